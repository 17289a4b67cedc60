"""MSWT: statistics of the energy in each band of a discrete wavelet transform."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from myodeck.core.features.amplitude import ratio
from myodeck.core.features.base import Feature, Setting
from myodeck.core.features.windows import Windows
from myodeck.core.signals import Array

WAVELET = "sym8"
LEVELS = Setting("levels", 7, count=True)
"""LibEMG's default at any rate. At 1 kHz the lowest band then ends at 4 Hz."""
LOG_FLOOR = 1e-10
"""Keeps the logarithms finite for a flat window. It is LibEMG's, and is not scaled to the unit."""

Statistic = Callable[[Array], Array]
"""From one band's squared coefficients, (window, channel, time), to (window, channel)."""


def _band_energies(w: Windows, levels: int) -> list[Array]:
    """The squared coefficients of `levels` + 1 bands, the lowest first."""
    import pywt

    # Level by level, since `wavedec` warns of edge effects at the depth that this set is used at.
    low = np.ascontiguousarray(w.view.transpose(0, 2, 1))
    bands = []
    for _ in range(levels):
        low, high = pywt.dwt(low, WAVELET, mode="symmetric")
        bands.append(high * high)
    return [low * low, *reversed(bands)]


def _total(energy: Array) -> Array:
    return np.asarray(np.log(energy.sum(axis=-1) + LOG_FLOOR))


def _variance(energy: Array) -> Array:
    return np.asarray(np.log(energy.var(axis=-1) + LOG_FLOOR))


def _length(energy: Array) -> Array:
    return np.asarray(np.log(np.abs(np.diff(energy)).sum(axis=-1) + LOG_FLOOR))


def _entropy(energy: Array) -> Array:
    """A coefficient of zero adds nothing."""
    shares = ratio(energy, energy.sum(axis=-1, keepdims=True))
    return np.asarray(-(shares * np.log(np.where(shares > 0, shares, 1.0))).sum(axis=-1))


def _of_each_band(statistics: Sequence[Statistic], w: Windows, levels: int) -> Array:
    """A row per window, in the order (statistic, band, channel)."""
    bands = _band_energies(w, levels)
    return np.hstack([statistic(band) for statistic in statistics for band in bands])


def _feature(name: str, statistics: Sequence[Statistic], wording: str) -> Feature:
    return Feature(name, partial(_of_each_band, statistics), wording, LEVELS, needs_zero_mean=True)


FEATURES = (
    _feature("weng", [_total], "wavelet energy"),
    _feature("wv", [_variance], "wavelet variance"),
    _feature("wwl", [_length], "wavelet waveform length"),
    _feature("went", [_entropy], "wavelet entropy"),
    _feature(
        "mswt",
        [_total, _variance, _length, _entropy],
        "wavelet energy, variance, waveform length and entropy",
    ),
)
