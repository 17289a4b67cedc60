"""K-means with one cluster per motion, and the matching of clusters to motions."""

from dataclasses import dataclass

import numpy as np

from myodeck.core.signals import Array

RESTARTS = 30
"""Enough that the result is as tight as scikit-learn's, which a test checks."""

MOST_ITERATIONS = 300
"""Only a guard against cycling: sets of this size settle within a few dozen."""

MOST_EXACT_VALUES = 1 << 22
"""The exact method needs a square of the trials for each feature. Past this, restarts are used."""


@dataclass(frozen=True)
class Clustering:
    """`mean` and `scale` are (features,). `centres` is (clusters, features), standardised."""

    mean: Array
    scale: Array
    centres: Array

    @classmethod
    def fit(cls, x: Array, count: int, exact: bool = False) -> "Clustering":
        """Cluster `x`, by (trial, feature). Standardised first, seeded, and blind to labels.

        With `exact`, a single feature gets its very best clusters, which is also quicker.
        """
        mean = x.mean(axis=0)
        scale = np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), 1.0)
        standard, count = (x - mean) / scale, min(count, len(x))
        if exact and x.shape[1] == 1 and len(x) ** 2 <= MOST_EXACT_VALUES:
            return cls(mean, scale, _exact_centres(standard[:, 0], count)[:, None])
        return cls(mean, scale, _best_centres(standard[None], count)[0])

    def assign(self, x: Array) -> Array:
        """The nearest cluster of each row of `x`, as (trials,)."""
        offsets = ((x - self.mean) / self.scale)[:, None] - self.centres
        return np.asarray((offsets**2).sum(axis=2).argmin(axis=1))


def clusters_of_each(sets: Array, count: int) -> Array:
    """As `Clustering` gives them, for many sets at once: (set, trial, feature) to (set, trial)."""
    scale = np.where(np.ptp(sets, axis=1) > 0, sets.std(axis=1), 1.0)
    standard = (sets - sets.mean(axis=1, keepdims=True)) / scale[:, None]
    centres = _best_centres(standard, count)
    return np.asarray(_squared_distances(standard, centres[:, None])[:, 0].argmin(axis=1))


def upper_cluster(values: Array) -> Array:
    """Whether each value lies in the upper of the two best clusters along axis 1.

    On a line, two clusters are a cut in the sorted values, so every cut is simply tried.
    """
    ordered, count = np.sort(values, axis=1), values.shape[1]
    sums = (ordered - ordered.mean(axis=1, keepdims=True)).cumsum(axis=1)[:, :-1]
    below = np.arange(1, count)[:, None]
    cuts = (sums**2 / (below * (count - below))).argmax(axis=1, keepdims=True)
    return np.asarray(values > np.take_along_axis(ordered, cuts, axis=1))


def _exact_centres(values: Array, count: int) -> Array:
    """On a line, clusters are runs of the sorted values, so dynamic programming finds the best."""
    ordered = np.sort(values)
    sums, places = np.append(0, ordered.cumsum()), np.arange(len(ordered) + 1)
    lengths = places[:, None] - places
    # By (stop, start): what a run takes away from the sum of squares.
    gains = np.where(lengths > 0, (sums[:, None] - sums) ** 2 / np.maximum(lengths, 1), -np.inf)
    best, starts = gains[:, 0], []
    for _ in range(count - 1):
        totals = gains + best
        starts.append(totals.argmax(axis=1))
        best = totals[places, starts[-1]]
    edges = [len(ordered)]
    for start_of in reversed(starts):
        edges.append(start_of[edges[-1]])
    bounds = np.array([0, *reversed(edges)])
    return np.asarray(np.diff(sums[bounds]) / np.diff(bounds))


def _best_centres(x: Array, count: int) -> Array:
    """Lloyd's method, from (set, trial, feature) to (set, cluster, feature).

    An analysis fits thousands of tiny sets, so all the restarts run as one array of
    (set, restart, cluster, feature), which is many times faster than a library call each.
    """
    centres = _spread_starts(x, count)
    for _ in range(MOST_ITERATIONS):
        nearest = _squared_distances(x, centres).argmin(axis=2)
        members = np.eye(count)[nearest].swapaxes(2, 3)
        sizes = members.sum(axis=3, keepdims=True)
        moved = np.where(sizes > 0, members @ x[:, None] / np.maximum(sizes, 1), centres)
        if np.array_equal(moved, centres):
            break
        centres = moved
    inertias = _squared_distances(x, centres).min(axis=2).sum(axis=2)
    return np.asarray(centres[np.arange(len(x)), inertias.argmin(axis=1)])


def _spread_starts(x: Array, count: int) -> Array:
    """k-means++: each next centre is a row, drawn by its squared distance from those so far."""
    draws = np.random.default_rng(0).random((count, RESTARTS, 1))
    centres = x[:, (draws[0] * x.shape[1]).astype(int)]
    for draw in draws[1:]:
        running = _squared_distances(x, centres).min(axis=2).cumsum(axis=2)
        picks = (running < draw * running[..., -1:]).sum(axis=2, keepdims=True)
        centres = np.concatenate([centres, x[np.arange(len(x))[:, None, None], picks]], axis=2)
    return np.asarray(centres)


def _squared_distances(x: Array, centres: Array) -> Array:
    """By (set, restart, cluster, trial)."""
    total = np.zeros((*centres.shape[:3], x.shape[1]))
    for feature in range(x.shape[2]):
        total += (x[:, None, None, :, feature] - centres[..., feature, None]) ** 2
    return total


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
