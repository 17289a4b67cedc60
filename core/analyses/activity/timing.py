"""When a channel turns on and off: where it stays over its resting mean plus 3 SD."""

import math
from dataclasses import dataclass

import numpy as np

from myodeck.core.analyses.activity.envelope import Form
from myodeck.core.signals import Array, to_samples

DEVIATIONS = 3.0
STAY_MS = 25
"""Activity must last this long. It is also the length of the moving average before the test."""
JOIN_MS = 100
"""EMG is noise, so a weak burst dips below the threshold. Dips this brief are bridged."""
LEAST_SHARE = 0.1
"""A burst with less than this share of the largest one's area is a twitch, and sets no time."""
REFINE_MS = 50
"""The moving average blurs an edge. The likeliest sample for it is sought this far around."""
FRAME_MS = 100
QUIET_PERCENTILE = 10
QUIET_SPREAD = 2.5
"""A stretch of rest may hold a movement. Only its frames within this factor of the quiet ones
count, which lets nearly all of plain noise through, and nothing of a burst at 6 dB."""
LEAST_CONTRAST = 3.0
"""A burst has this many times the energy of rest, or it is only rest that wavers."""
LEAST_RISE = 0.05
"""A force at rest can be still to the last bit, so a level must also rise by this share of its
peak."""
SD_PER_MAD = 1.4826
"""Of a normal distribution, with MAD the median absolute deviation."""
FEWEST_SAMPLES = 5
"""The fewest that the moving average and a frame take in, however low the rate."""


def teager_kaiser(x: Array) -> Array:
    """x[n]² − x[n−1]·x[n+1] along the first axis. The ends repeat their neighbours."""
    energy = np.empty_like(x)
    energy[1:-1] = x[1:-1] * x[1:-1] - x[:-2] * x[2:]
    energy[0], energy[-1] = energy[1], energy[-2]
    return energy


@dataclass(frozen=True)
class Strength:
    """What is held against the threshold, as (channels, samples), before and after smoothing."""

    sharp: Array
    smooth: Array
    form: Form
    rate_hz: float

    @classmethod
    def of(cls, cleaned: Array, form: Form, rate_hz: float) -> "Strength":
        """`cleaned` is (samples, channels), with three samples or more."""
        from scipy.ndimage import uniform_filter1d

        if form == "raw":
            sharp = np.abs(teager_kaiser(cleaned))
        else:
            sharp = cleaned if form == "level" else cleaned * cleaned
        sharp = np.ascontiguousarray(sharp.T)
        return cls(sharp, uniform_filter1d(sharp, _average_length(rate_hz)), form, rate_hz)


@dataclass(frozen=True)
class Rest:
    """The mean and SD of the smoothed strength at rest, each (channels,)."""

    mean: Array
    sd: Array

    @classmethod
    def during(cls, strength: Strength, span: slice) -> "Rest":
        """From a span in which the subject was meant to rest."""
        smooth = strength.smooth[:, span]
        if strength.form == "level":
            # The ends of a rest trial often hold the next movement, which a median ignores.
            median = np.median(smooth, axis=1)
            return cls(median, SD_PER_MAD * np.median(np.abs(smooth - median[:, None]), axis=1))
        frames = _frames(smooth, strength.rate_hz)
        means = frames.mean(axis=2)
        quiet = np.percentile(means, QUIET_PERCENTILE, axis=1, keepdims=True)
        return cls._of_frames(frames, means <= QUIET_SPREAD * np.abs(quiet))

    @classmethod
    def quietest(cls, strength: Strength) -> "Rest":
        """From the quiet part of a trial, for want of any other rest."""
        if strength.form != "level":
            return cls.during(strength, slice(None))
        frames = _frames(strength.smooth, strength.rate_hz)
        means = frames.mean(axis=2)
        quiet = np.percentile(means, QUIET_PERCENTILE, axis=1, keepdims=True)
        ripple = np.median(frames.std(axis=2), axis=1, keepdims=True)
        return cls._of_frames(frames, means <= quiet + DEVIATIONS * ripple)

    @classmethod
    def _of_frames(cls, frames: Array, kept: Array) -> "Rest":
        """`frames` is (channels, frames, samples), and `kept` is (channels, frames)."""
        weights = kept / kept.sum(axis=1, keepdims=True)
        mean = (weights * frames.mean(axis=2)).sum(axis=1)
        squares = ((frames - mean[:, None, None]) ** 2).mean(axis=2)
        return cls(mean, np.sqrt((weights * squares).sum(axis=1)))


