"""A study's subjects, sessions and trials as plain rows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import matching
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study
from myodeck.core.study.subjects import about_subjects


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


@dataclass(frozen=True)
class Done:
    """One subject's sessions of one protocol. `trials` counts the usable ones of them all."""

    complete: int
    unfinished: int
    trials: int


@dataclass(frozen=True)
class SubjectRow:
    """`protocols` also has `import` and `record`, for sessions that had none.

    `next` is a protocol that is unfinished, or else one that another subject has done.
    """

    subject: str
    simulated: bool
    protocols: dict[str, Done]
    next: str | None
    fields: dict[str, str]
    notes: str


def made_by(session: Session) -> str:
    metadata = session.metadata
    return metadata.protocol_name or ("import" if metadata.imported_from else "record")


def subject_rows(study: Study) -> list[SubjectRow]:
    by_subject: dict[str, list[Session]] = defaultdict(list)
    for session in study.sessions:
        by_subject[session.subject].append(session)
    # A try on the simulator asks nothing of real subjects.
    real = [session for session in study.sessions if not session.metadata.simulated]
    expected = _protocols_in_order(real or study.sessions)
    rows = []
    for subject, about in about_subjects(study).items():
        own = by_subject[subject]
        done = {name: _done(own, name) for name in dict.fromkeys(map(made_by, own))}
        unfinished = [name for name in _protocols_in_order(own) if not done[name].complete]
        to_do = [*unfinished, *(name for name in expected if name not in done)]
        simulated = any(session.metadata.simulated for session in own)
        rows.append(
            SubjectRow(subject, simulated, done, next(iter(to_do), None), about.fields, about.notes)
        )
    return rows


def _protocols_in_order(sessions: Sequence[Session]) -> list[str]:
    """Those that give trials, as they were first run."""
    by_date = sorted((session.metadata for session in sessions), key=lambda own: own.created)
    cued = (own for own in by_date if own.protocol_name and (own.protocol or {}).get("repetitions"))
    return list(dict.fromkeys(own.protocol_name for own in cued))


def _done(sessions: Sequence[Session], name: str) -> Done:
    own = [session for session in sessions if made_by(session) == name]
    complete = sum(session.complete for session in own)
    trials = sum(trial.usable for session in own for trial in session.trials)
    return Done(complete, len(own) - complete, trials)


def latest_motion_tests(sessions: Sequence[Session]) -> dict[str, dict[str, Any]]:
    """Each subject's last one, as the journal has it, with its `subject` and `session`."""
    found = {}
    for session in sessions:
        for entry in session.entries("motion_test"):
            found[session.subject] = {**entry, "subject": session.subject, "session": session.name}
    return found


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
