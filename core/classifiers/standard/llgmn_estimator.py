"""LLGMN as a scikit-learn estimator."""

from typing import Any, Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from myodeck.core.classifiers.standard.mixture import expand, mixture_posteriors
from myodeck.core.signals import Array

START_SPREAD = 0.1
"""Small random weights, so that a motion's components do not all learn the same."""


def _weights(free: Array, terms: int, components: int) -> Array:
    """By (term, motion, component). The very last component is fixed at zero."""
    return np.pad(free.reshape(terms, -1), ((0, 0), (0, 1))).reshape(terms, -1, components)


def loss(free: Array, terms: Array, y: Array, components: int, l2: float) -> tuple[float, Array]:
    """Mean cross-entropy with an L2 term, and its gradient. `terms` is (row, term)."""
    weights = _weights(free, terms.shape[1], components)
    scores = (terms @ weights.reshape(len(weights), -1)).reshape(len(y), -1, components)
    rows = np.arange(len(y))
    every = logsumexp(scores, axis=(1, 2))
    own = logsumexp(scores[rows, y], axis=1)
    errors = np.exp(scores - every[:, None, None])
    errors[rows, y] -= np.exp(scores[rows, y] - own[:, None])
    gradient = (terms.T @ errors.reshape(len(y), -1))[:, :-1].ravel() / len(y)
    return float((every - own).mean() + l2 * free @ free / 2), gradient + l2 * free


class LLGMN(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A log-linearised Gaussian mixture network, trained by L-BFGS."""

    def __init__(
        self, components: int = 2, l2: float = 1e-4, max_iter: int = 200, random_state: Any = 0
    ) -> None:
        self.components = components
        self.l2 = l2
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        X, y = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(y)
        self.classes_, y = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("LLGMN needs two classes or more, and got 1 class.")
        terms = expand(X)
        size = terms.shape[1] * (len(self.classes_) * self.components - 1)
        start = check_random_state(self.random_state).normal(0, START_SPREAD, size)
        arguments = (terms, y, self.components, self.l2)
        options = {"maxiter": self.max_iter}
        result = minimize(loss, start, arguments, "L-BFGS-B", jac=True, options=options)
        self.weights_ = _weights(result.x, terms.shape[1], self.components)
        self.n_iter_ = max(1, result.nit)
        return self

    def predict_proba(self, X: Any) -> Array:
        check_is_fitted(self)
        return mixture_posteriors(validate_data(self, X, reset=False, dtype=float), self.weights_)

    def predict(self, X: Any) -> Array:
        best = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[best])
