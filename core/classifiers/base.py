"""What every classifier is: settings that can be fitted, and a fit that is plain arrays."""

from abc import ABC, abstractmethod
from collections.abc import Set
from dataclasses import MISSING, dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.features.layout import Layout
from myodeck.core.settings import Part
from myodeck.core.signals import Array

Arrays = dict[str, Array]
"""What a model's file holds of a classifier: arrays of numbers, by name."""

FEWEST_MOTIONS_FOR_A_TURN = 3
"""With fewer, one motion under a turned band can pass for another."""


@dataclass(frozen=True)
class Training:
    """`x` is (row, feature), as `layout` lays them out. `y` numbers each row's motion from 0.

    `rest` is the number of the motion that is rest, if one is. `trials` and `sessions` number
    each row's trial and session, in the order of recording.
    """

    layout: Layout
    x: Array
    y: Array
    rest: int | None = None
    trials: Array | None = None
    sessions: Array | None = None

    def repeated(self, layout: Layout, x: Array) -> "Training":
        """The same labels for other rows, of which each row here has equally many in turn."""
        times = len(x) // len(self.y)
        trials = None if self.trials is None else self.trials.repeat(times)
        sessions = None if self.sessions is None else self.sessions.repeat(times)
        return Training(layout, x, self.y.repeat(times), self.rest, trials, sessions)

    @property
    def motions(self) -> int:
        return int(self.y.max()) + 1


@dataclass(frozen=True)
class Stored:
    """A dataclass that a model's file can hold. Each array is stored under its field's name."""

    def arrays(self) -> Arrays:
        """Its own arrays, and those of fields that are `Stored` themselves."""
        found: Arrays = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Stored):
                found |= value.arrays()
            elif isinstance(value, np.ndarray):
                found[field.name] = value
        return found

    @classmethod
    def from_arrays(cls, arrays: Arrays, **others: Any) -> Self:
        """`others` are the fields that are not arrays. One with a default may be absent."""
        own = {}
        for field in fields(cls):
            if field.name not in others and (field.name in arrays or field.default is MISSING):
                own[field.name] = arrays[field.name]
        return cls(**own, **others)


@dataclass(frozen=True)
class Fitted(Stored, ABC):
    """A classifier that has been trained."""

    teachable: ClassVar[bool] = False
    """Whether it has `taught`."""

    @abstractmethod
    def posteriors(self, x: Array) -> Array:
        """From (row, feature) to (row, motion). Each row sums to 1, and depends on no other."""

    def dropped_columns(self, width: int) -> list[int]:
        """The features that were constant in training, and are not used."""
        return []

    def choices(self) -> list[str]:
        """What it chose for itself in training, as phrases that follow the method's name."""
        return []

    def realigned(self, x: Array) -> "Realignment":
        """Fit to a band that was put on again, from (row, feature) with no labels."""
        raise MyodeckError("This method cannot be realigned.", "Use the method auto or robust.")

    def taught(self, x: Array, motion: int) -> "Fitted":
        """A fit that has also learned these (row, feature) as this motion."""
        raise MyodeckError("This method cannot be taught.", "Use the method control.")


@dataclass(frozen=True)
class Realignment:
    """`turn` is in electrodes, and None with no ring. Too few motions leave it not `adapted`."""

    classifier: Fitted
    turn: float | None
    motions: int
    adapted: bool

    @property
    def remark(self) -> str:
        if self.adapted:
            return ""
        doubt = " and it may be wrong" if self.motions < FEWEST_MOTIONS_FOR_A_TURN else ""
        return f"only {self.motions} of the motions seen, so the turn alone is applied{doubt}."


class Classifier(Part):
    """`name` labels it in a comparison of a vote's members."""

    name: str = ""

    @abstractmethod
    def fit(self, data: Training) -> Fitted: ...

    @abstractmethod
    def restore(self, layout: Layout, arrays: Arrays) -> Fitted:
        """The fit whose `arrays()` these are."""

    def check_features(self, names: Set[str]) -> None:
        """Raise ValueError if it cannot work on a method's features."""

    @property
    def voters(self) -> tuple["Classifier", ...]:
        """The classifiers that it combines, which can also be scored alone."""
        return ()
