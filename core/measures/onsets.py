"""Cutting a continuous recording into trials, by its bursts or by a switch."""

from collections.abc import Sequence

import numpy as np

from myodeck.core.measures.effort import lead_columns
from myodeck.core.signals import Array, Channel, runs, to_samples
from myodeck.core.study.session import blocks

FRAME_MS = 20
SMOOTH_FRAMES = 7
SHORTEST_MS = 150
JOIN_MS = 300
LEAST_CONTRAST = 1.8


def find_onsets(
    samples: Array, rate_hz: float, channels: Sequence[Channel]
) -> list[tuple[int, int]]:
    """Spans of activity. The threshold is the best split of the log envelope in two."""
    frame = to_samples(FRAME_MS, rate_hz)
    if len(samples) < 2 * SMOOTH_FRAMES * frame:
        return []
    columns = lead_columns(channels)
    envelope = _envelope(samples, columns, frame, steady=channels[columns[0]].kind == "fmg")
    low, threshold, high = _two_levels(envelope)
    if high - low < np.log(LEAST_CONTRAST):
        return []
    frames_per_ms = rate_hz / frame / 1000
    spans = _joined(runs(envelope > threshold), JOIN_MS * frames_per_ms)
    return [
        (start * frame, stop * frame)
        for start, stop in spans
        if stop - start >= SHORTEST_MS * frames_per_ms
        and envelope[start:stop].max() > (threshold + high) / 2
    ]


def _envelope(samples: Array, columns: Sequence[int], frame: int, steady: bool) -> Array:
    """Log activity per frame: change between samples, or for force the rise above rest."""
    parts = []
    for first, last in blocks(0, len(samples) // frame, frame * len(columns)):
        part = np.nan_to_num(samples[first * frame : last * frame, columns])
        part = part if steady else np.abs(np.diff(part, axis=0, prepend=part[:1]))
        parts.append(part.reshape(-1, frame, len(columns)).mean(axis=1))
    activity = np.vstack(parts)
    if steady:
        activity = np.abs(activity - np.percentile(activity, 10, axis=0))
    padded = np.pad(activity.mean(axis=1), SMOOTH_FRAMES // 2, mode="edge")
    smooth = np.convolve(padded, np.ones(SMOOTH_FRAMES) / SMOOTH_FRAMES, "valid")
    floor = np.percentile(smooth, 99) * (0.1 if steady else 0.01)
    return np.asarray(np.log(smooth + (floor or 1.0)))


def _two_levels(values: Array) -> tuple[float, float, float]:
    """Otsu's method: the lower mean, the threshold and the upper mean."""
    ordered = np.sort(values)
    below = np.arange(1, len(ordered))
    low = np.cumsum(ordered)[:-1] / below
    high = (ordered.sum() - low * below) / below[::-1]
    best = int(np.argmax(below * below[::-1] * (high - low) ** 2))
    return float(low[best]), float(low[best] + high[best]) / 2, float(high[best])


def _joined(spans: list[tuple[int, int]], within: float) -> list[tuple[int, int]]:
    joined: list[tuple[int, int]] = []
    for start, stop in spans:
        if joined and start - joined[-1][1] < within:
            start = joined.pop()[0]
        joined.append((start, stop))
    return joined


def switch_spans(values: Array, rate_hz: float, level: float) -> list[tuple[int, int]]:
    """Spans in which a switch is closed. Contact bounce under 20 ms is ignored."""
    bounce = to_samples(20, rate_hz)
    return [(a, b) for a, b in _joined(runs(values > level), bounce) if b - a >= bounce]
