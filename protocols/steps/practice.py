"""A round of the motions that is cued like the rest, but gives no trials."""

from dataclasses import dataclass, field
from typing import ClassVar

from myodeck.protocols.engine.run import Run
from myodeck.protocols.engine.step import Move, Past, Step
from myodeck.protocols.participant import USUAL
from myodeck.protocols.steps.breaks import READ_S, give_time_to_read
from myodeck.protocols.steps.trial import TrialStep


@dataclass
class PracticeStep(Step):
    """`trials` are only rehearsed. Their signal is recorded, but nothing marks it for analysis."""

    yields_data: ClassVar[bool] = False
    repeatable: ClassVar[bool] = False

    trials: tuple[TrialStep, ...]
    _rehearsed: int = field(default=0, init=False, repr=False)

    @property
    def duration_s(self) -> float:
        return sum(trial.duration_s for trial in self.trials) + READ_S

    def is_done(self, past: Past) -> bool:
        return bool(past.settled)

    def perform(self, run: Run) -> Move:
        status = run.stage.status
        status.practice = True
        try:
            for trial in self.trials[self._rehearsed :]:
                trial.rehearse(run)
                self._rehearsed += 1
        finally:
            status.practice = False
        run.stage.beat_at(())
        status.next, status.target = "", None
        once_more = give_time_to_read(
            run, USUAL.get_ready, USUAL.practice_over, self.trials[0].condition, can_practise=True
        )
        self._rehearsed = 0
        return Move.AGAIN if once_more else Move.FORWARD

    def on_redo(self, run: Run) -> Move:
        self._rehearsed = 0
        return Move.AGAIN

    def on_skip(self, run: Run) -> Move:
        self._rehearsed = 0
        run.stage.stop_waiting()
        return Move.FORWARD
