"""Training a model to keep: fitted to all the chosen trials, with a held-out score."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from importlib.metadata import version

import numpy as np

from myodeck.core.analyses.continuous import can_stream, played
from myodeck.core.analyses.regression.design import choose_rows
from myodeck.core.analyses.regression.training import design_estimator, fit_estimator
from myodeck.core.errors import MyodeckError, listing
from myodeck.core.measures.effort import calibrated_session
from myodeck.core.models.guard import swings
from myodeck.core.models.model import HeldOut, HeldOutStream, Model
from myodeck.core.pipeline.method import Method, Split
from myodeck.core.pipeline.reading import mvc_of
from myodeck.core.scoring.evaluation import FeatureCache, pooled
from myodeck.core.scoring.scores import score
from myodeck.core.scoring.streams.figures import figures_of
from myodeck.core.scoring.trials import splits
from myodeck.core.scoring.trials.design import Design, Subject
from myodeck.core.signals import Array
from myodeck.core.study.selectors import labels
from myodeck.core.study.study import Study

SWING_SAMPLES = 30_000
"""How much of each trial shows the guard what is normal. It bounds the time for long trials."""


def train(
    study: Study, subject: str, method: Method, where: Sequence[str] = ()
) -> tuple[Model, list[str]]:
    """Choose a subject's trials and train on them. Gives the model, and warnings."""
    return train_on(design_training(choose_rows(study.only(subject), [method], where)))


def design_training(chosen: Design) -> Design:
    """For one subject. The model learns from every trial; the folds only give its score."""
    method = chosen.method
    if not method.causal:
        raise MyodeckError(
            f"The method {method.name} looks at whole trials, so it cannot run live.",
            "Use --method auto for held motions, or --method discrete for brief ones.",
        )
    if method.regressor:
        return design_estimator(chosen)
    split = Split() if method.split.by == "subjects" else method.split

    def with_folds(design: Design) -> Design:
        try:
            return design.divided(lambda own: splits.divide(own.trials, split, own.takes))
        except MyodeckError as error:
            return design.warned(f"The model has no held-out score. {error.title}")

    return chosen.for_analysis("train", with_folds)


def train_on(design: Design) -> tuple[Model, list[str]]:
    """The model, and warnings."""
    (subject,) = design.subjects
    warnings = list(design.warnings)
    model = (fit_estimator if design.method.regressor else _fit_classifier)(design, warnings)
    warnings += model.card.cautions()
    latest = next(s for s in subject.sessions if s.folder == subject.trials[-1].folder)
    calibrated = calibrated_session(latest, subject.sessions)
    facts = {
        "software": f"myodeck {version('myodeck')}",
        "subject": subject.name,
        "simulated": subject.simulated,
        "seed": latest.metadata.seed if subject.simulated else None,
        "calibration": calibrated.calibration if calibrated else None,
    }
    mvc = mvc_of(subject.pipeline, latest, subject.sessions)
    scales = replace(model.scales, swing=_swing(subject), mvc=mvc)
    return replace(model, card=model.card.model_copy(update=facts), scales=scales), warnings


def _fit_classifier(design: Design, warnings: list[str]) -> Model:
    (subject,) = design.subjects
    cache = FeatureCache.of(subject, subject.trials, level=True)
    model = cache.fit(subject.trials)
    if dropped := [m for m in labels(subject.trials, "motion") if m not in model.motions]:
        warnings.append(f"The model lacks {listing(dropped)}: too short or too weak.")
    return replace(model, card=model.card.model_copy(update=_held_out(design, cache, warnings)))


def _held_out(
    design: Design, cache: FeatureCache, warnings: list[str]
) -> dict[str, HeldOut | HeldOutStream | None]:
    """The card's scores, both from the same models."""
    subject = cache.subject
    if not subject.folds:
        return {}
    try:
        models = cache.fit_each(subject.folds)
        held_out = _score(cache, models)
    except MyodeckError as error:
        warnings.append(f"The model has no held-out score. {error.title}")
        return {}
    before = design.before_review(_score_of)
    review = design.review().with_score(before.accuracy if before else None)
    update = {"review": review.text, "accuracy_before_review": review.score_before}
    return {"score": held_out.model_copy(update=update), "stream": _stream(subject, models)}


def _stream(subject: Subject, models: Sequence[Model]) -> HeldOutStream | None:
    """None where the trials were cut out, with no rest around them to play."""
    if not can_stream(subject.pipeline.method):
        return None
    figures = figures_of(played(subject, models))
    return None if figures.at_rest is None else HeldOutStream(**asdict(figures))


def _score_of(design: Design) -> HeldOut:
    (subject,) = design.subjects
    cache = FeatureCache.for_folds(subject, subject.folds)
    return _score(cache, cache.fit_each(subject.folds))


def _score(cache: FeatureCache, models: Sequence[Model]) -> HeldOut:
    subject = cache.subject
    outcomes = pooled(cache.test(subject.folds, models))
    result = score(outcomes, set(), subject.rest, subject.simulated) if outcomes else None
    if result is None or result.accuracy is None or result.chance is None:
        raise MyodeckError("No decision was made on the held-out trials.")
    return HeldOut(
        accuracy=result.accuracy,
        tested=result.tested,
        unit="trial" if subject.pipeline.method.cut.per_trial else "window",
        split=subject.split,
        chance=result.chance,
        interval=result.interval,
        balanced_accuracy=result.balanced_accuracy if result.unbalanced else None,
        balanced_chance=result.balanced_chance if result.unbalanced else None,
    )


def _swing(subject: Subject) -> Array:
    """By (least, most) and channel: the peak-to-peak values seen in training, in its unit."""
    sessions = {session.folder: session for session in subject.sessions}
    sound_trials = [trial for trial in subject.trials if not trial.flags] or subject.trials
    found = []
    for trial in sound_trials:
        session = sessions[trial.folder]
        names = [channel.name for channel in session.channels]
        columns = [names.index(channel.name) for channel in subject.pipeline.channels]
        samples = session.read(trial.start, min(trial.stop, trial.start + SWING_SAMPLES))
        if len(samples):
            found.append(swings(samples[:, columns], session.rate_hz))
    return np.array([np.min(found, axis=0)[0], np.max(found, axis=0)[1]])
