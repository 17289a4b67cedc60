"""The Motion Test's four figures, from the decisions made after each cue."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import TYPE_CHECKING

from myodeck.core.scoring.means import mean_of

if TYPE_CHECKING:
    from myodeck.core.models.decider import Decision
    from myodeck.core.models.model import Model

COMPLETION_S = 1.0
"""A motion is completed by this much of right decisions. BioPatRec asks for 20, which is a
second at its step of 50 ms; a fixed count would be 20 ms for a model that decides every sample."""

USUAL_NEEDED = 20
"""That count, which is also what a stored result took if it does not give its own."""


@dataclass(frozen=True)
class Attempt:
    """Times are in seconds. Only a completed attempt has a completion time and an accuracy."""

    motion: str
    selection_s: float | None
    completion_s: float | None
    accuracy: float | None


@dataclass(frozen=True)
class Figures:
    """Means over attempts. Each is None if no attempt has it."""

    attempts: int
    completion_rate: float | None
    selection_s: float | None
    completion_s: float | None
    realtime_accuracy: float | None


@dataclass(frozen=True)
class MotionTest:
    """`needed` is the number of right decisions that completes an attempt."""

    overall: Figures
    motions: dict[str, Figures]
    attempts: tuple[Attempt, ...]
    simulated: bool
    needed: int
    warnings: tuple[str, ...]


def decisions_needed(model: "Model") -> int:
    """A model that detects events decides once for each, so one is enough."""
    if model.card.method.cut.per_trial:
        return 1
    return ceil(COMPLETION_S * model.card.rate_hz / model.pipeline.step)


def score_attempt(
    motion: str,
    decisions: Sequence["Decision"],
    rest: str | None,
    rate_hz: float,
    window: int,
    needed: int = USUAL_NEEDED,
) -> Attempt:
    """The clock starts at the first decision that is not rest, plus a `window` of samples."""
    began = next((n for n, d in enumerate(decisions) if d.motion not in (None, rest)), 0)
    right = [n for n, decision in enumerate(decisions) if decision.motion == motion]

    def seconds(index: int) -> float:
        return (decisions[index].sample - decisions[began].sample + window) / rate_hz

    selection_s = seconds(right[0]) if right else None
    if len(right) < needed:
        return Attempt(motion, selection_s, None, None)
    last = right[needed - 1]
    return Attempt(motion, selection_s, seconds(last), needed / (last - began + 1))


def figures_of(attempts: Sequence[Attempt]) -> Figures:
    return Figures(
        attempts=len(attempts),
        completion_rate=mean_of(attempt.completion_s is not None for attempt in attempts),
        selection_s=mean_of(attempt.selection_s for attempt in attempts),
        completion_s=mean_of(attempt.completion_s for attempt in attempts),
        realtime_accuracy=mean_of(attempt.accuracy for attempt in attempts),
    )


def summarise(attempts: Sequence[Attempt], model: "Model", simulated: bool) -> MotionTest:
    by_motion = {}
    for motion in sorted({attempt.motion for attempt in attempts}):
        by_motion[motion] = figures_of([a for a in attempts if a.motion == motion])
    warnings = [
        f"{caution} Some attempts can be completed without moving at all."
        for caution in model.card.cautions()
    ]
    needed = decisions_needed(model)
    overall = figures_of(attempts)
    return MotionTest(overall, by_motion, tuple(attempts), simulated, needed, tuple(warnings))
