"""The muscle channels' features, taken apart so that they can be scaled and turned."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from myodeck.core.classifiers.kernel.statistics import SMALLEST_RING, by_channel
from myodeck.core.errors import MyodeckError
from myodeck.core.features import logarithms, texture
from myodeck.core.features.layout import Block, Layout
from myodeck.core.signals import Array

_RELATIONS = (logarithms.log_covariance, logarithms.log_covariance_thirds)


class Muscles(NamedTuple):
    """`relations` is (row, band, lag, channel), and the others are (row, part, channel).

    `spectrum` is log power by band. `level` and `ripple` are the mean and the spread of each
    part of the window. A feature that the method lacks has no parts.
    """

    relations: Array
    spectrum: Array
    shape: Array
    level: Array
    ripple: Array

    def each(self, change: Callable[[Array], Array]) -> "Muscles":
        return Muscles(*(change(values) for values in self))

    def take(self, rows: Array) -> "Muscles":
        return self.each(lambda values: values[rows])


class Columns:
    """Knows where a layout keeps the muscle channels' features, and which `others` it has.

    The muscle channels are those that have log covariances, or else a log spectrum.
    """

    def __init__(self, layout: Layout) -> None:
        leading = _first(layout, *_RELATIONS) or _first(layout, logarithms.log_spectrum)
        own = leading.channels if leading else ()
        self._relations = _first(layout, *_RELATIONS, of=own)
        self._spectrum = _first(layout, logarithms.log_spectrum, of=own)
        self._shape = _first(layout, texture.shape, of=own)
        self._profile = _first(layout, texture.profile, of=own)
        known = (self._relations, self._spectrum, self._shape, self._profile)
        self.others = [block for block in layout.blocks if block not in known]
        self.names = [layout.channels[channel].name for channel in own]
        all_in_ring = all(layout.channels[channel].ring is not None for channel in own)
        self.ring = len(own) >= SMALLEST_RING and all_in_ring
        if _first(layout, texture.covariance, texture.covariance_thirds):
            advice = "Use log_covariance in their place, or the classifier kernel."
            raise MyodeckError("The classifier blend cannot use plain covariances.", advice)

    def muscles(self, x: Array) -> Muscles:
        """Without a spectrum, the relations' own band powers stand in for one."""
        channels = len(self.names)
        nothing = np.empty((len(x), 0, channels))
        relations = np.empty((len(x), 0, 1, channels))
        if self._relations:
            lags = len(texture.partners(channels))
            relations = x[:, self._relations.columns].reshape(len(x), -1, lags, channels)
        spectrum = by_channel(x, self._spectrum) if self._spectrum else relations[:, :, 0]
        shape = by_channel(x, self._shape) if self._shape else nothing
        profile = by_channel(x, self._profile) if self._profile else nothing
        parts = profile.shape[1] // 2
        return Muscles(relations, spectrum, shape, profile[:, :parts], profile[:, parts:])


def _first(
    layout: Layout, *functions: Callable[..., Array], of: tuple[int, ...] | None = None
) -> Block | None:
    for block in layout.blocks:
        if block.feature.function in functions and of in (None, block.channels):
            return block
    return None
