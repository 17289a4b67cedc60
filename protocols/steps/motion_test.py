"""The Motion Test, on a given model or on one trained from this session."""

from dataclasses import asdict, dataclass, field

from myodeck.core.models.decider import Decision
from myodeck.core.models.model import Model
from myodeck.core.scoring.motion_test import Attempt, decisions_needed, score_attempt, summarise
from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.run import Run
from myodeck.protocols.engine.stage import Stage
from myodeck.protocols.engine.step import Move, Past, Step
from myodeck.protocols.protocol import MotionTestSpec
from myodeck.protocols.steps.recognising import ATTEMPTS_SHOWN, LOOK_EVERY_S, Recogniser, model_for


@dataclass
class MotionTestStep(Step):
    """`cues` are the motions in the order asked.

    Each attempt is stored as it ends, so it survives a pause, a stop or a crash.
    """

    spec: MotionTestSpec
    cues: tuple[str, ...]
    _model: Model | None = field(default=None, init=False, repr=False)
    _attempts: list[Attempt | None] | None = field(default=None, init=False, repr=False)
    _begun: bool = field(default=False, init=False, repr=False)

    @property
    def duration_s(self) -> float:
        """The most that it can take."""
        return len(self.cues) * (self.spec.rest_s + self.spec.limit_s)

    def is_done(self, past: Past) -> bool:
        return bool(past.session.entries("motion_test"))

    def perform(self, run: Run) -> Move:
        stage = run.stage
        self._begun = True
        if self._model is None:
            self._model = model_for(run, self.spec.model, bool(self._attempts_so_far(stage)))
        model = self._model
        recogniser = Recogniser(stage, model)
        attempts = self._attempts_so_far(stage)
        stage.status.target = None
        stage.status.condition = (0, 0)
        with stage.tapped(recogniser.add):
            for motion in self.cues[len(attempts) :]:
                stage.status.repeats = "attempt"
                stage.status.repetition = (len(attempts) + 1, len(self.cues))
                self._attempt(stage, motion, model, recogniser.decisions)
        made = [attempt for attempt in attempts if attempt]
        result = asdict(summarise(made, model, stage.source.simulated))
        method = model.card.method.name
        stage.writer.log("motion_test", sample=stage.sample, method=method, **result)
        stage.emit("motion_test", "", **result)
        return Move.FORWARD

    def on_redo(self, run: Run) -> Move:
        """Repeat the cue that is under way. Before it has begun, the step before is meant."""
        return Move.AGAIN if self._begun else Move.BACK

    def on_skip(self, run: Run) -> Move:
        """Pass over one cue, which then counts neither way."""
        if len(self._attempts_so_far(run.stage)) < len(self.cues):
            self._store(run.stage, None)
        return Move.AGAIN

    def _attempts_so_far(self, stage: Stage) -> list[Attempt | None]:
        """One for each cue that is over, in this sitting or before. A skipped cue has None."""
        if self._attempts is None:
            stored = [entry["result"] for entry in stage.writer.before.entries("attempt")]
            self._attempts = [Attempt(**result) if result else None for result in stored]
        return self._attempts

    def _store(self, stage: Stage, attempt: Attempt | None) -> None:
        self._attempts_so_far(stage).append(attempt)
        result = asdict(attempt) if attempt else None
        stage.writer.log("attempt", sample=stage.sample, result=result)

    def _attempt(self, stage: Stage, motion: str, model: Model, decisions: list[Decision]) -> None:
        """A rest, then the cue until the motion is recognised often enough or the time is up."""
        status, card = stage.status, model.card
        by_event = card.method.cut.per_trial
        needed = decisions_needed(model)
        status.next = ""
        stage.show("rest", "Relax", self.spec.rest_s, Intent(), "Motion Test")
        decisions.clear()
        stage.cue("hold", motion, self.spec.limit_s, Intent(motion, brief=by_event), motion=motion)
        look_every = max(1, stage.samples_in(LOOK_EVERY_S))
        while stage.sample < status.cue_stop:
            stage.wait(min(status.cue_stop, stage.sample + look_every))
            if sum(decision.motion == motion for decision in decisions) >= needed:
                break
        window = model.pipeline.length
        attempt = score_attempt(motion, decisions, card.rest, card.rate_hz, window, needed)
        self._store(stage, attempt)
        outcome = f"done in {attempt.completion_s:.2f} s" if attempt.completion_s else "not done"
        text = f"{motion}: {outcome}"
        status.attempts = (*status.attempts, text)[-ATTEMPTS_SHOWN:]
        stage.emit("attempt", text, **asdict(attempt))
