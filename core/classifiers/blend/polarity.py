"""Noticing that an electrode's two leads were swapped, and turning its sign back.

Separate bipolar electrodes can be clipped on either way round at each sitting. Nothing in a
channel alone shows it but its skew. Yet it reverses that channel's relation to every other.
"""

import numpy as np

from myodeck.core.classifiers.blend.muscles import Muscles
from myodeck.core.features.amplitude import ratio
from myodeck.core.features.texture import SKEW_PARTS, partners
from myodeck.core.signals import Array

CONVINCING = 10.0
"""The log likelihood ratio, in nats, by which swapped leads must explain a row better."""


def usual_signs(relations: Array) -> Array:
    """By (band, lag, channel): what a unit of each relation says for the trained polarity.

    Each is taken as Gaussian, so a relation whose sign goes with the motion says little.
    """
    weights = ratio(relations.mean(axis=0), relations.var(axis=0))
    weights[:, 0] = 0
    channels = relations.shape[-1]
    if channels % 2 == 0:  # Opposite channels meet twice at the last lag.
        weights[:, -1, channels // 2 :] = 0
    return weights


def with_usual_polarity(rows: Muscles, usual: Array) -> Muscles:
    """Each row is judged alone, so the decisions stay the same for any chunking."""
    agreement = (rows.relations * usual).sum(axis=1)
    # Swapping gains at most twice the disagreement, so most rows need no search.
    doubtful = np.flatnonzero(np.minimum(agreement, 0).sum(axis=(1, 2)) < -CONVINCING / 2)
    if not len(doubtful):
        return rows
    signs = np.ones((len(agreement), agreement.shape[-1]))
    signs[doubtful] = _likeliest_signs(agreement[doubtful])
    relations = rows.relations * _pair_signs(signs)[:, None]
    shape = rows.shape.copy()
    shape[:, :SKEW_PARTS] *= signs[:, None]
    return rows._replace(relations=relations, shape=shape)


def _pair_signs(signs: Array) -> Array:
    """From (row, channel) to (row, lag, channel)."""
    return np.asarray(signs[:, None] * signs[:, partners(signs.shape[1])])


def _likeliest_signs(agreement: Array) -> Array:
    """By (row, channel). The leading eigenvector's signs come near the best of all patterns."""
    channels = agreement.shape[-1]
    matrices = np.zeros((len(agreement), channels, channels))
    matrices[:, np.arange(channels), partners(channels)] = agreement
    leading = np.linalg.eigh(matrices + matrices.transpose(0, 2, 1))[1][..., -1]
    signs = np.where(leading < 0, -1.0, 1.0)
    # Swapping all shows in no relation. The first channel breaks a tie, and the fewer are swapped.
    signs *= np.sign(signs.sum(axis=1, keepdims=True) + signs[:, :1] / 2)
    gain = (agreement * (_pair_signs(signs) - 1)).sum(axis=(1, 2))
    return np.where(gain[:, None] > CONVINCING, signs, 1.0)
