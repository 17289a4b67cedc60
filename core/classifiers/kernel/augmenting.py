"""Copies of training rows, as they would be at another effort or under a turned band."""

from dataclasses import dataclass

import numpy as np

from myodeck.core.classifiers.kernel.statistics import Statistics, turned
from myodeck.core.features.texture import TINY
from myodeck.core.signals import Array

UNTURNED_SHARE = 0.25
"""So many copies stay in place, since most often the band has not moved."""
QUIET_RATIO = 3
"""A motion with less than the typical power over this is taken for rest, if none is declared."""


@dataclass(frozen=True)
class Variation:
    """`gains` is the range of amplitudes, and `turn` the largest turn in electrodes."""

    gains: tuple[float, float]
    rest_noise: bool
    turn: float


def balanced_picks(y: Array, count: int, random: np.random.Generator) -> Array:
    """About `count` row numbers in which the motions take turns, so any first part is balanced."""
    motions = y.max() + 1
    per_motion = -(-count // motions)
    columns = []
    for motion in range(motions):
        shuffled = random.permutation(np.flatnonzero(y == motion))
        columns.append(np.resize(shuffled, per_motion))
    return np.column_stack(columns).ravel()


def varied_copies(
    rows: Statistics, y: Array, rest: int | None, variation: Variation, count: int
) -> tuple[Statistics, Array]:
    """About `count` copies, with their motions. Rest is never made stronger or weaker."""
    random = np.random.default_rng(0)
    picks = balanced_picks(y, count, random)
    copies = rows.take(picks)
    if not rows.cov.size:
        return copies, y[picks]
    if rest is None:
        rest = quietest_motion(rows.power.mean(axis=(1, 2)), y)
    low, high = np.log(variation.gains)
    log_gains = random.uniform(low, high, len(picks)) * (y[picks] != rest)
    power_gains = np.exp(2 * log_gains)
    copies = copies._replace(cov=copies.cov * power_gains[:, None, None, None])
    if variation.rest_noise and rest is not None:
        quiet = rows.take(random.choice(np.flatnonzero(y == rest), len(picks)))
        copies = _with_noise(copies, quiet, np.maximum(1 - power_gains, 0))
    if variation.turn:
        turns = random.uniform(-variation.turn, variation.turn, len(picks))
        moves = random.random(len(picks)) >= UNTURNED_SHARE
        copies = turned(copies, turns * moves)
    return copies, y[picks]


def quietest_motion(power: Array, y: Array) -> int | None:
    """The motion that is as quiet as rest would be, if one is. `power` has a value per row."""
    typical = [np.median(power[y == motion]) for motion in range(y.max() + 1)]
    return int(np.argmin(typical)) if QUIET_RATIO * min(typical) < np.median(typical) else None


def _with_noise(weakened: Statistics, quiet: Statistics, lost: Array) -> Statistics:
    """A weaker effort has the same noise, so give back the share `lost` that scaling took."""
    noise = lost[:, None, None, None] * quiet.cov
    cov = weakened.cov + noise
    noise_share = noise[:, :, :1].sum(axis=1) / (cov[:, :, :1].sum(axis=1) + TINY)
    shape = weakened.shape + noise_share * (quiet.shape - weakened.shape)
    return weakened._replace(cov=cov, shape=shape)
