"""Finds a sender's rate from the times at which its samples arrive."""

import numpy as np

from myodeck.core.signals import Array
from myodeck.core.study.timeline import fit_rate

LISTEN_S = 1.5
"""Arrival is known to a few milliseconds, so this long gives the rate to about 0.2%."""
_FEWEST_ARRIVALS = 30
_LONGEST_S = 6.0
"""A slow sender is not kept waiting for more arrivals than this time brings."""
_ROUND_WITHIN = 0.003
"""A rate this close to a round one is taken for it: the listening cannot tell them apart."""


class RateMeter:
    def __init__(self) -> None:
        self._readings: list[tuple[int, float]] = []

    def note(self, count: int, now: float) -> None:
        """`count` samples, lost ones included, had come by `now`, in seconds."""
        if not self._readings or count > self._readings[-1][0]:
            self._readings.append((count, now))

    @property
    def done(self) -> bool:
        if not self.can_tell:
            return False
        seconds = self._readings[-1][1] - self._readings[0][1]
        return seconds >= (LISTEN_S if len(self._readings) >= _FEWEST_ARRIVALS else _LONGEST_S)

    @property
    def can_tell(self) -> bool:
        return len(self._readings) >= 3

    def rate_hz(self) -> float:
        """Samples can be late but never early, so the line goes through the most punctual."""
        readings = np.array(self._readings)
        third = max(1, len(readings) // 3)
        rate_hz = fit_rate(readings)
        for _ in range(3):  # A better rate may show that other readings were the most punctual.
            early = _most_punctual(readings[:third], rate_hz)
            late = _most_punctual(readings[-third:], rate_hz)
            count, seconds = late - early
            rate_hz = float(count / seconds)
        return rate_hz


def _most_punctual(readings: Array, rate_hz: float) -> Array:
    """One of the rows of (samples so far, seconds)."""
    return np.asarray(readings[np.argmin(readings[:, 1] - readings[:, 0] / rate_hz)])


def rounded(rate_hz: float) -> float:
    """999.2 becomes 1000, and 463.27 becomes 463.3."""
    coarse = float(f"{rate_hz:.2g}")
    return coarse if abs(coarse / rate_hz - 1) <= _ROUND_WITHIN else float(f"{rate_hz:.4g}")
