"""The classifiers by type, and the two that combine others."""

import warnings
from collections.abc import Iterable

import numpy as np

from myodeck.core.classifiers.base import Arrays, Classifier, Training, softmax
from myodeck.core.classifiers.forest import Forest
from myodeck.core.classifiers.gaussian import Linear, Quadratic
from myodeck.core.classifiers.kernel.machine import KernelMachine
from myodeck.core.classifiers.neighbours import Nearest, SupportVectors, Templates
from myodeck.core.classifiers.networks import Mixture, Perceptron
from myodeck.core.features.layout import Layout, Stack
from myodeck.core.pipeline.method import ClassifierSpec
from myodeck.core.signals import Array


def _together(members: Iterable[Arrays]) -> Arrays:
    return {f"member{n}_{k}": v for n, arrays in enumerate(members) for k, v in arrays.items()}


def _own(arrays: Arrays, member: int) -> Arrays:
    prefix = f"member{member}_"
    return {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}


class Vote(Classifier):
    """Each member has one vote. Their mean posterior, worth half a vote, breaks ties."""

    def __init__(self, spec: ClassifierSpec, layout: Layout, arrays: Arrays) -> None:
        super().__init__(spec, layout, arrays)
        self._members = [restore(m, layout, _own(arrays, n)) for n, m in enumerate(spec.members)]

    @classmethod
    def fit(cls, spec: ClassifierSpec, layout: Layout, data: Training) -> Arrays:
        return _together(fit(member, layout, data).arrays for member in spec.members)

    def posteriors(self, x: Array) -> Array:
        each = np.array([member.posteriors(x) for member in self._members])
        votes = np.eye(each.shape[2])[each.argmax(axis=2)].sum(axis=0)
        return np.asarray((votes + each.mean(axis=0) / 2) / (len(each) + 0.5))


class Views(Classifier):
    """A classifier for each view of an event. Log posteriors are averaged over all its cuts."""

    def __init__(self, spec: ClassifierSpec, layout: Layout, arrays: Arrays) -> None:
        super().__init__(spec, layout, arrays)
        self._members = [restore(spec, v, _own(arrays, n)) for n, v in enumerate(_views(layout))]

    @classmethod
    def fit(cls, spec: ClassifierSpec, layout: Layout, data: Training) -> Arrays:
        members = []
        for view, block in zip(_views(layout), layout.blocks, strict=True):
            x = data.x[:, block.columns].reshape(-1, view.width)
            cuts = Training(x, data.y.repeat(len(x) // len(data.y)), data.rest)
            members.append(fit(spec, view, cuts).arrays)
        return _together(members)

    def posteriors(self, x: Array) -> Array:
        logs = []
        for member, block in zip(self._members, self.layout.blocks, strict=True):
            each = member.posteriors(x[:, block.columns].reshape(-1, member.layout.width))
            logs.append(np.log(each + 1e-30).reshape(len(x), -1, each.shape[1]).mean(axis=1))
        return softmax(np.mean(logs, axis=0))


def _views(layout: Layout) -> list[Layout]:
    return [view for view, _ in layout.views] if isinstance(layout, Stack) else []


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
    "kernel": KernelMachine,
}


def _kind(spec: ClassifierSpec, layout: Layout) -> type[Classifier]:
    return Views if _views(layout) else CLASSIFIERS[spec.type]


def restore(spec: ClassifierSpec, layout: Layout, arrays: Arrays) -> Classifier:
    return _kind(spec, layout)(spec, layout, arrays)


def fit(spec: ClassifierSpec, layout: Layout, data: Training) -> Classifier:
    with warnings.catch_warnings():
        # Collinear features and a bounded number of iterations are by design.
        warnings.simplefilter("ignore", UserWarning)
        return restore(spec, layout, _kind(spec, layout).fit(spec, layout, data))
