"""Features that look at several channels together."""

import numpy as np

from myodeck.core.features.amplitude import mav, ratio
from myodeck.core.features.base import Feature, Setting
from myodeck.core.features.windows import Windows
from myodeck.core.signals import Array, to_samples


def share(w: Windows) -> Array:
    """Each channel's part of the summed amplitude."""
    amplitude = mav(w)
    return ratio(amplitude, amplitude.sum(axis=1, keepdims=True))


def quadrants(w: Windows, rest_ms: float) -> Array:
    """Each channel plotted against the next: the share of samples in quadrants I to IV.

    The origin is the resting level, taken from the first `rest_ms` of the window.
    """
    resting = w.view[:, : to_samples(rest_ms, w.rate_hz)].mean(axis=1, keepdims=True)
    above = w.view > resting
    x, y = above[..., :-1], above[..., 1:]
    return np.hstack([part.mean(axis=1) for part in (x & y, ~x & y, ~x & ~y, x & ~y)])


def waveform(w: Windows) -> Array:
    """The samples themselves, in the order (sample, channel)."""
    return w.view.reshape(w.count, -1)


_RESTING = Setting("resting time in ms", 100.0)

FEATURES = (
    Feature("share", share, "share of the summed amplitude", joint=True, needs_zero_mean=True),
    Feature("quadrants", quadrants, "quadrant shares", _RESTING, fewest_channels=2, joint=True),
    Feature("waveform", waveform, "the waveform", joint=True),
)
