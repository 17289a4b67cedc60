"""Telling, from training rows, which muscle channels give an envelope and not raw EMG.

`measures.forms` judges samples against zero, for checks and warnings. A model must choose from
its training rows alone, and the same at any offset, so it looks at their features.
"""

import numpy as np

from myodeck.core.classifiers.maths import motion_means
from myodeck.core.features.amplitude import ratio
from myodeck.core.signals import Array

LEVEL_MOVES = 0.5
"""An envelope's level varies by more than this share of its ripple. Raw EMG's is near 0.05."""
LEVEL_HOLDS = 0.15
"""Under this share, a channel is raw even among envelopes."""
RISE_TOGETHER = 0.3
"""The least correlation of level and log ripple. An offset that drifts has none."""
SMOOTH_STEP = 0.6
"""From one part of a window to the next, a smooth signal moves by more than this share of its
ripple. Raw EMG moves by 0.3 at most."""
RECTIFIED = 0.85
"""The least correlation for a signal that is not smooth, where a few offsets could show one."""
FOLLOWS_MOTION = 0.6
"""The share of a level's variance that the motions must explain, where its ripple is steady."""
STEADY_RIPPLE = 0.3
"""The SD of the log ripple of mere noise. Raw EMG's is 1 or more."""
LEAST_RIPPLE = 0.01
"""As a share of the mean ripple. It keeps the logarithm finite where a converter holds still."""


def find_envelopes(level: Array, ripple: Array, y: Array) -> Array:
    """A flag for each channel, from (row, part, channel). No unit or offset changes it.

    A rig's electrodes are mostly alike, so a channel that shows too little follows the others.
    """
    if not level.shape[1]:
        return np.zeros(level.shape[-1], bool)
    means = level.mean(axis=1)
    means = means - means[0]  # So that a constant varies by exactly zero.
    spreads = ripple.mean(axis=1)
    movement = ratio(means.std(axis=0), np.sqrt((spreads**2).mean(axis=0)), otherwise=np.inf)
    log_spreads = np.log(ratio(spreads, spreads.mean(axis=0)) + LEAST_RIPPLE)
    correlation = _correlation(means, log_spreads)
    steps = np.abs(np.diff(level, axis=1)).sum(axis=(0, 1))
    smooth = steps > SMOOTH_STEP * ripple[:, 1:].sum(axis=(0, 1))
    rises_with_ripple = correlation > np.where(smooth, RISE_TOGETHER, RECTIFIED)
    explained = ratio(motion_means(means, y)[y].var(axis=0), means.var(axis=0))
    steady = log_spreads.std(axis=0) < STEADY_RIPPLE
    follows_motion = steady & (explained > FOLLOWS_MOTION)
    clear = (movement > LEVEL_MOVES) & (rises_with_ripple | follows_motion)
    alive = means.any(axis=0) | spreads.any(axis=0)
    mostly_envelopes = 2 * clear.sum() > alive.sum()
    return np.asarray(movement > LEVEL_HOLDS if mostly_envelopes else clear)


def _correlation(first: Array, second: Array) -> Array:
    """Between each column of the one and the same column of the other."""
    products = (first - first.mean(axis=0)) * (second - second.mean(axis=0))
    return ratio(products.mean(axis=0), first.std(axis=0) * second.std(axis=0))
