"""Finds a sender's rate from the times at which its samples arrive."""

import numpy as np

from myodeck.core.signals import Array
from myodeck.core.study.timeline import fit_rate

LISTEN_S = 1.5
"""Arrival is known to a few milliseconds, so this long gives the rate to about 0.2%."""
_FEWEST_ARRIVALS = 30
_LONGEST_S = 6.0
"""A slow or unsteady sender is listened to for no longer."""
_STEADY_PARTS, _STEADY_S = 6, 0.006
"""In each part of the time, some samples of a steady sender are this close to punctual."""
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
    def can_tell(self) -> bool:
        return len(self._readings) >= 3

    @property
    def done(self) -> bool:
        if not self.can_tell:
            return False
        seconds = self._readings[-1][1] - self._readings[0][1]
        if seconds >= _LONGEST_S:
            return True
        enough = seconds >= LISTEN_S and len(self._readings) >= _FEWEST_ARRIVALS
        return enough and self._is_steady()

    def rate_hz(self) -> float:
        """Samples can be late but never early, so the line goes through the most punctual."""
        first, _, last = self._parts(3)
        rate_hz = fit_rate(np.array(self._readings))
        for _ in range(3):  # A better rate may show that other readings were the most punctual.
            count, seconds = _most_punctual(last, rate_hz) - _most_punctual(first, rate_hz)
            rate_hz = float(count / seconds)
        return rate_hz

    def _is_steady(self) -> bool:
        """A sender that was held up at one end bends the line, and then strays from it."""
        rate_hz = self.rate_hz()
        best = np.array([_most_punctual(part, rate_hz) for part in self._parts(_STEADY_PARTS)])
        return bool(np.ptp(best[:, 1] - best[:, 0] / rate_hz) <= _STEADY_S)

    def _parts(self, count: int) -> list[Array]:
        return np.array_split(np.array(self._readings), count)


def _most_punctual(readings: Array, rate_hz: float) -> Array:
    """One of the rows of (samples so far, seconds)."""
    return np.asarray(readings[np.argmin(readings[:, 1] - readings[:, 0] / rate_hz)])


def rounded(rate_hz: float) -> float:
    """999.2 becomes 1000, and 463.27 becomes 463.3."""
    coarse = float(f"{rate_hz:.2g}")
    return coarse if abs(coarse / rate_hz - 1) <= _ROUND_WITHIN else float(f"{rate_hz:.4g}")
