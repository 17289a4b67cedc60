"""What matched clusters score by luck, found by shuffling the labels between trials.

Matching picks the best of all ways to pair clusters with motions, so it beats one in k even on
noise: two motions of ten trials average 59%, not 50%.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from myodeck.core.analyses.clustering.kmeans import agreement, cross_table
from myodeck.core.signals import Array

SHUFFLES = 999
"""With the true labels these make a thousand, so the smallest p is 0.001."""

TOLERANCE = 1e-9
"""Rates are ratios of small counts, so two that are this close are the same."""


def shuffled(y: Array, count: int = SHUFFLES) -> Array:
    """The labels in seeded random orders, as (shuffles, trials)."""
    return np.asarray(y[_orders(len(y), count)])


@lru_cache(maxsize=8)
def _orders(trials: int, count: int) -> Array:
    random = np.random.default_rng(0)
    return np.array([random.permutation(trials) for _ in range(count)])


def cross_tables(clusterings: Sequence[Array] | Array, y: Array) -> Array:
    """Trials by (clustering, cluster, motion). Each clustering is (trials,), as `y` is."""
    one_hot = np.eye(y.max() + 1, dtype=int)
    return np.asarray(one_hot[np.array(clusterings)].transpose(0, 2, 1) @ one_hot[y])


def matched_rates(clusterings: Sequence[Array], y: Array) -> Array:
    """The share of each motion's trials in its matched cluster, as (clusterings, motions)."""
    matched = np.array([agreement(table) for table in cross_tables(clusterings, y)])
    return np.asarray(matched / np.bincount(y))


def best_by_luck(clusterings: Sequence[Array], y: Array, floor: float = 0) -> Array:
    """The best clustering's worst rate under each shuffle, as (shuffles,).

    A rate under `floor` is of no interest, and may be given as less than it is.
    """
    sizes, best = np.bincount(y), np.zeros(SHUFFLES)
    every, alive = np.array(clusterings), _within_reach(clusterings, y, floor)
    for shuffle, labels in enumerate(shuffled(y)):
        if not alive[shuffle].any():
            continue
        tables = cross_tables(every[alive[shuffle]], labels)
        # No matching beats each motion's fullest cluster, so most tables need none.
        bounds = (tables.max(axis=1) / sizes).min(axis=1)
        for place in np.argsort(-bounds):
            if bounds[place] <= best[shuffle]:
                break
            best[shuffle] = max(best[shuffle], (agreement(tables[place]) / sizes).min())
    return best


def _within_reach(clusterings: Sequence[Array], y: Array, floor: float) -> Array:
    """By (shuffle, clustering): whether each motion has `floor` of its trials in some cluster."""
    count, labels = y.max() + 1, shuffled(y)
    members = np.eye(count, dtype=np.float32)[np.array(clusterings)].transpose(1, 2, 0)
    members = members.reshape(len(y), -1)  # By (trial, cluster and clustering).
    alive = np.ones((SHUFFLES, len(clusterings)), bool)
    for motion, size in enumerate(np.bincount(y).tolist()):
        left = np.flatnonzero(alive.any(axis=1))
        tables = (labels[left] == motion).astype(np.float32) @ members
        fullest = tables.reshape(len(left), count, len(clusterings)).max(axis=1)
        alive[left] &= fullest.astype(float) / size >= floor - TOLERANCE
    return alive


def rates_by_luck(clusterings: Sequence[Array], y: Array) -> Array:
    """Matched rates as (shuffles, motions), with the clusterings taking the shuffles in turn."""
    sizes = np.bincount(y)
    matched = [
        agreement(cross_table(clusterings[shuffle % len(clusterings)], labels, len(sizes)))
        for shuffle, labels in enumerate(shuffled(y))
    ]
    return np.asarray(np.array(matched) / sizes)


def p_value(observed: float, by_luck: Array) -> float:
    """The true labels count as one of the shuffles, so p is never zero."""
    return float((1 + (by_luck >= observed - TOLERANCE).sum()) / (1 + len(by_luck)))
