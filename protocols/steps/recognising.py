"""What the tests with a model share: getting the model, and running it on what arrives."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from math import inf
from pathlib import Path

from myodeck.core.models.decider import Decider, Decision
from myodeck.core.models.matching import match_channels
from myodeck.core.models.model import Model
from myodeck.core.models.store import load_model, save_model
from myodeck.core.pipeline.method import Method
from myodeck.core.study.study import Study
from myodeck.devices.sources.merging import Merger
from myodeck.devices.sources.source import Arrival
from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.run import Run
from myodeck.protocols.engine.stage import Stage

MODEL_FILE = "model.myo"
# How often to look whether an attempt is complete. Its times come from the decisions themselves.
LOOK_EVERY_S = 0.05
ATTEMPTS_SHOWN = 8  # The status is sent many times a second, so it holds only the latest.


def model_for(run: Run, given: str | None, has_attempts: bool) -> Model:
    """The given one, or one trained on this session. Attempts keep the model they were made on."""
    path, method = Path(given or run.stage.writer.folder / MODEL_FILE), run.script.method
    if given or method is None or (has_attempts and path.exists()):
        model = load_model(path)
    else:
        model = _train_on_session(run.stage, method)
        save_model(model, path)
    for caution in model.card.cautions():
        run.stage.warn(caution)
    return model


class Recogniser:
    """Runs a model on what arrives, adds to `decisions`, and shows the latest in the status.

    One that `steers` gives efforts and, as `live` does, no motion on a bad signal. Its decisions
    count the session's samples.
    """

    def __init__(self, stage: Stage, model: Model, steers: bool = False) -> None:
        source = stage.source
        self.decisions: list[Decision] = []
        self._status = stage.status
        self._columns = match_channels(model, source.channels, source.rate_hz)
        channels = [source.channels[column] for column in self._columns]
        self._decider = Decider(model, effort=steers, guard=steers, channels=channels)
        self._merger = Merger(source.streams)
        if steers:
            self._decider.samples = stage.sample
            self._decider.restart()

    def add(self, arrivals: Sequence[Arrival]) -> None:
        for samples, after_gap in self._merger.push(arrivals):
            if after_gap:
                self._decider.restart()
            self.decisions += self._decider.push(samples[:, self._columns])
        self._status.decision = self.decisions[-1].motion if self.decisions else None


def _train_on_session(stage: Stage, method: Method) -> Model:
    """Train in another thread, so that the samples of a real device are stored meanwhile."""
    session, study = stage.writer.before, Study(stage.writer.folder.parents[1])

    def fit() -> Model:
        from myodeck.core.analyses.training import train  # Listing a plan has no need of it.

        model, _ = train(study, session.subject, method, [f"session={session.name}"])
        return model

    stage.cue("train", "Relax", 0, Intent(), "Training the model")
    with ThreadPoolExecutor(1) as pool:
        training = pool.submit(fit)
        if stage.source.paced:
            stage.wait(inf, until=training.done)
    return training.result()
