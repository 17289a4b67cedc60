"""The arithmetic of the log-linearised Gaussian mixture network (LLGMN), in numpy alone."""

import numpy as np

from myodeck.core.classifiers.maths import in_batches, softmax
from myodeck.core.signals import Array


def expand(x: Array) -> Array:
    """From (row, feature) to (row, term): 1, x, and every product x_i x_j with i <= j."""
    first, second = np.triu_indices(x.shape[1])
    return np.hstack([np.ones((len(x), 1)), x, x[:, first] * x[:, second]])


def mixture_posteriors(x: Array, weights: Array) -> Array:
    """`weights` is (term, motion, component): a softmax over all, summed within each motion."""
    terms, motions, components = weights.shape
    flat = weights.reshape(terms, -1)
    shares = np.vstack([softmax(expand(batch) @ flat) for batch in in_batches(x, terms)])
    return np.asarray(shares.reshape(len(x), motions, components).sum(axis=2))
