"""What the engine asks of every sort of step."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, ClassVar

from myodeck.core.study.session import Session

if TYPE_CHECKING:
    from myodeck.protocols.engine.run import Run


class Move(Enum):
    """Where the engine goes from a step."""

    FORWARD = auto()
    AGAIN = auto()
    BACK = auto()


@dataclass(frozen=True)
class Past:
    """What earlier sittings did. `settled` holds the numbers of the trial steps that are done."""

    session: Session
    settled: frozenset[int]


class Step(ABC):
    """One part of a plan: how long it takes, how it is performed, how it answers interruptions.

    Making a step needs no hardware, so a plan can be listed and timed. A step belongs to one
    run, and may keep in its own fields the progress that must survive a pause.

    An interruption ends `perform` with an exception. The engine then calls one `on_` method of
    the current step, which may not have begun if the run was paused between two steps.
    """

    yields_data: ClassVar[bool] = True
    """A session is complete once no such step is left."""

    repeatable: ClassVar[bool] = True
    """Whether a redo can come back to it, once it is over."""

    @property
    @abstractmethod
    def duration_s(self) -> float:
        """How long it is expected to take."""

    @property
    def preview(self) -> str:
        """What the step before it shows as coming next."""
        return ""

    def get_ready(self, run: "Run", after_wait: bool) -> "Step | None":
        """Called before each `perform`. A step that is returned is queued and performed first.

        `after_wait` says that the run has just been paused or held.
        """
        return None

    @abstractmethod
    def perform(self, run: "Run") -> Move:
        """Show the cues on `run.stage`, and store what comes of them."""

    def on_pause(self, run: "Run") -> Move:
        return Move.AGAIN

    def on_device_trouble(self, run: "Run") -> Move:
        return Move.AGAIN

    def on_redo(self, run: "Run") -> Move:
        return Move.BACK

    def on_skip(self, run: "Run") -> Move:
        return Move.FORWARD

    def is_finished_by_stop(self, run: "Run", device_fault: bool) -> bool:
        """Whether stopping now is this step's proper end."""
        return False

    def is_done(self, past: Past) -> bool:
        """Whether a resumed session leaves it out."""
        return False
