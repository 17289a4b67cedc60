"""A window's signature: a short description of the effort in it, whatever the method.

Where a hold begins, and whether a motion is like what was taught, are judged by signatures.
A change of effort moves them all in one direction, and a change of motion in others.
"""

from collections.abc import Sequence

import numpy as np

from myodeck.core.features.windows import Windows
from myodeck.core.signals import Array, Channel

MOST_PAIRED = 12
"""With more channels, their pairs would be too many to learn from a few holds."""
MOST_CHANNELS = 48
"""Of a dense grid only so many are described, evenly spread, which bounds a decision's time."""
FLOOR_SHARE = 1e-3
"""Added to each power, as a share of their mean, so that a dead channel has a logarithm."""
LEAST_POWER = 1e-30
"""The same for a window in which every channel is flat."""


class Signer:
    """From windows to (window, entry), in logarithms of amplitude.

    The entries are the matrix logarithm of the channels' covariance, and then each channel's
    RMS about zero, which carries an envelope's level. A force sensor has only the second part.
    """

    def __init__(self, channels: Sequence[Channel], lead: Array) -> None:
        """`lead` numbers the channels that show effort. The others are not described."""
        thinning = -(-len(lead) // MOST_CHANNELS)
        lead = lead[::thinning]
        count = len(lead)
        self._lead = None if count == len(channels) else lead
        self._count = count
        self._in_ring = thinning == 1 and all(channels[n].ring is not None for n in lead)
        self._swings = channels[lead[0]].kind != "fmg"
        self._paired = self._swings and count <= MOST_PAIRED
        own = np.arange(count if self._swings else 0)
        self._first, self._second = np.triu_indices(count) if self._paired else (own, own)
        on_diagonal = self._first == self._second
        # A pair stands twice in the matrix, and once here.
        self._weights = np.where(on_diagonal, 1, np.sqrt(2))
        self.effort = np.concatenate([on_diagonal, np.ones(count)])
        """How each entry moves when every amplitude grows by a factor of e."""

    def __call__(self, windows: Windows) -> Array:
        own = windows if self._lead is None else windows.only(self._lead)
        mean_square = own.total(own.x * own.x) / own.length
        if not self._swings:
            return np.asarray(np.log(mean_square + _floor(mean_square)) / 2)
        rows = own.rows
        if self._paired:
            covariances = rows @ rows.transpose(0, 2, 1) / own.length
            if not np.isfinite(covariances.sum()):  # Samples so large that their squares overflow.
                covariances = np.nan_to_num(covariances, posinf=0, neginf=0)
            powers, axes = np.linalg.eigh(covariances)
            floor = _floor(powers)
            logs = (axes * np.log(np.abs(powers) + floor)[:, None]) @ axes.transpose(0, 2, 1)
            swing = logs[:, self._first, self._second] * self._weights
        else:
            powers = (rows * rows).mean(axis=2)
            floor = _floor(powers)
            swing = np.log(powers + floor)
        return np.asarray(np.concatenate([swing, np.log(mean_square + floor)], axis=1) / 2)

    def turned(self, electrodes: int) -> Array:
        """The order of the entries that gives a signature as it is after the ring has turned."""
        if not self._in_ring:
            return np.arange(len(self.effort))
        origin = np.roll(np.arange(self._count), electrodes)
        places = np.zeros((self._count, self._count), int)
        entries = np.arange(len(self._first))
        places[self._first, self._second] = places[self._second, self._first] = entries
        pairs = places[origin[self._first], origin[self._second]]
        return np.concatenate([pairs, len(pairs) + origin])


def _floor(powers: Array) -> Array:
    """By (window, 1), from (window, channel)."""
    total = powers.sum(axis=1, keepdims=True)
    return np.asarray(FLOOR_SHARE / powers.shape[1] * total + LEAST_POWER)
