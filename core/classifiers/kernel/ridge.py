"""Ridge regression with a Gaussian kernel, on partly whitened vectors, solved in closed form."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from myodeck.core.classifiers.base import Stored
from myodeck.core.classifiers.maths import matrix_function, motion_means, squared_distances
from myodeck.core.signals import Array

MOST_DIMENSIONS = 400
"""Past this, only the principal components are kept, which bounds the time of a decision."""
LEAST_VARIANCE = 1e-6
"""Keeps a division sound where nothing varies. The vectors' entries vary by about 1."""
JITTER = 1e-5
"""Keeps the equations solvable where two centres are the same row."""
CORRECTION_RIDGE = 0.3
"""The penalty on a correction, whose labels are guesses."""


class RidgeSettings(NamedTuple):
    """The keys of the same names in a method's file."""

    damping: float
    gamma: float
    ridge: float
    centres: int


def targets(y: Array, motions: int) -> Array:
    """By (row, motion): high for the row's own motion, with a mean of zero."""
    return np.asarray(np.eye(motions)[y] - 1 / motions)


def _projection(x: Array, y: Array, settings: RidgeSettings) -> Array:
    """Partial whitening within motions, scaled so that the kernel is exp(-distance squared)."""
    width = x.shape[1]
    basis = np.eye(width)
    if width > MOST_DIMENSIONS:
        components = np.linalg.svd(x[: settings.centres], full_matrices=False)[2]
        basis = components[:MOST_DIMENSIONS].T
        x = x @ basis
    residuals = x - motion_means(x, y)[y]
    within = residuals.T @ residuals / len(x)
    damping = settings.damping * np.trace(within) / width + LEAST_VARIANCE
    whitening = matrix_function(within, lambda values: (values + damping) ** -0.5)
    mean_squared_distance = 2 * (x @ whitening).var(axis=0).sum() + LEAST_VARIANCE
    return np.asarray(basis @ whitening * np.sqrt(settings.gamma / mean_squared_distance))


@dataclass(frozen=True)
class KernelRidge(Stored):
    """`mean` and `projection` (dimension, axis) take a vector to a point.

    `centres` is (centre, axis), and the motions take turns in it. `weights` is (centre, motion).
    `means` is each motion's mean point. Realigning adds `new_centres` and `new_weights`.
    """

    mean: Array
    projection: Array
    centres: Array
    weights: Array
    means: Array
    new_centres: Array | None = None
    new_weights: Array | None = None

    @classmethod
    def fit(cls, vectors: Array, y: Array, settings: RidgeSettings) -> "KernelRidge":
        """The motions take turns in the rows, whose first part becomes the centres."""
        motions = y.max() + 1
        mean = vectors.mean(axis=0)
        projection = _projection(vectors - mean, y, settings)
        points = (vectors - mean) @ projection
        centres = points[: max(settings.centres, motions)].copy()
        kernel = np.exp(-squared_distances(points, centres))
        penalty = settings.ridge * kernel[: len(centres)]
        gram = kernel.T @ kernel + penalty + JITTER * np.eye(len(centres))
        weights = np.linalg.solve(gram, kernel.T @ targets(y, motions))
        return cls(mean, projection, centres, weights, motion_means(points, y))

    def points(self, vectors: Array) -> Array:
        return np.asarray((vectors - self.mean) @ self.projection)

    @cached_property
    def _all_centres(self) -> tuple[Array, Array, Array]:
        """Twice the centres by (axis, centre), their squared norms, and their weights."""
        centres, weights = self.centres, self.weights
        if self.new_centres is not None and self.new_weights is not None:
            centres = np.vstack([centres, self.new_centres])
            weights = np.vstack([weights, self.new_weights])
        return 2 * centres.T, (centres**2).sum(axis=1), weights

    def scores(self, points: Array) -> Array:
        """By (row, motion). Far from every centre they are all zero."""
        doubled, norms, weights = self._all_centres
        nearness = points @ doubled - norms - (points * points).sum(axis=1, keepdims=True)
        return np.asarray(np.exp(nearness) @ weights)

    def uncorrected(self) -> "KernelRidge":
        return replace(self, new_centres=None, new_weights=None)

    def corrected(self, points: Array, y: Array) -> "KernelRidge":
        """With new centres that learn what the scores of these points still lack.

        The old centres of motions that are not among them hold those motions in place.
        """
        motions = len(self.means)
        centre_motions = np.arange(len(self.centres)) % motions
        anchors = self.centres[~np.isin(centre_motions, y)]
        lack = targets(y, motions) - self.scores(points)
        lack = np.pad(lack, ((0, len(anchors)), (0, 0)))
        centres = np.vstack([points, anchors])
        kernel = np.exp(-squared_distances(centres, centres))
        weights = np.linalg.solve(kernel + CORRECTION_RIDGE * np.eye(len(centres)), lack)
        return replace(self, new_centres=centres, new_weights=weights)
