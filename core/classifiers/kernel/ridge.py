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
SINGLE_JITTER = 1e-3
"""The same in single precision, whose rounding it must outweigh."""
CORRECTION_RIDGE = 0.3
"""The penalty on a correction, whose labels are guesses."""
LESSON_RIDGE = 0.1
"""The penalty on a lesson, whose label is known."""
LESSON_CENTRES = 30
"""Overlapping windows of a few seconds hold no more than so many different points."""


class RidgeSettings(NamedTuple):
    """As the keys of a method's file. `heavy_tails` lets far centres count for more."""

    damping: float
    gamma: float
    ridge: float
    centres: int
    heavy_tails: bool = False


def targets(y: Array, motions: int) -> Array:
    """By (row, motion): high for the row's own motion, with a mean of zero."""
    return np.asarray(np.eye(motions)[y] - 1 / motions)


def _kernel(squared: Array, heavy_tails: bool) -> Array:
    """From squared distances, which are overwritten: exp(-d²), or else 1 / (1 + d²)."""
    if heavy_tails:
        squared += 1
        return np.asarray(np.reciprocal(squared, out=squared))
    return np.asarray(np.exp(np.negative(squared, out=squared), out=squared))


def _projection(x: Array, y: Array, settings: RidgeSettings) -> Array:
    """Partial whitening within motions of centred vectors, scaled to the kernel's width."""
    width = x.shape[1]
    basis = None
    if width > MOST_DIMENSIONS:
        components = np.linalg.svd(x[: settings.centres], full_matrices=False)[2]
        basis = components[:MOST_DIMENSIONS].T
        x = x @ basis
    members = np.eye(y.max() + 1, dtype=x.dtype)[y]
    sums = members.T @ x
    total = x.T @ x / len(x)
    within = total - sums.T @ (sums / members.sum(axis=0)[:, None]) / len(x)
    damping = settings.damping * np.trace(within) / width + LEAST_VARIANCE
    whitening = matrix_function(within, lambda values: (np.maximum(values, 0) + damping) ** -0.5)
    mean_squared_distance = 2 * (total @ whitening * whitening).sum() + LEAST_VARIANCE
    whitening *= np.sqrt(settings.gamma / mean_squared_distance)
    return whitening if basis is None else basis @ whitening


