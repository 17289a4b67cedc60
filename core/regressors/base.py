"""What every regressor is: settings that can be fitted, and a fit that is plain arrays."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from myodeck.core.classifiers.base import Arrays, Stored
from myodeck.core.features.layout import Layout
from myodeck.core.settings import Part
from myodeck.core.signals import Array


@dataclass(frozen=True)
class Pairs:
    """Training rows in the order of recording: `x` is (row, feature) and `y` is (row, target).

    `x` holds the layout's columns for the window, and then again for each span of memory.
    `trials` numbers each row's trial.
    """

    layout: Layout
    x: Array
    y: Array
    trials: Array


@dataclass(frozen=True)
class FittedRegressor(Stored, ABC):
    """A regressor that has been trained."""

    @abstractmethod
    def estimates(self, x: Array) -> Array:
        """From (row, feature) to (row, target). Each row depends on no other."""


class Regressor(Part):
    """It sees targets that are standardised, and `ScaledMapping` gives them their units back."""

    @abstractmethod
    def fit(self, data: Pairs) -> FittedRegressor: ...

    @abstractmethod
    def restore(self, arrays: Arrays) -> FittedRegressor:
        """The fit whose `arrays()` these are."""


@dataclass(frozen=True)
class ScaledMapping(FittedRegressor):
    """A mapping to standardised targets. The arrays are (target,), in the targets' units.

    Estimates stay within what training showed, so that an odd signal cannot ask for more.
    """

    inner: FittedRegressor
    target_mean: Array
    target_scale: Array
    target_low: Array
    target_high: Array

    def estimates(self, x: Array) -> Array:
        values = self.inner.estimates(x) * self.target_scale + self.target_mean
        return np.asarray(np.minimum(np.maximum(values, self.target_low), self.target_high))
