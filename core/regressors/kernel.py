"""The default regressor: kernel ridge on log amplitudes, seen in two ways and blended.

One view takes the amplitudes as they are. The other plays down what all muscles share, and so
looks at their pattern more than at the effort. Training rows that were held out set the blend.
"""

from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from myodeck.core.classifiers.base import Arrays
from myodeck.core.classifiers.kernel.ridge import KernelRidge, RidgeProblem, RidgeSettings
from myodeck.core.classifiers.maths import in_batches
from myodeck.core.classifiers.scaling import Scaling
from myodeck.core.regressors.amplitudes import OF_NO_GROUP, Amplitudes
from myodeck.core.regressors.base import FittedRegressor, Pairs, Regressor
from myodeck.core.signals import Array

SHARED_PARTS = (0.0, 0.7)
"""For each view, how much of the muscles' common level is taken away."""
DAMPING = 100.0
"""So high that nothing is whitened: the weak directions of overlapping spans are noise."""
INNER_FOLDS = 3
GOLDEN = (5**0.5 - 1) / 2
"""Its multiples fall evenly in 0 to 1, however few of them are taken."""


@dataclass(frozen=True)
class KernelMapping(FittedRegressor):
    """Each view's weights already hold its share of the blend."""

    amplitudes: Amplitudes
    scaling: Scaling
    views: tuple[KernelRidge, ...]

    def arrays(self) -> Arrays:
        arrays = super().arrays()
        for number, view in enumerate(self.views):
            arrays |= {f"view{number}_{name}": array for name, array in view.arrays().items()}
        return arrays

    def estimates(self, x: Array) -> Array:
        parts = []
        for batch in in_batches(x, len(self.views[0].centres) + x.shape[1]):
            vectors = self.scaling(self.amplitudes(batch))
            parts.append(sum(view.scores(view.points(vectors)) for view in self.views))
        return np.vstack(parts)


class Kernel(Regressor):
    type = "kernel"
    gamma: float = Field(2.5, gt=0)
    ridge: float = Field(0.1, gt=0)
    rows: int = Field(12_000, ge=100, le=100_000)
    centres: int = Field(1200, ge=10, le=5000)

    def fit(self, data: Pairs) -> KernelMapping:
        amplitudes = Amplitudes.fit(data)
        order = _evenly_mixed(len(data.x))[: self.rows]
        x, y = amplitudes(data.x[order]), data.y[order]
        scaling = Scaling.fit(x)
        vectors, folds = scaling(x), _inner_folds(data.trials)[order]
        settings = RidgeSettings(DAMPING, self.gamma, self.ridge, self.centres, heavy_tails=True)
        views, held_out = [], []
        for shared_part in SHARED_PARTS:
            lens = _without_common_level(amplitudes.groups[scaling.kept], shared_part)
            seen = (vectors @ lens).astype(np.float32)
            one_motion = np.zeros(len(y), int)
            problem = RidgeProblem(np.zeros(len(lens)), seen, one_motion, settings, folds, wanted=y)
            view = problem.solve()
            views.append(replace(view, projection=lens @ view.projection))
            held_out.append(problem.held_out_scores() if np.ptp(folds) else y)
        shares = _blend(held_out, y)
        blended = [replace(v, weights=v.weights * s) for v, s in zip(views, shares, strict=True)]
        return KernelMapping(amplitudes, scaling, tuple(blended))

    def restore(self, arrays: Arrays) -> KernelMapping:
        views = []
        for number in range(len(SHARED_PARTS)):
            prefix = f"view{number}_"
            own = {k.removeprefix(prefix): a for k, a in arrays.items() if k.startswith(prefix)}
            views.append(KernelRidge.from_arrays(own, heavy_tails=True))
        amplitudes, scaling = Amplitudes.from_arrays(arrays), Scaling.from_arrays(arrays)
        return KernelMapping(amplitudes, scaling, tuple(views))

    def describe(self) -> str:
        return (
            "two kernel ridge regressions on log amplitudes, of effort and of pattern, blended by "
            f"folds of the training rows (gamma {self.gamma:g}, ridge {self.ridge:g})"
        )


def _evenly_mixed(count: int) -> Array:
    """An order of rows of which every first part is spread over the whole recording."""
    return np.argsort(np.arange(count) * GOLDEN % 1)


def _inner_folds(trials: Array) -> Array:
    """Whole trials in turn or, with too few of them, parts of the time.

    The turns follow no fixed period, which might be that of the motions.
    """
    _, numbers = np.unique(trials, return_inverse=True)
    if numbers.max() + 1 < 2 * INNER_FOLDS:
        return np.arange(len(trials)) * INNER_FOLDS // len(trials)
    return np.asarray((numbers * GOLDEN % 1 * INNER_FOLDS).astype(int))


def _without_common_level(groups: Array, share: float) -> Array:
    """A (column, column) matrix that takes this share of each group's mean from its members."""
    together = (groups[:, None] == groups) & (groups != OF_NO_GROUP)
    sizes = together.sum(axis=0)
    return np.asarray(np.eye(len(groups)) - share * (together & (sizes > 1)) / np.maximum(sizes, 1))


def _blend(held_out: list[Array], y: Array) -> tuple[float, float]:
    """The two views' shares, which sum to 1, that give the least error on the held-out rows."""
    first, second = held_out
    difference = (second - first).ravel()
    size = float(difference @ difference)
    share = float(np.clip(difference @ (y - first).ravel() / size, 0, 1)) if size else 0.5
    return 1 - share, share
