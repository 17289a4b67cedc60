"""Going on with a session: what is left of its plan, and whether the rig is still the same."""

from collections.abc import Sequence
from dataclasses import replace

from myodeck.core.documents import validate
from myodeck.core.errors import MyodeckError
from myodeck.core.signals import Stream
from myodeck.core.study.records import stands
from myodeck.core.study.session import Session
from myodeck.devices.rig import Rig
from myodeck.devices.sources.source import SampleSource
from myodeck.protocols import plan


def still_to_redo(session: Session) -> set[int]:
    """The steps that an earlier `resume --redo` named, but did not get to."""
    if session.complete or not session.entries("resume"):
        return set()
    last = session.entries("resume")[-1]
    since = {t.step for t in session.trials[last.get("trials", 0) :] if stands(t.status)}
    return set(last.get("redo", ())) - since


def remaining(steps: list[plan.Step], session: Session, redo: set[int]) -> list[plan.Step]:
    """The steps not yet done. Each stretch of trials keeps the instructions that lead to it."""
    done = {trial.step for trial in session.trials if stands(trial.status)} - redo
    left: list[plan.Step] = []
    lead: plan.Break | None = None
    for step in steps:
        if isinstance(step, plan.Break):
            # Within a condition, a plain break must not hide the instructions.
            lead = lead if lead and step.condition and lead.condition == step.condition else step
        elif not _is_done(step, done, session):
            if lead:
                left.append(lead if left[1:] else replace(lead, seconds=plan.READ_S))
            left.append(step)
            lead = None
    return [*left, *([lead] if lead else [])] if left[1:] else []


def _is_done(step: plan.Step, trials: set[int | None], session: Session) -> bool:
    if isinstance(step, plan.CalibrationStep):
        return session.calibration is not None or bool(session.trials)
    if isinstance(step, plan.MotionTestStep):
        return bool(session.entries("motion_test"))
    return isinstance(step, plan.TrialStep) and step.number in trials


def check_same_rig(session: Session, rig: Rig, source: SampleSource) -> None:
    """Only the address may change: one session must not hold two scales, or made-up samples."""

    def channels(streams: Sequence[Stream]) -> list[object]:
        return [[(c.name, c.unit, c.kind, c.ring) for c in s.channels] for s in streams]

    def scales(rig: Rig) -> list[object]:
        parts = (part for device in rig.devices for part in (device, *device.channels))
        return [
            (part.gain, part.offset) for part in parts if part.gain not in (None, 1) or part.offset
        ]

    before = validate(Rig, session.metadata.rig, f"The rig of {session.folder}")
    same = {
        "rates": [s.rate_hz for s in session.streams] == [s.rate_hz for s in source.streams],
        "channels": channels(session.streams) == channels(source.streams),
        "gains or offsets": scales(before) == scales(rig),
        "whether it is simulated": session.metadata.simulated == source.simulated,
    }
    if differing := [what for what, equal in same.items() if not equal]:
        title = f"This rig differs from the session's in {' and '.join(differing)}."
        raise MyodeckError(title, "Resume with the same rig, or start a new session with `run`.")


def readdressed(stored: Rig, given: Rig) -> Rig:
    """A bare URI moves a one-device rig to another port, and keeps its names and scales."""
    if len(stored.devices) > 1:
        return given
    device = stored.devices[0].model_copy(update={"uri": given.devices[0].uri})
    return stored.model_copy(update={"devices": (device,)})
