"""What to record. A job is plain data, so it can be handed to another process."""

import secrets
from collections.abc import Sequence
from pathlib import Path

from pydantic import BaseModel, Field

from myodeck.core.documents import validate
from myodeck.core.errors import MyodeckError, listing
from myodeck.core.models.model import Model, names_no_motion
from myodeck.core.models.steering import axes_of
from myodeck.core.pipeline.method import Method
from myodeck.core.study.ramps import Degree
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import select
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study
from myodeck.devices.rig import Rig
from myodeck.protocols.proportional import TargetTestSpec
from myodeck.protocols.protocol import Efforts, MotionTestSpec, Protocol

RECONNECT_S = 30.0  # Time for a USB or radio link to come back by itself.
ABANDON_S = 900.0  # Time for an operator to log in again, without filling the disk for a night.
SEEDS = 1_000_000  # Six digits are easy to copy into a lab book.


class NothingLeft(MyodeckError):
    """No fault: a script may resume until it hears this."""


class Job(BaseModel):
    """With no protocol it is plain recording, for `seconds` or until it is stopped.

    `resume` is the session to go on with, and `redo` the numbers of its trial steps to record
    again. `attended` says that an operator watches, and can be asked what to do about a fault.
    """

    study: Path
    subject: str
    rig: Rig
    protocol: Protocol | None = None
    method: Method | None = None
    seed: int = Field(default_factory=lambda: secrets.randbelow(SEEDS))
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
    if model.regressor:
        raise names_no_motion()
    rest = model.card.rest
    return Protocol(name="motion-test", motions=model.motions, rest=rest, repetitions=0, test=spec)


def target_test_protocol(
    model: Model, spec: TargetTestSpec, degrees: Sequence[Degree] = ()
) -> Protocol:
    """A model that cannot steer is refused now, before anything is recorded."""
    names = [axis.name for axis in axes_of(model, degrees)]
    data: dict[str, object] = {
        "motions": model.motions or names,
        "repetitions": 0,
        "degrees": degrees,
    }
    data |= {"name": "target-test", "rest": model.card.rest, "target_test": spec}
    return validate(Protocol, data, "The target test")


def unfinished(study: Study) -> list[Session]:
    return [each for each in study.sessions if each.metadata.protocol and not each.complete]


def resume_job(study: Study, subject: str | None = None, redo: Sequence[str] = ()) -> Job:
    """The subject's latest unfinished session or, with `redo`, the latest with such trials."""
    study = study.only(subject) if subject else study
    sessions = unfinished(study)
    to_redo: list[Trial] = []
    if redo:
        to_redo = select([trial for trial in study.trials if trial.cued], redo)
        folders = {trial.folder for trial in to_redo}
        sessions = [session for session in study.sessions if session.folder in folders]
    subjects = list(dict.fromkeys(session.subject for session in sessions))
    if len(subjects) > 1:
        title = f"More than one subject fits: {listing(subjects)}."
        raise MyodeckError(title, "Name one with --subject.")
    if not study.sessions:
        raise MyodeckError(f"{study.root} has no session to resume.", "Start with `myodeck run`.")
    if not sessions:
        raise NothingLeft("No protocol is unfinished, so there is nothing to resume.")
    latest = sessions[-1]
    steps = [trial.step for trial in to_redo if trial.step and trial.folder == latest.folder]
    return _job_of(latest, study, steps)


def _job_of(session: Session, study: Study, redo: Sequence[int]) -> Job:
    """The job that made a session, from what the session stored."""
    metadata, place = session.metadata, str(session.folder)
    return Job(
        study=study.root,
        subject=session.subject,
        rig=validate(Rig, metadata.rig, f"The rig of {place}"),
        protocol=validate(Protocol, metadata.protocol, f"The protocol of {place}"),
        method=validate(Method, metadata.method, place) if metadata.method else None,
        seed=metadata.seed or 0,
        speed=metadata.speed or "1",
        resume=session.folder,
        redo=tuple(redo),
    )
