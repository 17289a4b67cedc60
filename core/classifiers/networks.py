"""The multilayer perceptron, and the log-linearised Gaussian mixture network (LLGMN)."""

from collections.abc import Callable

import numpy as np

from myodeck.core.classifiers.base import Arrays, Standardised, in_batches, softmax
from myodeck.core.pipeline.method import ClassifierSpec
from myodeck.core.signals import Array

_ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "relu": lambda x: np.maximum(x, 0),
    "logistic": lambda x: 0.5 + 0.5 * np.tanh(x / 2),
    "tanh": np.tanh,
}


class Perceptron(Standardised):
    @classmethod
    def fit_scaled(cls, spec: ClassifierSpec, x: Array, y: Array) -> Arrays:
        from sklearn.neural_network import MLPClassifier

        network = MLPClassifier(
            spec.layers,
            spec.activation,
            solver="lbfgs",
            alpha=spec.l2,
            max_iter=300,
            random_state=0,
        ).fit(x, y)
        weights = {f"weights{n}": layer for n, layer in enumerate(network.coefs_)}
        return weights | {f"bias{n}": layer for n, layer in enumerate(network.intercepts_)}

    def posteriors(self, x: Array) -> Array:
        x = self.scaled(x)
        for n in range(len(self.spec.layers) + 1):
            x = _ACTIVATIONS[self.spec.activation](x) if n else x
            x = x @ self.arrays[f"weights{n}"] + self.arrays[f"bias{n}"]
        return softmax(np.hstack([np.zeros_like(x), x]) if x.shape[1] == 1 else x)


def expand(x: Array) -> Array:
    """[1, x, every product x_i x_j with i <= j]."""
    first, second = np.triu_indices(x.shape[1])
    return np.hstack([np.ones((len(x), 1)), x, x[:, first] * x[:, second]])


def mixture_posteriors(x: Array, weights: Array) -> Array:
    """`weights` is (term, motion, component): a softmax over all, summed within each motion."""
    flat = weights.reshape(len(weights), -1)
    shares = np.vstack([softmax(expand(batch) @ flat) for batch in in_batches(x, len(weights))])
    return np.asarray(shares.reshape(len(x), *weights.shape[1:]).sum(axis=2))


class Mixture(Standardised):
    @classmethod
    def fit_scaled(cls, spec: ClassifierSpec, x: Array, y: Array) -> Arrays:
        from myodeck.core.classifiers.llgmn import LLGMN

        return {"weights": LLGMN(spec.components, spec.l2).fit(x, y).weights_}

    def posteriors(self, x: Array) -> Array:
        return mixture_posteriors(self.scaled(x), self.arrays["weights"])
