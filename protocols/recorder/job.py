"""What to record. A job is plain data, so it can be handed to another process."""

import secrets
from collections.abc import Sequence
from pathlib import Path

from pydantic import BaseModel, Field

from myodeck.core.documents import validate
from myodeck.core.errors import MyodeckError, listing
from myodeck.core.models.model import Model
from myodeck.core.pipeline.method import Method
from myodeck.core.study.selectors import select
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study
from myodeck.devices.rig import Rig
from myodeck.protocols.protocol import Efforts, MotionTestSpec, Protocol

RECONNECT_S = 30.0
ABANDON_S = 900.0


class NothingLeft(MyodeckError):
    """No fault: a script may resume until it hears this."""


class Job(BaseModel):
    """With no protocol it is plain recording. `resume` is the session to go on with."""

    study: Path
    subject: str
    rig: Rig
    protocol: Protocol | None = None
    method: Method | None = None
    seed: int = Field(default_factory=lambda: secrets.randbelow(1_000_000))
    speed: str = "1"
    seconds: float = 0.0
    resume: Path | None = None
    redo: tuple[int, ...] = ()
    attended: bool = False
    strict: bool = False
    retries: int = 2
    reconnect_s: float = RECONNECT_S
    abandon_s: float = ABANDON_S


def calibration_protocol(efforts: Efforts) -> Protocol:
    return Protocol(name="calibration", motions=efforts.motions, repetitions=0, calibration=efforts)


def motion_test_protocol(model: Model, spec: MotionTestSpec) -> Protocol:
    rest = model.card.rest
    return Protocol(name="motion-test", motions=model.motions, rest=rest, repetitions=0, test=spec)


def unfinished(study: Study) -> list[Session]:
    return [s for s in study.sessions if s.metadata.protocol and not s.complete]


def resume_job(study: Study, subject: str | None = None, redo: Sequence[str] = ()) -> Job:
    """The subject's latest unfinished session or, with `redo`, the latest with such trials."""
    study = study.only(subject) if subject else study
    sessions, steps = unfinished(study), []
    if redo:
        trials = select([trial for trial in study.trials if trial.cued], redo)
        sessions = [s for s in study.sessions if s.folder in {trial.folder for trial in trials}]
        steps = [t.step or 0 for t in trials if t.folder == sessions[-1].folder]
    subjects = list(dict.fromkeys(session.subject for session in sessions))
    if len(subjects) > 1:
        title = f"More than one subject fits: {listing(subjects)}."
        raise MyodeckError(title, "Name one with --subject.")
    if not study.sessions:
        raise MyodeckError(f"{study.root} has no session to resume.", "Start with `myodeck run`.")
    if not sessions:
        raise NothingLeft("No protocol is unfinished, so there is nothing to resume.")
    metadata, place = sessions[-1].metadata, str(sessions[-1].folder)
    return Job(
        study=study.root,
        subject=metadata.subject,
        rig=validate(Rig, metadata.rig, f"The rig of {place}"),
        protocol=validate(Protocol, metadata.protocol, f"The protocol of {place}"),
        method=validate(Method, metadata.method, place) if metadata.method else None,
        seed=metadata.seed or 0,
        speed=metadata.speed or "1",
        resume=sessions[-1].folder,
        redo=tuple(steps),
    )
