"""A protocol expanded to a plain list of steps. A plan only describes; the engine performs."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from myodeck.protocols.protocol import Condition, Efforts, MotionTestSpec, Protocol

CHECK_S = 2.0
READ_S = 5.0
RELEASE_S = 1.0


@dataclass(frozen=True)
class CheckStep:
    seconds: float = CHECK_S


@dataclass(frozen=True)
class Break:
    """Time to read instructions or to rest. `condition` is the one that comes next."""

    title: str
    text: str
    seconds: float
    condition: Condition | None = None


@dataclass(frozen=True)
class CalibrationStep:
    spec: Efforts

    @property
    def seconds(self) -> float:
        spec = self.spec
        return spec.baseline_s + len(spec.motions) * spec.efforts * (spec.rest_s + spec.hold_s)


@dataclass(frozen=True)
class TrialStep:
    """A rest with the motion announced, then its hold. `number` counts trials from 1."""

    number: int
    condition: Condition
    motion: str
    repetition: int
    rest_s: float
    hold_s: float
    release_s: float = 0.0

    @property
    def seconds(self) -> float:
        return self.rest_s + self.hold_s + self.release_s


@dataclass(frozen=True)
class MotionTestStep:
    spec: MotionTestSpec
    cues: tuple[str, ...]

    @property
    def seconds(self) -> float:
        """The most that it can take."""
        return len(self.cues) * (self.spec.rest_s + self.spec.limit_s)


@dataclass(frozen=True)
class FreeStep:
    """Plain recording. With no length it goes on until it is stopped."""

    seconds: float = 0.0


Step = CheckStep | Break | CalibrationStep | TrialStep | MotionTestStep | FreeStep


def duration_s(plan: Sequence[Step]) -> float:
    return sum(step.seconds for step in plan)


def shuffled(motions: Sequence[str], *key: object) -> list[str]:
    """An order that the key fixes on any Python, so that a resumed session keeps it."""
    return sorted(motions, key=lambda m: hashlib.sha256(ascii((key, m)).encode()).digest())


def expand(protocol: Protocol, seed: int) -> list[Step]:
    plan: list[Step] = [CheckStep()]
    if protocol.instructions:
        plan.append(Break("Get ready", protocol.instructions, READ_S))
    if protocol.calibration:
        plan.append(CalibrationStep(protocol.calibration))
    plan += _trials(protocol, seed)
    if protocol.trials:
        plan.append(Break("Relax", "That was the last trial.", max(1.0, min(protocol.rest_s, 3))))
    if protocol.test:
        moving = [motion for motion in protocol.motions if motion != protocol.rest_motion]
        orders = (shuffled(moving, seed, "test", n) for n in range(protocol.test.repetitions))
        plan.append(MotionTestStep(protocol.test, tuple(m for order in orders for m in order)))
    return plan


def _trials(protocol: Protocol, seed: int) -> Iterator[Step]:
    """Random order shuffles each round of motions, so it stays balanced at every point."""
    release_s = RELEASE_S if protocol.bounds == "switch" else 0.0
    rest_s, number = _on_the_beat(protocol, release_s), 0
    for condition in protocol.conditions if protocol.repetitions else ():
        if number or condition.instructions or protocol.calibration:
            seconds = protocol.break_s if number or protocol.calibration else READ_S
            title = f"Next: {condition.name}" if len(protocol.conditions) > 1 else "Get ready"
            yield Break(title, condition.instructions, seconds, condition)
        began = number
        for repetition in range(1, protocol.repetitions + 1):
            random = protocol.order == "random" and repetition >= protocol.random_from
            key = (seed, condition.name, repetition)
            for motion in shuffled(protocol.motions, *key) if random else protocol.motions:
                done = number - began
                if done and protocol.break_every and done % protocol.break_every == 0:
                    yield Break("Break", "Relax for a moment.", protocol.break_s, condition)
                number += 1
                yield TrialStep(
                    number, condition, motion, repetition, rest_s, protocol.hold_s, release_s
                )


def _on_the_beat(protocol: Protocol, release_s: float) -> float:
    """The rest, lengthened so that each trial starts on a beat."""
    if not protocol.metronome_bpm:
        return protocol.rest_s
    beat_s, busy_s = 60 / protocol.metronome_bpm, protocol.hold_s + release_s
    return (
        math.ceil((busy_s + max(0, protocol.rest_s - release_s)) / beat_s - 1e-9) * beat_s - busy_s
    )
