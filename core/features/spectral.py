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


def burg(w: Windows, order: int) -> Array:
    """Burg's coefficients a, such that x[n] plus the sum of a[k] x[n - k] is about 0.

    As in LibEMG, the mean is left in, and the sign is the opposite of `ar`'s.
    """
    forward = backward = np.ascontiguousarray(w.view.transpose(0, 2, 1))
    polynomial = np.zeros((order + 1, *forward.shape[:2]))
    polynomial[0] = 1
    for stage in range(1, order + 1):
        # The errors of predicting each sample from those before it, and from those after it.
        forward, backward = forward[..., 1:], backward[..., :-1]
        power = np.vecdot(forward, forward) + np.vecdot(backward, backward)
        reflection = ratio(-2 * np.vecdot(forward, backward), power)
        polynomial[: stage + 1] += reflection * polynomial[stage::-1]
        weight = reflection[..., None]
        forward, backward = forward + weight * backward, backward + weight * forward
    return np.hstack(list(polynomial[1:]))


ORDER = Setting("order", 4, count=True)

FEATURES = (
    Feature("ar", ar, "autoregressive coefficients", ORDER),
    Feature("burg", burg, "Burg's autoregressive coefficients", ORDER, needs_zero_mean=True),
    Feature("mnf", mnf, "mean frequency"),
    Feature("mdf", mdf, "median frequency"),
)
