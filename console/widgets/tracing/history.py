"""The last seconds of a stream in fixed bins, so that drawing costs the same at any rate."""

from typing import NamedTuple

import numpy as np

from myodeck.core.signals import Array, Stream

KEPT_S = 16.0
BINS_PER_S = 200  # About one for each column of dots, when a second fills the screen.


class Bins(NamedTuple):
    """Each is (bins, channels), in the channels' units, and NaN where nothing has come."""

    low: Array
    high: Array
    mean: Array
    variance: Array

    def mean_square(self, about: Array | float) -> Array:
        return np.asarray(self.variance + (self.mean - about) ** 2)


class History:
    def __init__(self, stream: Stream) -> None:
        self.channels = stream.channels
        self.seen_s = 0.0
        self._per_bin = max(1, round(stream.rate_hz / BINS_PER_S))
        self.bin_s = self._per_bin / stream.rate_hz
        self._kept = max(2, round(KEPT_S / self.bin_s))
        # Twice as long as is needed, so that the old bins are seldom moved.
        self._bins = np.full((len(Bins._fields), 2 * self._kept, len(stream.channels)), np.nan)
        self._stop = self._kept
        self._pending = np.empty((0, len(stream.channels)))

    def add(self, samples: Array) -> None:
        """Take (samples, channels)."""
        samples = np.concatenate([self._pending, np.where(np.isinf(samples), np.nan, samples)])
        whole = len(samples) // self._per_bin * self._per_bin
        self._pending = samples[whole:]
        self.seen_s += whole / self._per_bin * self.bin_s
        new = samples[:whole].reshape(-1, self._per_bin, samples.shape[1])[-self._kept :]
        if self._stop + len(new) > 2 * self._kept:
            self._bins[:, : self._kept] = self._bins[:, self._stop - self._kept : self._stop]
            self._stop = self._kept
        if len(new):
            figures = new.min(axis=1), new.max(axis=1), new.mean(axis=1), new.var(axis=1)
            self._bins[:, self._stop : self._stop + len(new)] = figures
            self._stop += len(new)

    def last(self, seconds: float) -> Bins:
        count = min(self._kept, max(2, round(seconds / self.bin_s)))
        return Bins(*self._bins[:, self._stop - count : self._stop])


def known_mean(values: Array) -> Array:
    """Down each column, leaving NaN out. A column with nothing else gives NaN."""
    known = ~np.isnan(values)
    counts = known.sum(axis=0)
    return np.asarray(np.where(known, values, 0).sum(axis=0) / np.where(counts, counts, np.nan))
