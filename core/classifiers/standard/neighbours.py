"""Classifiers that compare a row with stored training rows: KNN and the SVM."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from pydantic import Field

from myodeck.core.classifiers.base import Arrays, Classifier, Training
from myodeck.core.classifiers.maths import in_batches, softmax, squared_distances
from myodeck.core.classifiers.scaling import ScaledFit, Scaling
from myodeck.core.features.layout import Layout
from myodeck.core.settings import Positive
from myodeck.core.signals import Array

LOGIT_PER_VOTE = 2
"""The SVM has no posteriors. A lead of one pairwise vote is shown as a confidence of 0.88."""


@dataclass(frozen=True)
class KnnFit(ScaledFit):
    """The standardised training rows `x`, and their motions `y`. A tie goes to the first motion."""

    x: Array
    y: Array
    k: int

    @cached_property
    def _search(self) -> Any:
        from sklearn.neighbors import KNeighborsClassifier

        # A tree breaks ties in distance the same way for one row as for many.
        search = KNeighborsClassifier(min(self.k, len(self.y)), algorithm="kd_tree")
        return search.fit(self.x, self.y)

    def posteriors(self, x: Array) -> Array:
        return np.asarray(self._search.predict_proba(self.scaling(x)))


class Knn(Classifier):
    type = "knn"
    k: int = Field(5, ge=1, le=1000)

    def fit(self, data: Training) -> KnnFit:
        scaling = Scaling.fit(data.x)
        return KnnFit(scaling, scaling(data.x), data.y, self.k)

    def restore(self, layout: Layout, arrays: Arrays) -> KnnFit:
        return KnnFit.from_arrays(arrays, scaling=Scaling.from_arrays(arrays), k=self.k)

    def describe(self) -> str:
        return f"KNN with k = {self.k}"


@dataclass(frozen=True)
class SvmFit(ScaledFit):
    """One machine for each pair of motions.

    `vectors` is (vector, feature), `weights` (vector, pair) and `bias` (pair,). `winners` is
    (2, pair, motion): who gets a pair's vote where its score is positive, and where it is not.
    """

    vectors: Array
    weights: Array
    bias: Array
    winners: Array

    def posteriors(self, x: Array) -> Array:
        batches = in_batches(self.scaling(x), len(self.vectors))
        return softmax(LOGIT_PER_VOTE * np.vstack([self._votes(batch) for batch in batches]))

    def _votes(self, x: Array) -> Array:
        kernel = np.exp(-squared_distances(x, self.vectors) / x.shape[1])
        first_wins = kernel @ self.weights + self.bias > 0
        return np.asarray(first_wins @ self.winners[0] + ~first_wins @ self.winners[1])


class Svm(Classifier):
    type = "svm"
    c: Positive = 1.0

    def fit(self, data: Training) -> SvmFit:
        from sklearn.svm import SVC

        scaling = Scaling.fit(data.x)
        x = scaling(data.x)
        svm = SVC(C=self.c, gamma=1 / x.shape[1]).fit(x, data.y)
        owners = data.y[svm.support_]
        pairs = np.array(list(combinations(range(data.motions), 2)))
        weights = []
        for first, second in pairs:
            of_first = svm.dual_coef_[second - 1] * (owners == first)
            of_second = svm.dual_coef_[first] * (owners == second)
            weights.append(of_first + of_second)
        sign = -1 if data.motions == 2 else 1  # scikit-learn turns the sign for two classes.
        return SvmFit(
            scaling,
            vectors=svm.support_vectors_,
            weights=sign * np.array(weights).T,
            bias=sign * svm.intercept_,
            winners=np.eye(data.motions)[pairs.T],
        )

    def restore(self, layout: Layout, arrays: Arrays) -> SvmFit:
        return SvmFit.from_arrays(arrays, scaling=Scaling.from_arrays(arrays))

    def describe(self) -> str:
        return f"SVM with a Gaussian kernel and C = {self.c:g}"
