"""How much of what passes the rule is luck.

Clusters owe nothing to the labels. So with shuffled labels, the count of one motion in one
cluster is hypergeometric, and a candidate's chance of any rate is known exactly.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import comb

import numpy as np

from myodeck.core.analyses.clustering import luck
from myodeck.core.analyses.clustering.pairs.rules import Points, Rules
from myodeck.core.signals import Array

LEVEL = 0.05
"""A finding is claimed at this p or under."""

Sizes = tuple[int, int, int]
"""The trials of the first motion, of the second, and in the second cluster."""


@dataclass(frozen=True)
class Evidence:
    """`p` is for the claim that some candidate differs between the motions at all.

    `found` counts the EC-features of all pairs, `by_luck` is how many shuffled labels would give,
    and `sure` how many have a p of 0.05 or less. With `enough_trials` false, not even a perfect
    one could. That would take `trials_needed` of each motion.
    """

    p: float
    found: int
    by_luck: float
    sure: int
    enough_trials: bool
    trials_needed: int


@lru_cache(maxsize=4096)
def _null(sizes: Sizes) -> tuple[Array, Array]:
    """The worst rates that shuffled labels can give, rising, and the chance of each or more."""
    firsts, seconds, in_second = sizes
    chances: dict[float, float] = {}
    for right in range(max(0, in_second - firsts), min(seconds, in_second) + 1):
        strays = in_second - right
        rates = ((firsts - strays) / firsts, right / seconds)
        if 2 * (firsts - strays + right) < firsts + seconds:  # The other matching agrees more.
            rates = (1 - rates[0], 1 - rates[1])
        worst = round(min(rates), 12)
        ways = comb(seconds, right) * comb(firsts, strays)
        chances[worst] = chances.get(worst, 0) + ways / comb(firsts + seconds, in_second)
    worsts = sorted(chances)
    return np.array(worsts), np.cumsum([chances[worst] for worst in reversed(worsts)])[::-1]


def chance_of(sizes: Sizes, rate: float) -> float:
    """That shuffled labels give one candidate this worst rate, or a better one."""
    worsts, tails = _null(sizes)
    place = int(np.searchsorted(worsts, rate - luck.TOLERANCE))
    return float(tails[place]) if place < len(tails) else 0.0


class Family:
    """All of a subject's tests: every candidate on every pair."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._tests = Counter[Sizes]()
        for (firsts, seconds), sizes in zip(rules.sizes.tolist(), rules.second_size, strict=True):
            self._tests.update((firsts, seconds, size) for size in sizes.tolist())
        self._corrected: dict[tuple[Sizes, float], float] = {}

    def p(self, pair: int, candidate: int) -> float:
        firsts, seconds = self._rules.sizes[pair].tolist()
        sizes = (firsts, seconds, int(self._rules.second_size[pair, candidate]))
        key = (sizes, float(self._rules.lowest[pair, candidate]))
        if key not in self._corrected:
            self._corrected[key] = self._correct(chance_of(*key))
        return self._corrected[key]

    def _correct(self, alone: float) -> float:
        """Bonferroni's bound for discrete tests: each adds its own chance of so small a p."""
        total = 0.0
        for sizes, count in self._tests.items():
            tails = _null(sizes)[1]
            total += count * tails[tails <= alone * (1 + luck.TOLERANCE)].max(initial=0)
        return min(1.0, float(total))

    def by_luck(self, threshold: float) -> float:
        return sum(count * chance_of(sizes, threshold) for sizes, count in self._tests.items())

    @property
    def smallest_p(self) -> float:
        """What a perfect candidate would get, on the pair with the most trials."""
        perfect = (chance_of((a, b, b), 1.0) for a, b in self._rules.sizes.tolist())
        return self._correct(min(perfect))

    @property
    def trials_needed(self) -> int:
        """Of each motion, for a perfect candidate to be sure among this many tests."""
        trials = 2
        while 2 * self._tests.total() / comb(2 * trials, trials) > LEVEL:
            trials += 1
        return trials


def motions_differ(points: Points) -> float:
    """p by permutation, of the largest of the columns' Kruskal-Wallis statistics."""
    ranks = _standard_ranks(points.x).astype(np.float32)
    labels = np.vstack([points.y, luck.shuffled(points.y)])
    statistic = np.zeros((len(labels), ranks.shape[1]), np.float32)
    for motion, size in enumerate(np.bincount(points.y).tolist()):
        statistic += ((labels == motion).astype(np.float32) @ ranks) ** 2 / size
    largest = statistic.max(axis=1)
    single_precision_slack = 1 - 1e-4
    return luck.p_value(float(largest[0]) * single_precision_slack, largest[1:])


def _standard_ranks(x: Array) -> Array:
    """Each column's ranks, shared between ties, with a mean of 0 and a variance of 1 at most."""
    ranks = np.empty(x.shape)
    for column, (values, ordered) in enumerate(zip(x.T, np.sort(x, axis=0).T, strict=True)):
        below, up_to = ordered.searchsorted(values), ordered.searchsorted(values, "right")
        ranks[:, column] = (below + up_to) / 2
    return np.asarray((ranks - len(x) / 2) / np.arange(len(x)).std())


def combined(p_values: Sequence[float]) -> float:
    """Fisher's p over independent subjects."""
    from scipy.special import chdtrc

    return float(chdtrc(2 * len(p_values), -2 * np.log(p_values).sum()))
