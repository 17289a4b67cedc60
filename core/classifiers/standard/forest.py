"""The random forest, with its trees laid end to end in flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from myodeck.core.classifiers.base import Arrays, Classifier, Training
from myodeck.core.classifiers.maths import in_batches
from myodeck.core.classifiers.scaling import ScaledFit, Scaling
from myodeck.core.features.layout import Layout
from myodeck.core.signals import Array

DEEPEST = 64
"""Deeper than real trees grow. It bounds the walk through a stranger's model."""


@dataclass(frozen=True)
class ForestFit(ScaledFit):
    """`roots` is each tree's first node. The others are by node: `children` (left, right), the
    `feature` and `threshold` that it tests, and the motions' `shares` of its training rows.

    A leaf leads to itself, so that all trees can be walked in step.
    """

    roots: Array
    children: Array
    feature: Array
    threshold: Array
    shares: Array

    @classmethod
    def of_trees(cls, scaling: Scaling, trees: Sequence[Any], shares: Array) -> "ForestFit":
        """From scikit-learn's trees, and what each of their nodes holds."""
        roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
        children = []
        for tree, root in zip(trees, roots, strict=True):
            pairs = np.column_stack([tree.children_left, tree.children_right])
            themselves = np.arange(len(pairs))[:, None]
            children.append(root + np.where(pairs < 0, themselves, pairs))
        return cls(
            scaling,
            roots=roots,
            children=np.vstack(children),
            feature=np.concatenate([np.maximum(tree.feature, 0) for tree in trees]),
            threshold=np.concatenate([tree.threshold for tree in trees]),
            shares=shares,
        )

    def posteriors(self, x: Array) -> Array:
        return self.leaf_means(x)

    def leaf_means(self, x: Array) -> Array:
        """For each row, the mean over the trees of what its leaf holds."""
        scaled = self.scaling(x).astype(np.float32)  # As scikit-learn compares them.
        batches = in_batches(scaled, len(self.roots) * self.shares.shape[1])
        return np.vstack([self.shares[self._leaves(batch)].mean(axis=1) for batch in batches])

    def _leaves(self, x: Array) -> Array:
        """By (row, tree)."""
        nodes = np.tile(self.roots, (len(x), 1))
        for _ in range(DEEPEST):
            values = np.take_along_axis(x, self.feature[nodes], axis=1)
            goes_right = (values > self.threshold[nodes]).astype(int)
            following = self.children[nodes, goes_right]
            if np.array_equal(following, nodes):
                break
            nodes = following
        return np.asarray(nodes)


class Forest(Classifier):
    type = "forest"
    trees: int = Field(100, ge=1, le=2000)

    def fit(self, data: Training) -> ForestFit:
        from sklearn.ensemble import RandomForestClassifier

        scaling = Scaling.fit(data.x)
        forest = RandomForestClassifier(self.trees, max_depth=DEEPEST, random_state=0)
        forest.fit(scaling(data.x), data.y)
        trees = [estimator.tree_ for estimator in forest.estimators_]
        return ForestFit.of_trees(scaling, trees, np.vstack([tree.value[:, 0] for tree in trees]))

    def restore(self, layout: Layout, arrays: Arrays) -> ForestFit:
        return ForestFit.from_arrays(arrays, scaling=Scaling.from_arrays(arrays))

    def describe(self) -> str:
        return f"random forest of {self.trees} trees"
