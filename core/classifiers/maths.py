"""Array arithmetic that several classifiers share."""

from collections.abc import Callable

import numpy as np

from myodeck.core.signals import Array

BATCH_VALUES = 4_000_000  # 32 MB


def softmax(scores: Array) -> Array:
    """From (row, motion) scores to shares that sum to 1 in each row."""
    if len(scores) == 1:  # The live case, where reductions along an axis cost the most.
        row = np.exp(scores - max(scores[0].tolist()))
        return np.asarray(row / sum(row[0].tolist()))
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def in_batches(x: Array, values_per_row: int) -> list[Array]:
    """Split rows, so that work which needs so many values for each fits into memory."""
    batches = 1 + len(x) * values_per_row // BATCH_VALUES
    return np.array_split(x, min(len(x), batches))


def squared_distances(first: Array, second: Array) -> Array:
    """Between each row of the first and each row of the second."""
    squared = first @ (-2 * second.T)
    squared += (first * first).sum(axis=1)[:, None]
    squared += (second * second).sum(axis=1)
    return np.asarray(squared)


def motion_means(x: Array, y: Array) -> Array:
    """The mean of each motion's rows, by (motion, ...)."""
    return np.array([x[y == motion].mean(axis=0) for motion in range(y.max() + 1)])


def matrix_function(matrices: Array, function: Callable[[Array], Array]) -> Array:
    """Apply a function to the eigenvalues of symmetric matrices, which are the last two axes."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2))
