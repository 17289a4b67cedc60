"""R² and RMSE, with intervals. A trial's windows err together, so the evidence is in trials."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.scoring.intervals import HARD_SUBJECT, LEVEL, Interval
from myodeck.core.signals import Array

FEWEST_PARTS = 3
"""Fewer say nothing of how much the error varies."""
RARE_PART = 1.5
"""A few parts cannot show a kind that is rare, so an interval allows for one whose squared error
exceeds the mean by this multiple of it."""
CONSTANT = 1e-12
"""A target is constant where its deviations are below this share of its size: mere rounding."""


@dataclass(frozen=True)
class Sums:
    """All that the figures need of the parts of a test, which are trials or stretches of time.

    `counts` is (part,). The others are (part, target): the sums of the truth's `deviations` from
    its mean over all parts, of their `squares`, and of the squared `errors`.
    """

    counts: Array
    deviations: Array
    squares: Array
    errors: Array

    @classmethod
    def of(cls, truths: Sequence[Array], estimates: Sequence[Array]) -> "Sums":
        """Each part is (window, target)."""
        everything = np.concatenate(truths)
        mean = everything.mean(axis=0)
        varies = np.ptp(everything, axis=0) > CONSTANT * np.abs(mean)
        centred = [(truth - mean) * varies for truth in truths]
        errors = [estimate - truth for truth, estimate in zip(truths, estimates, strict=True)]
        return cls(
            counts=np.array([len(truth) for truth in truths]),
            deviations=np.array([part.sum(axis=0) for part in centred]),
            squares=np.array([(part**2).sum(axis=0) for part in centred]),
            errors=np.array([(part**2).sum(axis=0) for part in errors]),
        )

    def only(self, target: int) -> "Sums":
        own = slice(target, target + 1)
        return Sums(self.counts, self.deviations[:, own], self.squares[:, own], self.errors[:, own])

    @property
    def r2(self) -> float | None:
        """1 less the squared error over the squared deviation, each summed over all targets."""
        variation = float(self.squares.sum())
        return 1 - float(self.errors.sum()) / variation if variation else None

    @property
    def rmse(self) -> float:
        return float(np.sqrt(self.errors.sum() / self.counts.sum() / self.errors.shape[1]))

    def r2_interval(self) -> Interval | None:
        """Covers the R² that more trials of the same subject would give."""
        if self.r2 is None or len(self.counts) < FEWEST_PARTS:
            return None
        shifts = _without_each(self.deviations) ** 2 / _without_each(self.counts)[:, None]
        variation = (_without_each(self.squares) - shifts).sum(axis=1)
        if variation.min() <= CONSTANT * self.squares.sum():  # One part holds all the movement.
            return None
        unexplained = _without_each(self.errors).sum(axis=1) / variation
        return _jackknife(1 - self.r2, unexplained, lambda share: 1 - share)

    def rmse_interval(self) -> Interval | None:
        if len(self.counts) < FEWEST_PARTS:
            return None
        squares = _without_each(self.errors).mean(axis=1) / _without_each(self.counts)
        return _jackknife(self.rmse**2, squares, lambda square: square**0.5)


def _without_each(sums: Array) -> Array:
    """For each part, the sum of the others."""
    return np.asarray(sums.sum(axis=0) - sums)


def _student(count: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, (1 + LEVEL) / 2))


def _jackknife(
    value: float, without_each: Array, as_figure: Callable[[float], float]
) -> Interval | None:
    """On the log scale, where a squared error is near to normal and cannot fall below zero."""
    if without_each.min() <= 0:
        return None
    count = len(without_each)
    variance = (count - 1) * np.log(without_each).var() + (RARE_PART / count) ** 2
    margin = _student(count) * np.sqrt(variance)
    ends = [as_figure(float(value * np.exp(side * margin))) for side in (-1, 1)]
    return min(ends), max(ends)


def group_interval(scores: Sequence[float], own: Sequence[Interval | None]) -> Interval | None:
    """Covers the mean R² of other subjects like these. For one subject it is their `own`.

    It spans Student's interval, and the same on the log of 1 − R², which reaches further from
    the ceiling. Subjects who happen to agree still leave the doubt of their own intervals, and
    that of one more subject, a hard one.
    """
    count, mean = len(scores), float(np.mean(scores))
    if count == 1:
        return own[0]
    margin = _student(count) * float(np.std(scores, ddof=1)) / count**0.5
    bounds = [mean - margin, mean + margin]
    with_hard = np.append(scores, mean - HARD_SUBJECT)
    spread = with_hard.std(ddof=1) / (count + 1) ** 0.5
    bounds.append(float(with_hard.mean() - _student(count + 1) * spread))
    if mean < 1:  # With two far subjects the logarithm would claim absurdly little.
        bounds.append(1 - (1 - mean) * float(np.exp(min(margin / (1 - mean), 1))))
    reaches = np.array([np.subtract(i, s) for s, i in zip(scores, own, strict=True) if i])
    if len(reaches):
        below, above = np.sqrt((reaches**2).sum(axis=0)) / count
        bounds += [mean - float(below), mean + float(above)]
    return min(bounds), min(1.0, max(bounds))
