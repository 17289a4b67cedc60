"""The classifiers by type, how a method's file names one, and the vote, which names others."""

import warnings
from collections.abc import Set
from typing import Annotated, Any, Self

from pydantic import Field, PlainSerializer, PlainValidator, SerializationInfo, model_validator

from myodeck.core.classifiers.base import Arrays, Classifier, Fitted, Training
from myodeck.core.classifiers.blend.classifier import Blend
from myodeck.core.classifiers.combining import ViewsFit, VoteFit, member_arrays
from myodeck.core.classifiers.kernel.machine import Kernel
from myodeck.core.classifiers.standard import (
    forest,
    gaussian,
    llgmn,
    neighbours,
    networks,
    templates,
)
from myodeck.core.features.layout import Layout, Stack
from myodeck.core.parts import Catalogue
from myodeck.core.settings import read_part, write_part

# What format 1 wrote for every classifier. A new classifier adds nothing here.
_FORMAT_1 = {
    "name": "",
    "shrinkage": None,
    "k": 5,
    "c": 1.0,
    "trees": 100,
    "layers": [64],
    "activation": "relu",
    "components": 2,
    "l2": 0.0001,
    "gains": [1.0, 1.0],
    "rest_noise": False,
    "turn": 0.0,
    "damping": 12.0,
    "gamma": 0.4,
    "ridge": 0.15,
    "sharpness": 9.0,
    "rows": 6000,
    "centres": 800,
    "members": [],
}


def read_classifier(table: Any) -> Classifier:
    if isinstance(table, Classifier):
        return table
    return read_part(CLASSIFIERS, table, _FORMAT_1, default_type=gaussian.Lda.type)


def _write_classifier(part: Classifier, info: SerializationInfo) -> dict[str, Any]:
    return write_part(part, info.mode, _FORMAT_1)


AnyClassifier = Annotated[
    Classifier, PlainValidator(read_classifier), PlainSerializer(_write_classifier)
]


class Vote(Classifier):
    """Each member has one vote, and their mean posterior breaks ties."""

    type = "vote"
    members: tuple[AnyClassifier, ...] = Field((), max_length=16)

    @model_validator(mode="after")
    def _has_plain_members(self) -> Self:
        if not self.members:
            raise ValueError('a vote needs members, such as [{ type = "lda" }, { type = "knn" }].')
        if any(member.voters for member in self.members):
            raise ValueError("a vote cannot be a member of a vote.")
        return self

    @property
    def voters(self) -> tuple[Classifier, ...]:
        return self.members

    def check_features(self, names: Set[str]) -> None:
        for member in self.members:
            member.check_features(names)

    def warnings(self, place: str) -> list[str]:
        found = super().warnings(place)
        for number, member in enumerate(self.members, 1):
            found += member.warnings(f"{place}.members.{number}")
        return found

    def fit(self, data: Training) -> VoteFit:
        return VoteFit([member.fit(data) for member in self.members])

    def restore(self, layout: Layout, arrays: Arrays) -> VoteFit:
        fits = []
        for number, member in enumerate(self.members):
            fits.append(member.restore(layout, member_arrays(arrays, number)))
        return VoteFit(fits)

    def describe(self) -> str:
        return f"vote of {'; '.join(member.describe() for member in self.members)}"


CLASSIFIERS: Catalogue[type[Classifier]] = Catalogue(
    "classifier",
    "myodeck.classifiers",
    [
        gaussian.Lda,
        gaussian.Qda,
        neighbours.Knn,
        neighbours.Svm,
        forest.Forest,
        networks.Mlp,
        llgmn.Llgmn,
        templates.Template,
        Vote,
        Kernel,
        Blend,
    ],
    name_of=lambda part: part.type,
)


def fit(classifier: Classifier, data: Training) -> Fitted:
    """Where an event has several views, each gets a fit of its own."""
    with warnings.catch_warnings():
        # Collinear features and a bounded number of iterations are by design.
        warnings.simplefilter("ignore", UserWarning)
        if isinstance(data.layout, Stack):
            return ViewsFit.fit(classifier, data.layout, data)
        return classifier.fit(data)


def restore(classifier: Classifier, layout: Layout, arrays: Arrays) -> Fitted:
    if isinstance(layout, Stack):
        return ViewsFit.restore(classifier, layout, arrays)
    return classifier.restore(layout, arrays)
