"""What every classifier is: a fit that gives plain arrays, and posteriors from those arrays."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.features.layout import Layout
from myodeck.core.pipeline.method import ClassifierSpec
from myodeck.core.signals import Array

Arrays = dict[str, Array]


@dataclass(frozen=True)
class Training:
    """Rows of features, with each row's motion numbered from 0."""

    x: Array
    y: Array
    rest: int | None

    @property
    def motions(self) -> int:
        return int(self.y.max()) + 1


@dataclass(frozen=True)
class Realignment:
    """`turn` is in electrodes, and None with no ring. Too few motions leave it not `adapted`."""

    arrays: Arrays
    turn: float | None
    motions: int
    adapted: bool

    @property
    def remark(self) -> str:
        if self.adapted:
            return ""
        doubt = " and it may be wrong" if self.motions < 3 else ""
        return f"only {self.motions} of the motions seen, so the turn alone is applied{doubt}."


class Classifier(ABC):
    def __init__(self, spec: ClassifierSpec, layout: Layout, arrays: Arrays) -> None:
        self.spec, self.layout, self.arrays = spec, layout, arrays

    @classmethod
    @abstractmethod
    def fit(cls, spec: ClassifierSpec, layout: Layout, data: Training) -> Arrays: ...

    @abstractmethod
    def posteriors(self, x: Array) -> Array:
        """A row per row of features and a column per motion."""

    def realigned(self, x: Array) -> Realignment:
        """Fit to a band that was put on again. The rows have no labels."""
        raise MyodeckError("This method cannot be realigned.", "Use the method auto or robust.")


def softmax(scores: Array) -> Array:
    if len(scores) == 1:  # The live case, where reductions along an axis cost the most.
        row = np.exp(scores - max(scores[0].tolist()))
        return np.asarray(row / sum(row[0].tolist()))
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def varying(x: Array) -> Array:
    """Which columns are not constant, whatever their unit."""
    return np.asarray(x.std(axis=0) > 1e-7 * np.abs(x).max(axis=0))


def in_batches(x: Array, cost: int) -> list[Array]:
    """Split rows so that `cost` values for each of them stay within about 32 MB."""
    return np.array_split(x, min(len(x), 1 + len(x) * cost // 4_000_000))


class Standardised(Classifier):
    """Drops constant features and scales the others by the training rows alone."""

    @classmethod
    def fit(cls, spec: ClassifierSpec, layout: Layout, data: Training) -> Arrays:
        kept = np.flatnonzero(varying(data.x))
        if not len(kept):
            raise MyodeckError("Every feature is constant.", "Look at the signal: it may be flat.")
        x = data.x[:, kept]
        mean, scale = x.mean(axis=0), x.std(axis=0)
        fitted = cls.fit_scaled(spec, (x - mean) / scale, data.y)
        return {"kept": kept, "mean": mean, "scale": scale, **fitted}

    @classmethod
    @abstractmethod
    def fit_scaled(cls, spec: ClassifierSpec, x: Array, y: Array) -> Arrays: ...

    def scaled(self, x: Array) -> Array:
        return np.asarray((x[:, self.arrays["kept"]] - self.arrays["mean"]) / self.arrays["scale"])
