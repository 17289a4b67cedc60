"""Cuts what a driver reads in bulk into chunks with no samples missing inside."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from myodeck.core.signals import Array
from myodeck.devices.base import Chunk


class ChunkQueue:
    """Chunks that wait to be read. A loss is held until the sample that follows it.

    `stream` is the one that its chunks belong to, as on `Chunk`.
    """

    def __init__(self, channels: int, stream: int = 0) -> None:
        self._channels, self._stream = channels, stream
        self._chunks: deque[Chunk] = deque()
        self._lost = 0
        self.counted = 0
        """The samples that wait, and those lost among them."""

    def __bool__(self) -> bool:
        return bool(self._chunks)

    @property
    def waiting(self) -> int:
        return sum(len(chunk.samples) for chunk in self._chunks)

    def clear(self) -> None:
        self._chunks.clear()
        self._lost = self.counted = 0

    def lose(self, count: int) -> None:
        self._lost += count

    def add(self, samples: Array, lost: Array | None = None, times: Array | None = None) -> None:
        """Queue rows, with the count missing before each and the time at which each was taken.

        A row with NaN or infinity is lost.
        """
        if not len(samples):
            return
        finite = np.asarray(np.isfinite(samples).all(axis=1))
        breaks = finite[1:] != finite[:-1]
        if lost is not None:
            breaks |= lost[1:] > 0
        for start, stop in pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(samples)]):
            self.lose(0 if lost is None else int(lost[start]))
            if finite[start]:
                self._append(samples[start:stop], None if times is None else float(times[stop - 1]))
            else:
                self.lose(stop - start)

    def pop(self) -> Chunk:
        """The oldest chunk, or one with no rows."""
        if self._chunks:
            chunk = self._chunks.popleft()
            self.counted -= len(chunk.samples) + chunk.lost
            return replace(chunk, followed_by=self.counted)
        return Chunk(np.empty((0, self._channels)), stream=self._stream)

    def _append(self, samples: Array, taken_at: float | None) -> None:
        rows = np.ascontiguousarray(samples, dtype=np.float64)
        lost, self._lost = self._lost, 0
        self.counted += len(rows) + lost
        if self._chunks and not lost:
            last = self._chunks.pop()
            rows, lost = np.concatenate([last.samples, rows]), last.lost
        self._chunks.append(Chunk(rows, lost, self._stream, taken_at))


def next_chunk(queues: Sequence[ChunkQueue]) -> Chunk:
    """A chunk of the first stream that has one waiting, or else one with no rows."""
    return next(filter(None, queues), queues[0]).pop()
