"""What a window's row keeps of the windows before it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from myodeck.core.signals import Array


def spans_in_steps(memory_ms: Sequence[float], step_ms: float) -> list[int]:
    """How many windows each span reaches back. Each reaches further than the one before."""
    reaches: list[int] = []
    for milliseconds in memory_ms:
        reaches.append(max(round(milliseconds / step_ms), 1 + max(reaches, default=0)))
    return reaches


class Memory:
    """Adds to each row of features their means over spans of the rows up to it.

    The spans lie end to end, and the first holds the row itself. Before a stretch's first row,
    that row stands for its own past.
    """

    def __init__(self, reaches: Sequence[int]) -> None:
        self._length = reaches[-1]
        self._averager = np.zeros((len(reaches), self._length))  # (span, row), the oldest first.
        for span, (near, far) in enumerate(pairwise([0, *reaches])):
            self._averager[span, self._length - far : self._length - near] = 1 / (far - near)
        self._past: Array | None = None

    def __call__(self, values: Array) -> Array:
        """From (row, feature) to (row, feature × (1 + spans))."""
        if self._past is None:
            self._past = values[:1].repeat(self._length - 1, axis=0)
        rows = np.concatenate([self._past, values])
        self._past = rows[len(values) :].copy()
        if len(values) == 1:  # The live case, in which making the view would cost the most.
            means = self._averager @ rows
        else:
            recent = np.lib.stride_tricks.sliding_window_view(rows, self._length, axis=0)
            means = self._averager @ recent.transpose(0, 2, 1)
        return np.concatenate([values, means.reshape(len(values), -1)], axis=1)
