"""Going on with a session: what is left of its plan, and whether the rig is still the same."""

from collections.abc import Sequence
from dataclasses import replace

from myodeck.core.documents import validate
from myodeck.core.errors import MyodeckError
from myodeck.core.signals import Stream
from myodeck.core.study.records import Trial, settles_step
from myodeck.core.study.session import Session
from myodeck.devices.rig import Rig
from myodeck.devices.sources.source import SampleSource
from myodeck.protocols.engine.step import Past, Step
from myodeck.protocols.steps.breaks import READ_S, Break


def still_to_redo(session: Session) -> set[int]:
    """The numbers of the steps that an earlier `resume --redo` named, but did not get to."""
    if session.complete or not session.entries("resume"):
        return set()
    last_resume = session.entries("resume")[-1]
    trials_since = session.trials[last_resume.get("trials", 0) :]
    return set(last_resume.get("redo", ())) - _settled_steps(trials_since)


def _settled_steps(trials: Sequence[Trial]) -> set[int]:
    return {trial.step for trial in trials if trial.step is not None and settles_step(trial.status)}


def remaining(plan: Sequence[Step], session: Session, redo: set[int]) -> list[Step]:
    """The steps not yet done. Each stretch of trials keeps the instructions that lead to it."""
    past = Past(session, frozenset(_settled_steps(session.trials) - redo))
    left: list[Step] = []
    waiting: Break | None = None
    has_work = False
    for step in plan:
        if isinstance(step, Break):
            waiting = _break_to_keep(waiting, step)
        elif not step.is_done(past):
            if waiting:  # Before any work there is nothing to rest from, only text to read.
                left.append(waiting if has_work else replace(waiting, seconds=READ_S))
            left.append(step)
            waiting = None
            has_work = has_work or step.yields_data
    if waiting:
        left.append(waiting)
    return left if has_work else []


def _break_to_keep(earlier: Break | None, later: Break) -> Break:
    """Of two with nothing left between them. In one condition, the earlier has its instructions."""
    if earlier and later.condition and earlier.condition == later.condition:
        return earlier
    return later


def as_recorded(rig: Rig, session: Session) -> Rig:
    """A session that has one stream for each device goes on without their further streams."""
    if len(session.streams) > len(rig.devices):
        return rig
    devices = tuple(device.model_copy(update={"aux": False}) for device in rig.devices)
    return rig.model_copy(update={"devices": devices})


def check_same_rig(session: Session, rig: Rig, source: SampleSource) -> None:
    """Only the address may change: one session must not hold two scales, or made-up samples."""
    before = validate(Rig, session.metadata.rig, f"The rig of {session.folder}")
    same = {
        "rates": [s.rate_hz for s in session.streams] == [s.rate_hz for s in source.streams],
        "channels": _channel_facts(session.streams) == _channel_facts(source.streams),
        "gains or offsets": _scales(before) == _scales(rig),
        "whether it is simulated": session.metadata.simulated == source.simulated,
    }
    if differing := [what for what, equal in same.items() if not equal]:
        title = f"This rig differs from the session's in {' and '.join(differing)}."
        raise MyodeckError(title, "Resume with the same rig, or start a new session with `run`.")


def _channel_facts(streams: Sequence[Stream]) -> list[object]:
    """What must not change about each channel, stream by stream."""
    facts: list[object] = []
    for stream in streams:
        facts.append([(each.name, each.unit, each.kind, each.ring) for each in stream.channels])
    return facts


def _scales(rig: Rig) -> list[object]:
    """The (gain, offset) of each device and channel that changes its samples."""
    scales: list[object] = []
    for device in rig.devices:
        for part in (device, *device.channels):
            if part.gain not in (None, 1) or part.offset:
                scales.append((part.gain, part.offset))
    return scales


def readdressed(stored: Rig, given: Rig) -> Rig:
    """A bare URI moves a one-device rig to another port, and keeps its names and scales."""
    if len(stored.devices) > 1:
        return given
    device = stored.devices[0].model_copy(update={"uri": given.devices[0].uri})
    return stored.model_copy(update={"devices": (device,)})
