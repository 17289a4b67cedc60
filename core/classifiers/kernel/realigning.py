"""Finding, without labels, how a band has turned and which motion each row shows."""

import numpy as np

from myodeck.core.classifiers.kernel.statistics import slide
from myodeck.core.classifiers.maths import squared_distances
from myodeck.core.signals import Array

STEPS_PER_ELECTRODE = 8
"""Finer than a band can be put on."""
COST_PER_ELECTRODE = 0.3
"""A misfit counts this much more for each electrode of turn, since small turns are likelier."""
CLEARLY_BETTER = 0.8
"""A turn must leave less than this share of the misfit, or noise alone would find one."""
ROUNDS = 8
"""K-means starts from the model's opinion, so it has settled by then."""
PRIOR_ROWS = 5
"""A motion's trained mean weighs as so many rows, so a motion that is absent keeps its place."""
FEWEST_ROWS = 4
"""A smaller cluster is more likely a transition than a motion."""
SPLIT_CLOSENESS = 0.25
"""Two means at under half their trained distance (squared here) have split one motion."""
MOSTLY_AGREED = 0.6
"""Where the model agrees with this share of a cluster, it is trusted on the other rows too."""


def ring_patterns(log_power: Array) -> Array:
    """By (row, channel): log power around the ring, less its level."""
    return np.asarray(log_power - log_power.mean(axis=1, keepdims=True))


def find_turn(seen: Array, trained: Array) -> float:
    """The turn in electrodes at which the rows' patterns lie nearest the motions' patterns."""
    half_way = STEPS_PER_ELECTRODE * seen.shape[1] // 2
    turns = np.arange(-half_way, half_way) / STEPS_PER_ELECTRODE
    misfits = np.empty(len(turns))
    for place, turn in enumerate(turns):
        misfits[place] = squared_distances(seen, slide(trained, turn)).min(axis=1).mean()
    best = np.argmin(misfits * (1 + COST_PER_ELECTRODE * np.abs(turns)))
    unturned_misfit = misfits[half_way]
    return float(turns[best]) if misfits[best] < CLEARLY_BETTER * unturned_misfit else 0.0


def guess_motions(points: Array, opinion: Array, trained_means: Array) -> tuple[Array, Array]:
    """K-means, started from the model's (row, motion) posteriors.

    Gives which rows are worth learning from, and every row's motion.
    """
    members = opinion
    for _ in range(ROUNDS):
        totals = members.T @ points + PRIOR_ROWS * trained_means
        means = totals / (members.sum(axis=0) + PRIOR_ROWS)[:, None]
        y = squared_distances(points, means).argmin(axis=1)
        members = np.eye(len(trained_means))[y]
    model_agrees = opinion.argmax(axis=1) == y
    sizes = members.sum(axis=0)
    agreed = model_agrees @ members
    trained_distances = squared_distances(trained_means, trained_means)
    too_close = squared_distances(means, means) < SPLIT_CLOSENESS * trained_distances
    lesser_half = (too_close & (agreed[:, None] < agreed)).any(axis=1)
    is_a_motion = (sizes >= FEWEST_ROWS) & ~lesser_half
    model_is_lost = agreed < MOSTLY_AGREED * sizes
    return is_a_motion[y] & (model_agrees | model_is_lost[y]), y
