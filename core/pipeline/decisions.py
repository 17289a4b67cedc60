"""Decision rules: from posteriors to a motion, or to none."""

import numpy as np

from myodeck.core.pipeline.method import Rules
from myodeck.core.signals import Array

WITHHELD = -1


def entropy(posteriors: Array) -> Array:
    """In nats."""
    return np.asarray(-(posteriors * np.log(np.maximum(posteriors, 1e-300))).sum(axis=1))


class Ruling:
    """Applies the gate, rejection, the vote and the consecutive rule, in that order."""

    def __init__(self, rules: Rules, motions: int, step_ms: float) -> None:
        self._rules, self._motions = rules, motions
        self._needed = int(rules.consecutive_ms / step_ms + 1e-9) + 1
        self._plain = rules == Rules()
        self._recent = np.empty(0, int)
        self._winner, self._run = WITHHELD, 0

    def __call__(self, posteriors: Array, levels: Array) -> Array:
        """The index of each row's motion, or WITHHELD."""
        chosen: Array = posteriors.argmax(axis=1)
        if self._plain or not len(chosen):
            return chosen
        rules = self._rules
        if rules.gate is not None:
            chosen[levels <= rules.gate] = WITHHELD
        if rules.min_confidence is not None:
            chosen[posteriors.max(axis=1) < rules.min_confidence] = WITHHELD
        if rules.max_entropy is not None:
            chosen[entropy(posteriors) >= rules.max_entropy] = WITHHELD
        if rules.vote > 1:
            chosen = self._vote(chosen)
        return self._consecutive(chosen) if self._needed > 1 else chosen

    def _vote(self, chosen: Array) -> Array:
        """Withholding is a candidate too. A tie goes to the most recent."""
        joined = np.concatenate([self._recent, chosen])
        self._recent = joined[1 - self._rules.vote :]
        hits = joined[:, None] == np.arange(WITHHELD, self._motions)
        places = np.arange(1, len(joined) + 1)
        totals = np.vstack([np.zeros_like(hits[:1]), hits]).cumsum(axis=0)
        counts = totals[1:] - totals[np.maximum(places - self._rules.vote, 0)]
        latest = np.maximum.accumulate(hits * places[:, None], axis=0)
        ranks = counts * (len(joined) + 1) + latest
        return np.asarray(ranks[-len(chosen) :].argmax(axis=1) + WITHHELD)

    def _consecutive(self, chosen: Array) -> Array:
        places = np.arange(len(chosen))
        changed = chosen != np.concatenate([[self._winner], chosen[:-1]])
        lengths = places + 1 - np.maximum.accumulate(np.where(changed, places, -self._run))
        self._winner, self._run = int(chosen[-1]), int(lengths[-1])
        return np.where(lengths >= self._needed, chosen, WITHHELD)
