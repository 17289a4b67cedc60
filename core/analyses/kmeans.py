"""K-means with one cluster per motion, and the matching of clusters to motions."""

from dataclasses import dataclass

import numpy as np

from myodeck.core.signals import Array

RESTARTS = 30


@dataclass(frozen=True)
class Clustering:
    mean: Array
    scale: Array
    centres: Array

    @classmethod
    def fit(cls, x: Array, count: int) -> "Clustering":
        """Standardised first, with seeded restarts. It sees no labels."""
        mean, scale = x.mean(axis=0), np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), 1.0)
        return cls(mean, scale, _best_centres((x - mean) / scale, min(count, len(x))))

    def assign(self, x: Array) -> Array:
        offsets = ((x - self.mean) / self.scale)[:, None] - self.centres
        return np.asarray((offsets**2).sum(axis=2).argmin(axis=1))


def _best_centres(x: Array, count: int) -> Array:
    """Lloyd's method from k-means++ starts. An analysis fits thousands of tiny sets, so all
    the restarts run as one array, which is many times faster than a library call for each."""

    def squares(centres: Array) -> Array:
        return np.asarray(((x[:, None] - centres[:, None]) ** 2).sum(axis=3))

    draws = np.random.default_rng(0).random((count, RESTARTS, 1))
    centres = x[(draws[0] * len(x)).astype(int)]
    for draw in draws[1:]:
        running = squares(centres).min(axis=2).cumsum(axis=1)
        picks = (running < draw * running[:, -1:]).sum(axis=1, keepdims=True)
        centres = np.concatenate([centres, x[picks]], axis=1)
    for _ in range(300):
        members = np.eye(count)[squares(centres).argmin(axis=2)].transpose(0, 2, 1)
        sizes = members.sum(axis=2, keepdims=True)
        centres, before = np.where(sizes > 0, members @ x / np.maximum(sizes, 1), centres), centres
        if np.array_equal(centres, before):
            break
    return np.asarray(centres[squares(centres).min(axis=2).sum(axis=1).argmin()])


def cross_table(clusters: Array, motions: Array, count: int) -> Array:
    """Trials by (cluster, motion)."""
    return np.bincount(clusters * count + motions, minlength=count * count).reshape(count, count)


def match(table: Array) -> Array:
    """Each motion's cluster, one to one, for the most agreement."""
    from scipy.optimize import linear_sum_assignment

    return np.asarray(linear_sum_assignment(table.T, maximize=True)[1])


def agreement(table: Array) -> Array:
    """How many of each motion's trials lie in its cluster."""
    return np.asarray(table[match(table), np.arange(len(table))])
