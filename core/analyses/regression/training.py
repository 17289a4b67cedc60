"""A regression's model to keep: fitted to all the chosen trials, with a held-out score."""

from dataclasses import replace

import numpy as np

from myodeck.core.analyses.regression.analysis import regress
from myodeck.core.analyses.regression.design import design_regression, source_of, with_targets
from myodeck.core.errors import MyodeckError
from myodeck.core.models.model import Card, HeldOutEstimates, Model, NoMotions, SignalScales
from myodeck.core.pipeline.method import Split
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.scoring.trials.design import Design


def design_estimator(chosen: Design) -> Design:
    """For one subject. The model learns from whole trials, and a companion gives its score."""
    design = chosen.for_analysis("train", with_targets)
    if chosen.method.split.by == "subjects":
        chosen = replace(chosen, methods=(chosen.method.model_copy(update={"split": Split()}),))
    try:
        return replace(design, companions=(design_regression(chosen),))
    except MyodeckError as error:
        return design.warned(f"The model has no held-out score. {error.title}")


def fit_estimator(design: Design, warnings: list[str]) -> Model:
    """It knows its inputs alone, so that it runs on a rig that has no sensor for the targets."""
    (subject,) = design.subjects
    source = source_of(design, subject)
    mapping = source.fit(subject.trials)
    method = design.method.model_copy(update={"targets": ()})
    pipeline = Pipeline(method, subject.pipeline.channels, subject.pipeline.rate_hz)
    card = Card(
        method=method,
        motions=tuple(motion for target in source.targets for motion in target.degree),
        targets=source.targets,
        channels=pipeline.inputs,
        rate_hz=pipeline.rate_hz,
        regression=_held_out(design, warnings),
    )
    scales = SignalScales(effort=np.zeros(1), threshold=np.zeros(1))
    return Model(card, pipeline, NoMotions(), scales, regressor=mapping)


def _held_out(design: Design, warnings: list[str]) -> HeldOutEstimates | None:
    scored = design.companion("regress")
    if scored is None:
        return None
    try:
        result = regress(scored)
    except MyodeckError as error:
        warnings.append(f"The model has no held-out score. {error.title}")
        return None
    warnings += [text for text in result.warnings if text not in warnings]
    return HeldOutEstimates(
        r2=result.r2,
        interval=result.interval,
        tested=result.tested,
        split=result.split,
        review=result.review.text,
    )
