"""K-means with one cluster per motion, and the matching of clusters to motions."""

from dataclasses import dataclass

import numpy as np

from myodeck.core.signals import Array

RESTARTS = 30
"""Enough that the result is as tight as scikit-learn's, which a test checks."""

MOST_ITERATIONS = 300
"""Only a guard against cycling: sets of this size settle within a few dozen."""


@dataclass(frozen=True)
class Clustering:
    """`mean` and `scale` are (features,). `centres` is (clusters, features), standardised."""

    mean: Array
    scale: Array
    centres: Array

    @classmethod
    def fit(cls, x: Array, count: int) -> "Clustering":
        """Cluster `x`, by (trial, feature). Standardised first, seeded, and blind to labels."""
        mean = x.mean(axis=0)
        scale = np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), 1.0)
        return cls(mean, scale, _best_centres((x - mean) / scale, min(count, len(x))))

    def assign(self, x: Array) -> Array:
        """The nearest cluster of each row of `x`, as (trials,)."""
        offsets = ((x - self.mean) / self.scale)[:, None] - self.centres
        return np.asarray((offsets**2).sum(axis=2).argmin(axis=1))


def _best_centres(x: Array, count: int) -> Array:
    """Lloyd's method. An analysis fits thousands of tiny sets, so all the restarts run as one
    array of (restart, cluster, feature), which is many times faster than a library call each."""
    centres = _spread_starts(x, count)
    for _ in range(MOST_ITERATIONS):
        nearest = _squared_distances(x, centres).argmin(axis=2)
        members = np.eye(count)[nearest].transpose(0, 2, 1)
        sizes = members.sum(axis=2, keepdims=True)
        moved = np.where(sizes > 0, members @ x / np.maximum(sizes, 1), centres)
        if np.array_equal(moved, centres):
            break
        centres = moved
    inertias = _squared_distances(x, centres).min(axis=2).sum(axis=1)
    return np.asarray(centres[inertias.argmin()])


def _spread_starts(x: Array, count: int) -> Array:
    """k-means++: each next centre is a row, drawn by its squared distance from those so far."""
    draws = np.random.default_rng(0).random((count, RESTARTS, 1))
    centres = x[(draws[0] * len(x)).astype(int)]
    for draw in draws[1:]:
        running = _squared_distances(x, centres).min(axis=2).cumsum(axis=1)
        picks = (running < draw * running[:, -1:]).sum(axis=1, keepdims=True)
        centres = np.concatenate([centres, x[picks]], axis=1)
    return np.asarray(centres)


def _squared_distances(x: Array, centres: Array) -> Array:
    """By (restart, trial, cluster)."""
    return np.asarray(((x[:, None] - centres[:, None]) ** 2).sum(axis=3))


def cross_table(clusters: Array, motions: Array, count: int) -> Array:
    """Trials by (cluster, motion), from each trial's two numbers, both below `count`."""
    return np.bincount(clusters * count + motions, minlength=count * count).reshape(count, count)


def match(table: Array) -> Array:
    """Each motion's cluster, one to one, for the most agreement in a cross table."""
    from scipy.optimize import linear_sum_assignment

    return np.asarray(linear_sum_assignment(table.T, maximize=True)[1])


def agreement(table: Array) -> Array:
    """How many of each motion's trials lie in its cluster, as (motions,)."""
    return np.asarray(table[match(table), np.arange(len(table))])
