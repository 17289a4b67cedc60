"""Classifiers that compare with stored examples."""

from itertools import combinations

import numpy as np

from myodeck.core.classifiers.base import (
    Arrays,
    Classifier,
    Standardised,
    Training,
    in_batches,
    softmax,
)
from myodeck.core.features.amplitude import ratio
from myodeck.core.features.layout import Layout
from myodeck.core.pipeline.method import ClassifierSpec
from myodeck.core.signals import Array

_SHARPNESS = 30.0


class Nearest(Standardised):
    """The model is the training rows. A tied vote goes to the first motion."""

    def __init__(self, spec: ClassifierSpec, layout: Layout, arrays: Arrays) -> None:
        from sklearn.neighbors import KNeighborsClassifier

        super().__init__(spec, layout, arrays)
        # A tree breaks ties in distance the same way for one row as for many.
        self._knn = KNeighborsClassifier(min(spec.k, len(arrays["y"])), algorithm="kd_tree")
        self._knn.fit(arrays["x"], arrays["y"])

    @classmethod
    def fit_scaled(cls, spec: ClassifierSpec, x: Array, y: Array) -> Arrays:
        return {"x": x, "y": y}

    def posteriors(self, x: Array) -> Array:
        return np.asarray(self._knn.predict_proba(self.scaled(x)))


class SupportVectors(Standardised):
    """A Gaussian kernel, one against one. Its confidence is a softmax of the votes."""

    @classmethod
    def fit_scaled(cls, spec: ClassifierSpec, x: Array, y: Array) -> Arrays:
        from sklearn.svm import SVC

        svm = SVC(C=spec.c, gamma=1 / x.shape[1]).fit(x, y)
        owner, sign = y[svm.support_], -1 if y.max() == 1 else 1
        pairs = np.array(list(combinations(range(y.max() + 1), 2)))
        weights = [
            svm.dual_coef_[second - 1] * (owner == first)
            + svm.dual_coef_[first] * (owner == second)
            for first, second in pairs
        ]
        return {
            "vectors": svm.support_vectors_,
            "weights": sign * np.array(weights).T,
            "bias": sign * svm.intercept_,
            "winners": np.eye(y.max() + 1)[pairs.T],
        }

    def posteriors(self, x: Array) -> Array:
        batches = in_batches(self.scaled(x), len(self.arrays["vectors"]))
        return softmax(2 * np.vstack([self._votes(batch) for batch in batches]))

    def _votes(self, x: Array) -> Array:
        vectors, (first, second) = self.arrays["vectors"], self.arrays["winners"]
        squares = (x**2).sum(axis=1)[:, None] + (vectors**2).sum(axis=1) - 2 * x @ vectors.T
        wins = np.exp(-squares / x.shape[1]) @ self.arrays["weights"] + self.arrays["bias"] > 0
        return np.asarray(wins @ first + ~wins @ second)


class Templates(Classifier):
    """A motion's mean waveform, matched by the best normalised cross-correlation."""

    @classmethod
    def fit(cls, spec: ClassifierSpec, layout: Layout, data: Training) -> Arrays:
        cuts = _cuts(layout, data.x)
        return {
            "templates": np.array([cuts[data.y == y].mean(axis=0) for y in range(data.motions)])
        }

    def posteriors(self, x: Array) -> Array:
        return softmax(_SHARPNESS * np.array([self.scores(cut) for cut in _cuts(self.layout, x)]))

    def scores(self, cut: Array) -> Array:
        """Per motion: each channel's largest correlation over all lags, averaged."""
        templates, size = self.arrays["templates"], 2 * len(cut)
        spectra = np.fft.rfft(templates, size, axis=1).conj() * np.fft.rfft(cut, size, axis=0)
        best = np.fft.irfft(spectra, size, axis=1).max(axis=1)
        norms = np.linalg.norm(templates, axis=1) * np.linalg.norm(cut, axis=0)
        return np.asarray(ratio(best, norms).mean(axis=1))


def _cuts(layout: Layout, x: Array) -> Array:
    """Rows of waveform features as (row, sample, channel)."""
    parts = [x[:, block.columns].reshape(len(x), layout.length, -1) for block in layout.blocks]
    return np.concatenate(parts, axis=2)
