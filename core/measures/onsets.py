"""Cutting a continuous recording into trials, by its bursts or by a switch."""

from collections.abc import Sequence

import numpy as np

from myodeck.core.measures.effort import lead_columns
from myodeck.core.signals import Array, Channel, runs, to_samples
from myodeck.core.study.session import blocks

FRAME_MS = 20
"""Activity is averaged over frames of this length, so bounds are no finer."""
SMOOTH_FRAMES = 7
"""Enough to bridge the ripples within a burst. It is odd, so that smoothing moves no bound."""
SHORTEST_MS = 150
"""A briefer burst is a twitch or a knock."""
JOIN_MS = 300
"""Bursts closer than this are one contraction that wavered."""
LEAST_CONTRAST = 1.8
"""Even plain noise can be split in two, so the upper level must be this many times the lower."""
BOUNCE_MS = 20
"""A switch's contacts settle within this time."""

_REST_PERCENTILE = 10
"""A force sensor's resting level: low, yet clear of stray dips."""
_PEAK_PERCENTILE = 99
# These shares of the peak are added before the logarithm, which would otherwise stretch the
# differences within rest. Force at rest lies very near zero, and needs more.
_FORCE_FLOOR = 0.1
_CHANGE_FLOOR = 0.01


def find_onsets(
    samples: Array, rate_hz: float, channels: Sequence[Channel]
) -> list[tuple[int, int]]:
    """The start and stop sample of each burst in (samples, channels).

    The threshold is the best split of the log envelope in two.
    """
    frame = to_samples(FRAME_MS, rate_hz)
    if len(samples) < 2 * SMOOTH_FRAMES * frame:
        return []
    columns = lead_columns(channels)
    is_force = channels[columns[0]].kind == "fmg"
    envelope = _log_envelope(samples, columns, frame, is_force)
    resting, threshold, active = _two_levels(envelope)
    if active - resting < np.log(LEAST_CONTRAST):
        return []
    frames_per_ms = rate_hz / frame / 1000
    bursts = []
    for start, stop in _joined(runs(envelope > threshold), JOIN_MS * frames_per_ms):
        long_enough = stop - start >= SHORTEST_MS * frames_per_ms
        strong_enough = envelope[start:stop].max() > (threshold + active) / 2
        if long_enough and strong_enough:
            bursts.append((start * frame, stop * frame))
    return bursts


def _log_envelope(samples: Array, columns: Sequence[int], frame: int, is_force: bool) -> Array:
    """Log activity, (frames,): change between samples, or for force the rise above rest."""
    parts = []
    for first, last in blocks(0, len(samples) // frame, frame * len(columns)):
        part = np.nan_to_num(samples[first * frame : last * frame, columns])
        if not is_force:
            part = np.abs(np.diff(part, axis=0, prepend=part[:1]))
        parts.append(part.reshape(-1, frame, len(columns)).mean(axis=1))
    activity = np.vstack(parts)
    if is_force:
        activity = np.abs(activity - np.percentile(activity, _REST_PERCENTILE, axis=0))
    padded = np.pad(activity.mean(axis=1), SMOOTH_FRAMES // 2, mode="edge")
    smooth = np.convolve(padded, np.ones(SMOOTH_FRAMES) / SMOOTH_FRAMES, "valid")
    floor = np.percentile(smooth, _PEAK_PERCENTILE) * (_FORCE_FLOOR if is_force else _CHANGE_FLOOR)
    return np.asarray(np.log(smooth + (floor or 1.0)))


def _two_levels(values: Array) -> tuple[float, float, float]:
    """Otsu's method: the lower mean, the threshold and the upper mean."""
    ordered = np.sort(values)
    count_below = np.arange(1, len(ordered))  # An entry for each place to split.
    count_above = count_below[::-1]
    mean_below = np.cumsum(ordered)[:-1] / count_below
    mean_above = (ordered.sum() - mean_below * count_below) / count_above
    separation = count_below * count_above * (mean_above - mean_below) ** 2
    best = int(np.argmax(separation))
    low, high = float(mean_below[best]), float(mean_above[best])
    return low, (low + high) / 2, high


def _joined(spans: list[tuple[int, int]], within: float) -> list[tuple[int, int]]:
    joined: list[tuple[int, int]] = []
    for start, stop in spans:
        if joined and start - joined[-1][1] < within:
            start = joined.pop()[0]
        joined.append((start, stop))
    return joined


def switch_spans(values: Array, rate_hz: float, level: float) -> list[tuple[int, int]]:
    """The spans of samples in which a switch, (samples,), is above `level`, less its bounce."""
    bounce = to_samples(BOUNCE_MS, rate_hz)
    closed = _joined(runs(values > level), bounce)
    return [(start, stop) for start, stop in closed if stop - start >= bounce]
