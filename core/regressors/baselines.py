"""The regressors that others are compared with: linear, a forest and a network."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from myodeck.core.classifiers.base import Arrays
from myodeck.core.classifiers.scaling import Scaling
from myodeck.core.classifiers.standard.forest import DEEPEST, ForestFit
from myodeck.core.classifiers.standard.networks import MOST_ITERATIONS, MlpFit
from myodeck.core.regressors.base import FittedRegressor, Pairs, Regressor
from myodeck.core.signals import Array

SPLIT_FEATURES = 1 / 3
"""The share of the features that each split chooses from, as Breiman advises for regression."""
LEAF_ROWS = 3
"""Neighbouring windows are nearly the same row, so smaller leaves only make the file larger."""


@dataclass(frozen=True)
class LinearMapping(FittedRegressor):
    """`weights` is (feature, target)."""

    scaling: Scaling
    weights: Array

    def estimates(self, x: Array) -> Array:
        return np.asarray(self.scaling(x) @ self.weights)


class Linear(Regressor):
    type = "linear"
    ridge: float = Field(1.0, gt=0)

    def fit(self, data: Pairs) -> LinearMapping:
        scaling = Scaling.fit(data.x)
        x = scaling(data.x)
        gram = x.T @ x + self.ridge * np.eye(x.shape[1])
        return LinearMapping(scaling, np.linalg.solve(gram, x.T @ data.y))

    def restore(self, arrays: Arrays) -> LinearMapping:
        return LinearMapping.from_arrays(arrays, scaling=Scaling.from_arrays(arrays))

    def describe(self) -> str:
        return f"linear regression with a ridge of {self.ridge:g}"


@dataclass(frozen=True)
class ForestMapping(FittedRegressor):
    """The forest's leaves hold the targets' means."""

    forest: ForestFit

    def estimates(self, x: Array) -> Array:
        return self.forest.leaf_means(x)


class Forest(Regressor):
    type = "forest"
    trees: int = Field(100, ge=1, le=2000)

    def fit(self, data: Pairs) -> ForestMapping:
        from sklearn.ensemble import RandomForestRegressor

        scaling = Scaling.fit(data.x)
        forest = RandomForestRegressor(
            self.trees,
            max_depth=DEEPEST,
            max_features=SPLIT_FEATURES,
            min_samples_leaf=LEAF_ROWS,
            random_state=0,
        )
        forest.fit(scaling(data.x), _as_scikit_wants(data.y))
        trees = [estimator.tree_ for estimator in forest.estimators_]
        means = np.vstack([tree.value[:, :, 0] for tree in trees])
        return ForestMapping(ForestFit.of_trees(scaling, trees, means))

    def restore(self, arrays: Arrays) -> ForestMapping:
        return ForestMapping(ForestFit.from_arrays(arrays, scaling=Scaling.from_arrays(arrays)))

    def describe(self) -> str:
        return f"a random forest of {self.trees} trees"


@dataclass(frozen=True)
class MlpMapping(FittedRegressor):
    network: MlpFit

    def estimates(self, x: Array) -> Array:
        return self.network.outputs(x)


class Mlp(Regressor):
    type = "mlp"
    layers: tuple[Annotated[int, Field(ge=1, le=2048)], ...] = Field((64,), max_length=8)
    l2: float = Field(1.0, ge=0)

    def fit(self, data: Pairs) -> MlpMapping:
        from sklearn.neural_network import MLPRegressor

        scaling = Scaling.fit(data.x)
        network = MLPRegressor(
            hidden_layer_sizes=self.layers,
            solver="lbfgs",
            alpha=self.l2,
            max_iter=MOST_ITERATIONS,
            random_state=0,
        )
        network.fit(scaling(data.x), _as_scikit_wants(data.y))
        weights, biases = tuple(network.coefs_), tuple(network.intercepts_)
        return MlpMapping(MlpFit(scaling, weights, biases, "relu"))

    def restore(self, arrays: Arrays) -> MlpMapping:
        return MlpMapping(MlpFit.of_layers(arrays, len(self.layers), "relu"))

    def describe(self) -> str:
        sizes = " and ".join(map(str, self.layers))
        return f"a network with hidden layers of {sizes} relu units and L2 {self.l2:g}"


def _as_scikit_wants(y: Array) -> Array:
    """A single target as a vector."""
    return y[:, 0] if y.shape[1] == 1 else y
