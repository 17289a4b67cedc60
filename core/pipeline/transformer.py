"""The features as a scikit-learn transformer."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from myodeck.core.features.layout import Layout
from myodeck.core.features.windows import Windows
from myodeck.core.signals import Array, numbered_channels


class Features(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Takes windows by (window, sample, channel). It learns nothing, so it cannot leak."""

    def __init__(
        self, features: Sequence[str] = ("mav", "zc", "ssc", "wl"), rate_hz: float = 1000.0
    ) -> None:
        self.features = features
        self.rate_hz = rate_hz

    def fit(self, X: Any, y: Any = None) -> Self:
        self.shape_ = np.shape(X)[1:]
        return self

    def transform(self, X: Any) -> Array:
        windows = np.ascontiguousarray(X, np.float64)
        if windows.ndim != 3 or not windows.size:
            raise ValueError(f"Expected (window, sample, channel), and got {windows.shape}.")
        _, length, width = windows.shape
        names = self.features.split(",") if isinstance(self.features, str) else self.features
        layout = Layout(
            numbered_channels(width), {tuple(range(width)): names}, self.rate_hz, length
        )
        return layout(Windows(windows.reshape(-1, width), length, length, self.rate_hz))
