"""Putting the muscle channels on log scales whose floors come from the training rows."""

from dataclasses import dataclass, replace

import numpy as np

from myodeck.core.classifiers.base import Stored
from myodeck.core.classifiers.blend.envelopes import find_envelopes
from myodeck.core.classifiers.blend.muscles import Muscles
from myodeck.core.classifiers.blend.polarity import usual_signs, with_usual_polarity
from myodeck.core.classifiers.kernel.tangent import POWER_FLOOR, neighbours_of_flat_channels
from myodeck.core.features.texture import ALL_PAIRS, TINY
from myodeck.core.signals import Array

RESTING_PERCENTILE = 1
"""An envelope's resting level. It is taken off, so that no offset matters."""
LEVEL_FLOOR = 0.02
"""A level or ripple below this share of the mean level is hardly told from none."""
FLAT = np.log(TINY) + 1
"""The log power of a channel with no signal at all lies below this."""


def _log_floor(logs: Array) -> Array:
    """By (band, 1), from (row, band, channel): far below a band's typical power."""
    strongest = logs.max(axis=-1)
    live = strongest[(strongest > FLAT).all(axis=1)]
    typical = (live if len(live) else strongest).mean(axis=0) - np.log(logs.shape[-1])
    return np.asarray(typical[:, None] + np.log(POWER_FLOOR))


def _own_floors(logs: Array, shared: Array) -> Array:
    """By (band, channel). A live channel that the shared floor would hide gets one of its own.

    It is in a smaller unit than the others, as volts are beside a converter's counts.
    """
    floors = np.repeat(shared, logs.shape[-1], axis=1)
    for channel in range(logs.shape[-1]):
        own = logs[..., channel]
        live = own[(own > FLAT).all(axis=1)]
        if len(live) and live.mean() < shared.mean():
            floors[:, channel] = live.mean(axis=0) + np.log(POWER_FLOOR)
    return floors


@dataclass(frozen=True)
class Levelling(Stored):
    """`envelopes` flags each channel, and `resting` is its resting level.

    `level_floor` holds one value, and `power_floor` is by (band, channel or 1). Where they apply:
    `fill` (from, to) gives flat channels their neighbours' values, `polarity` is as
    `usual_signs` gives it, and `order` turns a realigned ring back by whole electrodes.
    """

    envelopes: Array
    resting: Array
    level_floor: Array
    power_floor: Array
    fill: Array | None = None
    polarity: Array | None = None
    order: Array | None = None

    @classmethod
    def fit(cls, rows: Muscles, y: Array, ring: bool) -> "Levelling":
        envelopes = find_envelopes(rows.level, rows.ripple, y)
        resting = np.zeros(len(envelopes))
        mean_level = 1.0
        if envelopes.any():
            resting = np.percentile(rows.level, RESTING_PERCENTILE, axis=(0, 1))
            mean_level = np.abs(rows.level - resting)[..., envelopes].mean()
        level_floor = np.array([LEVEL_FLOOR * mean_level + TINY])
        power_floor = _log_floor(rows.spectrum)
        if not ring or envelopes.any():  # The electrodes of one band share a unit.
            power_floor = _own_floors(rows.spectrum, power_floor)
        levelling = cls(envelopes, resting, level_floor, power_floor)
        if ring:  # A band's electrodes are fixed to it, and a hole would move as it turns.
            alive = (rows.spectrum > FLAT).any(axis=(0, 1))
            return replace(levelling, fill=neighbours_of_flat_channels(alive))
        if rows.relations.size and len(envelopes) <= ALL_PAIRS and not envelopes.any():
            return replace(levelling, polarity=usual_signs(rows.relations))
        return levelling

    def __call__(self, rows: Muscles) -> Muscles:
        """Levels and ripples become log powers too, so that a gain shifts them all alike.

        They keep no parts if no channel is an envelope.
        """
        if self.polarity is not None:
            rows = with_usual_polarity(rows, self.polarity)
        relations = rows.relations.copy()
        np.maximum(relations[:, :, 0], self.power_floor.min(), out=relations[:, :, 0])
        level = ripple = rows.level[:, :0]
        if self.envelopes.any():
            level = 2 * np.log(np.maximum(rows.level - self.resting, 0) + self.level_floor)
            ripple = 2 * np.log(rows.ripple + self.level_floor)
        spectrum = np.maximum(rows.spectrum, self.power_floor)
        rows = Muscles(relations, spectrum, rows.shape, level, ripple)
        if (fill := self.fill) is not None:
            rows = rows.each(lambda values: values @ fill)
        if (order := self.order) is not None:
            rows = rows.each(lambda values: values.take(order, axis=-1))
        return rows
