"""Finds lost samples from time stamps, for sources that drop them without a word."""

import numpy as np

from myodeck.core.signals import Array
from myodeck.devices.drivers.chunks import ChunkQueue

JITTER_S = 0.1
CONFIRM_S = 0.25


class StampedQueue(ChunkQueue):
    """A sender that stalls soon catches up. Only a loss leaves the stamps ahead for good.

    So the samples after a jump wait until their stamps fall back or CONFIRM_S has passed.
    Where a counter that wraps has told the losses already, only whole laps can be missing.
    Once `to_host_s` is set, it is added to the stamps to tell when each chunk was taken.
    """

    def __init__(self, channels: int, rate_hz: float, lap: int = 1, stream: int = 0) -> None:
        super().__init__(channels, stream)
        self.to_host_s: float | None = None
        self._rate_hz = rate_hz
        self._lap = lap
        self._tolerance_s = max(JITTER_S, 3 / rate_hz, 0.8 * lap / rate_hz)
        self._index = 0
        self._heard_at = 0.0
        self._settled_lag: float | None = None
        self._samples: Array = np.empty((0, channels))
        self._stamps: Array = np.empty(0)
        self._lags: Array = np.empty(0)
        self._skipped: Array = np.empty(0, np.int64)

    def feed(self, samples: Array, stamps: Array, now: float, skipped: Array | None = None) -> None:
        """Call at every read, even with no samples. `skipped` is what the counter told."""
        if len(samples):
            self._heard_at = now
            self._hold(samples, stamps, np.zeros(len(stamps), int) if skipped is None else skipped)
        self._release(self._judge(quiet=now - self._heard_at > CONFIRM_S))

    def _hold(self, samples: Array, stamps: Array, skipped: Array) -> None:
        """A sample's lag is how far its stamp is ahead of its place in the count."""
        indices = self._index + np.cumsum(skipped + 1)
        self._index = int(indices[-1])
        self._samples = np.concatenate([self._samples, samples])
        self._stamps = np.concatenate([self._stamps, stamps])
        self._lags = np.concatenate([self._lags, stamps - indices / self._rate_hz])
        self._skipped = np.concatenate([self._skipped, skipped])

    def _judge(self, quiet: bool) -> int:
        """Add the loss at each jump to `_skipped`. Return how many samples are settled."""
        first = self._lags[:1] if self._settled_lag is None else [self._settled_lag]
        before = np.concatenate([first, self._lags[:-1]])
        for jump in np.flatnonzero(self._lags - before > self._tolerance_s).tolist():
            lag, confirmed = self._least_lag_after(jump)
            ahead_s = lag - before[jump]
            if not self._tolerance_s < ahead_s < 1e9:
                continue
            if not (confirmed or quiet):
                return int(jump)
            self._skipped[jump] += round(ahead_s * self._rate_hz / self._lap) * self._lap
        return len(self._lags)

    def _least_lag_after(self, jump: int) -> tuple[float, bool]:
        later = np.flatnonzero(self._stamps[jump:] > self._stamps[jump] + CONFIRM_S)
        stop = jump + int(later[0]) + 1 if len(later) else None
        return float(self._lags[jump:stop].min()), stop is not None

    def _release(self, count: int) -> None:
        if count:
            times = None if self.to_host_s is None else self._stamps[:count] + self.to_host_s
            self.add(self._samples[:count], self._skipped[:count], times)
            self._settled_lag = float(self._lags[count - 1])
            self._samples, self._stamps = self._samples[count:], self._stamps[count:]
            self._lags, self._skipped = self._lags[count:], self._skipped[count:]
