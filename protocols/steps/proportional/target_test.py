"""The target tests: Fitts' law, and Target Achievement Control."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from myodeck.core.models.decider import Decision
from myodeck.core.models.model import Model
from myodeck.core.models.steering import Axis, Cursor, axes_of
from myodeck.core.scoring.targets.attempts import Attempt, Goal, Path, Referee
from myodeck.core.scoring.targets.results import Figures, stored_attempts
from myodeck.core.study.ramps import Degree
from myodeck.devices.sim.pilot import Pilot
from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.messages import Arena
from myodeck.protocols.engine.run import Run
from myodeck.protocols.engine.stage import Interrupt, Stage
from myodeck.protocols.engine.step import Move, Past, Step
from myodeck.protocols.participant import USUAL
from myodeck.protocols.proportional import MOST_AXES, TargetTestSpec
from myodeck.protocols.steps.recognising import ATTEMPTS_SHOWN, LOOK_EVERY_S, Recogniser, model_for


@dataclass
class TargetTestStep(Step):
    """Each attempt is stored with its path as it ends, so it survives a pause, stop or crash."""

    spec: TargetTestSpec
    degrees: tuple[Degree, ...]
    seed: int
    _model: Model | None = field(default=None, init=False, repr=False)
    _attempts: list[Attempt] | None = field(default=None, init=False, repr=False)
    _goals: list[Goal] = field(default_factory=list, init=False, repr=False)
    _cut_short: Attempt | None = field(default=None, init=False, repr=False)

    @property
    def duration_s(self) -> float:
        """With every attempt running to its limit."""
        return self.spec.attempts * (self.spec.rest_s + self.spec.setup.limit_s)

    def is_done(self, past: Past) -> bool:
        return _settled(stored_attempts(past.session)) >= self.spec.attempts

    def perform(self, run: Run) -> Move:
        stage = run.stage
        stage.status.target = stage.status.course = None
        stage.status.condition, stage.status.next = (0, 0), ""
        model = self._model = self._model or self._begin(run)
        axes, attempts = self._axes(model), self._so_far(stage)
        recogniser = Recogniser(stage, model, steers=True)
        with stage.tapped(recogniser.add):
            for number in range(_settled(attempts), len(self._goals)):
                stage.status.repeats = "attempt"
                stage.status.repetition = (number + 1, len(self._goals))
                reach = _Reach(stage, self.spec, model, axes, recogniser.decisions)
                self._attempt(stage, reach, number)
        stage.status.arena = None
        figures = Figures.of([attempt.outcome for attempt in attempts if attempt.outcome])
        stage.emit("target_test", "", task=self.spec.task, **asdict(figures))
        return Move.FORWARD

    def on_redo(self, run: Run) -> Move:
        """Repeat the attempt that is under way. Before it has begun, the step before is meant."""
        return Move.AGAIN if self._model else Move.BACK

    def on_skip(self, run: Run) -> Move:
        """Pass over one attempt or, while there is no model yet, the whole test."""
        number = _settled(self._so_far(run.stage))
        if number >= len(self._goals):
            return Move.FORWARD
        unmade = Attempt("skipped", run.stage.sample, self._goals[number])
        self._store(run.stage, replace(self._cut_short or unmade, status="skipped"))
        self._cut_short = None
        return Move.AGAIN

    def _axes(self, model: Model) -> list[Axis]:
        return axes_of(model, self.degrees)[: MOST_AXES[self.spec.task]]

    def _begin(self, run: Run) -> Model:
        stage = run.stage
        model = model_for(run, self.spec.model, has_attempts=bool(self._so_far(stage)))
        axes = self._axes(model)
        self._goals = self.spec.goals(axes)
        names = tuple(axis.name for axis in axes)
        setup = replace(self.spec.setup, axes=names, method=model.card.method.name)
        stage.writer.log("target_test", sample=stage.sample, **asdict(setup))
        stage.status.attempts = ()
        if stage.source.simulated and not all(axis.degree for axis in axes):
            stage.warn("A simulated subject cannot steer a measured channel, and will stay still.")
        return model

    def _so_far(self, stage: Stage) -> list[Attempt]:
        if self._attempts is None:
            self._attempts = stored_attempts(stage.writer.before)
        return self._attempts

    def _store(self, stage: Stage, attempt: Attempt) -> None:
        self._so_far(stage).append(attempt)
        stage.writer.log("target_attempt", sample=stage.sample, **asdict(attempt))
        stage.writer.sync()

    def _attempt(self, stage: Stage, reach: "_Reach", number: int) -> None:
        goal = self._goals[number]
        try:
            referee = reach.make(goal, seed=(self.seed, number))
        except Interrupt as interrupt:
            if reach.path:
                cut_short = Attempt("interrupted", reach.start, goal, reach.path)
                if interrupt.command and interrupt.command.action == "skip":
                    self._cut_short = cut_short
                else:
                    self._store(stage, cut_short)
            raise
        if referee is None:
            self._store(stage, Attempt("skipped", reach.start, goal))
            stage.warn(f"Target {number + 1} is skipped: the cursor rests where it would be.")
            return
        outcome = referee.outcome
        self._store(stage, Attempt("done", reach.start, goal, referee.path, outcome))
        said = "not reached" if outcome.time_s is None else f"reached in {outcome.time_s:.2f} s"
        text = f"Target {number + 1}: {said}"
        stage.status.attempts = (*stage.status.attempts, text)[-ATTEMPTS_SHOWN:]
        stage.emit("target_attempt", text, **asdict(outcome))


def _settled(attempts: Sequence[Attempt]) -> int:
    return sum(attempt.status != "interrupted" for attempt in attempts)


class _Reach:
    """One attempt: a rest, and then the goal until it is held or the time is up."""

    def __init__(
        self,
        stage: Stage,
        spec: TargetTestSpec,
        model: Model,
        axes: Sequence[Axis],
        decisions: list[Decision],
    ) -> None:
        """`decisions` fills up as samples pass."""
        self._stage, self._spec, self._model = stage, spec, model
        self._axes, self._decisions = axes, decisions
        self._cursor = Cursor(axes, spec.gain, model.step_ms / 1000)
        self._referee: Referee | None = None
        self.start = stage.sample

    @property
    def path(self) -> Path | None:
        """So far, or None before the goal is shown."""
        return self._referee.path if self._referee else None

    def make(self, goal: Goal, seed: object) -> Referee | None:
        """None if the goal cannot be shown, as the cursor never leaves its place."""
        stage, spec, cursor = self._stage, self._spec, self._cursor
        self._show(None)
        stage.show("rest", "Relax", spec.rest_s, Intent())
        if not self._wait_until_outside(goal):
            return None

        self.start, rate_hz = stage.sample, stage.source.rate_hz
        referee = self._referee = Referee(spec.setup, goal, cursor.position)
        look_every = max(1, stage.samples_in(LOOK_EVERY_S))
        estimates = self._model.regressor is not None
        pilot = Pilot(self._axes, estimates, spec.gain, look_every / rate_hz, seed)
        self._show(goal)
        stage.cue("hold", USUAL.reach, spec.setup.limit_s, Intent(), **asdict(goal))
        while not referee.over and stage.sample < stage.status.cue_stop:
            if stage.source.simulated:
                stage.source.follow(pilot.intent(cursor.position, goal.centre, goal.width))
            stage.wait(min(stage.status.cue_stop, stage.sample + look_every))
            for decision in self._decisions:
                moving = cursor.move(decision)
                time_s = round((decision.sample - self.start) / rate_hz, 9)
                referee.add(time_s, cursor.position, moving, decision.is_fault)
            stage.status.cue_stop = self.start + stage.samples_in(referee.deadline_s)
            self._show(goal, self._decisions[-1].reason if self._decisions else None)
            self._decisions.clear()
        return referee

    def _wait_until_outside(self, goal: Goal) -> bool:
        """An axis that sets a place starts where it is, and no goal may be won by staying there."""
        stage, cursor = self._stage, self._cursor
        give_up = stage.sample + stage.samples_in(self._spec.setup.limit_s)
        while True:
            for decision in self._decisions[-1:]:
                cursor.move(decision)
            cursor.recentre()
            self._decisions.clear()
            if not goal.holds(np.array([cursor.position]), self._spec.task)[0]:
                return True
            if stage.sample >= give_up:
                return False
            self._show(None)
            stage.wait(stage.sample + max(1, stage.samples_in(LOOK_EVERY_S)))

    def _show(self, goal: Goal | None, fault: str | None = None) -> None:
        self._stage.status.arena = Arena(
            task=self._spec.task,
            ends=tuple(axis.degree or (axis.name,) for axis in self._axes),
            position=self._cursor.position,
            goal=goal,
            dwelt=self._referee.dwelt if self._referee else None,
            fault=fault,
        )
