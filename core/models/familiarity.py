"""How far a signal lies from everything that a model was taught.

A classifier must name one of its motions, however little the signal resembles any. So each
motion also keeps the mean and spread of its signatures. Each window leaves an offset from
the mean of the motion that it is taken for. Noise cancels out of the recent offsets, and a wrong
motion's do not. *Strangeness* is their average's squared length, with 1 at the familiar's edge.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low

import numpy as np

from myodeck.core.classifiers.base import Stored
from myodeck.core.signals import Array

MEMORY_MS = 350
"""Offsets are averaged over about this time. One window alone is too noisy to judge."""
POOLED_SHARE = 0.5
"""A few holds show only part of a motion's spread, so it borrows this much from the others'."""
SHRINKAGE = 0.2
"""And it is drawn this far towards a sphere."""
EFFORT_VARIANCE = 0.2
"""Of the log amplitude. A weaker or stronger hold than was taught is still the same motion."""
LEAST_VARIANCE = 1e-4
EDGE_PER_ENTRY = 0.75
EDGE_MARGIN = 6.0
"""The edge, in squared distance, is the first for each entry of a signature, plus the second."""
EDGE_OVER_USUAL = 2.9
"""It is never under so many times the usual distance of a training hold from the other holds.
That matters for slow sensors, whose noise averaging does not remove."""
WIDER_EDGE = {1: 5.0, 2: 1.5}
"""By the usual number of holds of a motion. With so few, how its holds differ is mostly unseen."""
FOLDS = 3
FEWEST_ROWS = 10
"""Fewer windows of a motion do not show where it now lies."""

Holds = Sequence[Array]
"""One motion's signatures: a (window, entry) array for each of its holds."""


@dataclass(frozen=True)
class Familiar(Stored):
    """A template for each motion but rest, and then one for each lesson.

    `owners` numbers each template's motion. `means` is (template, entry), and `whitening`
    (template, entry, entry). `turn` holds the whole electrodes by which they have been turned.
    """

    owners: Array
    means: Array
    whitening: Array
    turn: Array

    @classmethod
    def fit(cls, holds: Mapping[int, Holds], effort: Array, step_ms: float) -> "Familiar":
        """`holds` are by motion. `effort` is the direction in which effort moves a signature."""
        means, whitening = _shapes(list(holds.values()), effort)
        usual = _usual_distance(list(holds.values()), effort, step_ms)
        edge = max(EDGE_PER_ENTRY * len(effort) + EDGE_MARGIN, EDGE_OVER_USUAL * usual)
        edge *= WIDER_EDGE.get(median_low(map(len, holds.values())), 1)
        return cls(np.array(list(holds)), means, whitening / np.sqrt(edge), np.zeros(1, int))

    @cached_property
    def _side_by_side(self) -> Array:
        """All whitenings as one matrix of (entry, template x entry)."""
        return np.hstack(list(self.whitening))

    @cached_property
    def _templates_of(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for template, motion in enumerate(self.owners.tolist()):
            found.setdefault(motion, []).append(template)
        return found

    def offset(self, signature: Array, motion: int) -> Array | None:
        """From the motion's nearest template. Rest has none."""
        if (templates := self._templates_of.get(motion)) is None:
            return None
        offsets = signature - self.means[templates]
        if len(templates) == 1:
            return np.asarray(offsets[0])
        lengths = ((offsets @ self.whitening[templates[0]]) ** 2).sum(axis=1)
        return np.asarray(offsets[lengths.argmin()])

    def strangeness(self, offsets: Array, motions: int) -> Array:
        """From (row, entry) to (row, motion), each by its own spread. It is zero for rest."""
        whitened = (offsets @ self._side_by_side).reshape(-1, *self.means.shape)
        found = np.zeros((len(offsets), motions))
        found[:, self.owners] = (whitened * whitened).sum(axis=2)
        return found

    def realigned(self, order: Array, turn: int, signatures: Array, y: Array) -> "Familiar":
        """With entries in this `order`, and each motion that `y` shows moved to where it lies."""
        means = self.means[:, order]
        for motion, template in zip(*np.unique(self.owners, return_index=True), strict=True):
            if (y == motion).sum() >= FEWEST_ROWS:
                means[template] = np.median(signatures[y == motion], axis=0)
        return replace(self, means=means, whitening=self.whitening[:, order], turn=np.array([turn]))

    def taught(self, motion: int, signatures: Array) -> "Familiar":
        """With a further template for a motion, which is taken to spread as its first does."""
        first = int(np.flatnonzero(self.owners == motion)[0])
        return replace(
            self,
            owners=np.append(self.owners, motion),
            means=np.vstack([self.means, signatures.mean(axis=0)]),
            whitening=np.concatenate([self.whitening, self.whitening[first, None]]),
        )


class Recent:
    """A fading average of offsets. It starts from none, so a new motion is not at once strange."""

    def __init__(self, entries: int, step_ms: float) -> None:
        self._kept = float(np.exp(-step_ms / MEMORY_MS))
        self._average = np.zeros(entries)

    def push(self, offsets: Sequence[Array | None]) -> Array:
        """The average by (window, entry), after each window."""
        averages = np.empty((len(offsets), len(self._average)))
        for row, offset in enumerate(offsets):
            self._average *= self._kept
            if offset is not None:
                self._average += (1 - self._kept) * offset
            averages[row] = self._average
        return averages


def _shapes(by_motion: Sequence[Holds], effort: Array) -> tuple[Array, Array]:
    """Each motion's mean, and a matrix that whitens its spread."""
    means, spreads = [], []
    for holds in by_motion:
        rows = np.concatenate(holds)
        means.append(rows.mean(axis=0))
        spreads.append((rows - means[-1]).T @ (rows - means[-1]) / len(rows))
    pooled = np.mean(spreads, axis=0)
    whitening = []
    for own in spreads:
        spread = (1 - POOLED_SHARE) * own + POOLED_SHARE * pooled
        sphere = SHRINKAGE * np.trace(spread) / len(spread) + LEAST_VARIANCE
        spread = (1 - SHRINKAGE) * spread + sphere * np.eye(len(spread))
        spread += EFFORT_VARIANCE * np.outer(effort, effort)
        whitening.append(np.linalg.inv(np.linalg.cholesky(spread)).T)
    return np.array(means), np.array(whitening)


def _usual_distance(by_motion: Sequence[Holds], effort: Array, step_ms: float) -> float:
    """The median squared distance of a hold from a template that was made without it."""
    parted = [holds if len(holds) > 1 else np.array_split(holds[0], 2) for holds in by_motion]
    usable = [holds for holds in parted if all(map(len, holds))]
    distances = []
    for fold in range(FOLDS if usable else 0):
        others = [[h for n, h in enumerate(holds) if n % FOLDS != fold] for holds in usable]
        for holds, mean, whitening in zip(usable, *_shapes(others, effort), strict=True):
            for hold in holds[fold::FOLDS]:
                offsets = Recent(len(effort), step_ms).push(list(hold - mean))
                distances.append(((offsets @ whitening) ** 2).sum(axis=1))
    return float(np.median(np.concatenate(distances))) if distances else 0.0
