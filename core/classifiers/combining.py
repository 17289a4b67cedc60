"""Fits that are made of several others: a vote, and one for each view of an event."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.classifiers.base import Arrays, Classifier, Fitted, Stored, Training
from myodeck.core.classifiers.maths import softmax
from myodeck.core.features.layout import Stack
from myodeck.core.signals import Array

TIE_BREAK = 0.5
"""What the members' mean posterior is worth, in votes: too little to overturn a majority."""
LEAST_POSTERIOR = 1e-30
"""Keeps the logarithm finite where a classifier is certain."""


def stored_together(members: Sequence[Stored]) -> Arrays:
    arrays = {}
    for number, member in enumerate(members):
        for name, array in member.arrays().items():
            arrays[f"member{number}_{name}"] = array
    return arrays


def member_arrays(arrays: Arrays, member: int) -> Arrays:
    """One member's share of a combined fit's arrays."""
    prefix = f"member{member}_"
    return {name.removeprefix(prefix): a for name, a in arrays.items() if name.startswith(prefix)}


@dataclass(frozen=True)
class Combined(Fitted):
    members: Sequence[Fitted]

    def arrays(self) -> Arrays:
        return super().arrays() | stored_together(self.members)

    def choices(self) -> list[str]:
        each = (choice for member in self.members for choice in member.choices())
        return list(dict.fromkeys(each))


@dataclass(frozen=True)
class VoteFit(Combined):
    def posteriors(self, x: Array) -> Array:
        each = np.array([member.posteriors(x) for member in self.members])
        members, _, motions = each.shape
        votes = np.eye(motions)[each.argmax(axis=2)].sum(axis=0)
        return np.asarray((votes + TIE_BREAK * each.mean(axis=0)) / (members + TIE_BREAK))

    def dropped_columns(self, width: int) -> list[int]:
        return self.members[0].dropped_columns(width)


@dataclass(frozen=True)
class ViewsFit(Combined):
    """A fit for each view of an event. Log posteriors are averaged over all the event's cuts."""

    stack: Stack

    @classmethod
    def fit(cls, classifier: Classifier, stack: Stack, data: Training) -> "ViewsFit":
        members = []
        for view in stack.views:
            cuts = data.x[:, view.columns].reshape(-1, view.layout.width)
            members.append(classifier.fit(data.repeated(view.layout, cuts)))
        return cls(members, stack)

    @classmethod
    def restore(cls, classifier: Classifier, stack: Stack, arrays: Arrays) -> "ViewsFit":
        members = []
        for number, view in enumerate(stack.views):
            members.append(classifier.restore(view.layout, member_arrays(arrays, number)))
        return cls(members, stack)

    def posteriors(self, x: Array) -> Array:
        by_view = []
        for member, view in zip(self.members, self.stack.views, strict=True):
            cuts = x[:, view.columns].reshape(-1, view.layout.width)
            logs = np.log(member.posteriors(cuts) + LEAST_POSTERIOR)
            by_view.append(logs.reshape(len(x), len(view.shifts), -1).mean(axis=1))
        return softmax(np.mean(by_view, axis=0))