@dataclass(frozen=True)
class KernelRidge(Stored):
    """`mean` and `projection` (dimension, axis) take a vector to a point.

    `centres` is (centre, axis), and the motions take turns in it up to any lessons'.
    `weights` is (centre, motion). `means` is each motion's mean point.
    Realigning adds `new_centres` and `new_weights`.
    """

    mean: Array
    projection: Array
    centres: Array
    weights: Array
    means: Array
    new_centres: Array | None = None
    new_weights: Array | None = None
    heavy_tails: bool = False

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
        squared = norms - points @ doubled
        squared += (points * points).sum(axis=1, keepdims=True)
        return np.asarray(_kernel(squared, self.heavy_tails) @ weights)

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
        kernel = _kernel(squared_distances(centres, centres), self.heavy_tails)
        weights = np.linalg.solve(kernel + CORRECTION_RIDGE * np.eye(len(centres)), lack)
        return replace(self, new_centres=centres, new_weights=weights)

    def taught(self, points: Array, motion: int) -> "KernelRidge":
        """With some of these points as further centres, which outlast any realigning.

        The centres of the other motions change their weights too, so as to keep their scores.
        """
        points = points[:: -(-len(points) // LESSON_CENTRES)]
        doubled, _, weights = self._all_centres
        known = doubled.T / 2
        others = np.flatnonzero(self.scores(known).argmax(axis=1) != motion)
        lack = targets(np.full(len(points), motion), len(self.means)) - self.scores(points)
        lack = np.pad(lack, ((0, len(others)), (0, 0)))
        basis = np.vstack([points, known[others]])
        kernel = _kernel(squared_distances(basis, basis), self.heavy_tails)
        added = np.linalg.solve(kernel + LESSON_RIDGE * np.eye(len(basis)), lack)
        weights = weights.copy()
        weights[others] += added[len(points) :]
        trained = len(self.centres)
        return replace(
            self,
            centres=np.vstack([self.centres, points]),
            weights=np.vstack([weights[:trained], added[: len(points)]]),
            new_weights=None if self.new_weights is None else weights[trained:],
        )


class RidgeProblem:
    """The equations of one fit. Each fold's share of them is kept, so holding it out is cheap."""

    def __init__(
        self,
        mean: Array,
        centred: Array,
        y: Array,
        settings: RidgeSettings,
        folds: Array | None = None,
        wanted: Array | None = None,
    ) -> None:
        """`centred` is (row, dimension), less `mean`, and its precision is that of the work.

        The motions take turns in the rows, whose first part becomes the centres.
        `wanted` is (row, score), for a fit to amounts. Otherwise it is a score for each motion.
        """
        self._mean = mean
        self._y = y
        self._wanted = targets(y, y.max() + 1) if wanted is None else wanted
        self._heavy_tails = settings.heavy_tails
        self._projection = _projection(centred, y, settings)
        self._points = centred @ self._projection
        self._count = min(len(y), max(settings.centres, y.max() + 1))
        centres = self._points[: self._count]
        self._folds = np.zeros(len(y), int) if folds is None else folds
        exact = centres.astype(float)
        among_centres = _kernel(squared_distances(exact, exact), settings.heavy_tails)
        jitter = JITTER if centred.dtype == np.float64 else SINGLE_JITTER
        self._penalty = settings.ridge * among_centres + jitter * np.eye(self._count)
        self._shares = {}
        for fold in np.unique(self._folds).tolist():
            rows = np.flatnonzero(self._folds == fold)
            kernel = _kernel(squared_distances(self._points[rows], centres), settings.heavy_tails)
            self._shares[fold] = _Share.of(rows, kernel, self._wanted[rows])

    def _weights(self, without: int | None = None) -> Array:
        """By (centre, motion). A fold that is left out gives neither rows nor centres."""
        shares = [share for fold, share in self._shares.items() if fold != without]
        gram = sum((share.gram for share in shares), start=self._penalty)
        wanted = np.sum([share.wanted for share in shares], axis=0)
        kept = np.flatnonzero(self._folds[: self._count] != without)
        weights = np.zeros(wanted.shape)
        weights[kept] = np.linalg.solve(gram.take(kept, 0).take(kept, 1), wanted[kept])
        return weights

    def held_out_scores(self) -> Array:
        """By (row, motion), each from a fit without its fold. Only the whitening is shared."""
        scores = np.empty(self._wanted.shape)
        for fold, share in self._shares.items():
            weights = self._weights(without=fold)
            scores[share.rows] = share.centred @ weights.astype(share.centred.dtype)
            scores[share.rows] += share.mean @ weights
        return scores

    def solve(self) -> KernelRidge:
        return KernelRidge(
            mean=self._mean,
            projection=self._projection.astype(float),
            centres=self._points[: self._count].astype(float),
            weights=self._weights(),
            means=motion_means(self._points, self._y).astype(float),
            heavy_tails=self._heavy_tails,
        )


class _Share(NamedTuple):
    """Some `rows` of the (row, centre) kernel, as their `mean` and the `centred` rest; and their
    products with themselves and with the targets."""

    rows: Array
    mean: Array
    centred: Array
    gram: Array
    wanted: Array

    @classmethod
    def of(cls, rows: Array, kernel: Array, targets: Array) -> "_Share":
        """The kernel's values are much alike. Less their mean, single precision is enough."""
        mean = kernel.mean(axis=0, dtype=float)
        kernel -= mean.astype(kernel.dtype)
        gram = kernel.T @ kernel + len(rows) * np.outer(mean, mean)
        wanted = kernel.T @ targets.astype(kernel.dtype) + np.outer(mean, targets.sum(axis=0))
        return cls(rows, mean, kernel, gram, wanted)
