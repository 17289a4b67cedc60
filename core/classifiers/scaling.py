"""Standardising features by the training rows alone."""

from dataclasses import dataclass

import numpy as np

from myodeck.core.classifiers.base import Fitted, Stored
from myodeck.core.errors import MyodeckError
from myodeck.core.signals import Array

ROUNDING_NOISE = 1e-7
"""A feature that varies by less than this share of its size is constant, whatever its unit."""


@dataclass(frozen=True)
class Scaling(Stored):
    """`kept` numbers the columns that vary. `mean` and `scale` have a value for each of them."""

    kept: Array
    mean: Array
    scale: Array

    @classmethod
    def fit(cls, x: Array) -> "Scaling":
        kept = np.flatnonzero(x.std(axis=0) > ROUNDING_NOISE * np.abs(x).max(axis=0))
        if not len(kept):
            raise MyodeckError("Every feature is constant.", "Look at the signal: it may be flat.")
        varying = x[:, kept]
        return cls(kept, varying.mean(axis=0), varying.std(axis=0))

    def __call__(self, x: Array) -> Array:
        return np.asarray((x[:, self.kept] - self.mean) / self.scale)


@dataclass(frozen=True)
class ScaledFit(Fitted):
    """A classifier that was trained on standardised features."""

    scaling: Scaling

    def dropped_columns(self, width: int) -> list[int]:
        return sorted(set(range(width)) - set(self.scaling.kept.tolist()))
