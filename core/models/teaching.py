"""Adding a few seconds of one motion to a trained model."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from myodeck.core.errors import MyodeckError, unknown
from myodeck.core.models.model import Lesson, Model
from myodeck.core.pipeline.cutting import Frames

FEWEST_WINDOWS = 5
MOST_LESSONS = 30
"""Each adds about a thirtieth to the time of a decision."""
RESTING_LEVEL = 1.25
MOSTLY = 0.9
"""A hold was not made if it is under so many times the level of rest, and mostly taken for it."""


def check_teachable(model: Model, motion: str | None) -> None:
    """Raise now if the lesson could not be learned, before the subject is put to the trouble."""
    if model.card.method.cut.by != "window" or not model.classifier.teachable:
        title = f"A model of the method {model.card.method.name} cannot be taught while it runs."
        raise MyodeckError(title, "Train one with --method control.")
    if motion is None and model.rest_number is None:
        title = "This model has no rest, so it cannot ignore a movement."
        raise MyodeckError(title, "Train it with --method control, or with a rest motion.")
    if motion is not None and motion not in model.motions:
        raise unknown("motion", motion, model.motions)
    if len(model.card.lessons) >= MOST_LESSONS:
        title = f"This model has had {MOST_LESSONS} lessons, which is the limit."
        raise MyodeckError(title, "Record a new session, and train on that.")


def taught(model: Model, motion: str | None, frames: Frames) -> Model:
    """The model after a lesson. With no motion, the windows are to be ignored, as rest is."""
    check_teachable(model, motion)
    if len(frames.ends) < FEWEST_WINDOWS:
        raise MyodeckError("Too little signal came, so nothing was learned.", "Try again.")
    number = model.motions.index(motion or str(model.card.rest))
    before = model.classifier.posteriors(frames.values).argmax(axis=1)
    familiar = model.familiar
    if number != model.rest_number:
        if _is_rest(model, frames, float(np.mean(before == model.rest_number))):
            title = "That looked like rest, so nothing was learned."
            raise MyodeckError(title, "Try again, and hold the motion throughout.")
        if familiar:
            familiar = familiar.taught(number, frames.signatures)
    lesson = Lesson(
        motion=motion,
        seconds=len(frames.ends) * model.step_ms / 1000,
        right_before=float(np.mean(before == number)),
        created=datetime.now(UTC).isoformat(),
    )
    card = model.card.model_copy(update={"lessons": (*model.card.lessons, lesson)})
    classifier = model.classifier.taught(frames.values, number)
    return replace(model, card=card, classifier=classifier, familiar=familiar)


def _is_rest(model: Model, frames: Frames, taken_for_rest: float) -> bool:
    """A model that learned rest as a motion would move by itself."""
    is_quiet = np.median(frames.levels) < RESTING_LEVEL * model.scales.effort[0]
    return bool(is_quiet and taken_for_rest >= MOSTLY)
