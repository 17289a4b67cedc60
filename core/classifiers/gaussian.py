"""Discriminant analysis, with every motion equally likely."""

import numpy as np

from myodeck.core.classifiers.base import Arrays, Standardised, softmax
from myodeck.core.errors import MyodeckError
from myodeck.core.features.layout import Layout
from myodeck.core.pipeline.method import ClassifierSpec
from myodeck.core.signals import Array


class Linear(Standardised):
    def __init__(self, spec: ClassifierSpec, layout: Layout, arrays: Arrays) -> None:
        super().__init__(spec, layout, arrays)
        # With the scaling folded in, a decision is one product.
        self._weights = np.zeros((layout.width, len(arrays["bias"])))
        self._weights[arrays["kept"]] = arrays["weights"] / arrays["scale"][:, None]
        self._bias = (arrays["bias"] - arrays["mean"] @ self._weights[arrays["kept"]])[None]

    @classmethod
    def fit_scaled(cls, spec: ClassifierSpec, x: Array, y: Array) -> Arrays:
        """Decides as scikit-learn's LDA does, whose import alone outlasts an analysis."""
        if len(x) <= y.max() + 1:
            advice = "Train on two repetitions or more."
            raise MyodeckError("LDA needs more than one example of each motion.", advice)
        groups = [x[y == motion] for motion in range(y.max() + 1)]
        means = np.array([group.mean(axis=0) for group in groups])
        within = np.mean([np.atleast_2d(np.cov(group.T, bias=True)) for group in groups], axis=0)
        # The least shrinkage keeps a feature that is constant within every motion.
        shrinkage, size = max(spec.shrinkage or 0, 1e-9), max(within.diagonal().mean(), 1e-6)
        weights = np.linalg.solve(
            (1 - shrinkage) * within + shrinkage * size * np.eye(len(within)), means.T
        )
        return {"weights": weights, "bias": -0.5 * (means.T * weights).sum(axis=0)}

    def posteriors(self, x: Array) -> Array:
        return softmax(x.dot(self._weights) + self._bias)


class Quadratic(Standardised):
    @classmethod
    def fit_scaled(cls, spec: ClassifierSpec, x: Array, y: Array) -> Arrays:
        from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis

        if np.bincount(y).min() <= x.shape[1]:
            title = f"QDA needs more examples of each motion than its {x.shape[1]} features."
            raise MyodeckError(title, "Record more, use fewer features, or use lda.")
        shrinkage = max(0.01 if spec.shrinkage is None else spec.shrinkage, 1e-9)
        qda = QuadraticDiscriminantAnalysis(
            priors=np.full(y.max() + 1, 1 / (y.max() + 1)), reg_param=shrinkage, tol=0
        )
        qda.fit(x, y)
        scalings = np.array(qda.scalings_)
        whitening = np.array(qda.rotations_) / np.sqrt(scalings)[:, None]
        return {"means": qda.means_, "whitening": whitening, "spread": np.log(scalings).sum(axis=1)}

    def posteriors(self, x: Array) -> Array:
        x, pairs = self.scaled(x), zip(self.arrays["means"], self.arrays["whitening"], strict=True)
        distances = [(((x - mean) @ whitening) ** 2).sum(axis=1) for mean, whitening in pairs]
        return softmax(-0.5 * (np.column_stack(distances) + self.arrays["spread"]))
