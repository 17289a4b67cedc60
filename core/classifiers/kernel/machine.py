"""Kernel ridge regression on augmented, partly whitened vectors. It is solved in closed form."""

import numpy as np

from myodeck.core.classifiers.base import (
    Arrays,
    Classifier,
    Realignment,
    Training,
    in_batches,
    softmax,
)
from myodeck.core.classifiers.kernel import realigning, tangent
from myodeck.core.classifiers.kernel.augmenting import augment
from myodeck.core.classifiers.kernel.realigning import squared_distances
from myodeck.core.classifiers.kernel.statistics import Reader, Statistics, turned
from myodeck.core.features.layout import Layout
from myodeck.core.pipeline.method import ClassifierSpec
from myodeck.core.signals import Array

MOST_DIMENSIONS = 400
MOST_VALUES = 8_000_000
REALIGN_ROWS = 400
REALIGN_RIDGE = 0.3
ENOUGH_MOTIONS = 0.75


def _motion_means(x: Array, y: Array) -> Array:
    return np.array([x[y == motion].mean(axis=0) for motion in range(y.max() + 1)])


def _targets(y: Array, motions: int) -> Array:
    return np.asarray(np.eye(motions)[y] - 1 / motions)


def _projection(x: Array, y: Array, spec: ClassifierSpec) -> Array:
    """Partial whitening within motions, scaled so that the kernel is exp(-distance squared)."""
    width, basis = x.shape[1], np.eye(x.shape[1]) if x.shape[1] <= MOST_DIMENSIONS else None
    if basis is None:
        basis = np.linalg.svd(x[: spec.centres], full_matrices=False)[2][:MOST_DIMENSIONS].T
        x = x @ basis
    residuals = x - _motion_means(x, y)[y]
    within = residuals.T @ residuals / len(x)
    damping = spec.damping * np.trace(within) / width + 1e-6
    whitening = tangent.matrix_function(within, lambda values: (values + damping) ** -0.5)
    spread = 2 * (x @ whitening).var(axis=0).sum() + 1e-6
    return np.asarray(basis @ whitening * np.sqrt(spec.gamma / spread))


class KernelMachine(Classifier):
    """A realigned model also has `order`, and centres of its own that correct the first."""

    def __init__(self, spec: ClassifierSpec, layout: Layout, arrays: Arrays) -> None:
        super().__init__(spec, layout, arrays)
        self._read = Reader(layout)
        extra = ["", "new_"][: 1 + ("new_centres" in arrays)]
        centres = np.vstack([arrays[f"{prefix}centres"] for prefix in extra])
        self._weights = np.vstack([arrays[f"{prefix}weights"] for prefix in extra])
        self._doubled, self._norms = 2 * centres.T, (centres**2).sum(axis=1)

    @classmethod
    def fit(cls, spec: ClassifierSpec, layout: Layout, data: Training) -> Arrays:
        read = Reader(layout)
        arrays = tangent.learn_scales(read, read(data.x))
        rows = tangent.mended(arrays, read(data.x))
        if read.ring:
            arrays["patterns"] = _motion_means(realigning.patterns(arrays, rows), data.y)
        count = max(spec.centres, min(spec.rows, MOST_VALUES // layout.width))
        copies, y = augment(rows, data.y, data.rest, read.ring, spec, count)
        x = tangent.vectors(arrays, copies)
        arrays["mean"] = x.mean(axis=0)
        arrays["projection"] = _projection(x - arrays["mean"], y, spec)
        x = (x - arrays["mean"]) @ arrays["projection"]
        centres = x[: max(spec.centres, data.motions)].copy()
        kernel = np.exp(-squared_distances(x, centres))
        gram = kernel.T @ kernel + spec.ridge * kernel[: len(centres)] + 1e-5 * np.eye(len(centres))
        weights = np.linalg.solve(gram, kernel.T @ _targets(y, data.motions))
        return arrays | {"centres": centres, "weights": weights, "means": _motion_means(x, y)}

    def _embed(self, rows: Statistics) -> Array:
        centred = tangent.vectors(self.arrays, rows) - self.arrays["mean"]
        return np.asarray(centred @ self.arrays["projection"])

    def _scores(self, x: Array) -> Array:
        nearness = x @ self._doubled - self._norms - (x * x).sum(axis=1, keepdims=True)
        return np.asarray(np.exp(nearness) @ self._weights)

    def posteriors(self, x: Array) -> Array:
        if len(x) > 1000:
            return np.vstack([self.posteriors(batch) for batch in in_batches(x, 8000)])
        rows = tangent.mended(self.arrays, self._read(x))
        return softmax(self.spec.sharpness * self._scores(self._embed(rows)))

    def realigned(self, x: Array) -> Realignment:
        """Turn the channels back by whole electrodes, then learn what the scores still lack."""
        arrays = {k: v for k, v in self.arrays.items() if k != "order" and not k.startswith("new_")}
        # Ranked by content, so that not even the order of the trials can tell their labels.
        ranked = np.argsort(x[:, 0], kind="stable")
        picks = ranked[np.linspace(0, len(x) - 1, min(len(x), REALIGN_ROWS)).astype(int)]
        rows = back = tangent.mended(arrays, self._read(x[picks]))
        turn = realigning.find_turn(arrays, rows) if "patterns" in arrays else None
        if turn is not None:
            arrays["order"] = (np.arange(self._read.channels) + round(turn)) % self._read.channels
            back = turned(rows, round(turn) - turn)
        plain = KernelMachine(self.spec, self.layout, arrays)
        opinion = softmax(self.spec.sharpness * plain._scores(plain._embed(back)))
        found, y = realigning.guess_motions(plain._embed(rows), opinion, arrays["means"])
        seen = np.isin(np.arange(len(arrays["means"])), y)
        correction = plain._correction(found, y, seen) if seen.mean() >= ENOUGH_MOTIONS else {}
        return Realignment(arrays | correction, turn, int(seen.sum()), bool(correction))

    def _correction(self, x: Array, y: Array, seen: Array) -> Arrays:
        """The old centres of motions that were not seen hold those motions in place."""
        centres = self.arrays["centres"]
        anchors = centres[~seen[np.arange(len(centres)) % len(seen)]]
        lack = np.pad(_targets(y, len(seen)) - self._scores(x), ((0, len(anchors)), (0, 0)))
        x = np.vstack([x, anchors])
        kernel = np.exp(-squared_distances(x, x)) + REALIGN_RIDGE * np.eye(len(x))
        return {"new_centres": x, "new_weights": np.linalg.solve(kernel, lack)}
