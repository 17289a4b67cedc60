"""Brief events: noticing one in a stream, and cutting around its peak."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from myodeck.core.filters.linear import MovingAverage
from myodeck.core.pipeline.method import Cut
from myodeck.core.signals import Array, runs, to_samples

PEAK_SHARE = 5 / 8
"""Activity is smoothed over this share of a cut, so the peak is a gesture's and not a spike's."""
TIE = 1e-9
"""Peaks within this share are equal, and the first counts, so that the unit cannot choose."""
SMOOTHING_MS = 100
"""Long enough to bridge the swings of EMG, and short enough to notice a tap."""
QUIET_MS = 200
"""A shorter pause is part of the gesture."""
LONGEST_MS = 3000
"""Activity that lasts longer is a held motion, and no event."""
LOUDEST_RATIO = 25
"""The quiet level is taken as at least a weak peak over this, since a still sensor reads zero."""
WEAK_PERCENTILE = 10
"""The weaker events set the threshold, so that nearly all are noticed."""


class Peak:
    """The peak of a span: where its lead channels change fastest, or each channel's own."""

    def __init__(self, span: Array, cut: Cut, length: int, lead: Array) -> None:
        """`span` is (sample, channel), and `length` is a cut's, in samples."""
        self._per_channel = cut.centre == "channel_peak"
        if self._per_channel:
            self._span = span - span.mean(axis=0)
            self._at = np.abs(self._span).argmax(axis=0)
        else:
            self._span = span
            self._at = _busiest_sample(span[:, lead], length)

    def cut(self, length: int, shift: int) -> Array:
        """Past the span's ends, a channel's own cut holds zeros, and a joint cut is moved in."""
        span = self._span
        start = self._at + shift - length // 2
        if self._per_channel:
            between_zeros = np.pad(span, ((1, 1), (0, 0)))
            rows = np.clip(start + np.arange(length)[:, None] + 1, 0, len(span) + 1)
            return np.take_along_axis(between_zeros, rows, axis=0)
        missing = length - len(span)
        if missing > 0:
            return np.pad(span, ((missing // 2, missing - missing // 2), (0, 0)), "symmetric")
        first = min(max(int(start), 0), len(span) - length)
        return np.asarray(span[first : first + length])


def _busiest_sample(span: Array, length: int) -> np.intp:
    change = np.linalg.norm(np.diff(span, axis=0, prepend=span[:1]), axis=1)
    half = max(1, round(PEAK_SHARE * length / 2))
    activity = np.convolve(change, np.hanning(2 * half + 1))[half:-half]
    return np.argmax(activity >= activity.max() * (1 - TIE))


class Activity:
    """How fast the lead channels are changing, smoothed. It gives a value per sample."""

    def __init__(self, lead: Array, length: int, rate_hz: float) -> None:
        self._lead = lead
        self._smooth = MovingAverage(max(1, min(length // 3, to_samples(SMOOTHING_MS, rate_hz))))
        self._last: Array | None = None

    def __call__(self, chunk: Array) -> Array:
        own = chunk[:, self._lead]
        before = own[:1] if self._last is None else self._last
        change = np.abs(np.diff(own, axis=0, prepend=before))
        self._last = own[-1:]
        return self._smooth(change.mean(axis=1, keepdims=True))[:, 0]


class Burst(NamedTuple):
    """An event's (sample, channel) samples, and the number of the sample at which it ended."""

    samples: Array
    end: int


class Detector:
    """Finds bursts of activity in a stream, with `reach` samples of context before each.

    A burst ends after 200 ms of quiet, or half the reach if that is longer. One that lasts 3 s
    is ended there, and the rest of it is ignored.
    """

    def __init__(
        self, lead: Array, length: int, reach: int, rate_hz: float, threshold: float, start: int
    ) -> None:
        self._activity = Activity(lead, length, rate_hz)
        self._threshold = threshold
        self._reach = reach
        self._quiet = max(to_samples(QUIET_MS, rate_hz), reach // 2)
        self._longest = max(to_samples(LONGEST_MS, rate_hz), 2 * length)
        self._kept: Array | None = None
        self._first_kept = start
        self._now = start
        self._onset: int | None = None
        self._last_active = start - self._quiet - 1

    def push(self, chunk: Array) -> list[Burst]:
        """The bursts that this chunk completes."""
        self._kept = chunk.copy() if self._kept is None else np.concatenate([self._kept, chunk])
        bursts = []
        for start, stop in runs(self._activity(chunk) > self._threshold):
            bursts += self._close_by(self._now + start)
            if self._onset is None and self._now + start - self._last_active >= self._quiet:
                self._onset = self._now + start
            self._last_active = self._now + stop
        self._now += len(chunk)
        bursts += self._close_by(self._now)
        earliest_onset = self._now if self._onset is None else self._onset
        first_needed = max(self._first_kept, earliest_onset - self._reach)
        self._kept = self._kept[first_needed - self._first_kept :]
        self._first_kept = first_needed
        return bursts

    def _close_by(self, now: int, final: bool = False) -> list[Burst]:
        if self._onset is None or self._kept is None:
            return []
        end = min(self._last_active + self._quiet, self._onset + self._longest)
        if end > now and not final:
            return []
        start = max(self._first_kept, self._onset - self._reach)
        end = min(end, now)
        self._onset = None
        return [Burst(self._kept[start - self._first_kept : end - self._first_kept], end)]

    def finish(self) -> list[Burst]:
        """The burst that is still open when the stream ends."""
        return self._close_by(self._now, final=True)


def learn_threshold(quiet: Sequence[float], peaks: Sequence[float]) -> float:
    """Midway, on a log scale, between the trials' quiet levels and their weaker peaks."""
    weak_peak = float(np.percentile(peaks, WEAK_PERCENTILE))
    quiet_level = max(float(np.median(quiet)), weak_peak / LOUDEST_RATIO)
    return float(np.sqrt(quiet_level * weak_peak))
