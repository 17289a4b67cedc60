"""Cuts what a driver reads in bulk into chunks with no samples missing inside."""

from collections import deque
from itertools import pairwise

import numpy as np

from myodeck.core.signals import Array
from myodeck.devices.base import Chunk


class ChunkQueue:
    """Chunks that wait to be read. A loss is held until the sample that follows it."""

    def __init__(self, channels: int) -> None:
        self._channels = channels
        self._chunks: deque[Chunk] = deque()
        self._lost = 0

    def __bool__(self) -> bool:
        return bool(self._chunks)

    @property
    def waiting(self) -> int:
        return sum(len(chunk.samples) for chunk in self._chunks)

    def lose(self, count: int) -> None:
        self._lost += count

    def add(self, samples: Array, lost: Array | None = None) -> None:
        """Queue rows, with the count missing before each. A row with NaN or infinity is lost."""
        if not len(samples):
            return
        finite = np.asarray(np.isfinite(samples).all(axis=1))
        breaks = finite[1:] != finite[:-1]
        if lost is not None:
            breaks |= lost[1:] > 0
        for start, stop in pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(samples)]):
            self.lose(0 if lost is None else int(lost[start]))
            if finite[start]:
                self._append(samples[start:stop])
            else:
                self.lose(stop - start)

    def pop(self) -> Chunk:
        """The oldest chunk, or one with no rows."""
        return self._chunks.popleft() if self._chunks else Chunk(np.empty((0, self._channels)))

    def _append(self, samples: Array) -> None:
        rows = np.ascontiguousarray(samples, dtype=np.float64)
        if self._chunks and not self._lost:
            last = self._chunks.pop()
            self._chunks.append(Chunk(np.concatenate([last.samples, rows]), last.lost))
        else:
            self._chunks.append(Chunk(rows, self._lost))
        self._lost = 0
