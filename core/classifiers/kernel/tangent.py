"""Statistics as vectors that are free of units: log powers, and covariances in tangent space.

Every floor and reference is relative to the training rows, so no unit matters.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from myodeck.core.classifiers.base import Arrays, Stored
from myodeck.core.classifiers.kernel.statistics import (
    DEAD_CHANNEL_POWER,
    Statistics,
    pair_scale,
)
from myodeck.core.classifiers.maths import matrix_function
from myodeck.core.features import texture
from myodeck.core.features.amplitude import ratio
from myodeck.core.features.layout import Block
from myodeck.core.features.texture import ALL_PAIRS, TINY
from myodeck.core.signals import Array

POWER_WEIGHT = 1.5
"""Log powers count this much more than the other parts: they carry the most and are few."""
CORRELATION_WEIGHT = 2
"""Makes plain correlations vary about as much as the tangent space's entries do."""
POWER_FLOOR = 1e-4
"""Power below this share of a band's typical power is not told from none."""
REFERENCE_FLOORS = 10
"""The reference is raised by so many floors, so that whitening cannot blow up a dead channel."""
LEAST_EIGENVALUE = 1e-9
"""Rounding can make an eigenvalue negative, which has no logarithm."""
SPREAD_FLOOR = 0.05
"""A profile's spread below this share of the usual one is not told from none."""
SIZE_FLOOR = 1e-3
"""The same as a share of the signal's size, for a signal that is steady within windows."""


class _Cells(NamedTuple):
    """`square` is each matrix cell's place by (lag, channel). `upper` lists the upper triangle,
    and `weights` makes up for the lower one."""

    square: Array
    upper: Array
    weights: Array


