"""What LS4 and LS9 add (Phinyomark, Khushaba and Scheme 2018). Each gives (window, channel)."""

import numpy as np

from myodeck.core.features.amplitude import wl
from myodeck.core.features.base import Feature
from myodeck.core.features.windows import Windows
from myodeck.core.signals import Array


def l_scale(w: Windows) -> Array:
    """The second L-moment: half the mean distance between two samples."""
    weights = np.linspace(-1, 1, w.length) / w.length
    return np.asarray(np.sort(w.rows, axis=-1) @ weights)


def maximum_fractal_length(w: Windows) -> Array:
    """A flat window has no length to take the logarithm of, and gets 0."""
    length = wl(w)
    return np.asarray(np.log10(np.where(length > 0, length, 1.0)))


def mean_square_root(w: Windows) -> Array:
    """The size of the mean complex root. Negative samples give its imaginary part."""
    real = w.total(np.sqrt(np.maximum(w.x, 0)))
    imaginary = w.total(np.sqrt(np.maximum(-w.x, 0)))
    return np.asarray(np.hypot(real, imaginary) / w.length)


FEATURES = (
    Feature("ls", l_scale, "L-scale", fewest_samples=2),
    Feature("mfl", maximum_fractal_length, "maximum fractal length", fewest_samples=2),
    Feature("msr", mean_square_root, "mean square root", needs_zero_mean=True),
)
