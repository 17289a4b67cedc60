"""Performing the Motion Test, on a given model or on one trained from this session."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from math import inf
from pathlib import Path

from myodeck.core.models.decider import Decider, Decision
from myodeck.core.models.fitting import match_channels
from myodeck.core.models.model import Model
from myodeck.core.models.store import load_model, save_model
from myodeck.core.models.training import train
from myodeck.core.pipeline.method import Method
from myodeck.core.scoring.motion_test import NEEDED, Attempt, score_attempt, summarise
from myodeck.core.study.study import Study
from myodeck.devices.sources.merging import Merger
from myodeck.devices.sources.source import Arrival
from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.stage import Stage
from myodeck.protocols.plan import MotionTestStep

MODEL_FILE = "model.myo"
LOOK_EVERY_S = 0.05


class Testing:
    """Each attempt is stored as it ends, so it survives a pause, a stop or a crash."""

    def __init__(self, stage: Stage, step: MotionTestStep, method: Method | None) -> None:
        self._stage, self._step, self._method = stage, step, method
        self._model: Model | None = None
        stored = [entry["result"] for entry in stage.writer.before.entries("attempt")]
        self._attempts = [Attempt(**result) if result else None for result in stored]
        self._decisions: list[Decision] = []

    def perform(self) -> None:
        stage = self._stage
        model = self._model = self._model or self._obtain()
        columns = match_channels(model, stage.source.channels, stage.source.rate_hz)
        decider, merger = Decider(model), Merger(stage.source.streams)

        def decide(arrivals: Sequence[Arrival]) -> None:
            for samples, gap in merger.push(arrivals):
                if gap:
                    decider.restart()
                self._decisions += decider.push(samples[:, columns])
            stage.status.decision = self._decisions[-1].motion if self._decisions else None

        stage.status.target, stage.status.condition = None, (0, 0)
        with stage.tapped(decide):
            for motion in self._step.cues[len(self._attempts) :]:
                self._attempt(motion, model)
        result = asdict(summarise([a for a in self._attempts if a], stage.source.simulated))
        stage.writer.log(
            "motion_test", sample=stage.sample, method=model.card.method.name, **result
        )
        stage.emit("motion_test", "", **result)

    def skip(self) -> None:
        """Pass over one cue. It counts neither way."""
        self._store(None)

    def _store(self, attempt: Attempt | None) -> None:
        self._attempts.append(attempt)
        result = asdict(attempt) if attempt else None
        self._stage.writer.log("attempt", sample=self._stage.sample, result=result)

    def _obtain(self) -> Model:
        stage, folder = self._stage, self._stage.writer.folder
        if (
            self._step.spec.model
            or self._method is None
            or (self._attempts and (folder / MODEL_FILE).exists())
        ):
            return load_model(Path(self._step.spec.model or folder / MODEL_FILE))
        stage.cue("train", "Relax", 0, Intent(), "Training the model")
        session, study = stage.writer.before, Study(folder.parent.parent)
        with ThreadPoolExecutor(1) as pool:
            job = pool.submit(
                train, study, session.subject, self._method, [f"session={session.name}"]
            )
            if stage.source.paced:
                stage.wait(inf, until=job.done)
        model, _ = job.result()
        save_model(model, folder / MODEL_FILE)
        return model

    def _attempt(self, motion: str, model: Model) -> None:
        stage, spec, status = self._stage, self._step.spec, self._stage.status
        by_event = model.card.method.cut.per_trial
        needed = 1 if by_event else NEEDED
        status.repetition, status.next = (len(self._attempts) + 1, len(self._step.cues)), ""
        stage.show("rest", "Relax", spec.rest_s, Intent(), "Motion Test")
        self._decisions.clear()
        stage.cue("hold", motion, spec.limit_s, Intent(motion, brief=by_event), motion=motion)
        while stage.sample < status.cue_stop:
            stage.wait(min(status.cue_stop, stage.sample + max(1, stage.samples_in(LOOK_EVERY_S))))
            if sum(decision.motion == motion for decision in self._decisions) >= needed:
                break
        card, window = model.card, model.pipeline.length
        attempt = score_attempt(motion, self._decisions, card.rest, card.rate_hz, window, needed)
        self._store(attempt)
        outcome = f"done in {attempt.completion_s:.2f} s" if attempt.completion_s else "not done"
        status.attempts = (*status.attempts[-7:], f"{motion}: {outcome}")
        stage.emit("attempt", status.attempts[-1], **asdict(attempt))