@lru_cache(maxsize=16)
def _cells(channels: int) -> _Cells:
    row, column = np.indices((channels, channels))
    lag = (column - row) % channels
    forward = lag * channels + row
    backward = (channels - lag) * channels + column
    square = np.where(lag <= channels // 2, forward, backward)
    weights = np.where(row == column, 1, 2**0.5)[row <= column]
    return _Cells(square, np.flatnonzero(row <= column), weights)


def _as_matrices(cov: Array) -> Array:
    """From (..., lag, channel) to (..., channel, channel)."""
    return cov.reshape(*cov.shape[:-2], -1).take(_cells(cov.shape[-1]).square, axis=-1)


@dataclass(frozen=True)
class CovarianceScales(Stored):
    """`floor` is (band, lag, channel), and is added to every covariance.

    `reference` is (band, channel, channel) and whitens; there is none past 16 channels.
    `fill` is (channel, channel): what each takes from the others, if any was flat in training.
    `order` turns the ring back by whole electrodes, after realigning.
    """

    floor: Array
    reference: Array | None = None
    fill: Array | None = None
    order: Array | None = None

    @classmethod
    def fit(cls, rows: Statistics) -> "CovarianceScales":
        fill = neighbours_of_flat_channels(np.asarray(rows.power.any(axis=(0, 1))))
        rough = replace(cls._of(rows), fill=fill)
        return replace(cls._of(rough.fill_flat_channels(rows)), fill=fill)

    @classmethod
    def _of(cls, rows: Statistics) -> "CovarianceScales":
        size = rows.power.mean(axis=-1)
        size = size + DEAD_CHANNEL_POWER * size.mean() + TINY
        typical = np.exp(np.log(size).mean(axis=0))[:, None, None]
        floor = np.zeros(rows.cov.shape[1:])
        floor[:, :1] = POWER_FLOOR * typical
        if rows.cov.shape[-1] > ALL_PAIRS:
            return cls(floor)
        # Each row counts alike, however strong it is.
        mean = (rows.cov / size[..., None, None]).mean(axis=0) * typical + REFERENCE_FLOORS * floor
        return cls(floor, matrix_function(_as_matrices(mean), lambda values: values**-0.5))

    def fill_flat_channels(self, rows: Statistics) -> Statistics:
        """A hole in the ring would move with a turn, so a flat channel takes its neighbours'."""
        if self.fill is None:
            return rows
        cov = rows.cov * pair_scale(self.fill.diagonal())
        cov[:, :, 0] = np.exp(np.log(cov[:, :, 0] + self.floor[:, 0]) @ self.fill)
        return rows._replace(cov=cov, shape=rows.shape @ self.fill)

    def parts(self, rows: Statistics) -> list[Array]:
        """Log powers, shapes, and the relations between channels; each has a row per row."""
        cov = rows.cov + self.floor
        shape = rows.shape
        if self.order is not None:
            cov = cov.take(self.order, axis=-1)
            shape = shape.take(self.order, axis=-1)
        return [POWER_WEIGHT * np.log(cov[:, :, 0]), shape, self._relations(cov)]

    def _relations(self, cov: Array) -> Array:
        if self.reference is None:
            return np.asarray(CORRELATION_WEIGHT * (cov / pair_scale(cov[:, :, 0]))[:, :, 1:])
        cells = _cells(cov.shape[-1])
        whitened = self.reference @ _as_matrices(cov) @ self.reference
        logarithm = matrix_function(whitened, lambda v: np.log(np.maximum(v, LEAST_EIGENVALUE)))
        flat = logarithm.reshape(*logarithm.shape[:2], -1)
        return np.asarray(flat.take(cells.upper, axis=-1) * cells.weights)


def neighbours_of_flat_channels(is_alive: Array) -> Array | None:
    """By (from, to): a live channel keeps its own, and a flat one takes half from each side."""
    channels = len(is_alive)
    alive = np.flatnonzero(is_alive)
    if len(alive) in (0, channels):
        return None
    before = alive[np.searchsorted(alive, np.arange(channels), "right") - 1]
    after = alive[np.searchsorted(alive, np.arange(channels)) % len(alive)]
    return np.asarray((np.eye(channels)[before] + np.eye(channels)[after]).T / 2)


@dataclass(frozen=True)
class BlockScale:
    """For any other block. A profile also has a `floor`, per channel, under its log spreads."""

    scale: Array
    floor: Array | None = None

    @classmethod
    def fit(cls, values: Array, is_profile: bool) -> "BlockScale":
        """`values` is (row, part, channel). Less its first, a constant varies by exactly zero."""
        if not is_profile:
            return cls(ratio(np.ones(1), (values - values[0]).std(axis=0)))
        means, spreads = np.split(values, 2, axis=1)
        size = np.sqrt((means - means[0, 0]).var(axis=(0, 1)) + (spreads**2).mean(axis=(0, 1)))
        floor = SPREAD_FLOOR * spreads.mean(axis=(0, 1)) + SIZE_FLOOR * size + TINY
        return cls(ratio(np.ones(1), size), floor)

    def parts(self, values: Array) -> list[Array]:
        if self.floor is None:
            return [values * self.scale]
        means, spreads = np.split(values, 2, axis=1)
        return [means * self.scale, np.log(spreads + self.floor) * (self.scale > 0)]


@dataclass(frozen=True)
class Scales(Stored):
    """Turns statistics into vectors. `covariances` is None where a layout has none."""

    covariances: CovarianceScales | None
    others: tuple[BlockScale, ...]

    @classmethod
    def fit(
        cls,
        blocks: Sequence[Block],
        values: Sequence[Array],
        covariances: CovarianceScales | None = None,
    ) -> "Scales":
        """`values` has (row, part, channel) for each of the other blocks."""
        others = []
        for block, own in zip(blocks, values, strict=True):
            others.append(BlockScale.fit(own, block.feature.function is texture.profile))
        return cls(covariances, tuple(others))

    @classmethod
    def restore(cls, blocks: Sequence[Block], arrays: Arrays) -> "Scales":
        numbers = range(len(blocks))
        others = tuple(BlockScale(arrays[f"scale{n}"], arrays.get(f"floor{n}")) for n in numbers)
        return cls(CovarianceScales.from_arrays(arrays) if "floor" in arrays else None, others)

    def arrays(self) -> Arrays:
        arrays = super().arrays()
        for number, block in enumerate(self.others):
            arrays[f"scale{number}"] = block.scale
            if block.floor is not None:
                arrays[f"floor{number}"] = block.floor
        return arrays

    def fill_flat_channels(self, rows: Statistics) -> Statistics:
        return self.covariances.fill_flat_channels(rows) if self.covariances else rows

    def vectors(self, rows: Statistics) -> Array:
        """By (row, dimension)."""
        parts = self.covariances.parts(rows) if self.covariances else []
        for block, values in zip(self.others, rows.others, strict=True):
            parts += block.parts(values)
        return np.concatenate([part.reshape(len(part), -1) for part in parts if part.size], axis=1)
