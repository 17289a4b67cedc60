"""Overlapping windows over one block of samples, without copying them."""

from functools import lru_cache

import numpy as np

from myodeck.core.signals import Array


def window_count(samples: int, length: int, step: int) -> int:
    return max(0, (samples - length) // step + 1)


@lru_cache(maxsize=64)
def _ones(length: int) -> Array:
    return np.ones((1, length))


def _strided(rows: Array, count: int, length: int, step: int) -> Array:
    """A (count, length, channel) view of contiguous rows."""
    row, item = rows.shape[1] * rows.itemsize, rows.itemsize
    return np.ndarray((count, length, rows.shape[1]), rows.dtype, rows, 0, (step * row, row, item))


def cosine_transform(rows: Array) -> Array:
    """Along the last axis, keeping the power. Place k lies at k × rate ÷ (2 × length) Hz."""
    from scipy.fft import dct

    return np.asarray(dct(rows, norm="ortho"))


class Windows:
    """`x` is contiguous, a row per sample, and ends where the last window ends."""

    __slots__ = ("_cosines", "_diff", "_rows", "count", "length", "rate_hz", "step", "x")

    def __init__(self, x: Array, length: int, step: int, rate_hz: float) -> None:
        """`x` is (sample, channel). `length` and `step` are in samples."""
        self.x = x
        self.length = length
        self.step = step
        self.rate_hz = rate_hz
        self.count = (len(x) - length) // step + 1
        self._diff: Array | None = None
        self._rows: Array | None = None
        self._cosines: Array | None = None

    @classmethod
    def whole(cls, x: Array, rate_hz: float) -> "Windows":
        return cls(np.ascontiguousarray(x), len(x), len(x), rate_hz)

    def in_batches(self, count: int) -> list["Windows"]:
        """The same windows in order, at most `count` at a time."""
        span = (count - 1) * self.step + self.length
        starts = range(0, self.count * self.step, count * self.step)
        blocks = (self.x[start : start + span] for start in starts)
        return [Windows(block, self.length, self.step, self.rate_hz) for block in blocks]

    @property
    def copied(self) -> bool:
        """Whether a feature has asked for each window as a copy of its own."""
        return self._rows is not None

    def only(self, columns: Array) -> "Windows":
        return Windows(self.x.take(columns, axis=1), self.length, self.step, self.rate_hz)

    @property
    def diff(self) -> Array:
        """The differences of `x`, one row fewer."""
        if self._diff is None:
            self._diff = self.x[1:] - self.x[:-1]
        return self._diff

    @property
    def view(self) -> Array:
        """The samples by (window, sample, channel)."""
        return _strided(self.x, self.count, self.length, self.step)

    @property
    def rows(self) -> Array:
        """Each window less its mean, by (window, channel, sample). A constant gives exact zeros."""
        if self._rows is None:
            rows = self.view.transpose(0, 2, 1).copy()
            rows -= rows[..., :1].copy()
            rows -= rows @ _ones(self.length).T / self.length
            self._rows = rows
        return self._rows

    @property
    def cosines(self) -> Array:
        """The cosine transform of `rows`, by (window, channel, place)."""
        if self._cosines is None:
            self._cosines = cosine_transform(self.rows)
        return self._cosines

    @property
    def centred(self) -> Array:
        """Each window less its mean, by (window, sample, channel)."""
        return self.rows.transpose(0, 2, 1)

    def total(self, terms: Array) -> Array:
        """Sum terms over each window, by (window, channel).

        There may be fewer terms than samples, as with differences. Overlapping windows
        share the sums of whole steps, so each term is added once.
        """
        if self.count == 1:
            total: Array = _ones(len(terms)).dot(terms)
            return total
        terms = np.ascontiguousarray(terms, np.float64)
        terms_per_window = self.length - (len(self.x) - len(terms))
        # A window holds so many whole steps, and then the head of one more.
        steps, extra = divmod(terms_per_window, self.step)
        heads = self._sums(terms, self.count + steps, extra)
        if not steps:
            return heads
        whole = heads[:-1] + self._sums(terms[extra:], len(heads) - 1, self.step - extra)
        bodies = (_ones(steps) @ _strided(whole, self.count, steps, 1))[:, 0]
        return np.asarray(bodies + heads[steps:])

    def _sums(self, terms: Array, count: int, length: int) -> Array:
        if not length:
            return np.zeros((count, terms.shape[1]))
        return np.asarray(_ones(length) @ _strided(terms, count, length, self.step))[:, 0]
