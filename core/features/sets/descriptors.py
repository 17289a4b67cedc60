"""TDPSD: descriptors of the power spectrum, taken in the time domain (Al-Timemy et al. 2016).

Each descriptor is taken of the signal and of its log power. The feature is how alike the two are.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from myodeck.core.features.base import Feature
from myodeck.core.features.windows import Windows
from myodeck.core.signals import Array

COMPRESSION = 0.1
"""The paper raises each moment to this power, which lessens the effect of noise."""
POWER_FLOOR = np.finfo(float).eps
"""Keeps the log power of a zero sample finite."""

Descriptor = Callable[[Windows], Array]


def _moment(w: Windows, order: int) -> Array:
    """The root of the spectrum's moment of order 0, 2 or 4, by Parseval's theorem, compressed."""
    derivative = np.diff(w.x, order // 2, axis=0)
    energy = w.total(derivative * derivative)
    # LibEMG divides outside the root for order 0, and inside it for the others.
    root = np.sqrt(energy / (w.length - 1)) if order else np.sqrt(energy) / (w.length - 1)
    return np.asarray(root**COMPRESSION / COMPRESSION)


def _power(w: Windows) -> Array:
    return _moment(w, 0)


def _less_second_moment(w: Windows) -> Array:
    return np.asarray(_moment(w, 0) - _moment(w, 2))


def _less_fourth_moment(w: Windows) -> Array:
    return np.asarray(_moment(w, 0) - _moment(w, 4))


def _sparseness(w: Windows) -> Array:
    m0, m2, m4 = (_moment(w, order) for order in (0, 2, 4))
    return np.asarray(np.sqrt(np.abs((m0 - m2) * (m0 - m4))) / m0)


def _irregularity(w: Windows) -> Array:
    m0, m2, m4 = (_moment(w, order) for order in (0, 2, 4))
    return np.asarray(m2 / np.sqrt(m0 * m4))


def _length_ratio(w: Windows) -> Array:
    second_difference = np.diff(w.diff, axis=0)
    return np.asarray(np.sqrt(w.total(np.abs(w.diff)) / w.total(np.abs(second_difference))))


def _likeness(descriptor: Descriptor, w: Windows) -> Array:
    """By (window, channel), from -1 to 1. It is 0 where a flat window leaves it undefined."""
    log_power = Windows(np.log(w.x * w.x + POWER_FLOOR), w.length, w.step, w.rate_hz)
    with np.errstate(divide="ignore", invalid="ignore"):
        a = np.log(np.abs(descriptor(w)))
        b = np.log(np.abs(descriptor(log_power)))
        likeness = -2 * a * b / (a * a + b * b)
    return np.where(np.isfinite(likeness), likeness, 0.0)


def _feature(name: str, descriptor: Descriptor, wording: str) -> Feature:
    function = partial(_likeness, descriptor)
    return Feature(name, function, wording, fewest_samples=3, needs_zero_mean=True)


FEATURES = (
    _feature("m0", _power, "zeroth spectral moment"),
    _feature("m2", _less_second_moment, "second spectral moment"),
    _feature("m4", _less_fourth_moment, "fourth spectral moment"),
    _feature("sparsi", _sparseness, "sparseness"),
    _feature("irf", _irregularity, "irregularity factor"),
    _feature("wlf", _length_ratio, "waveform length ratio"),
)
