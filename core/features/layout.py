"""A method's features, laid out over a study's channels."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.features.base import Feature
from myodeck.core.features.catalogue import find_feature
from myodeck.core.features.windows import Windows
from myodeck.core.signals import Array, Channel

COPIED_VALUES = 80_000
"""Features that copy their windows run twice as fast while the copies fit the cache."""


@dataclass(frozen=True)
class Block:
    """One feature of one group of channels, and where its columns lie."""

    feature: Feature
    channels: tuple[int, ...]
    columns: slice

    @property
    def parts(self) -> int:
        return int(self.columns.stop - self.columns.start) // len(self.channels)

    def columns_of(self, channel: int) -> list[int]:
        first = self.columns.start + self.channels.index(channel)
        return list(range(first, self.columns.stop, len(self.channels)))


class Layout:
    """Turns windows into rows of features. `groups` maps channel numbers to feature names."""

    def __init__(
        self,
        channels: Sequence[Channel],
        groups: Mapping[tuple[int, ...], Sequence[str]],
        rate_hz: float,
        length: int,
    ) -> None:
        self.channels = tuple(channels)
        self.rate_hz = rate_hz
        self.length = length
        self.blocks: list[Block] = []
        self.width = 0
        self._batch = sys.maxsize
        self._groups: list[tuple[Array | None, list[Feature]]] = []
        for members, names in groups.items():
            features = [find_feature(name) for name in names]
            everything = members == tuple(range(len(channels)))
            self._groups.append((None if everything else np.array(members), features))
            for feature in features:
                self._add(feature, members)

    def _add(self, feature: Feature, members: tuple[int, ...]) -> None:
        if self.length < feature.fewest_samples:
            raise MyodeckError(
                f"{feature.name} needs {feature.fewest_samples} samples, and a window holds "
                f"{self.length} at {self.rate_hz:g} Hz.",
                "Make the window longer.",
            )
        if len(members) < feature.fewest_channels:
            title = f"{feature.name} needs {feature.fewest_channels} channels of one kind."
            raise MyodeckError(title, "Add a channel, or leave the feature out.")
        empty = Windows.whole(np.zeros((self.length, len(members))), self.rate_hz)
        shape = np.shape(feature(empty))
        if len(shape) != 2 or shape[0] != 1 or (shape[1] % len(members) and not feature.joint):
            title = f"The feature {feature.name} gives an array of shape {shape} for one window."
            raise MyodeckError(title, "It must give a row per window and a column per channel.")
        if empty.copied:
            self._batch = max(1, COPIED_VALUES // (self.length * len(self.channels)))
        stop = self.width + shape[1]
        self.blocks.append(Block(feature, members, slice(self.width, stop)))
        self.width = stop

    def __call__(self, windows: Windows) -> Array:
        """By (window, feature)."""
        if windows.count > self._batch:
            return np.concatenate([self(part) for part in windows.in_batches(self._batch)])
        parts = []
        for members, features in self._groups:
            own = windows if members is None else windows.only(members)
            parts += [feature(own) for feature in features]
        return np.concatenate(parts, axis=1)

    @property
    def separable(self) -> bool:
        """Whether leaving out a channel leaves the other channels' columns as they are."""
        return not any(block.feature.joint for block in self.blocks)

    def feature_of(self, column: int) -> str:
        return next(b.feature.name for b in self.blocks if column < b.columns.stop)


@dataclass(frozen=True)
class PlacedView:
    """One view of an event. Its `columns` hold the layout once for each shift, in samples."""

    layout: Layout
    shifts: Sequence[int]
    columns: slice


class Stack(Layout):
    """Several views of an event side by side."""

    def __init__(self, views: Sequence[tuple[Layout, Sequence[int]]]) -> None:
        first = views[0][0]
        super().__init__(first.channels, {}, first.rate_hz, first.length)
        self.views: list[PlacedView] = []
        every_channel = tuple(range(len(self.channels)))
        for number, (layout, shifts) in enumerate(views, 1):
            columns = slice(self.width, self.width + layout.width * len(shifts))
            whole = Feature(f"view{number}_", layout, f"view {number}", joint=True)
            self.views.append(PlacedView(layout, shifts, columns))
            self.blocks.append(Block(whole, every_channel, columns))
            self.width = columns.stop
