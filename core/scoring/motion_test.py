"""The Motion Test's four figures, from the decisions made after each cue."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from myodeck.core.models.decider import Decision

NEEDED = 20


@dataclass(frozen=True)
class Attempt:
    """Times are in seconds. Only a completed attempt has a completion time and an accuracy."""

    motion: str
    selection_s: float | None
    completion_s: float | None
    accuracy: float | None


@dataclass(frozen=True)
class Figures:
    attempts: int
    completion_rate: float
    selection_s: float | None
    completion_s: float | None
    realtime_accuracy: float | None


@dataclass(frozen=True)
class MotionTest:
    overall: Figures
    motions: dict[str, Figures]
    attempts: tuple[Attempt, ...]
    simulated: bool


def score_attempt(
    motion: str,
    decisions: Sequence[Decision],
    rest: str | None,
    rate_hz: float,
    window: int,
    needed: int = NEEDED,
) -> Attempt:
    """The clock starts at the first decision that is not rest, plus one window length."""
    began = next((n for n, d in enumerate(decisions) if d.motion not in (None, rest)), 0)
    right = [n for n, decision in enumerate(decisions) if decision.motion == motion]

    def seconds(index: int) -> float:
        return (decisions[index].sample - decisions[began].sample + window) / rate_hz

    selection_s = seconds(right[0]) if right else None
    if len(right) < needed:
        return Attempt(motion, selection_s, None, None)
    last = right[needed - 1]
    return Attempt(motion, selection_s, seconds(last), needed / (last - began + 1))


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _figures(attempts: Sequence[Attempt]) -> Figures:
    return Figures(
        len(attempts),
        sum(attempt.completion_s is not None for attempt in attempts) / max(1, len(attempts)),
        _mean([attempt.selection_s for attempt in attempts]),
        _mean([attempt.completion_s for attempt in attempts]),
        _mean([attempt.accuracy for attempt in attempts]),
    )


def summarise(attempts: Sequence[Attempt], simulated: bool = False) -> MotionTest:
    motions = sorted({attempt.motion for attempt in attempts})
    each = {m: _figures([attempt for attempt in attempts if attempt.motion == m]) for m in motions}
    return MotionTest(_figures(attempts), each, tuple(attempts), simulated)
