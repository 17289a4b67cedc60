"""A model: a method fitted to one subject."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from pydantic import BaseModel, Field

from myodeck.core.classifiers import catalogue
from myodeck.core.classifiers.base import Classifier, Realignment, Training, varying
from myodeck.core.errors import MyodeckError, listing
from myodeck.core.pipeline.decisions import Ruling
from myodeck.core.pipeline.events import learn_threshold
from myodeck.core.pipeline.examples import Example
from myodeck.core.pipeline.method import Method, Rules
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.signals import Array, Channel
from myodeck.core.study.records import Calibration
from myodeck.core.study.selectors import labels

FORMAT = 1


class HeldOut(BaseModel):
    accuracy: float
    tested: int
    unit: str
    split: str
    chance: float


class Card(BaseModel):
    """Everything in a model file that is not an array."""

    format: int = FORMAT
    software: str = ""
    subject: str = ""
    simulated: bool = False
    method: Method
    motions: tuple[str, ...] = Field(min_length=2)
    rest: str | None = None
    channels: tuple[Channel, ...]
    rate_hz: float = Field(gt=0, allow_inf_nan=False)
    calibration: Calibration | None = None
    score: HeldOut | None = None


@dataclass(frozen=True)
class Model:
    """`scales` holds what running live needs: `effort`, `threshold`, `mvc` and `swing`."""

    card: Card
    pipeline: Pipeline
    classifier: Classifier
    scales: dict[str, Array] = field(default_factory=dict)
    constant: tuple[str, ...] = ()

    @property
    def motions(self) -> tuple[str, ...]:
        return self.card.motions

    def ruling(self, rules: Rules | None = None) -> Ruling:
        """Fresh decision rules. Votes and runs make no sense between separate events."""
        rules = rules or self.card.method.decision
        if self.card.method.cut.per_trial:
            rules = rules.model_copy(update={"vote": 1, "consecutive_ms": 0})
        return Ruling(rules, len(self.motions), 1000 * self.pipeline.step / self.card.rate_hz)

    def realigned(self, values: Array) -> tuple["Model", Realignment]:
        """Fit to a band that was put on again, from unlabelled rows of features."""
        if not len(values):
            raise MyodeckError("There is no movement to realign on.", "Give a few seconds of it.")
        found = self.classifier.realigned(values)
        classifier = catalogue.restore(self.classifier.spec, self.pipeline.layout, found.arrays)
        return replace(self, classifier=classifier), found


def fit_model(pipeline: Pipeline, examples: Sequence[Example], rest: str | None) -> Model:
    """Behind a force gate, only rows that pass it are learned from."""
    gate = pipeline.method.decision.gate
    if gate is not None:
        examples = [replace(e, frames=e.frames.take(e.frames.levels > gate)) for e in examples]
    if examples and gate is None and not any(len(example.frames.ends) for example in examples):
        advice = "Check the rate, or shorten it with --set cut.length_ms=MS."
        raise MyodeckError("Every training trial is shorter than a window.", advice)
    examples = [example for example in examples if len(example.frames.ends)]
    trials = [example.trial for example in examples]
    motions = labels(trials, "motion")
    if len(motions) < 2:
        raise MyodeckError(
            f"Training needs two motions or more, and has: {listing(motions)}.",
            "Widen the selection, or check that the trials are as long as a window"
            + (" and strong enough to pass the method's gate." if gate else "."),
        )
    sizes = [len(example.frames.ends) for example in examples]
    data = Training(
        np.concatenate([example.frames.values for example in examples]),
        np.repeat([motions.index(trial.motion) for trial in trials], sizes),
        motions.index(rest) if rest in motions else None,
    )
    card = Card(
        method=pipeline.method,
        motions=tuple(motions),
        rest=rest if rest in motions else None,
        channels=pipeline.inputs,
        rate_hz=pipeline.rate_hz,
    )
    classifier = catalogue.fit(pipeline.method.classifier, pipeline.layout, data)
    dropped = np.flatnonzero(~varying(data.x)).tolist() if classifier.spec.type != "kernel" else []
    constant = map(pipeline.layout.feature_of, dropped)
    return Model(card, pipeline, classifier, _scales(examples, data), tuple(constant))


def _scales(examples: Sequence[Example], data: Training) -> dict[str, Array]:
    levels = np.concatenate([example.frames.levels for example in examples])
    low = (
        np.percentile(levels, 1) / 2
        if data.rest is None
        else np.median(levels[data.y == data.rest])
    )
    high = [np.percentile(levels[data.y == motion], 95) for motion in range(data.motions)]
    resting = (
        None if data.rest is None else labels((e.trial for e in examples), "motion")[data.rest]
    )
    quiet = [example.activity[0] for example in examples if example.activity]
    peaks = [e.activity[1] for e in examples if e.activity and e.trial.motion != resting]
    threshold = learn_threshold(quiet, peaks) if peaks else 0.0
    return {"effort": np.array([low, *high]), "threshold": np.array([threshold])}
