"""What every decision rule is: settings that can start a running stage."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from myodeck.core.settings import Part
from myodeck.core.signals import Array

WITHHELD = -1
"""Stands in place of a motion's number where no motion is given."""


class Evidence(NamedTuple):
    """`posteriors` is (decision, motion). `levels` is the signal's mean RMS at each decision.

    Under `max_strangeness` a row may sum to less than 1. What it lacks is "none of these".
    """

    posteriors: Array
    levels: Array


RuleStage = Callable[[Array, Evidence], Array]
"""Takes each decision's motion number or WITHHELD, one or more of them, and gives new ones."""


@dataclass(frozen=True)
class RuleInput:
    """The decisions that a rule will get. `rest` is the number of the motion that is rest."""

    motions: int
    step_ms: float
    rest: int | None = None


class Rule(Part):
    """`type` is its key under [decision]. A bare value there sets its first field."""

    remembers: ClassVar[bool] = False
    """Whether it looks at earlier decisions, which makes no sense between separate events."""

    needs_levels: ClassVar[bool] = False
    """Levels cost time, so they are zeros unless a rule asks for them."""

    needs_strangeness: ClassVar[bool] = False
    """Whether `weighed` should be called."""

    def weighed(self, posteriors: Array, strangeness: Array) -> Array:
        """The posteriors that every rule then gets. Both arguments are (decision, motion)."""
        return posteriors

    @abstractmethod
    def start(self, decisions: RuleInput) -> RuleStage:
        """A stage with no past. It is started again after each gap, and for each scored trial."""

    @property
    def active(self) -> bool:
        """False where its settings make it change nothing."""
        return True
