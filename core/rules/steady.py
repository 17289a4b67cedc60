"""A rule that gathers evidence over time: the forward filter of a hidden Markov model."""

import numpy as np
from pydantic import Field

from myodeck.core.rules.base import WITHHELD, Evidence, Rule, RuleInput, RuleStage
from myodeck.core.signals import Array

QUICKEST = 1
STEADIEST = 10
USUAL_STEADINESS = 5

FRESH_EVIDENCE_MS = 100
"""Windows overlap, so a decision is worth only its step's share of one independent look.
That is at the usual steadiness. Twice the steadiness asks for twice the evidence."""
LEAST_POSTERIOR = 1e-4
"""No classifier is believed beyond this, so that one odd window cannot start a motion."""
STARTS_PER_S = 0.1
"""How often a motion is expected to start from stillness."""
ENDS_PER_S = 1e-5
"""And to end, in stillness or in another motion. This is far below the true rate, because a
classifier's errors within a hold last several windows, and the hold should outlast them."""
MOST_START_PER_STEP = 0.5
"""With very long steps, a start is still no likelier than none."""
ON_BELIEF = 0.95
OFF_BELIEF = 0.2
"""A motion starts above the first belief and lasts down to the second, so it does not flicker."""


def _transitions(states: int, still: int, step_s: float) -> Array:
    """By (from, to): the chance of each change in one step."""
    steps = np.full((states, states), ENDS_PER_S * step_s / max(2, 2 * (states - 2)))
    steps[:, still] = ENDS_PER_S * step_s
    steps[still, :] = min(STARTS_PER_S * step_s, MOST_START_PER_STEP) / (states - 1)
    np.fill_diagonal(steps, 0)
    return np.asarray(steps + np.diag(1 - steps.sum(axis=1)))


class _Filter:
    """Keeps a belief in each motion, and in stillness: rest, or what is none of the motions."""

    def __init__(self, steadiness: float, decisions: RuleInput) -> None:
        self._motions = decisions.motions
        self._rest = decisions.rest
        self._still = decisions.motions if decisions.rest is None else decisions.rest
        states = max(decisions.motions, self._still + 1)
        self._steps = _transitions(states, self._still, decisions.step_ms / 1000)
        looks = min(1.0, decisions.step_ms / FRESH_EVIDENCE_MS)
        self._weight = looks * USUAL_STEADINESS / max(steadiness, QUICKEST)
        self._belief = np.full(states, 1 / states)
        self._output = self._still

    def _likelihoods(self, posteriors: Array) -> Array:
        """By (decision, state). What a row lacks of 1 is evidence for stillness."""
        shares = np.zeros((len(posteriors), len(self._belief)))
        shares[:, : self._motions] = posteriors
        shares[:, self._still] += 1 - posteriors.sum(axis=1)
        return np.asarray(np.fmax(shares, LEAST_POSTERIOR) ** self._weight)  # fmax drops a NaN.

    def _advance(self, likelihood: Array) -> int:
        belief = self._belief.dot(self._steps) * likelihood
        belief /= belief.sum()
        self._belief = belief
        likeliest = int(belief.argmax())
        if belief[likeliest] > ON_BELIEF:
            self._output = likeliest
        elif belief[self._output] < OFF_BELIEF:
            self._output = self._still
        return self._output

    def __call__(self, chosen: Array, evidence: Evidence) -> Array:
        """Stillness is named as rest only where the window itself shows rest."""
        outputs = []
        for own, likelihood in zip(chosen, self._likelihoods(evidence.posteriors), strict=True):
            state = self._advance(likelihood)
            outputs.append(state if state != self._still or own == self._rest else WITHHELD)
        return np.array(outputs)


class Steady(Rule):
    type = "steadiness"
    remembers = True
    level: float = Field(USUAL_STEADINESS, ge=0, le=STEADIEST)

    @property
    def active(self) -> bool:
        return self.level > 0

    def start(self, decisions: RuleInput) -> RuleStage:
        return _Filter(self.level, decisions)

    def describe(self) -> str:
        return f"a forward hidden Markov filter at a steadiness of {self.level:g}"
