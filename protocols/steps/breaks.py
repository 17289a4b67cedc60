"""Time to rest or to read, in which nothing is measured."""

from dataclasses import dataclass, field
from typing import ClassVar

from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.run import Run
from myodeck.protocols.engine.step import Move, Step
from myodeck.protocols.participant import USUAL
from myodeck.protocols.protocol import Condition

READ_S = 5.0  # Enough to read a sentence or two of instructions.
GET_READY_S = 2.0  # After a pause, time to look back at the screen.


def at_ease(condition: Condition | None) -> Intent:
    """What a simulated subject does between motions: rests, in the condition's posture."""
    if condition is None:
        return Intent()
    return Intent(None, None, False, condition.body_movement, condition.posture_degrees)


def give_time_to_read(
    run: Run,
    title: str,
    text: str,
    condition: Condition | None,
    can_practise: bool,
    seconds: float = READ_S,
    is_rest: bool = False,
) -> bool:
    """Show text for so long or, with an operator attending, until they go on.

    A rest is never cut short by that. Says whether the operator asked for practice.
    """
    stage = run.stage
    waits = run.script.attended and stage.source.paced
    stage.status.reading = True
    try:
        stage.show(
            "break", title, 0 if waits and not is_rest else seconds, at_ease(condition), text
        )
        if not waits:
            return False
        wants_practice = stage.await_operator(can_practise)
    finally:
        stage.status.reading = False
    stage.show("break", USUAL.get_ready, GET_READY_S, at_ease(condition))
    return wants_practice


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
class Instructions(Break):
    """A break with text that must be read. `practice` is what the operator may ask for."""

    practice: Step | None = field(default=None, repr=False)

    def perform(self, run: Run) -> Move:
        if not self.text:
            return super().perform(run)
        status = run.stage.status
        status.next, status.target = "", None
        is_rest = self.seconds > READ_S
        can_practise = self.practice is not None
        asked = give_time_to_read(
            run, self.title, self.text, self.condition, can_practise, self.seconds, is_rest
        )
        if asked and self.practice and self.practice is not run.agenda.following:
            run.agenda.follow_with(self.practice)
        return Move.FORWARD

    def on_skip(self, run: Run) -> Move:
        run.stage.stop_waiting()
        return Move.FORWARD


@dataclass
class Announcement(Instructions):
    """The break that tells the participant to take up its condition."""

    def perform(self, run: Run) -> Move:
        run.announced = self.condition  # They have seen it, even if it is then cut short.
        return super().perform(run)
