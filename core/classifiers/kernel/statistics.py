"""Rows of features taken apart again, so that they can be scaled and turned as a signal would."""

from typing import NamedTuple

import numpy as np

from myodeck.core.features import texture
from myodeck.core.features.layout import Block, Layout
from myodeck.core.features.texture import TINY, partners
from myodeck.core.signals import Array


class Statistics(NamedTuple):
    """`cov` is by (row, band, lag, channel) and `shape` by (row, part, channel).

    `others` are the remaining blocks, each by (row, part, channel).
    """

    cov: Array
    shape: Array
    others: tuple[Array, ...]

    def take(self, rows: Array) -> "Statistics":
        return Statistics(self.cov[rows], self.shape[rows], tuple(o[rows] for o in self.others))

    @property
    def power(self) -> Array:
        return self.cov[:, :, 0]


class Reader:
    """Knows where a layout keeps the covariances, the shapes that go with them, and the rest."""

    def __init__(self, layout: Layout) -> None:
        spectral = (texture.covariance, texture.covariance_thirds)
        self._cov = next((b for b in layout.blocks if b.feature.function in spectral), None)
        own = self._cov.channels if self._cov else ()
        shapes = (b for b in layout.blocks if b.feature.function is texture.shape)
        self._shape = next((block for block in shapes if block.channels == own), None)
        self.others = [block for block in layout.blocks if block not in (self._cov, self._shape)]
        self.channels = len(own)
        self.ring = len(own) > 2 and all(layout.channels[c].ring is not None for c in own)

    def __call__(self, x: Array) -> Statistics:
        def by_channel(block: Block | None) -> Array:
            if block is None:
                return np.empty((len(x), 0, self.channels))
            return x[:, block.columns].reshape(
                len(x), -1, 1 if block.feature.joint else len(block.channels)
            )

        cov = np.empty((len(x), 0, 1, 0))
        if self._cov:
            cov = x[:, self._cov.columns].reshape(len(x), -1, *partners(self.channels).shape)
        return Statistics(cov, by_channel(self._shape), tuple(map(by_channel, self.others)))


def pair_scale(power: Array) -> Array:
    """What turns correlations into covariances."""
    rms = np.sqrt(power)
    return np.asarray(rms[..., None, :] * rms[..., partners(power.shape[-1])])


def slide(values: Array, turn: Array | float) -> Array:
    """Roll the channels by a turn, or by one for each row, interpolating between them."""
    turn = np.broadcast_to(turn, len(values)).reshape(-1, *[1] * (values.ndim - 1))
    whole = np.floor(turn).astype(int)
    source = (np.arange(values.shape[-1]) - whole) % values.shape[-1]
    near, far = (np.take_along_axis(values, at, -1) for at in (source, source - 1))
    return np.asarray(near + (turn - whole) * (far - near))


def turned(rows: Statistics, turn: Array | float) -> Statistics:
    """As they would be after a turn of the ring. Log powers and correlations are interpolated."""
    power = rows.power + 1e-6 * rows.power.mean(axis=-1, keepdims=True) + TINY
    correlation = slide(rows.cov / pair_scale(power), turn)
    cov = correlation * pair_scale(np.exp(slide(np.log(power), turn)))
    return rows._replace(cov=cov, shape=slide(rows.shape, turn))