def _average_length(rate_hz: float) -> int:
    """Odd, so that the average moves no edge."""
    return max(FEWEST_SAMPLES, to_samples(STAY_MS, rate_hz)) | 1


def _frames(smooth: Array, rate_hz: float) -> Array:
    length = min(smooth.shape[1], max(FEWEST_SAMPLES, to_samples(FRAME_MS, rate_hz)))
    return smooth[:, : smooth.shape[1] // length * length].reshape(len(smooth), -1, length)


def active_spans(strength: Strength, rest: Rest, trial: slice) -> list[tuple[int, int] | None]:
    """Each channel's first and last active sample, of the bursts that reach into `trial`.

    The stop is exclusive. A span from 0, or to the very end, has no edge there to be seen.
    """
    margin = DEVIATIONS * rest.sd
    if strength.form == "level":
        rise = strength.smooth[:, trial].max(axis=1) - rest.mean
        margin = np.maximum(margin, LEAST_RISE * rise)
    thresholds = rest.mean + margin
    spans = []
    for column, bursts in enumerate(_bursts(strength, thresholds)):
        inside = [
            (start, stop) for start, stop in bursts if stop > trial.start and start < trial.stop
        ]
        span = _main_span(strength.smooth[column], thresholds[column], inside) if inside else None
        if span and strength.form != "level":
            resting = float(rest.mean[column])
            span = _sharpened(strength.sharp[column], span, resting, strength.rate_hz)
        spans.append(span)
    return spans


def _bursts(strength: Strength, thresholds: Array) -> list[list[tuple[int, int]]]:
    """Each channel's spans over its threshold. All channels are searched as one long row."""
    channels, count = strength.smooth.shape
    over = np.zeros((channels, count + 2), bool)
    over[:, 1:-1] = strength.smooth > thresholds[:, None]
    starts, stops = np.flatnonzero(over[:, 1:] != over[:, :-1]).reshape(-1, 2).T
    # The average stretches even one stray sample to its own length, which does not count.
    stay = to_samples(STAY_MS, strength.rate_hz) + _average_length(strength.rate_hz)
    join, lasting = to_samples(JOIN_MS, strength.rate_hz), stops - starts >= stay
    found: list[list[tuple[int, int]]] = [[] for _ in range(channels)]
    for place, length in zip(
        starts[lasting].tolist(), (stops - starts)[lasting].tolist(), strict=True
    ):
        column, start = divmod(place, count + 1)
        own, stop = found[column], start + length
        if own and start - own[-1][1] < join:
            start = own.pop()[0]
        own.append((start, stop))
    return found


def _main_span(smooth: Array, threshold: float, bursts: list[tuple[int, int]]) -> tuple[int, int]:
    if len(bursts) > 1:
        areas = [smooth[start:stop].sum() - threshold * (stop - start) for start, stop in bursts]
        least = min(max(areas), LEAST_SHARE * max(areas))
        bursts = [burst for burst, area in zip(bursts, areas, strict=True) if area >= least]
    return bursts[0][0], bursts[-1][1]


def stands_out(signal: Array, span: tuple[int, int]) -> bool:
    """Whether a span of one channel, (samples,), has far more power than what lies around it.

    Where a trial's own quiet part stands in for rest, any steady hold has moments above it.
    """
    inside = signal[span[0] : span[1]]
    around = np.concatenate([signal[: span[0]], signal[span[1] :]])
    return not len(around) or bool(np.mean(inside**2) >= LEAST_CONTRAST * np.mean(around**2))


def _sharpened(
    energy: Array, span: tuple[int, int], resting: float, rate_hz: float
) -> tuple[int, int] | None:
    start, stop = span
    if energy[start:stop].sum() < LEAST_CONTRAST * resting * (stop - start):
        return None
    reach, count = to_samples(REFINE_MS, rate_hz), len(energy)
    first = _step_up(energy, start, resting, reach)
    last = count - _step_up(energy[::-1], count - stop, resting, reach)
    return (first, last) if first < last else span


def _step_up(energy: Array, near: int, resting: float, reach: int) -> int:
    """The likeliest sample for the energy's step from rest, by the cumulative likelihood ratio."""
    if not near:
        return near
    after = energy[near : near + 2 * reach]
    active = float(after.sum()) / len(after)
    if not 0 < resting < active:
        return near
    first = max(0, near - 2 * reach)
    evidence = energy[first : near + reach] * (1 / resting - 1 / active) - math.log(
        active / resting
    )
    before_each = evidence.cumsum() - evidence
    return first + int(before_each.argmin())
