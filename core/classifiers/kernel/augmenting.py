"""Training rows as they would be at another effort, or under a turned band."""

import numpy as np

from myodeck.core.classifiers.kernel.statistics import Statistics, turned
from myodeck.core.features.texture import TINY
from myodeck.core.pipeline.method import ClassifierSpec
from myodeck.core.signals import Array

UNTURNED_SHARE = 0.25


def augment(
    rows: Statistics, y: Array, rest: int | None, ring: bool, spec: ClassifierSpec, count: int
) -> tuple[Statistics, Array]:
    """About `count` rows in which the motions take turns, so that any first part is balanced."""
    random, motions = np.random.default_rng(0), y.max() + 1
    own = (random.permutation(np.flatnonzero(y == motion)) for motion in range(motions))
    picks = np.column_stack([np.resize(each, -(-count // motions)) for each in own]).ravel()
    copies = rows.take(picks)
    if rows.cov.size:
        rest = _quietest(rows, y) if rest is None else rest
        low, high = np.log(spec.gains)
        gain = np.exp(2 * random.uniform(low, high, len(picks)) * (y[picks] != rest))
        copies = copies._replace(cov=copies.cov * gain[:, None, None, None])
        if spec.rest_noise and rest is not None:
            quiet = rows.take(random.choice(np.flatnonzero(y == rest), len(picks)))
            copies = _with_noise(copies, quiet, np.maximum(1 - gain, 0))
        if spec.turn and ring:
            turns = random.uniform(-spec.turn, spec.turn, len(picks))
            copies = turned(copies, turns * (random.random(len(picks)) >= UNTURNED_SHARE))
    return copies, y[picks]


def _quietest(rows: Statistics, y: Array) -> int | None:
    """Where no rest is declared: a motion with under a third of the typical power."""
    power = rows.power.mean(axis=(1, 2))
    typical = [np.median(power[y == motion]) for motion in range(y.max() + 1)]
    return int(np.argmin(typical)) if 3 * min(typical) < np.median(typical) else None


def _with_noise(weakened: Statistics, quiet: Statistics, lost: Array) -> Statistics:
    """A weaker effort has the same noise, so give back what scaling took of it."""
    noise = lost[:, None, None, None] * quiet.cov
    cov = weakened.cov + noise
    share = noise[:, :, :1].sum(axis=1) / (cov[:, :, :1].sum(axis=1) + TINY)
    return weakened._replace(cov=cov, shape=weakened.shape + share * (quiet.shape - weakened.shape))
