"""Fitting a model to examples. It is given training trials only."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from myodeck.core.classifiers import catalogue
from myodeck.core.classifiers.base import Training
from myodeck.core.errors import MyodeckError, listing
from myodeck.core.models.model import Card, Model, SignalScales
from myodeck.core.pipeline.events import learn_threshold
from myodeck.core.pipeline.examples import Example
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.signals import Array
from myodeck.core.study.selectors import labels

FULL_EFFORT_PERCENTILE = 95
"""A motion's strongest, short of its spikes."""
WEAKEST_PERCENTILE = 1
"""With no rest among the motions, half of this level stands for no effort."""


def fit_model(pipeline: Pipeline, examples: Sequence[Example], rest: str | None) -> Model:
    if pipeline.method.regressor:
        title = f"The method {pipeline.method.name} estimates amounts, and tells no motions apart."
        raise MyodeckError(title, "Use `myodeck regress`, or choose another --method.")
    examples = _learnable(examples, pipeline.method.decision.gate)
    motions = labels((example.trial for example in examples), "motion")
    rest = rest if rest in motions else None
    sizes = [len(example.frames.ends) for example in examples]
    data = Training(
        pipeline.layout,
        x=np.concatenate([example.frames.values for example in examples]),
        y=np.repeat([motions.index(example.trial.motion) for example in examples], sizes),
        rest=None if rest is None else motions.index(rest),
        trials=np.repeat(np.arange(len(examples)), sizes),
        sessions=np.repeat(_session_numbers(examples), sizes),
    )
    classifier = catalogue.fit(pipeline.method.classifier, data)
    card = Card(
        method=pipeline.method,
        motions=tuple(motions),
        rest=rest,
        channels=pipeline.inputs,
        rate_hz=pipeline.rate_hz,
        choices=tuple(classifier.choices()),
    )
    scales = SignalScales(_effort_levels(examples, data), _event_threshold(examples, rest))
    return Model(card, pipeline, classifier, scales)


def _learnable(examples: Sequence[Example], gate: float | None) -> list[Example]:
    """The examples that have rows. Behind a force gate, only rows that pass it count."""
    if gate is not None:
        examples = [replace(e, frames=e.frames.take(e.frames.levels > gate)) for e in examples]
    kept = [example for example in examples if len(example.frames.ends)]
    if examples and gate is None and not kept:
        advice = "Check the rate, or shorten it with --set cut.length_ms=MS."
        raise MyodeckError("Every training trial is shorter than a window.", advice)
    motions = labels((example.trial for example in kept), "motion")
    if len(motions) < 2:
        raise MyodeckError(
            f"Training needs two motions or more, and has: {listing(motions)}.",
            "Widen the selection, or check that the trials are as long as a window"
            + (" and strong enough to pass the method's gate." if gate else "."),
        )
    return kept


def _session_numbers(examples: Sequence[Example]) -> list[int]:
    numbers: dict[Path, int] = {}
    return [numbers.setdefault(example.trial.folder, len(numbers)) for example in examples]


def _effort_levels(examples: Sequence[Example], data: Training) -> Array:
    levels = np.concatenate([example.frames.levels for example in examples])
    if data.rest is None:
        found = [np.percentile(levels, WEAKEST_PERCENTILE) / 2]
    else:
        found = [np.median(levels[data.y == data.rest])]
    for motion in range(data.motions):
        found.append(np.percentile(levels[data.y == motion], FULL_EFFORT_PERCENTILE))
    return np.array(found)


def _event_threshold(examples: Sequence[Example], rest: str | None) -> Array:
    quiet = [example.activity.quiet for example in examples if example.activity]
    peaks = [e.activity.peak for e in examples if e.activity and e.trial.motion != rest]
    return np.array([learn_threshold(quiet, peaks) if peaks else 0.0])
