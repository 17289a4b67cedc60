"""K-means with one cluster per motion, and the matching of clusters to motions."""

import warnings
from dataclasses import dataclass

import numpy as np

from myodeck.core.signals import Array

RESTARTS = 10


@dataclass(frozen=True)
class Clustering:
    mean: Array
    scale: Array
    centres: Array

    @classmethod
    def fit(cls, x: Array, count: int) -> "Clustering":
        """Standardised first, with seeded restarts. It sees no labels."""
        from sklearn.cluster import KMeans

        mean, scale = x.mean(axis=0), np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), 1.0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # A flat channel has one distinct point.
            kmeans = KMeans(min(count, len(x)), n_init=RESTARTS, random_state=0)
            return cls(mean, scale, kmeans.fit((x - mean) / scale).cluster_centers_)

    def assign(self, x: Array) -> Array:
        offsets = ((x - self.mean) / self.scale)[:, None] - self.centres
        return np.asarray((offsets**2).sum(axis=2).argmin(axis=1))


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
