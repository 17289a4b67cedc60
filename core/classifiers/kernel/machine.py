"""The kernel classifier: its settings, its training and its realigning."""

from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from myodeck.core.classifiers.base import Arrays, Classifier, Fitted, Realignment, Training
from myodeck.core.classifiers.kernel.augmenting import Variation, varied_copies
from myodeck.core.classifiers.kernel.realigning import find_turn, guess_motions, ring_patterns
from myodeck.core.classifiers.kernel.ridge import KernelRidge, RidgeProblem, RidgeSettings
from myodeck.core.classifiers.kernel.statistics import Statistics, Unpacker, turned
from myodeck.core.classifiers.kernel.tangent import CovarianceScales, Scales
from myodeck.core.classifiers.maths import motion_means, softmax
from myodeck.core.features.layout import Layout
from myodeck.core.settings import Positive
from myodeck.core.signals import Array

MOST_VALUES = 8_000_000
"""Wide layouts get fewer copies, so that they take 64 MB at most."""
BATCH_ROWS = 500
"""So many rows against all the centres still fit the processor's cache."""
REALIGN_ROWS = 400
"""Each becomes a centre, so this bounds what realigning adds to the time of a decision."""
ENOUGH_MOTIONS = 0.75
"""With a smaller share of the motions seen, clusters are too easily given the wrong one."""


def realigning_rows(x: Array) -> Array:
    """Picked and ordered by content, so that not even the trials' order can tell their labels."""
    ranked = np.argsort(x[:, 0], kind="stable")
    return np.asarray(x[ranked[np.linspace(0, len(x) - 1, min(len(x), REALIGN_ROWS)).astype(int)]])


def _patterns(scales: CovarianceScales, rows: Statistics) -> Array:
    power = rows.power + scales.floor[:, 0]
    return ring_patterns(np.log(power.mean(axis=1)))


@dataclass(frozen=True)
class KernelFit(Fitted):
    """`patterns` is (motion, channel): each motion's log power around a ring, if there is one."""

    teachable = True

    unpack: Unpacker
    sharpness: float
    scales: Scales
    regression: KernelRidge
    patterns: Array | None = None

    def _statistics(self, x: Array) -> Statistics:
        return self.scales.fill_flat_channels(self.unpack(x))

    def _points(self, rows: Statistics) -> Array:
        return self.regression.points(self.scales.vectors(rows))

    def _opinion(self, rows: Statistics) -> Array:
        return softmax(self.sharpness * self.regression.scores(self._points(rows)))

    def posteriors(self, x: Array) -> Array:
        if len(x) <= BATCH_ROWS:
            return self._opinion(self._statistics(x))
        starts = range(0, len(x), BATCH_ROWS)
        return np.vstack([self.posteriors(x[start : start + BATCH_ROWS]) for start in starts])

    def taught(self, x: Array, motion: int) -> "KernelFit":
        points = self._points(self._statistics(x))
        return replace(self, regression=self.regression.taught(points, motion))

    def realigned(self, x: Array) -> Realignment:
        """Turn the channels back by whole electrodes, then learn what the scores still lack."""
        rows = self._statistics(realigning_rows(x))
        fit = replace(self, regression=self.regression.uncorrected())
        turn, turned_back = None, rows
        if self.patterns is not None and (covariances := self.scales.covariances):
            turn = find_turn(_patterns(covariances, rows), self.patterns)
            order = np.roll(np.arange(self.unpack.channels), -round(turn))
            scales = replace(self.scales, covariances=replace(covariances, order=order))
            fit = replace(fit, scales=scales)
            turned_back = turned(rows, round(turn) - turn)
        points = fit._points(rows)
        means = fit.regression.means
        kept, y = guess_motions(points, fit._opinion(turned_back), means)
        motions_seen = len(np.unique(y[kept]))
        if motions_seen < ENOUGH_MOTIONS * len(means):
            return Realignment(fit, turn, motions_seen, adapted=False)
        corrected = replace(fit, regression=fit.regression.corrected(points[kept], y[kept]))
        return Realignment(corrected, turn, motions_seen, adapted=True)


class KernelSettings(Classifier):
    """docs/method-files.md explains each."""

    gains: tuple[Positive, Positive] = (1, 1)
    rest_noise: bool = False
    turn: float = Field(0, ge=0, le=512)
    damping: float = Field(12, ge=0)
    gamma: Positive = 0.4
    ridge: Positive = 0.15
    sharpness: Positive = 9
    rows: int = Field(6000, ge=10, le=50_000)
    centres: int = Field(800, ge=10, le=4000)

    def copies_for(self, layout: Layout) -> int:
        return max(self.centres, min(self.rows, MOST_VALUES // layout.width))

    def describe(self) -> str:
        text = (
            f"kernel ridge regression on {self.centres} centres (gamma {self.gamma:g}, ridge "
            f"{self.ridge:g}, damping {self.damping:g}, sharpness {self.sharpness:g}), trained on "
            f"{self.rows} copies at {self.gains[0]:g} to {self.gains[1]:g} times the amplitude"
        )
        if self.rest_noise:
            text += " with the noise of rest"
        if self.turn:
            text += f", turned by up to {self.turn:g} electrodes"
        return text


class Kernel(KernelSettings):
    type = "kernel"

    def fit(self, data: Training) -> KernelFit:
        unpack = Unpacker(data.layout)
        rows = unpack(data.x)
        covariances = CovarianceScales.fit(rows) if rows.cov.size else None
        scales = Scales.fit(unpack.others, rows.others, covariances)
        rows = scales.fill_flat_channels(rows)
        patterns = None
        if unpack.ring and scales.covariances:
            patterns = motion_means(_patterns(scales.covariances, rows), data.y)
        count = self.copies_for(data.layout)
        variation = Variation(self.gains, self.rest_noise, self.turn if unpack.ring else 0)
        copies, y = varied_copies(rows, data.y, data.rest, variation, count)
        settings = RidgeSettings(self.damping, self.gamma, self.ridge, self.centres)
        vectors = scales.vectors(copies)
        mean = vectors.mean(axis=0)
        regression = RidgeProblem(mean, vectors - mean, y, settings).solve()
        return KernelFit(unpack, self.sharpness, scales, regression, patterns)

    def restore(self, layout: Layout, arrays: Arrays) -> KernelFit:
        unpack = Unpacker(layout)
        scales = Scales.restore(unpack.others, arrays)
        regression = KernelRidge.from_arrays(arrays)
        return KernelFit(unpack, self.sharpness, scales, regression, arrays.get("patterns"))
