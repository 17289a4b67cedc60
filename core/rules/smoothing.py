"""Rules that steady the output by looking at the decisions before."""

import numpy as np
from pydantic import Field

from myodeck.core.rules.base import WITHHELD, Evidence, Rule, RuleInput, RuleStage
from myodeck.core.settings import Milliseconds
from myodeck.core.signals import Array

_ROUNDING = 1e-9  # Keeps a time of exactly so many steps from falling one short.


class _Majority:
    """Withholding is a candidate too. A tie goes to the most recent."""

    def __init__(self, size: int, motions: int) -> None:
        self._size = size
        self._candidates = np.arange(WITHHELD, motions)
        self._recent = np.empty(0, int)

    def __call__(self, chosen: Array, evidence: Evidence) -> Array:
        joined = np.concatenate([self._recent, chosen])
        self._recent = joined[1 - self._size :]
        places = np.arange(1, len(joined) + 1)
        # From here on, each array is (decision, candidate).
        hits = joined[:, None] == self._candidates
        totals = np.vstack([np.zeros_like(hits[:1]), hits]).cumsum(axis=0)
        votes = totals[1:] - totals[np.maximum(places - self._size, 0)]
        latest_hit = np.maximum.accumulate(hits * places[:, None], axis=0)
        ranks = votes * (len(joined) + 1) + latest_hit
        return np.asarray(self._candidates[ranks[-len(chosen) :].argmax(axis=1)])


class MajorityVote(Rule):
    type = "vote"
    remembers = True
    decisions: int = Field(ge=1, le=10_000)

    @property
    def active(self) -> bool:
        return self.decisions > 1

    def start(self, decisions: RuleInput) -> RuleStage:
        return _Majority(self.decisions, decisions.motions)

    def describe(self) -> str:
        return f"majority of the last {self.decisions}"


class _Streak:
    """Withholds until one motion has won `needed` decisions in a row."""

    def __init__(self, needed: int) -> None:
        self._needed = needed
        self._winner = WITHHELD
        self._wins = 0

    def __call__(self, chosen: Array, evidence: Evidence) -> Array:
        places = np.arange(len(chosen))
        changed = chosen != np.concatenate([[self._winner], chosen[:-1]])
        streak_starts = np.maximum.accumulate(np.where(changed, places, -self._wins))
        wins = places + 1 - streak_starts
        self._winner = int(chosen[-1])
        self._wins = int(wins[-1])
        return np.where(wins >= self._needed, chosen, WITHHELD)


class Consecutive(Rule):
    type = "consecutive_ms"
    remembers = True
    length_ms: Milliseconds

    @property
    def active(self) -> bool:
        return self.length_ms > 0

    def start(self, decisions: RuleInput) -> RuleStage:
        return _Streak(int(self.length_ms / decisions.step_ms + _ROUNDING) + 1)

    def describe(self) -> str:
        return f"output after winning for over {self.length_ms:g} ms"
