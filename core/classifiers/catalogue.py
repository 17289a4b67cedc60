"""The classifiers by type, and the vote that combines them."""

import warnings

import numpy as np

from myodeck.core.classifiers.base import Arrays, Classifier, Training
from myodeck.core.classifiers.forest import Forest
from myodeck.core.classifiers.gaussian import Linear, Quadratic
from myodeck.core.classifiers.neighbours import Nearest, SupportVectors, Templates
from myodeck.core.classifiers.networks import Mixture, Perceptron
from myodeck.core.features.layout import Layout
from myodeck.core.pipeline.method import ClassifierSpec
from myodeck.core.signals import Array


class Vote(Classifier):
    """Each member has one vote. Their mean posterior, worth half a vote, breaks ties."""

    def __init__(self, spec: ClassifierSpec, layout: Layout, arrays: Arrays) -> None:
        super().__init__(spec, layout, arrays)
        self._members = []
        for number, member in enumerate(spec.members):
            prefix = f"member{number}_"
            own = {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}
            self._members.append(restore(member, layout, own))

    @classmethod
    def fit(cls, spec: ClassifierSpec, layout: Layout, data: Training) -> Arrays:
        return {
            f"member{number}_{name}": array
            for number, member in enumerate(spec.members)
            for name, array in CLASSIFIERS[member.type].fit(member, layout, data).items()
        }

    def posteriors(self, x: Array) -> Array:
        each = np.array([member.posteriors(x) for member in self._members])
        votes = np.eye(each.shape[2])[each.argmax(axis=2)].sum(axis=0)
        return np.asarray((votes + each.mean(axis=0) / 2) / (len(each) + 0.5))


CLASSIFIERS: dict[str, type[Classifier]] = {
    "lda": Linear,
    "qda": Quadratic,
    "knn": Nearest,
    "svm": SupportVectors,
    "forest": Forest,
    "mlp": Perceptron,
    "llgmn": Mixture,
    "template": Templates,
    "vote": Vote,
}


def restore(spec: ClassifierSpec, layout: Layout, arrays: Arrays) -> Classifier:
    return CLASSIFIERS[spec.type](spec, layout, arrays)


def fit(spec: ClassifierSpec, layout: Layout, data: Training) -> Classifier:
    with warnings.catch_warnings():
        # Collinear features and a bounded number of iterations are by design.
        warnings.simplefilter("ignore", UserWarning)
        return restore(spec, layout, CLASSIFIERS[spec.type].fit(spec, layout, data))
