"""Noticing that a live signal has left what the model was taught."""

from collections import deque

from myodeck.core.signals import Array

WATCHED_S = 10.0
"""Of movement: two holds or more, so that one stray gesture raises no alarm. Rest is not
counted, since it looks much the same however the band sits."""
DRIFTED_SHARE = 0.5
RECOVERED_SHARE = 0.2
"""The alarm comes when the first share of that movement is strange, and goes below the second."""


class DriftWatch:
    def __init__(self, step_ms: float) -> None:
        self._size = max(1, round(1000 * WATCHED_S / step_ms))
        self._recent: deque[bool] = deque(maxlen=self._size)
        self.drifted = False

    def push(self, strangeness: Array) -> None:
        """Take a value for each window, as `Verdicts` has them."""
        for value in strangeness.tolist():
            if value >= 0:  # Rest is NaN.
                self._recent.append(value > 1)
                share = sum(self._recent) / self._size
                self.drifted = share > (RECOVERED_SHARE if self.drifted else DRIFTED_SHARE)
