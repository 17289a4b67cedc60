"""The smallest set of features that covers the pairs, and what it scores on unseen trials."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

import numpy as np

from myodeck.core.analyses.clustering import luck
from myodeck.core.analyses.clustering.pairs.rules import Points, Rules
from myodeck.core.signals import Array

MOST_STEPS = 20_000
"""Sets that the search may try. Past them the best so far is kept, and not called the smallest.
A count and not a time, so that the result is the same on any machine."""


@dataclass(frozen=True)
class Choice:
    """Candidates' numbers, the most useful first. `smallest` says that none fewer would do."""

    candidates: list[int]
    smallest: bool


def smallest_cover(rules: Rules, threshold: float) -> Choice:
    """It has an EC-feature for every pair that has any. Of equals, the clearer are tried first."""
    passing = rules.lowest >= threshold - luck.TOLERANCE
    order = np.argsort(-(passing * rules.clearness).sum(axis=0), kind="stable")
    search = _Search(passing[:, order])
    return Choice([int(order[place]) for place in sorted(search.best)], search.steps <= MOST_STEPS)


class _Search:
    """Branch and bound, which the small sets of an analysis finish far sooner than a solver
    starts. A set of pairs is the bits of an integer, with the hardest pair lowest."""

    def __init__(self, passing: Array) -> None:
        """`passing` is (pairs, candidates)."""
        passing = passing[passing.any(axis=1)]
        passing = passing[np.argsort(passing.sum(axis=1), kind="stable")]
        self._covers = [_bits(column) for column in passing.T]
        self._options = [np.flatnonzero(row).tolist() for row in passing]
        self._linked = [reduce(or_, (self._covers[n] for n in own)) for own in self._options]
        self.steps = 0
        self.best = self._greedy((1 << len(passing)) - 1)
        self._extend([], (1 << len(passing)) - 1, frozenset())

    def _greedy(self, left: int) -> list[int]:
        chosen = []
        while left:
            gains = [(covers & left).bit_count() for covers in self._covers]
            chosen.append(gains.index(max(gains)))
            left &= ~self._covers[chosen[-1]]
        return chosen

    def _extend(self, chosen: list[int], left: int, tried: frozenset[int]) -> None:
        """One of the hardest pair's candidates must be in the set."""
        if not left:
            self.best = min(self.best, chosen, key=len)
            return
        fewest = len(chosen) + self._fewest_more(left)
        for candidate in self._options[_lowest_bit(left)]:
            if fewest >= len(self.best) or self.steps > MOST_STEPS:
                return
            if candidate not in tried:
                self.steps += 1
                self._extend([*chosen, candidate], left & ~self._covers[candidate], tried)
                tried |= {candidate}

    def _fewest_more(self, left: int) -> int:
        """Pairs that share no candidate need one each."""
        count = 0
        while left:
            left &= ~self._linked[_lowest_bit(left)]
            count += 1
        return count


def _bits(flags: Array) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _lowest_bit(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


def decide(rules: Rules, candidates: Sequence[int], points: Points) -> Array:
    """Each trial's motion. Each pair votes by its best of these candidates, and leans break ties.

    With no candidate, each pair uses the one that comes nearest to the rule.
    """
    leans = rules.leans(points, rules.best(np.array(candidates) if candidates else None))
    sides = np.eye(rules.pairs.max() + 1)[rules.pairs]
    toward = (sides[:, 1] - sides[:, 0]) * rules.sizes.all(axis=1, keepdims=True)
    votes = np.sign(leans) @ toward
    firmness = np.clip(leans, -1, 1) @ toward / len(toward.T)  # Under one vote's worth.
    return np.asarray((votes + firmness).argmax(axis=1))


@dataclass(frozen=True)
class HeldOut:
    """`pairs` is each pair's mean rate over its two motions, and NaN if one was never tested.
    `right` says of each trial in `tested` whether the set named its motion."""

    pairs: Array
    tested: Array
    right: Array


def held_out(
    points: Points, pairs: Array, folds: Sequence[tuple[list[int], list[int]]], threshold: float
) -> HeldOut:
    """Each fold is training rows and test rows. Clusters, matching, each pair's best feature and
    the set all come from its training rows alone."""
    right, counts = np.zeros((2, len(pairs), 2))
    named: list[bool] = []
    for train, test in folds:
        rules, unseen = Rules.fit(points.take(train), pairs), points.take(test)
        to_second = rules.leans(unseen, rules.best()) > 0
        for side in (0, 1):
            own = (unseen.y[:, None] == pairs[:, side]) & rules.sizes.all(axis=1)
            right[:, side] += (own & (to_second == side)).sum(axis=0)
            counts[:, side] += own.sum(axis=0)
        chosen = smallest_cover(rules, threshold).candidates
        named += (decide(rules, chosen, unseen) == unseen.y).tolist()
    rates = np.divide(right, counts, out=np.full(right.shape, np.nan), where=counts > 0)
    tested = np.array([row for _, test in folds for row in test], int)
    return HeldOut(rates.mean(axis=1), tested, np.array(named, bool))
