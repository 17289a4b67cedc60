"""Rows of features taken apart again, so that they can be scaled and turned as a signal would."""

from typing import NamedTuple

import numpy as np

from myodeck.core.features import texture
from myodeck.core.features.layout import Block, Layout
from myodeck.core.features.texture import TINY, partners
from myodeck.core.signals import Array

SMALLEST_RING = 3
"""Two channels have no way around."""
DEAD_CHANNEL_POWER = 1e-6
"""What a channel with no power is given, as a share of the mean, so that it has a logarithm."""


class Statistics(NamedTuple):
    """`cov` is (row, band, lag, channel) and `shape` is (row, part, channel).

    `others` are the remaining blocks of features, each (row, part, channel).
    """

    cov: Array
    shape: Array
    others: tuple[Array, ...]

    def take(self, rows: Array) -> "Statistics":
        others = tuple(block[rows] for block in self.others)
        return Statistics(self.cov[rows], self.shape[rows], others)

    @property
    def power(self) -> Array:
        """By (row, band, channel)."""
        return self.cov[:, :, 0]


class Unpacker:
    """Knows where a layout keeps the covariances, the shapes that go with them, and the rest."""

    def __init__(self, layout: Layout) -> None:
        spectral = (texture.covariance, texture.covariance_thirds)
        self._cov = next((b for b in layout.blocks if b.feature.function in spectral), None)
        own = self._cov.channels if self._cov else ()
        shapes = [block for block in layout.blocks if block.feature.function is texture.shape]
        self._shape = next((block for block in shapes if block.channels == own), None)
        self.others = [block for block in layout.blocks if block not in (self._cov, self._shape)]
        self.channels = len(own)
        all_in_ring = all(layout.channels[channel].ring is not None for channel in own)
        self.ring = len(own) >= SMALLEST_RING and all_in_ring

    def __call__(self, x: Array) -> Statistics:
        cov = np.empty((len(x), 0, 1, 0))
        if self._cov:
            cov = x[:, self._cov.columns].reshape(len(x), -1, *partners(self.channels).shape)
        shape = np.empty((len(x), 0, self.channels))
        if self._shape:
            shape = by_channel(x, self._shape)
        return Statistics(cov, shape, tuple(by_channel(x, block) for block in self.others))


def by_channel(x: Array, block: Block) -> Array:
    """A block's columns as (row, part, channel). A joint feature counts as one channel."""
    channels = 1 if block.feature.joint else len(block.channels)
    return x[:, block.columns].reshape(len(x), -1, channels)


def pair_scale(power: Array) -> Array:
    """What turns correlations into covariances: from (..., channel) to (..., lag, channel)."""
    rms = np.sqrt(power)
    return np.asarray(rms[..., None, :] * rms[..., partners(power.shape[-1])])


def slide(values: Array, turn: Array | float) -> Array:
    """Roll (row, ..., channel) by a turn in electrodes, or by one for each row, interpolating."""
    turn = np.broadcast_to(turn, len(values)).reshape(-1, *[1] * (values.ndim - 1))
    whole = np.floor(turn).astype(int)
    origin = (np.arange(values.shape[-1]) - whole) % values.shape[-1]
    near = np.take_along_axis(values, origin, -1)
    far = np.take_along_axis(values, origin - 1, -1)
    return np.asarray(near + (turn - whole) * (far - near))


def turned(rows: Statistics, turn: Array | float) -> Statistics:
    """As they would be after a turn of the ring. Log powers and correlations are interpolated."""
    power = rows.power + DEAD_CHANNEL_POWER * rows.power.mean(axis=-1, keepdims=True) + TINY
    correlation = slide(rows.cov / pair_scale(power), turn)
    turned_power = np.exp(slide(np.log(power), turn))
    return rows._replace(cov=correlation * pair_scale(turned_power), shape=slide(rows.shape, turn))
