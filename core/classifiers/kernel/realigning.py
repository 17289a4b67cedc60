"""Finding, without labels, how a band has turned and which motion each row shows."""

import numpy as np

from myodeck.core.classifiers.base import Arrays
from myodeck.core.classifiers.kernel.statistics import Statistics, slide
from myodeck.core.signals import Array

STEPS_PER_ELECTRODE = 8
PRIOR_ROWS = 5


def squared_distances(a: Array, b: Array) -> Array:
    return np.asarray((a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * (a @ b.T))


def patterns(arrays: Arrays, rows: Statistics) -> Array:
    """Log power around the ring, less its level."""
    logs = np.log((rows.power + arrays["floor"][:, 0]).mean(axis=1))
    return np.asarray(logs - logs.mean(axis=1, keepdims=True))


def find_turn(arrays: Arrays, rows: Statistics) -> float:
    """The turn at which the rows lie nearest the motions' patterns.

    Small turns are likelier, and a turn must fit clearly better than none.
    """
    seen, half = patterns(arrays, rows), STEPS_PER_ELECTRODE * rows.cov.shape[-1] // 2
    turns = np.arange(-half, half) / STEPS_PER_ELECTRODE
    misfits = np.array(
        [squared_distances(seen, slide(arrays["patterns"], t)).min(axis=1).mean() for t in turns]
    )
    best = np.argmin(misfits * (1 + 0.3 * np.abs(turns)))
    return float(turns[best]) if misfits[best] < 0.8 * misfits[half] else 0.0


def guess_motions(x: Array, opinion: Array, trained: Array) -> tuple[Array, Array]:
    """K-means, started from the model's opinion. Gives the rows worth learning, with motions."""
    members, guess = opinion, opinion.argmax(axis=1)
    for _ in range(8):
        means = (members.T @ x + PRIOR_ROWS * trained) / (members.sum(axis=0) + PRIOR_ROWS)[:, None]
        y = squared_distances(x, means).argmin(axis=1)
        members = np.eye(len(trained))[y]
    sizes, agreed = members.sum(axis=0), (guess == y) @ members
    # Two means far closer than in training have split one motion: drop the less supported.
    close = squared_distances(means, means) < 0.25 * squared_distances(trained, trained)
    found = (sizes >= 4) & ~(close & (agreed[:, None] < agreed)).any(axis=1)
    # Where the model mostly agrees with a cluster, the rows that it disputes are left out.
    kept = found[y] & ((guess == y) | (agreed < 0.6 * sizes)[y])
    return x[kept], y[kept]
