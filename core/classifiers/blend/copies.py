"""Copies of levelled training rows, as they would be at another effort or under a turned band."""

from dataclasses import dataclass

import numpy as np

from myodeck.core.classifiers.blend.muscles import Muscles
from myodeck.core.classifiers.kernel.augmenting import UNTURNED_SHARE, quietest_motion
from myodeck.core.classifiers.kernel.statistics import slide
from myodeck.core.features.texture import partners
from myodeck.core.signals import Array


@dataclass(frozen=True)
class Changes:
    """The ranges of amplitude for raw EMG and for envelopes; the largest turn, in electrodes."""

    gains: tuple[float, float]
    level_gains: tuple[float, float]
    rest_noise: bool
    turn: float


def log_power(rows: Muscles, envelopes: Array) -> Array:
    """By (row, channel), from whichever shows a channel's effort."""
    found = np.log(np.exp(rows.spectrum).mean(axis=1))
    if envelopes.any():
        found = np.where(envelopes, rows.level.mean(axis=1), found)
    return np.asarray(found)


def find_rest(rows: Muscles, envelopes: Array, y: Array) -> int | None:
    logs = log_power(rows, envelopes)
    return quietest_motion(np.exp(logs - logs.mean()).mean(axis=1), y)


def turned(rows: Muscles, turn: Array | float) -> Muscles:
    """All values are logarithms or free of units, so they can be interpolated as they are."""
    return rows.each(lambda values: slide(values, turn) if values.size else values)


def changed_copies(
    rows: Muscles, y: Array, rest: int | None, picks: Array, changes: Changes
) -> Muscles:
    """One copy for each row number in `picks`. Rest is never made stronger or weaker."""
    random = np.random.default_rng(0)
    place_in_range = random.random(len(picks))
    moves = y[picks] != rest

    def log_power_gains(gains: tuple[float, float]) -> Array:
        low, high = np.log(gains)
        return np.asarray((2 * (low + place_in_range * (high - low)) * moves)[:, None, None])

    raw_gains = log_power_gains(changes.gains)
    level_gains = log_power_gains(changes.level_gains)
    copies = rows.take(picks)
    copies.relations[:, :, 0] += raw_gains
    copies.spectrum[:] += raw_gains
    copies.level[:] += level_gains
    copies.ripple[:] += level_gains
    if changes.rest_noise and rest is not None:
        quiet = rows.take(random.choice(np.flatnonzero(y == rest), len(picks)))
        copies = _with_noise(copies, quiet, raw_gains, level_gains)
    if changes.turn:
        turns = random.uniform(-changes.turn, changes.turn, len(picks))
        copies = turned(copies, turns * (random.random(len(picks)) >= UNTURNED_SHARE))
    return copies


def _add_back(weakened: Array, quiet: Array, log_gains: Array) -> tuple[Array, Array]:
    """Log powers with the noise that scaling took from them, and that noise's share."""
    noise_over_signal = np.maximum(1 - np.exp(log_gains), 0) * np.exp(quiet - weakened)
    return weakened + np.log1p(noise_over_signal), noise_over_signal / (1 + noise_over_signal)


def _with_noise(weakened: Muscles, quiet: Muscles, raw_gains: Array, level_gains: Array) -> Muscles:
    """A weaker effort has the same noise. Shapes and relations move toward rest's by its share."""
    spectrum, band_shares = _add_back(weakened.spectrum, quiet.spectrum, raw_gains)
    shape_shares = band_shares.mean(axis=1, keepdims=True)
    shape = weakened.shape + shape_shares * (quiet.shape - weakened.shape)
    relations = weakened.relations
    if relations.size:
        powers, shares = _add_back(relations[:, :, 0], quiet.relations[:, :, 0], raw_gains)
        pair_shares = (shares[:, :, None] + shares[..., partners(shares.shape[-1])]) / 2
        relations = relations + pair_shares * (quiet.relations - relations)
        relations[:, :, 0] = powers
    level, _ = _add_back(weakened.level, quiet.level, level_gains)
    ripple, _ = _add_back(weakened.ripple, quiet.ripple, level_gains)
    return Muscles(relations, spectrum, shape, level, ripple)
