"""The columns that say how strong each channel is, on a scale where a change of gain is a shift."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from myodeck.core.classifiers.base import Stored
from myodeck.core.features.layout import Block
from myodeck.core.regressors.base import Pairs
from myodeck.core.signals import Array

LEVEL_MOVES = 0.5
"""A channel's level says something where it varies by this share of its ripple. That of raw EMG
is near 0.05, and only an offset."""
FLOOR_SHARE = 0.3
"""Added before the logarithm, as a share of the median, so that noise at rest is not magnified."""
LEAST_FLOOR_SHARE = 0.01
"""The same as a share of the mean, for an envelope that mostly sits at its converter's floor."""
OF_NO_GROUP = -1


class _Pick(NamedTuple):
    """Some columns of the window's row. Those of muscles' amplitudes have a `group` each."""

    columns: list[int]
    logged: bool = False
    is_level: bool = False
    is_muscle: bool = False


@dataclass(frozen=True)
class Amplitudes(Stored):
    """All arrays have an entry for each column that is used.

    `picked` numbers them. Those that are `logged` lose their `zero` and gain a `floor` first.
    Amplitudes of different muscles over the same time share a number in `groups`.
    """

    picked: Array
    logged: Array
    zero: Array
    floor: Array
    groups: Array

    @classmethod
    def fit(cls, data: Pairs) -> "Amplitudes":
        """`profile` gives levels and ripples. Any other feature is taken as it is."""
        layout = data.layout
        picks = [pick for block in layout.blocks for pick in _picks(block, data)]
        most_parts = max(len(pick.columns) for pick in picks)
        picked, logged, levels, groups = [], [], [], []
        for span in range(data.x.shape[1] // layout.width):
            for pick in picks:
                for part, column in enumerate(pick.columns):
                    picked.append(span * layout.width + column)
                    logged.append(pick.logged)
                    levels.append(pick.is_level)
                    groups.append(span * most_parts + part if pick.is_muscle else OF_NO_GROUP)
        values = data.x[:, picked]
        zero = np.where(levels, values.min(axis=0), 0)
        sizes = values - zero
        floor = np.maximum(
            FLOOR_SHARE * np.median(sizes, axis=0), LEAST_FLOOR_SHARE * sizes.mean(axis=0)
        )
        floor[floor <= 0] = 1  # A flat channel, which the scaling then drops.
        return cls(np.array(picked), np.array(logged), zero, floor, np.array(groups))

    def __call__(self, x: Array) -> Array:
        values = x[:, self.picked]
        logarithms = np.log(np.maximum(values - self.zero, 0) + self.floor)
        return np.where(self.logged, logarithms, values)


def _picks(block: Block, data: Pairs) -> list[_Pick]:
    if block.feature.name.partition(":")[0].lower() != "profile":
        return [_Pick(list(range(block.columns.start, block.columns.stop)))]
    picks = []
    for number in block.channels:
        channel, columns = data.layout.channels[number], block.columns_of(number)
        levels, ripples = columns[: len(columns) // 2], columns[len(columns) // 2 :]
        ripple = np.sqrt((data.x[:, ripples] ** 2).mean())
        level_moves = data.x[:, levels].mean(axis=1).std() > LEVEL_MOVES * ripple
        if channel.envelope:
            picks.append(_Pick(levels, logged=True, is_level=True, is_muscle=True))
            continue
        if channel.kind != "emg" or level_moves:
            picks.append(_Pick(levels))
        if channel.kind != "fmg":
            picks.append(_Pick(ripples, logged=True, is_muscle=channel.kind == "emg"))
    return picks
