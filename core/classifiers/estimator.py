"""Any scikit-learn estimator as a classifier, for scoring through the Python API."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import field_serializer, field_validator

from myodeck.core.classifiers.base import Arrays, Classifier, Fitted, Training
from myodeck.core.errors import MyodeckError
from myodeck.core.features.layout import Layout
from myodeck.core.signals import Array


def _cannot_be_stored() -> MyodeckError:
    return MyodeckError(
        "A scikit-learn estimator cannot be stored, since a model's file holds no code.",
        "Use a built-in classifier, or add yours as a part: see docs/extending.md.",
    )


def _sort_of(estimator: Any) -> str | None:
    """What it calls itself, if anything. A cluster's number or an amount is no motion."""
    try:
        sort = estimator.__sklearn_tags__().estimator_type
    except AttributeError:  # Before scikit-learn 1.6, or with none of its base classes.
        sort = getattr(estimator, "_estimator_type", None)
    return str(sort).replace("_", " ") if sort else None


@dataclass(frozen=True)
class EstimatorFit(Fitted):
    estimator: Any
    motions: int

    def arrays(self) -> Arrays:
        raise _cannot_be_stored()

    def posteriors(self, x: Array) -> Array:
        """The decision is always the estimator's `predict`, which its probabilities may dispute,
        as an SVC's can. There, and where it has none, its choice counts as certain."""
        predicted = np.asarray(self.estimator.predict(x)).astype(int)
        certain = np.eye(self.motions)[predicted]
        if not hasattr(self.estimator, "predict_proba"):
            return np.asarray(certain)
        probabilities = np.asarray(self.estimator.predict_proba(x))
        agrees = probabilities.argmax(axis=1) == predicted
        return np.where(agrees[:, None], probabilities, certain)


class Estimator(Classifier):
    """Each fit starts from a fresh clone, and gets the features as they are, unscaled."""

    type = "estimator"
    estimator: Any

    @field_validator("estimator")
    @classmethod
    def _can_fit_and_predict(cls, estimator: Any) -> Any:
        methods = ("fit", "predict", "get_params")
        if isinstance(estimator, type) or not all(hasattr(estimator, name) for name in methods):
            raise ValueError("give a scikit-learn classifier, such as SVC().")
        if (sort := _sort_of(estimator)) not in (None, "classifier"):
            raise ValueError(f"this is a {sort}. Give a scikit-learn classifier, such as SVC().")
        return estimator

    @field_serializer("estimator", when_used="json")
    def _as_words(self, estimator: Any) -> str:
        return self.describe()

    def fit(self, data: Training) -> EstimatorFit:
        from sklearn.base import clone

        return EstimatorFit(clone(self.estimator).fit(data.x, data.y), data.motions)

    def restore(self, layout: Layout, arrays: Arrays) -> Fitted:
        raise _cannot_be_stored()

    def describe(self) -> str:
        return " ".join(repr(self.estimator).split())
