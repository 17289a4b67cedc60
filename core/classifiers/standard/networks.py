"""The multilayer perceptron."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from myodeck.core.classifiers.base import Arrays, Classifier, Training
from myodeck.core.classifiers.maths import softmax
from myodeck.core.classifiers.scaling import ScaledFit, Scaling
from myodeck.core.features.layout import Layout
from myodeck.core.signals import Array

MOST_ITERATIONS = 300
"""Bounds the time of a fit. L-BFGS has mostly settled by then."""

_ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "relu": lambda x: np.maximum(x, 0),
    "logistic": lambda x: 0.5 + 0.5 * np.tanh(x / 2),  # This form cannot overflow.
    "tanh": np.tanh,
}


@dataclass(frozen=True)
class MlpFit(ScaledFit):
    """For each layer: `weights` (input, output) and `biases` (output,)."""

    weights: tuple[Array, ...]
    biases: tuple[Array, ...]
    activation: str

    def arrays(self) -> Arrays:
        arrays = super().arrays()
        for layer, (weights, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            arrays[f"weights{layer}"] = weights
            arrays[f"bias{layer}"] = bias
        return arrays

    @classmethod
    def of_layers(cls, arrays: Arrays, hidden: int, activation: str) -> "MlpFit":
        """The network with so many hidden layers whose `arrays()` these are."""
        weights = tuple(arrays[f"weights{layer}"] for layer in range(hidden + 1))
        biases = tuple(arrays[f"bias{layer}"] for layer in range(hidden + 1))
        return cls(Scaling.from_arrays(arrays), weights, biases, activation)

    def outputs(self, x: Array) -> Array:
        values = self.scaling(x) @ self.weights[0] + self.biases[0]
        for weights, bias in zip(self.weights[1:], self.biases[1:], strict=True):
            values = _ACTIVATIONS[self.activation](values) @ weights + bias
        return np.asarray(values)

    def posteriors(self, x: Array) -> Array:
        values = self.outputs(x)
        if values.shape[1] == 1:  # Of two motions, the network scores only the second.
            values = np.hstack([np.zeros_like(values), values])
        return softmax(values)


class Mlp(Classifier):
    type = "mlp"
    layers: tuple[Annotated[int, Field(ge=1, le=2048)], ...] = Field((64,), max_length=8)
    activation: Literal["relu", "logistic", "tanh"] = "relu"
    l2: float = Field(1e-4, ge=0)

    def fit(self, data: Training) -> MlpFit:
        from sklearn.neural_network import MLPClassifier

        scaling = Scaling.fit(data.x)
        network = MLPClassifier(
            self.layers,
            self.activation,
            solver="lbfgs",
            alpha=self.l2,
            max_iter=MOST_ITERATIONS,
            random_state=0,
        )
        network.fit(scaling(data.x), data.y)
        return MlpFit(scaling, tuple(network.coefs_), tuple(network.intercepts_), self.activation)

    def restore(self, layout: Layout, arrays: Arrays) -> MlpFit:
        return MlpFit.of_layers(arrays, len(self.layers), self.activation)

    def describe(self) -> str:
        sizes = " and ".join(map(str, self.layers))
        return f"network with hidden layers of {sizes} {self.activation} units and L2 {self.l2:g}"
