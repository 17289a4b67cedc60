"""Discriminant analysis, with every motion equally likely."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from myodeck.core.classifiers.base import Arrays, Classifier, Training
from myodeck.core.classifiers.maths import motion_means, softmax
from myodeck.core.classifiers.scaling import ScaledFit, Scaling
from myodeck.core.errors import MyodeckError
from myodeck.core.features.layout import Layout
from myodeck.core.settings import Share
from myodeck.core.signals import Array

LEAST_SHRINKAGE = 1e-9
"""Keeps the covariance invertible where a feature is constant within every motion."""
LEAST_VARIANCE = 1e-6
"""What is shrunk toward, where all the standardised features are."""
QDA_SHRINKAGE = 0.01
"""QDA estimates a covariance for each motion, from few rows, so by default it shrinks."""


@dataclass(frozen=True)
class LdaFit(ScaledFit):
    """`weights` is (kept feature, motion) and `bias` is (motion,). `width` counts all features."""

    weights: Array
    bias: Array
    width: int

    @cached_property
    def _unscaled(self) -> tuple[Array, Array]:
        """Weights and bias with the scaling folded in, so that a decision is one product."""
        scaling = self.scaling
        weights = np.zeros((self.width, len(self.bias)))
        weights[scaling.kept] = self.weights / scaling.scale[:, None]
        bias = self.bias - scaling.mean @ weights[scaling.kept]
        return weights, bias[None]

    def posteriors(self, x: Array) -> Array:
        weights, bias = self._unscaled
        return softmax(x.dot(weights) + bias)


class Lda(Classifier):
    """Decides as scikit-learn's LDA does, whose import alone outlasts an analysis."""

    type = "lda"
    shrinkage: Share | None = None

    def fit(self, data: Training) -> LdaFit:
        scaling = Scaling.fit(data.x)
        x = scaling(data.x)
        if len(x) <= data.motions:
            advice = "Train on two repetitions or more."
            raise MyodeckError("LDA needs more than one example of each motion.", advice)
        means = motion_means(x, data.y)
        row_weights = 1 / (data.motions * np.bincount(data.y)[data.y])  # Each motion counts alike.
        residuals = (x - means[data.y]) * np.sqrt(row_weights)[:, None]
        within = residuals.T @ residuals
        shrinkage = max(self.shrinkage or 0, LEAST_SHRINKAGE)
        variance = max(within.diagonal().mean(), LEAST_VARIANCE)
        shrunk = (1 - shrinkage) * within + shrinkage * variance * np.eye(len(within))
        weights = np.linalg.solve(shrunk, means.T)
        bias = -0.5 * (means.T * weights).sum(axis=0)
        return LdaFit(scaling, weights, bias, data.x.shape[1])

    def restore(self, layout: Layout, arrays: Arrays) -> LdaFit:
        return LdaFit.from_arrays(arrays, scaling=Scaling.from_arrays(arrays), width=layout.width)

    def describe(self) -> str:
        return "LDA" if self.shrinkage is None else f"LDA with shrinkage {self.shrinkage:g}"


@dataclass(frozen=True)
class QdaFit(ScaledFit):
    """By motion: `means` (feature,), `whitening` (feature, feature), and the covariance's log
    determinant, `spread`."""

    means: Array
    whitening: Array
    spread: Array

    def posteriors(self, x: Array) -> Array:
        scaled = self.scaling(x)
        distances = []
        for mean, whitening in zip(self.means, self.whitening, strict=True):
            distances.append((((scaled - mean) @ whitening) ** 2).sum(axis=1))
        return softmax(-0.5 * (np.column_stack(distances) + self.spread))


class Qda(Classifier):
    type = "qda"
    shrinkage: Share | None = None

    @property
    def _shrinkage(self) -> float:
        return QDA_SHRINKAGE if self.shrinkage is None else self.shrinkage

    def fit(self, data: Training) -> QdaFit:
        from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis

        scaling = Scaling.fit(data.x)
        x = scaling(data.x)
        if np.bincount(data.y).min() <= x.shape[1]:
            title = f"QDA needs more examples of each motion than its {x.shape[1]} features."
            raise MyodeckError(title, "Record more, use fewer features, or use lda.")
        priors = np.full(data.motions, 1 / data.motions)
        shrinkage = max(self._shrinkage, LEAST_SHRINKAGE)
        qda = QuadraticDiscriminantAnalysis(priors=priors, reg_param=shrinkage, tol=0)
        qda.fit(x, data.y)
        variances = np.array(qda.scalings_)
        whitening = np.array(qda.rotations_) / np.sqrt(variances)[:, None]
        return QdaFit(scaling, qda.means_, whitening, np.log(variances).sum(axis=1))

    def restore(self, layout: Layout, arrays: Arrays) -> QdaFit:
        return QdaFit.from_arrays(arrays, scaling=Scaling.from_arrays(arrays))

    def describe(self) -> str:
        return f"QDA with shrinkage {self._shrinkage:g}"
