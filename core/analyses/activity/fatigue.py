"""The fall of raw EMG's median frequency through a long hold."""

from typing import NamedTuple

import numpy as np

from myodeck.core.features.spectral import mdf
from myodeck.core.features.windows import Windows
from myodeck.core.signals import Array, to_samples

EPOCH_MS = 500
LONG_HOLD_S = 8.0
"""In a shorter hold, the scatter of the epochs hides any slope that a muscle could have."""
FEWEST_EPOCHS = 4
"""A line needs two, and its error more."""


class Fall(NamedTuple):
    """The fitted first value; and the slope and its standard error, in percent of it a second."""

    first_hz: float
    slope: float
    error: float


def fall_of(hold: Array, rate_hz: float) -> Fall | None:
    """From one channel's band-passed samples, (samples,). None if too short, or flat."""
    length = to_samples(EPOCH_MS, rate_hz)
    count = len(hold) // length
    if count < FEWEST_EPOCHS:
        return None
    whole = np.ascontiguousarray(hold[: count * length, None])
    medians = mdf(Windows(whole, length, length, rate_hz))[:, 0]
    seconds = np.arange(count) * length / rate_hz
    (slope, first_hz), covariance = np.polyfit(seconds, medians, 1, cov=True)
    if first_hz <= 0:
        return None
    error = np.sqrt(covariance[0, 0])
    return Fall(float(first_hz), float(100 * slope / first_hz), float(100 * error / first_hz))
