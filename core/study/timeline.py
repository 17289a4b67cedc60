"""When each sample was taken, so that streams at different rates share one time line."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.signals import Array

_FIT_SECONDS = 5.0
"""Over less, the jitter of arrival outweighs a clock's drift, so the declared rate is kept."""
_REACH_S = 0.1
"""A stretch's first and last samples hold this far, since devices never start quite together."""
# Rounding must not put a sample's own time just before that sample.
_ROUNDING_S = 1e-7
_ROUNDING_SAMPLES = 1e-3


@dataclass(frozen=True)
class Stretch:
    """Samples with no gap among them. Sample n was taken at `zero_s + n / rate_hz`."""

    start: int
    stop: int
    rate_hz: float
    zero_s: float
    measured: bool

    def time_of(self, sample: float) -> float:
        return self.zero_s + sample / self.rate_hz


def fit_rate(clock: Array) -> float:
    """Samples per second, from rows of (samples so far, seconds)."""
    counts, seconds = (clock - clock.mean(axis=0)).T
    return float(counts @ counts / (counts @ seconds))


class Timeline:
    """One stream's stretches, each with a line fitted through its clock readings."""

    def __init__(
        self, rate_hz: float, samples: int, gaps: Sequence[int], clock: Sequence[tuple[int, float]]
    ) -> None:
        edges = sorted({0, samples, *(gap for gap in gaps if 0 < gap < samples)})
        readings = np.array(sorted(clock), dtype=float).reshape(-1, 2)
        cuts = np.searchsorted(readings[:, 0], edges, side="right")
        self.stretches: list[Stretch] = []
        for index, (start, stop) in enumerate(itertools.pairwise(edges)):
            own = readings[cuts[index] : cuts[index + 1]]
            self.stretches.append(self._fit(start, stop, rate_hz, own))
        self._starts = np.array([stretch.start for stretch in self.stretches])
        self._times = np.array([stretch.time_of(stretch.start) for stretch in self.stretches])

    def _fit(self, start: int, stop: int, rate_hz: float, clock: Array) -> Stretch:
        if not len(clock):
            began = self.stretches[-1].time_of(start) if self.stretches else 0.0
            return Stretch(start, stop, rate_hz, began - start / rate_hz, False)
        measured = bool(len(clock) > 2 and np.ptp(clock[:, 1]) >= _FIT_SECONDS)
        rate_hz = fit_rate(clock) if measured else rate_hz
        # Samples can arrive late but never early, so the earliest reading is the truest.
        zero_s = float(np.min(clock[:, 1] - clock[:, 0] / rate_hz))
        return Stretch(start, stop, rate_hz, zero_s, measured)

    @property
    def gaps(self) -> list[int]:
        """The samples that follow a gap."""
        return [stretch.start for stretch in self.stretches[1:]]

    @property
    def measured_rate_hz(self) -> float | None:
        measured = [stretch for stretch in self.stretches if stretch.measured]
        return max(measured, key=lambda s: s.stop - s.start).rate_hz if measured else None

    def stretch_at(self, sample: int) -> Stretch:
        begun = int(np.searchsorted(self._starts, sample, "right"))
        return self.stretches[max(0, begun - 1)]

    def times(self, start: int, stop: int) -> Array:
        """When each sample was taken: (samples,), in seconds on the session's time line."""
        times = np.empty(stop - start)
        at = start
        while at < stop:
            stretch = self.stretch_at(at)
            end = min(stop, stretch.stop) if stretch.stop > at else stop
            times[at - start : end - start] = stretch.zero_s + np.arange(at, end) / stretch.rate_hz
            at = end
        return times

    def samples_at(self, times: Array) -> Array:
        """The latest sample at each time in seconds, or -1 where this stream was not running."""
        found = np.full(len(times), -1)
        if not self.stretches:
            return found
        begun = np.searchsorted(self._times, times + _ROUNDING_S, "right")
        which = np.maximum(begun - 1, 0)
        for index in np.unique(which):
            stretch, here = self.stretches[index], which == index
            exact = np.floor((times[here] - stretch.zero_s) * stretch.rate_hz + _ROUNDING_SAMPLES)
            near = np.clip(exact, stretch.start, stretch.stop - 1)
            reached = np.abs(exact - near) <= 1 + _REACH_S * stretch.rate_hz
            found[here] = np.where(reached, near, -1)
        return found
