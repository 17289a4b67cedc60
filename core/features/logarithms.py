"""Band powers and covariances on a log scale, where a change of effort or gain is a shift."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from myodeck.core.features.base import Feature, Setting
from myodeck.core.features.texture import (
    ALL_PAIRS,
    TINY,
    averager,
    band_covariances,
    band_means,
    partners,
)
from myodeck.core.features.windows import Windows, cosine_transform
from myodeck.core.signals import Array

SPECTRUM_HZ = (10, 1000)
"""Wider than the covariances' bands: a single channel's weak edges cost little to keep."""
FLOOR = 1e-4
"""A channel with less than this share of a band's mean power is not told from a dead one."""
SQUARING_WEIGHTS = np.array([0.9827, 0.6210, 0.7064] + [np.log(2)] * 14)
"""Each halving is worth log 2. The first three are a least-squares fit, for x near 1."""


@lru_cache(maxsize=64)
def _spectrum_bands(length: int, rate_hz: float, count: int) -> Array:
    """Bands that are evenly spaced in the root of the frequency, as a (place, band) matrix."""
    low = min(SPECTRUM_HZ[0], rate_hz / 8)
    high = min(SPECTRUM_HZ[1], rate_hz / 2)
    edges_hz = np.linspace(low**0.5, high**0.5, count + 1) ** 2
    return averager([max(1, round(hz * 2 * length / rate_hz)) for hz in edges_hz], length)


def log_spectrum(w: Windows, bands: int) -> Array:
    """By (band, channel). A flat channel gives the logarithm of TINY."""
    power = np.square(w.cosines) @ _spectrum_bands(w.length, w.rate_hz, bands)
    return np.asarray(np.log(power + TINY).transpose(0, 2, 1).reshape(w.count, -1))


class _Band(NamedTuple):
    start: int
    stop: int


@lru_cache(maxsize=64)
def _covariance_bands(length: int, rate_hz: float, count: int) -> tuple[_Band, ...]:
    places = [np.flatnonzero(weights) for weights in band_means(length, rate_hz, count).T]
    return tuple(_Band(int(own[0]), int(own[-1]) + 1) for own in places)


def _matrix_logarithms(cosines: Array, rate_hz: float, count: int) -> Array:
    """From (window, channel, place) to (window, band, lag, channel)."""
    windows, channels, length = cosines.shape
    matrices = np.empty((windows, count, channels, channels))
    for number, band in enumerate(_covariance_bands(length, rate_hz, count)):
        own = cosines[..., band.start : band.stop]
        matrices[:, number] = own @ own.transpose(0, 2, 1) / (band.stop - band.start)
    return np.asarray(_logarithm(matrices)[..., np.arange(channels), partners(channels)])


def _logarithm(covariances: Array) -> Array:
    """Of the last two axes, by squarings alone, which is several times faster than eigenvalues.

    For x from 0 to 1, the power (1 - x) ** 2**k is near 1 until 2**k passes 1 / x, and then near
    0. So the sum of these powers counts the halvings of x, and with SQUARING_WEIGHTS it is
    -log(x) to within 0.001. Below the last halving, at 6e-6, it levels off: that is the floor.
    """
    identity = np.eye(covariances.shape[-1])
    trace = covariances.trace(axis1=-2, axis2=-1)[..., None, None] + TINY
    powers = np.empty((len(SQUARING_WEIGHTS), *covariances.shape))
    np.subtract(identity, covariances / trace, out=powers[0])
    for power, square in pairwise(powers):
        np.matmul(power, power, out=square)
    minus_logarithm = SQUARING_WEIGHTS @ powers.reshape(len(powers), -1)
    return np.asarray(np.log(trace) * identity - minus_logarithm.reshape(covariances.shape))


def _neighbour_correlations(cosines: Array, rate_hz: float, count: int) -> Array:
    """The same shape for many channels. Correlations are the logarithm's first approximation."""
    others = partners(cosines.shape[1])
    covariances = band_covariances(cosines, rate_hz, count)
    power = covariances[:, :, 0]
    power = power + FLOOR * power.mean(axis=-1, keepdims=True) + TINY
    rms = np.sqrt(power)
    found = covariances / (rms[:, :, None] * rms[..., others])
    found[:, :, 0] = np.log(power)
    return np.asarray(found)


def _log_covariances(cosines: Array, rate_hz: float, bands: int) -> Array:
    take = _matrix_logarithms if cosines.shape[1] <= ALL_PAIRS else _neighbour_correlations
    return take(cosines, rate_hz, bands).reshape(len(cosines), -1)


def log_covariance(w: Windows, bands: int) -> Array:
    """The matrix logarithm of each band's covariance, by (band, lag, channel)."""
    return _log_covariances(w.cosines, w.rate_hz, bands)


def log_covariance_thirds(w: Windows, bands: int) -> Array:
    """The same for each third of the window, which keeps the order of a gesture's parts."""
    thirds = map(cosine_transform, np.array_split(w.rows, 3, axis=-1))
    return np.hstack([_log_covariances(third, w.rate_hz, bands) for third in thirds])


FEATURES = (
    Feature(
        "log_spectrum", log_spectrum, "log power", Setting("bands", 7, count=True), fewest_samples=2
    ),
    Feature(
        "log_covariance",
        log_covariance,
        "log covariances between channels",
        Setting("bands", 4, count=True),
        fewest_samples=2,
        joint=True,
    ),
    Feature(
        "log_covariance_thirds",
        log_covariance_thirds,
        "log covariances between channels in each third",
        Setting("bands", 2, count=True),
        fewest_samples=6,
        joint=True,
    ),
)
