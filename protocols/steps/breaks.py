"""Time to rest or to read, in which nothing is measured."""

from dataclasses import dataclass
from typing import ClassVar

from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.run import Run
from myodeck.protocols.engine.step import Move, Step
from myodeck.protocols.protocol import Condition

READ_S = 5.0  # Enough to read a sentence or two of instructions.


def at_ease(condition: Condition | None) -> Intent:
    """What a simulated subject does between motions: rests, in the condition's posture."""
    if condition is None:
        return Intent()
    return Intent(None, None, False, condition.body_movement, condition.posture_degrees)


@dataclass
class Break(Step):
    """`condition` is that of the trial that comes next. A redo means the step before the break."""

    yields_data: ClassVar[bool] = False
    repeatable: ClassVar[bool] = False

    title: str
    text: str
    seconds: float
    condition: Condition | None = None

    @property
    def duration_s(self) -> float:
        return self.seconds

    def perform(self, run: Run) -> Move:
        stage = run.stage
        stage.status.next = run.agenda.preview
        stage.status.target = None
        stage.show("break", self.title, self.seconds, at_ease(self.condition), self.text)
        return Move.FORWARD


@dataclass
class Announcement(Break):
    """The break that tells the participant to take up its condition."""

    def perform(self, run: Run) -> Move:
        run.announced = self.condition  # They have seen it, even if it is then cut short.
        return super().perform(run)
