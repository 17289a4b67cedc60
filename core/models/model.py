"""A model: a method fitted to one subject."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import BaseModel, Field, model_validator

from myodeck.core.classifiers.base import Fitted, Realignment, Stored
from myodeck.core.errors import MyodeckError
from myodeck.core.models.familiarity import Familiar
from myodeck.core.pipeline.method import Method
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.pipeline.signatures import Signer
from myodeck.core.pipeline.targets import Target
from myodeck.core.regressors.base import ScaledMapping
from myodeck.core.rules.base import RuleInput
from myodeck.core.rules.catalogue import Rules, RunningRules
from myodeck.core.signals import Array, Channel
from myodeck.core.study.records import Calibration

FORMAT = 1
NEAR_CHANCE = 0.25
"""Of the way from chance to a perfect score. Above it, a wide interval only tells of few trials."""
AT_CHANCE_ADVICE = "Look at the trials: a sensor may be loose or moved, or the motions not made."


def is_at_chance(accuracy: float, interval: tuple[float, float] | None, chance: float) -> bool:
    """Whether a score gives no reason to think that the motions are told apart."""
    is_low = accuracy < chance + NEAR_CHANCE * (1 - chance)
    return is_low and (interval[0] if interval else accuracy) <= chance


class HeldOut(BaseModel):
    """A score from trials that its models had not seen. Shares run from 0 to 1.

    The balanced figures are given where they differ from the plain ones. `review` tells of
    redone and rejected trials.
    """

    accuracy: float
    tested: int
    unit: str
    split: str
    chance: float
    interval: tuple[float, float] | None = None
    balanced_accuracy: float | None = None
    balanced_chance: float | None = None
    review: str = ""
    accuracy_before_review: float | None = None


class HeldOutStream(BaseModel):
    """The stream scores of the same trials, as `core.scoring.streams` defines them."""

    wrong_a_minute: float | None = None
    held: float | None = None
    at_rest: float | None = None
    delay_ms: float | None = None
    untrained: float | None = None
    minutes: float


class HeldOutEstimates(BaseModel):
    """R² on `tested` windows that its models had not seen."""

    r2: float
    interval: tuple[float, float] | None = None
    tested: int
    split: str
    review: str = ""


class Lesson(BaseModel):
    """A few seconds that were taught after training. With no motion, they were to be ignored.

    `right_before` is the share of them that the classifier already had right.
    """

    motion: str | None
    seconds: float
    right_before: float
    created: str


class Card(BaseModel):
    """Everything in a model file that is not an array.

    A model with `targets` estimates those, and its `motions` are only the ones that move them.
    """

    format: int = FORMAT
    software: str = ""
    subject: str = ""
    simulated: bool = False
    seed: int | None = None  # Of a simulated sitting, so that `live` can go on with the same one.
    method: Method
    motions: tuple[str, ...]
    targets: tuple[Target, ...] = ()
    rest: str | None = None
    channels: tuple[Channel, ...]
    rate_hz: float = Field(gt=0, allow_inf_nan=False)
    calibration: Calibration | None = None
    score: HeldOut | None = None
    stream: HeldOutStream | None = None
    regression: HeldOutEstimates | None = None
    lessons: tuple[Lesson, ...] = ()
    choices: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _has_an_output(self) -> Self:
        if bool(self.targets) != bool(self.method.regressor):
            raise ValueError("targets and a regressor go together.")
        if not self.targets and len(self.motions) < 2:
            raise ValueError("a model needs two motions or more.")
        return self

    def cautions(self, rules: Rules | None = None) -> list[str]:
        """What anyone who runs the model should know, under its own rules or the given ones."""
        rules = self.method.decision if rules is None else rules
        return [*self._if_useless(), *self._if_always_moving(rules)]

    def _if_useless(self) -> list[str]:
        score, regression = self.score, self.regression
        if score and is_at_chance(score.accuracy, score.interval, score.chance):
            figures = f"{score.accuracy:.1%} held out, where chance is {score.chance:.1%}"
        elif regression and regression.r2 <= 0:
            figures = f"R² is {regression.r2:.2f} held out"
        else:
            return []
        return [f"This model is no better than chance: {figures}. {AT_CHANCE_ADVICE}"]

    def _if_always_moving(self, rules: Rules) -> list[str]:
        waits_for_events = self.method.cut.per_trial
        can_withhold = rules.gate is not None or rules.need_strangeness
        if self.rest is not None or can_withhold or waits_for_events or self.targets:
            return []
        return [
            "This model has no rest motion and no gate, so it always moves: even a still sensor "
            "gives a motion. Train it with a rest motion, or with --set decision.gate=LEVEL."
        ]


@dataclass(frozen=True)
class SignalScales(Stored):
    """What running live needs to know of the training signal, in the channels' units.

    `effort` is the level at rest, and then each motion's strongest. `threshold` holds the one
    level of activity that starts an event. A model that is kept also has `swing`, the guard's
    (2, used channel), and, if its method needs it, each used channel's `mvc`.
    """

    effort: Array
    threshold: Array
    swing: Array | None = None
    mvc: Array | None = None


@dataclass(frozen=True)
class NoMotions(Fitted):
    """The classifier of a model that has a regressor."""

    def posteriors(self, x: Array) -> Array:
        raise names_no_motion()


def names_no_motion() -> MyodeckError:
    title = "This model estimates amounts, and names no motion."
    return MyodeckError(title, "Run it with `myodeck live`, or test it with `myodeck target-test`.")


@dataclass(frozen=True)
class Model:
    """Only a model of windows has `familiar`, and none that was stored by release 0.1.0."""

    card: Card
    pipeline: Pipeline
    classifier: Fitted
    scales: SignalScales
    familiar: Familiar | None = None
    regressor: ScaledMapping | None = None

    @cached_property
    def rest_number(self) -> int | None:
        return self.motions.index(self.card.rest) if self.card.rest in self.motions else None

    @property
    def step_ms(self) -> float:
        return 1000 * self.pipeline.step / self.card.rate_hz

    @cached_property
    def signer(self) -> Signer:
        return Signer(self.pipeline.channels, self.pipeline.lead)

    @property
    def motions(self) -> tuple[str, ...]:
        return self.card.motions

    @property
    def constant(self) -> tuple[str, ...]:
        """The feature of each column that was constant in training, and is not used."""
        layout = self.pipeline.layout
        return tuple(map(layout.feature_of, self.classifier.dropped_columns(layout.width)))

    def decision_rules(self, rules: Rules | None = None) -> RunningRules:
        """The method's rules, or the given ones, with no past."""
        rules = self.card.method.decision if rules is None else rules
        if self.card.method.cut.per_trial:
            rules = rules.without_memory()
        return RunningRules(rules, RuleInput(len(self.motions), self.step_ms, self.rest_number))

    def realigned(
        self, values: Array, signatures: Array | None = None
    ) -> tuple["Model", Realignment]:
        """Fit to a band that was put on again, from (row, feature) with no labels.

        With the same rows' signatures, what is familiar follows each motion, and not only the turn.
        """
        if not len(values):
            raise MyodeckError("There is no movement to realign on.", "Give a few seconds of it.")
        found = self.classifier.realigned(values)
        familiar = self.familiar
        if familiar:
            turn = round(found.turn or 0)
            order = self.signer.turned(turn - int(familiar.turn[0]))
            if signatures is None or not len(signatures):
                values, signatures = values[:0], np.empty((0, len(order)))
            y = found.classifier.posteriors(values).argmax(axis=1) if len(values) else np.empty(0)
            familiar = familiar.realigned(order, turn, signatures, y)
        return replace(self, classifier=found.classifier, familiar=familiar), found
