"""Rules that withhold a decision on its own evidence."""

import numpy as np
from pydantic import Field

from myodeck.core.rules.base import WITHHELD, Evidence, Rule, RuleInput, RuleStage
from myodeck.core.settings import Positive, Share
from myodeck.core.signals import Array

EDGE_STEEPNESS = 12
"""A posterior is halved at the limit of strangeness, keeps 94% at 0.8 of it, and 4% at 1.3."""


def entropy(posteriors: Array) -> Array:
    """In nats, for each row of (decision, motion)."""
    logs = np.log(np.maximum(posteriors, np.finfo(float).tiny))
    return np.asarray(-(posteriors * logs).sum(axis=1))


class Gate(Rule):
    type = "gate"
    needs_levels = True
    level: float = Field(ge=0)

    def start(self, decisions: RuleInput) -> RuleStage:
        return self._withhold

    def _withhold(self, chosen: Array, evidence: Evidence) -> Array:
        return np.where(evidence.levels <= self.level, WITHHELD, chosen)

    def describe(self) -> str:
        return f"no motion unless the level is above {self.level:g}"


class MinConfidence(Rule):
    type = "min_confidence"
    posterior: Share

    @property
    def active(self) -> bool:
        return self.posterior > 0

    def start(self, decisions: RuleInput) -> RuleStage:
        return self._withhold

    def _withhold(self, chosen: Array, evidence: Evidence) -> Array:
        return np.where(evidence.posteriors.max(axis=1) < self.posterior, WITHHELD, chosen)

    def describe(self) -> str:
        return f"withheld below a confidence of {self.posterior:g}"


class MaxEntropy(Rule):
    type = "max_entropy"
    nats: Positive

    def start(self, decisions: RuleInput) -> RuleStage:
        return self._withhold

    def _withhold(self, chosen: Array, evidence: Evidence) -> Array:
        return np.where(entropy(evidence.posteriors) >= self.nats, WITHHELD, chosen)

    def describe(self) -> str:
        return f"withheld from an entropy of {self.nats:g} nats"


class MaxStrangeness(Rule):
    """Lowers the posterior of each motion that the recent signal is unlike."""

    type = "max_strangeness"
    remembers = True
    needs_strangeness = True
    limit: Positive = 1

    def weighed(self, posteriors: Array, strangeness: Array) -> Array:
        # In logarithms, since a loose lead's strangeness to this power could overflow.
        excess = EDGE_STEEPNESS * np.log(strangeness / self.limit + np.finfo(float).tiny)
        return np.asarray(posteriors * np.exp(-np.logaddexp(0, excess)))

    def start(self, decisions: RuleInput) -> RuleStage:
        return self._withhold

    def _withhold(self, chosen: Array, evidence: Evidence) -> Array:
        none_of_these = 1 - evidence.posteriors.sum(axis=1)
        return np.where(evidence.posteriors.max(axis=1) < none_of_these, WITHHELD, chosen)

    def describe(self) -> str:
        return f"no motion where the signal is unlike the training holds (limit {self.limit:g})"
