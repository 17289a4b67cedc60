"""What matched clusters score by luck, found by shuffling the labels between trials.

Matching picks the best of all ways to pair clusters with motions, so it beats one in k even on
noise: two motions of ten trials average 59%, not 50%.
"""

from collections.abc import Sequence

import numpy as np

from myodeck.core.analyses.clustering.kmeans import agreement
from myodeck.core.signals import Array

SHUFFLES = 999
"""With the true labels these make a thousand, so the smallest p is 0.001."""

TOLERANCE = 1e-9
"""Rates are ratios of small counts, so two that are this close are the same."""


def shuffled(y: Array, count: int = SHUFFLES) -> Array:
    """The labels in seeded random orders, as (shuffles, trials)."""
    random = np.random.default_rng(0)
    return np.array([random.permutation(y) for _ in range(count)])


def cross_tables(clusterings: Sequence[Array], y: Array) -> Array:
    """Trials by (clustering, cluster, motion). Each clustering is (trials,), as `y` is."""
    one_hot = np.eye(y.max() + 1, dtype=int)
    return np.asarray(one_hot[np.array(clusterings)].transpose(0, 2, 1) @ one_hot[y])


def matched_rates(clusterings: Sequence[Array], y: Array) -> Array:
    """The share of each motion's trials in its matched cluster, as (clusterings, motions)."""
    matched = np.array([agreement(table) for table in cross_tables(clusterings, y)])
    return np.asarray(matched / np.bincount(y))


def best_by_luck(clusterings: Sequence[Array], y: Array) -> Array:
    """The best clustering's worst rate under each shuffle, as (shuffles,)."""
    sizes, best = np.bincount(y), np.zeros(SHUFFLES)
    for shuffle, labels in enumerate(shuffled(y)):
        tables = cross_tables(clusterings, labels)
        # No matching beats each motion's fullest cluster, so most tables need none.
        bounds = (tables.max(axis=1) / sizes).min(axis=1)
        for place in np.argsort(-bounds):
            if bounds[place] <= best[shuffle]:
                break
            best[shuffle] = max(best[shuffle], (agreement(tables[place]) / sizes).min())
    return best


def rates_by_luck(clusterings: Sequence[Array], y: Array) -> Array:
    """Matched rates as (shuffles, motions), with the clusterings taking the shuffles in turn."""
    rates = [
        matched_rates([clusterings[shuffle % len(clusterings)]], labels)[0]
        for shuffle, labels in enumerate(shuffled(y))
    ]
    return np.array(rates)


def p_value(observed: float, by_luck: Array) -> float:
    """The true labels count as one of the shuffles, so p is never zero."""
    return float((1 + (by_luck >= observed - TOLERANCE).sum()) / (1 + len(by_luck)))
