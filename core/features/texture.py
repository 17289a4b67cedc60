"""The statistics behind `auto`: band covariances, waveform shape, and a slow profile."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from myodeck.core.features.base import Feature, Setting
from myodeck.core.features.windows import Windows, cosine_transform
from myodeck.core.signals import Array

ALL_PAIRS = 16
"""Up to so many channels, every pair has a covariance. Past that, they would grow too many."""
NEIGHBOUR_LAGS = 3
"""What is left then: each channel with itself and with its next two neighbours."""
LOWEST_HZ, HIGHEST_HZ = 15, 500
"""Surface EMG lies between these. Below is movement of the skin, and above is noise."""
BAND_WARP = 0.75
"""Band edges are evenly spaced in this power of the frequency, as EMG has more to tell low down."""
SKEW_PARTS = 2
"""The first parts of `shape`, which change sign with the signal."""
PEAKEDNESS_WEIGHT, THIRDS_WEIGHT = 4, 0.5
"""These make the shapes vary about as much as a log power does."""
PEAKEDNESS_FLOOR, THIRDS_FLOOR = 0.1, 0.01
"""These keep their logarithms finite for a flat channel."""
TINY = 1e-150
"""Keeps 0/0 away from a flat channel, and lies far below any signal in any unit."""


@lru_cache(maxsize=64)
def partners(channels: int) -> Array:
    """By (lag, channel): the channel that many places further on, around the ring.

    Up to 16 channels these cover every pair. Past that, each has two neighbours only.
    """
    lags = channels // 2 + 1 if channels <= ALL_PAIRS else NEIGHBOUR_LAGS
    return np.asarray((np.arange(channels) + np.arange(lags)[:, None]) % channels)


def averager(edges: list[int], length: int) -> Array:
    """A matrix that takes the mean between each two edges, of one element at least."""
    matrix = np.zeros((length, len(edges) - 1))
    for part, (start, stop) in enumerate(pairwise(edges)):
        start = min(start, length - 1)
        own = matrix[start : max(stop, start + 1), part]
        own[:] = 1 / len(own)
    return matrix


@lru_cache(maxsize=64)
def _parts(length: int, count: int) -> Array:
    return averager([part * length // count for part in range(count + 1)], length)


@lru_cache(maxsize=64)
def band_means(length: int, rate_hz: float, count: int) -> Array:
    """Bands that widen toward the top, as places in a cosine transform."""
    low = min(LOWEST_HZ, rate_hz / 8)
    high = min(HIGHEST_HZ, rate_hz / 2)
    edges = np.linspace(low**BAND_WARP, high**BAND_WARP, count + 1) ** (1 / BAND_WARP)
    return averager([max(1, round(hz * 2 * length / rate_hz)) for hz in edges], length)


def band_covariances(cosines: Array, rate_hz: float, bands: int) -> Array:
    """From (window, channel, place) to (window, band, lag, channel)."""
    products = cosines.take(partners(cosines.shape[1]), axis=1)
    products *= cosines[:, None]
    means = products @ band_means(cosines.shape[-1], rate_hz, bands)
    return np.asarray(means.transpose(0, 3, 1, 2))


def _band_products(rows: Array, rate_hz: float, bands: int) -> Array:
    return band_covariances(cosine_transform(rows), rate_hz, bands).reshape(len(rows), -1)


def covariance(w: Windows, bands: int) -> Array:
    """By (band, lag, channel). Channels come last, so turning a ring is a roll."""
    return _band_products(w.rows, w.rate_hz, bands)


def covariance_thirds(w: Windows, bands: int) -> Array:
    """The same for each third of the window, which keeps the order of a gesture's parts."""
    thirds = np.array_split(w.rows, 3, axis=-1)
    return np.hstack([_band_products(third, w.rate_hz, bands) for third in thirds])


def shape(w: Windows) -> Array:
    """Skew and peakedness of the signal and of its difference, and each third's share of energy.

    All seven are free of units.
    """
    rows = w.rows
    length = w.length - 1
    both = np.empty((w.count, 2, rows.shape[1], length))
    both[:, 0] = rows[..., 1:]
    np.subtract(rows[..., 1:], rows[..., :-1], out=both[:, 1])
    mean = _parts(length, 1)[:, 0]
    squares = both * both
    power = squares @ mean + TINY
    rms = np.sqrt(power)
    skew = np.arcsinh(np.vecdot(squares, both) / (length * power * rms))
    peakedness = PEAKEDNESS_WEIGHT * np.log(np.abs(both, out=both) @ mean / rms + PEAKEDNESS_FLOOR)
    thirds = (squares[:, 1] @ _parts(length, 3)).swapaxes(1, 2) / power[:, 1:]
    parts = [skew, peakedness, THIRDS_WEIGHT * np.log(thirds + THIRDS_FLOOR)]
    return np.concatenate(parts, axis=1).reshape(w.count, -1)


def profile(w: Windows, parts: int) -> Array:
    """The mean of each part of the window, then each part's standard deviation."""
    average = _parts(w.length, parts)
    rows = w.rows  # Less each window's mean, so that a large offset costs no precision.
    means = rows @ average
    spreads = np.sqrt(np.maximum(np.square(rows) @ average - means**2, 0))
    window_means = w.view[:, 0] - rows[..., 0]
    found = np.concatenate([means + window_means[..., None], spreads], axis=2)
    return found.transpose(0, 2, 1).reshape(w.count, -1)


FEATURES = (
    Feature(
        "covariance",
        covariance,
        "covariances between channels",
        Setting("bands", 4, count=True),
        fewest_samples=2,
        joint=True,
    ),
    Feature(
        "covariance_thirds",
        covariance_thirds,
        "covariances between channels in each third",
        Setting("bands", 2, count=True),
        fewest_samples=6,
        joint=True,
    ),
    Feature("shape", shape, "waveform shape", fewest_samples=2),
    Feature("profile", profile, "mean and spread over time", Setting("parts", 2, count=True)),
)
