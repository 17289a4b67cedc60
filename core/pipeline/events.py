"""Brief events: noticing one in a stream, and cutting around its peak."""

from collections.abc import Sequence

import numpy as np

from myodeck.core.pipeline.filters import MovingAverage
from myodeck.core.pipeline.method import Cut
from myodeck.core.signals import Array, runs, to_samples

PEAK_SHARE = 5 / 8
QUIET_MS = 200
LONGEST_MS = 3000


class Peak:
    """The peak of a span: where its lead channels change fastest, or each channel's own."""

    def __init__(self, span: Array, cut: Cut, length: int, lead: Array) -> None:
        self._each = cut.centre == "channel_peak"
        self._span = span - span.mean(axis=0) if self._each else span
        if self._each:
            self._at = np.abs(self._span).argmax(axis=0)
        else:
            change = np.linalg.norm(np.diff(span[:, lead], axis=0, prepend=span[:1, lead]), axis=1)
            half = max(1, round(PEAK_SHARE * length / 2))
            activity = np.convolve(change, np.hanning(2 * half + 1))[half:-half]
            self._at = np.argmax(activity >= activity.max() * (1 - 1e-9))  # Ties, in any unit.

    def cut(self, length: int, shift: int) -> Array:
        """Past the span's ends, a channel's own cut holds zeros, and a joint cut is moved in."""
        span, start = self._span, self._at + shift - length // 2
        if self._each:
            rows = np.clip(start + np.arange(length)[:, None] + 1, 0, len(span) + 1)
            return np.take_along_axis(np.pad(span, ((1, 1), (0, 0))), rows, axis=0)
        if (missing := length - len(span)) > 0:
            return np.pad(span, ((missing // 2, missing - missing // 2), (0, 0)), "symmetric")
        return span[min(max(int(start), 0), -missing) :][:length]


class Activity:
    """How fast the lead channels are changing, smoothed over 100 ms at most."""

    def __init__(self, lead: Array, length: int, rate_hz: float) -> None:
        self._lead = lead
        self._smooth = MovingAverage(max(1, min(length // 3, to_samples(100, rate_hz))))
        self._last: Array | None = None

    def __call__(self, chunk: Array) -> Array:
        own = chunk[:, self._lead]
        change = np.abs(np.diff(own, axis=0, prepend=own[:1] if self._last is None else self._last))
        self._last = own[-1:]
        return self._smooth(change.mean(axis=1, keepdims=True))[:, 0]


class Detector:
    """Finds spans of activity in a stream, with `reach` samples of context before each.

    A span ends after 200 ms of quiet, or half the reach if that is longer. One that lasts 3 s
    is ended there, and the rest of it is ignored.
    """

    def __init__(
        self, lead: Array, length: int, reach: int, rate_hz: float, threshold: float, at: int
    ) -> None:
        self._activity, self._threshold = Activity(lead, length, rate_hz), threshold
        self._margin = reach
        self._quiet = max(to_samples(QUIET_MS, rate_hz), self._margin // 2)
        self._longest = max(to_samples(LONGEST_MS, rate_hz), 2 * length)
        self._kept: Array | None = None
        self._first = self._at = at
        self._onset: int | None = None
        self._last_active = at - self._quiet - 1

    def push(self, chunk: Array) -> list[tuple[Array, int]]:
        """The samples and the end of each event that this chunk completes."""
        self._kept = chunk.copy() if self._kept is None else np.concatenate([self._kept, chunk])
        events = []
        for start, stop in runs(self._activity(chunk) > self._threshold):
            events += self._close_by(self._at + start)
            if self._onset is None and self._at + start - self._last_active >= self._quiet:
                self._onset = self._at + start
            self._last_active = self._at + stop
        self._at += len(chunk)
        events += self._close_by(self._at)
        needed = max(self._first, (self._at if self._onset is None else self._onset) - self._margin)
        self._kept, self._first = self._kept[needed - self._first :], needed
        return events

    def _close_by(self, now: int, final: bool = False) -> list[tuple[Array, int]]:
        if self._onset is None or self._kept is None:
            return []
        end = min(self._last_active + self._quiet, self._onset + self._longest)
        if end > now and not final:
            return []
        start, end = max(self._first, self._onset - self._margin), min(end, now)
        self._onset = None
        return [(self._kept[start - self._first : end - self._first], end)]

    def finish(self) -> list[tuple[Array, int]]:
        """The event that is still open when the stream ends."""
        return self._close_by(self._at, final=True)


def learn_threshold(quiet: Sequence[float], peaks: Sequence[float]) -> float:
    """Midway, on a log scale, between the quiet level and the weaker events' peaks."""
    weak = float(np.percentile(peaks, 10))
    return float(np.sqrt(max(float(np.median(quiet)), weak / 25) * weak))
