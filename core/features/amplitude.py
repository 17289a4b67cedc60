"""Time-domain features. Each gives a row per window and a column per channel."""

import numpy as np

from myodeck.core.features.base import Feature, Setting
from myodeck.core.features.windows import Windows
from myodeck.core.signals import Array


def ratio(top: Array, bottom: Array, otherwise: float = 0.0) -> Array:
    """`top / bottom`, and `otherwise` where the bottom is zero."""
    out = np.full(np.broadcast_shapes(top.shape, bottom.shape), otherwise)
    return np.asarray(np.divide(top, bottom, out=out, where=bottom != 0))


def mean(w: Windows) -> Array:
    return w.total(w.x) / w.length


def iav(w: Windows) -> Array:
    return w.total(np.abs(w.x))


def mav(w: Windows) -> Array:
    return w.total(np.abs(w.x)) / w.length


def ssi(w: Windows) -> Array:
    return w.total(w.x * w.x)


def rms(w: Windows) -> Array:
    return np.asarray(np.sqrt(ssi(w) / w.length))


def var(w: Windows) -> Array:
    return np.asarray((w.centred**2).mean(axis=1))


def wl(w: Windows) -> Array:
    return w.total(np.abs(w.diff))


def zc(w: Windows, threshold: float) -> Array:
    crossed = w.x[1:] * w.x[:-1] < 0.0
    if threshold:
        crossed &= np.abs(w.diff) >= threshold
    return w.total(crossed)


def ssc(w: Windows, threshold: float) -> Array:
    diff = w.diff
    return w.total(diff[1:] * diff[:-1] <= -threshold)


def wamp(w: Windows, threshold: float) -> Array:
    return w.total(np.abs(w.diff) > threshold)


def dasdv(w: Windows) -> Array:
    return np.asarray(np.sqrt(w.total(w.diff * w.diff) / (w.length - 1)))


def tm3(w: Windows) -> Array:
    return np.asarray(np.abs(w.total(w.x * w.x * w.x)) / w.length)


def log(w: Windows) -> Array:
    """Exact zeros are left out: one of them would make the whole window zero."""
    size = np.abs(w.x)
    counted = w.total(size > 0)
    logs = w.total(np.log(np.where(size > 0, size, 1.0)))
    return np.asarray(np.exp(ratio(logs, counted, -np.inf)))


def skew(w: Windows) -> Array:
    centred = w.centred
    squares = centred * centred
    return ratio((squares * centred).mean(axis=1), squares.mean(axis=1) ** 1.5)


def kurt(w: Windows) -> Array:
    """A constant window gets the value that Gaussian noise of its length has on average."""
    squares = w.centred**2
    typical = 3 * (w.length - 1) / (w.length + 1)
    return ratio((squares * squares).mean(axis=1), squares.mean(axis=1) ** 2, typical)


def mobility(w: Windows) -> Array:
    return np.asarray(np.sqrt(ratio(np.diff(w.view, axis=1).var(axis=1), var(w))))


def complexity(w: Windows) -> Array:
    differences = Windows(w.diff, w.length - 1, w.step, w.rate_hz)
    return ratio(mobility(differences), mobility(w))


THRESHOLD = Setting("threshold", 0.0)

FEATURES = (
    Feature("mav", mav, "mean absolute value", needs_zero_mean=True),
    Feature("iav", iav, "integrated absolute value", needs_zero_mean=True),
    Feature("rms", rms, "root mean square", needs_zero_mean=True),
    Feature("var", var, "variance"),
    Feature("wl", wl, "waveform length", fewest_samples=2),
    Feature("zc", zc, "zero crossings", THRESHOLD, fewest_samples=2, needs_zero_mean=True),
    Feature("ssc", ssc, "slope sign changes", THRESHOLD, fewest_samples=3),
    Feature("wamp", wamp, "Willison amplitude", Setting("threshold", 0.002), fewest_samples=2),
    Feature("dasdv", dasdv, "root mean square of the differences", fewest_samples=2),
    Feature("ssi", ssi, "sum of squares", needs_zero_mean=True),
    Feature("tm3", tm3, "absolute third moment", needs_zero_mean=True),
    Feature("log", log, "log detector", needs_zero_mean=True),
    Feature("skew", skew, "skewness"),
    Feature("kurt", kurt, "kurtosis"),
    Feature("mean", mean, "mean"),
    Feature("activity", var, "Hjorth activity"),
    Feature("mobility", mobility, "Hjorth mobility", fewest_samples=2),
    Feature("complexity", complexity, "Hjorth complexity", fewest_samples=3),
)
