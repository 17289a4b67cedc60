"""The random forest, with its trees laid end to end in flat arrays."""

import numpy as np

from myodeck.core.classifiers.base import Arrays, Standardised, in_batches
from myodeck.core.pipeline.method import ClassifierSpec
from myodeck.core.signals import Array

_DEEPEST = 64


class Forest(Standardised):
    @classmethod
    def fit_scaled(cls, spec: ClassifierSpec, x: Array, y: Array) -> Arrays:
        from sklearn.ensemble import RandomForestClassifier

        forest = RandomForestClassifier(spec.trees, max_depth=_DEEPEST, random_state=0).fit(x, y)
        trees = [estimator.tree_ for estimator in forest.estimators_]
        roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
        children = []
        for tree, root in zip(trees, roots, strict=True):
            pair = np.column_stack([tree.children_left, tree.children_right])
            # A leaf leads to itself, so that all trees can be walked in step.
            children.append(root + np.where(pair < 0, np.arange(len(pair))[:, None], pair))
        return {
            "roots": roots,
            "children": np.vstack(children),
            "feature": np.concatenate([np.maximum(tree.feature, 0) for tree in trees]),
            "threshold": np.concatenate([tree.threshold for tree in trees]),
            "shares": np.vstack([tree.value[:, 0] for tree in trees]),
        }

    def posteriors(self, x: Array) -> Array:
        cost = len(self.arrays["roots"]) * self.arrays["shares"].shape[1]
        batches = in_batches(self.scaled(x).astype(np.float32), cost)
        return np.vstack([self.arrays["shares"][self._leaves(b)].mean(axis=1) for b in batches])

    def _leaves(self, x: Array) -> Array:
        nodes = np.tile(self.arrays["roots"], (len(x), 1))
        for _ in range(_DEEPEST):
            values = np.take_along_axis(x, self.arrays["feature"][nodes], axis=1)
            right = (values > self.arrays["threshold"][nodes]).astype(int)
            nodes, before = self.arrays["children"][nodes, right], nodes
            if np.array_equal(nodes, before):
                break
        return np.asarray(nodes)
