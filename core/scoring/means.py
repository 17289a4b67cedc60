"""Means and spreads of figures, some of which may not have been measured."""

from collections.abc import Iterable
from statistics import fmean, stdev


def mean_of(values: Iterable[float | None]) -> float | None:
    """The mean of what was measured."""
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def sd_of(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return stdev(known) if len(known) > 1 else None
