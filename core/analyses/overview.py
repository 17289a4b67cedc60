"""A study's sessions and trials as plain rows."""

from collections.abc import Sequence
from dataclasses import dataclass

from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import matching
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study


@dataclass(frozen=True)
class SessionRow:
    subject: str
    session: str
    path: str
    complete: bool
    recording: bool
    simulated: bool
    protocol: str | None
    imported_from: str | None
    created: str
    trials: int
    seconds: float
    calibrated: bool


@dataclass(frozen=True)
class TrialRow:
    subject: str
    session: str
    trial: int
    condition: str
    motion: str
    repetition: int | str
    status: str
    start: int
    stop: int
    seconds: float
    flags: tuple[str, ...]
    simulated: bool


def session_row(study: Study, session: Session) -> SessionRow:
    metadata = session.metadata
    return SessionRow(
        session.subject,
        session.name,
        study.path_of(session),
        session.complete,
        session.recording,
        metadata.simulated,
        metadata.protocol_name or None,
        metadata.imported_from,
        metadata.created,
        sum(trial.usable for trial in session.trials),
        session.duration_s,
        session.calibration is not None,
    )


def trial_rows(study: Study, where: Sequence[str] = ()) -> list[TrialRow]:
    sessions = {session.folder: session for session in study.sessions}
    return [_trial_row(trial, sessions[trial.folder]) for trial in matching(study.trials, where)]


def _trial_row(trial: Trial, session: Session) -> TrialRow:
    return TrialRow(
        subject=trial.subject,
        session=trial.session,
        trial=trial.number,
        condition=trial.condition,
        motion=trial.motion,
        repetition=_number_if_plain(trial.repetition),
        status=trial.status,
        start=trial.start,
        stop=trial.stop,
        seconds=(trial.stop - trial.start) / session.rate_hz,
        flags=trial.flags,
        simulated=session.metadata.simulated,
    )


def _number_if_plain(label: str) -> int | str:
    return int(label) if label.isascii() and label.isdecimal() and len(label) < 16 else label
