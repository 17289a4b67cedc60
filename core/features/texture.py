"""The statistics behind `auto`: band covariances, waveform shape, and a slow profile."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from myodeck.core.features.windows import Windows
from myodeck.core.signals import Array

ALL_PAIRS = 16
LOWEST_HZ, HIGHEST_HZ = 15, 500
TINY = 1e-150
"""Keeps 0/0 away from a flat channel, and lies far below any signal in any unit."""


@lru_cache(maxsize=64)
def partners(channels: int) -> Array:
    """By (lag, channel): the channel that many places further on, around the ring.

    Up to 16 channels these cover every pair. Past that, each has two neighbours only.
    """
    lags = channels // 2 + 1 if channels <= ALL_PAIRS else 3
    return np.asarray((np.arange(channels) + np.arange(lags)[:, None]) % channels)


def _averager(edges: list[int], length: int) -> Array:
    """A matrix that takes the mean between each two edges, of one element at least."""
    matrix = np.zeros((length, len(edges) - 1))
    for part, (start, stop) in enumerate(pairwise(edges)):
        start = min(start, length - 1)
        own = matrix[start : max(stop, start + 1), part]
        own[:] = 1 / len(own)
    return matrix


@lru_cache(maxsize=64)
def _parts(length: int, count: int) -> Array:
    return _averager([part * length // count for part in range(count + 1)], length)


@lru_cache(maxsize=64)
def _bands(length: int, rate_hz: float, count: int) -> Array:
    """Bands that widen toward the top, as places in a cosine transform."""
    low, high = min(LOWEST_HZ, rate_hz / 8), min(HIGHEST_HZ, rate_hz / 2)
    edges = np.linspace(low**0.75, high**0.75, count + 1) ** (4 / 3)
    return _averager([max(1, round(hz * 2 * length / rate_hz)) for hz in edges], length)


def _band_products(rows: Array, rate_hz: float, bands: int) -> Array:
    from scipy.fft import dct

    spectrum = dct(rows, norm="ortho")
    products = spectrum.take(partners(rows.shape[1]), axis=1)
    products *= spectrum[:, None]
    means = products @ _bands(rows.shape[-1], rate_hz, bands)
    return np.asarray(means.transpose(0, 3, 1, 2).reshape(len(rows), -1))


def covariance(w: Windows, bands: float) -> Array:
    """By (band, lag, channel). Channels come last, so turning a ring is a roll."""
    return _band_products(w.rows, w.rate_hz, int(bands))


def covariance_thirds(w: Windows, bands: float) -> Array:
    """The same for each third of the window, which keeps the order of a gesture's parts."""
    thirds = np.array_split(w.rows, 3, axis=-1)
    return np.hstack([_band_products(third, w.rate_hz, int(bands)) for third in thirds])


def shape(w: Windows) -> Array:
    """Skew and peakedness of the signal and of its difference, and each third's share of energy.

    All seven are free of units, and weighted to vary about as much as a log power does.
    """
    rows, length = w.rows, w.length - 1
    both = np.empty((w.count, 2, rows.shape[1], length))
    both[:, 0] = rows[..., 1:]
    np.subtract(rows[..., 1:], rows[..., :-1], out=both[:, 1])
    mean, squares = _parts(length, 1)[:, 0], both * both
    power = squares @ mean + TINY
    rms = np.sqrt(power)
    skew = np.arcsinh((squares * both) @ mean / (power * rms))
    peakedness = 4 * np.log(np.abs(both) @ mean / rms + 0.1)
    thirds = (squares[:, 1] @ _parts(length, 3)).swapaxes(1, 2) / power[:, 1:]
    parts = [skew, peakedness, 0.5 * np.log(thirds + 0.01)]
    return np.concatenate(parts, axis=1).reshape(w.count, -1)


def profile(w: Windows, parts: float) -> Array:
    """The mean of each part of the window, then each part's standard deviation."""
    average, first = _parts(w.length, int(parts)), w.view[:, :1]
    shifted = w.view - first
    means = average.T @ shifted
    spreads = np.sqrt(average.T @ (shifted - (average > 0) @ means) ** 2)
    return np.concatenate([means + first, spreads], axis=1).reshape(w.count, -1)
