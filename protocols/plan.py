"""A protocol expanded to a plain list of steps, which can be listed and timed with no hardware."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from itertools import count

from myodeck.protocols.engine.step import Step
from myodeck.protocols.participant import USUAL
from myodeck.protocols.protocol import Condition, MotionTestSpec, Protocol
from myodeck.protocols.steps.breaks import READ_S, Announcement, Break, Instructions
from myodeck.protocols.steps.calibration import CalibrationStep
from myodeck.protocols.steps.check import CheckStep
from myodeck.protocols.steps.motion_test import MotionTestStep
from myodeck.protocols.steps.practice import PracticeStep
from myodeck.protocols.steps.proportional.ramp import RampStep
from myodeck.protocols.steps.proportional.target_test import TargetTestStep
from myodeck.protocols.steps.trial import BEAT_ROUNDING, TrialStep

RELEASE_S = 1.0  # A participant lets go of a switch a reaction time after the hold ends.
# The break after the last trial is the operator's chance to redo it, and need be no longer.
SHORTEST_LAST_BREAK_S = 1.0
LONGEST_LAST_BREAK_S = 3.0


def duration_s(plan: Sequence[Step]) -> float:
    return sum(step.duration_s for step in plan)


def shuffled(motions: Sequence[str], *key: object) -> list[str]:
    """An order that the key fixes on any Python, so that a resumed session keeps it."""

    def rank(motion: str) -> bytes:
        return hashlib.sha256(ascii((key, motion)).encode()).digest()

    return sorted(motions, key=rank)


def expand(protocol: Protocol, seed: int) -> list[Step]:
    """Fresh steps for one run. A resume expands again, so the trials' order must never change."""
    plan: list[Step] = [CheckStep()]
    if protocol.instructions:
        first = protocol.conditions[0]
        comes_next = protocol.trials and not (protocol.calibration or first.instructions)
        offer = _practice(protocol, first) if comes_next and not protocol.practice else None
        plan.append(Instructions("Get ready", protocol.instructions, READ_S, practice=offer))
    if protocol.calibration:
        plan.append(CalibrationStep(protocol.calibration))
    if protocol.trials:
        plan += _trials_and_breaks(protocol, seed)
        seconds = max(SHORTEST_LAST_BREAK_S, min(protocol.rest_s, LONGEST_LAST_BREAK_S))
        plan.append(Break("Relax", "That was the last trial.", seconds))
    if protocol.test:
        plan.append(_motion_test(protocol, protocol.test, seed))
    if protocol.target_test:
        plan.append(Instructions(USUAL.get_ready, USUAL.how_to_reach, READ_S))
        plan.append(TargetTestStep(protocol.target_test, protocol.degrees, seed))
    return plan


def _trials_and_breaks(protocol: Protocol, seed: int) -> Iterator[Step]:
    numbers = count(1)
    for condition in protocol.conditions:
        practice = _practice(protocol, condition)
        if announcement := _announcement(protocol, condition, practice):
            yield announcement
        if protocol.practice and condition is protocol.conditions[0]:
            yield practice
        for done, (motion, repetition) in enumerate(_order(protocol, condition, seed)):
            if done and protocol.break_every and done % protocol.break_every == 0:
                yield Break("Break", "Relax for a moment.", protocol.break_s, condition)
            yield _trial(protocol, next(numbers), condition, motion, repetition)


def _trial(
    protocol: Protocol, number: int, condition: Condition, motion: str, repetition: int
) -> TrialStep:
    release_s = RELEASE_S if protocol.bounds == "switch" else 0.0
    rest_s = _rest_to_the_beat_s(protocol, release_s)
    sort = RampStep if protocol.ramp else TrialStep
    return sort(protocol, number, condition, motion, repetition, rest_s, release_s)


def _practice(protocol: Protocol, condition: Condition) -> PracticeStep:
    """Each motion once. Its trials have the number 0, since none is stored."""
    trials = (_trial(protocol, 0, condition, motion, 0) for motion in protocol.motions)
    return PracticeStep(tuple(trials))


def _announcement(protocol: Protocol, condition: Condition, practice: Step) -> Announcement | None:
    """A full break after work, time to read if there are only instructions, or else nothing."""
    follows_work = condition is not protocol.conditions[0] or protocol.calibration is not None
    if not (follows_work or condition.instructions):
        return None
    title = f"Next: {condition.name}" if len(protocol.conditions) > 1 else "Get ready"
    seconds = protocol.break_s if follows_work else READ_S
    return Announcement(title, condition.instructions, seconds, condition, practice)


def _order(protocol: Protocol, condition: Condition, seed: int) -> Iterator[tuple[str, int]]:
    """Each (motion, repetition). A round is shuffled by itself, so the order stays balanced."""
    for repetition in range(1, protocol.repetitions + 1):
        motions: Sequence[str] = protocol.motions
        if protocol.order == "random" and repetition >= protocol.random_from:
            motions = shuffled(motions, seed, condition.name, repetition)
        for motion in motions:
            yield motion, repetition


def _rest_to_the_beat_s(protocol: Protocol, release_s: float) -> float:
    """The rest, lengthened so that a trial lasts a whole number of beats."""
    if not protocol.metronome_bpm:
        return protocol.rest_s
    beat_s = 60 / protocol.metronome_bpm
    busy_s = protocol.hold_s + release_s
    least_rest_s = max(0, protocol.rest_s - release_s)
    beats = math.ceil((busy_s + least_rest_s) / beat_s - BEAT_ROUNDING)
    return beats * beat_s - busy_s


def _motion_test(protocol: Protocol, spec: MotionTestSpec, seed: int) -> MotionTestStep:
    moving = [motion for motion in protocol.motions if motion != protocol.rest_motion]
    cues: list[str] = []
    for repetition in range(spec.repetitions):
        cues += shuffled(moving, seed, "test", repetition)
    return MotionTestStep(spec, tuple(cues))
