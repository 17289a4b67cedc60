"""Features of a window's spectrum."""

import numpy as np

from myodeck.core.features.amplitude import ratio
from myodeck.core.features.base import Feature, Setting
from myodeck.core.features.windows import Windows
from myodeck.core.signals import Array

_RIDGE = 1e-12  # Keeps the Yule-Walker equations solvable for a pure tone.


def _periodogram(w: Windows) -> tuple[Array, Array]:
    """Frequencies in Hz, and one-sided power by (window, frequency, channel)."""
    power = np.abs(np.fft.rfft(w.centred, axis=1)) ** 2
    power[:, 1 : (w.length + 1) // 2] *= 2
    return np.fft.rfftfreq(w.length, 1 / w.rate_hz), power


def mnf(w: Windows) -> Array:
    hz, power = _periodogram(w)
    return ratio(hz @ power, power.sum(axis=1))


def mdf(w: Windows) -> Array:
    hz, power = _periodogram(w)
    running = power.cumsum(axis=1)
    return np.asarray(hz[(running >= running[:, -1:] / 2).argmax(axis=1)])


def ar(w: Windows, order: int) -> Array:
    """Yule-Walker coefficients a, such that x[n] is about the sum of a[k] x[n - k]."""
    x = w.centred
    lags = np.arange(order + 1)
    products = [np.einsum("wsc,wsc->wc", x[:, k:], x[:, : max(0, w.length - k)]) for k in lags]
    correlation = ratio(np.stack(products, axis=-1), products[0][..., None])
    correlation[..., 0] = 1 + _RIDGE
    toeplitz = correlation[..., np.abs(lags[:-1, None] - lags[:-1])]
    coefficients = np.linalg.solve(toeplitz, correlation[..., 1:, None])[..., 0]
    return np.asarray(coefficients.transpose(0, 2, 1).reshape(w.count, -1))


FEATURES = (
    Feature("ar", ar, "autoregressive coefficients", Setting("order", 4, count=True)),
    Feature("mnf", mnf, "mean frequency"),
    Feature("mdf", mdf, "median frequency"),
)
