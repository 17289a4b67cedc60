"""Telling raw EMG from the envelope that many electrodes give in its place."""

from collections.abc import Sequence

import numpy as np

from myodeck.core.signals import Array, to_samples
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session

LAG_MS = 5
"""Raw EMG has forgotten its value after this long, and an envelope has hardly moved."""
MOST_CHANGE = 0.2
"""Of the variance: what changes within the lag is about all of it in raw EMG."""
MOST_NEGATIVE = 0.1
"""Of its height: an amplifier's offset may put an envelope's floor this far below zero."""
LOOKED_AT_TRIALS = 12
LOOKED_AT_S = 5


def are_envelopes(looks: Sequence[Array], rate_hz: float) -> Array:
    """Which channels are slow and one-sided, as (channels,), from pieces of (samples, channels).

    The pieces should hold some activity, since an envelope at rest is only noise.
    """
    lag = to_samples(LAG_MS, rate_hz)
    changes = np.nan_to_num(np.vstack([look[lag:] - look[:-lag] for look in looks]))
    samples = np.nan_to_num(np.vstack(looks))
    if not len(changes):
        return np.zeros(samples.shape[1], bool)
    slow = (changes**2).mean(axis=0) / 2 < MOST_CHANGE * samples.var(axis=0)
    one_sided = samples.min(axis=0) >= -MOST_NEGATIVE * samples.max(axis=0)
    return np.asarray(slow & one_sided)


def envelope_names(session: Session, trials: Sequence[Trial] = ()) -> frozenset[str]:
    """The session's EMG channels that hold an envelope, judged on trials spread through it."""
    trials = trials or [trial for trial in session.trials if trial.usable]
    if not trials or all(channel.kind != "emg" for channel in session.channels):
        return frozenset()
    # Evenly spaced trials could all be the rest that comes in turn, so they are drawn by lot.
    drawn = np.random.default_rng(0).permutation(len(trials))[:LOOKED_AT_TRIALS]
    most = round(LOOKED_AT_S * session.rate_hz)
    spans = [(trials[n].start, min(trials[n].stop, trials[n].start + most)) for n in drawn]
    found = are_envelopes([session.read(*span) for span in spans], session.rate_hz)
    judged = zip(session.channels, found, strict=True)
    return frozenset(channel.name for channel, slow in judged if slow and channel.kind == "emg")
