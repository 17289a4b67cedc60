"""The five features of the piezo-film method. Each gives (window, channel), or two such parts."""

import numpy as np

from myodeck.core.features.amplitude import ssi
from myodeck.core.features.base import Feature
from myodeck.core.features.windows import Windows
from myodeck.core.signals import Array


def maximum(w: Windows) -> Array:
    return np.asarray(w.view.max(axis=1))


def minimum(w: Windows) -> Array:
    return np.asarray(w.view.min(axis=1))


def timed_maximum(w: Windows) -> Array:
    """The time is in seconds from the window's start."""
    return np.hstack([maximum(w), w.view.argmax(axis=1) / w.rate_hz])


def timed_minimum(w: Windows) -> Array:
    return np.hstack([minimum(w), w.view.argmin(axis=1) / w.rate_hz])


def norm(w: Windows) -> Array:
    return np.asarray(np.sqrt(ssi(w)))


FEATURES = (
    Feature("F1", maximum, "maximum"),
    Feature("F2", minimum, "minimum"),
    Feature("F3", timed_maximum, "maximum and its time", suffixes=("", "_time")),
    Feature("F4", timed_minimum, "minimum and its time", suffixes=("", "_time")),
    Feature("F5", norm, "Euclidean norm", needs_zero_mean=True),
)
