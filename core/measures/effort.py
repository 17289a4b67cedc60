"""Levels of effort, and calibration by maximal voluntary contraction (MVC)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.measures.forms import is_envelope
from myodeck.core.signals import Array, Channel, to_samples
from myodeck.core.study.records import Calibration, ChannelLevels, Trial
from myodeck.core.study.session import Session

LEVEL_MS = 250
"""A level is the RMS over this long: enough to pass over a spike, and short beside an effort."""
STEPS_PER_LEVEL = 5
"""The window moves by a fifth of its length, so that it cannot step over the peak."""
ABOVE_NOISE = 3.0
"""A level counts as activity from this many standard deviations of the resting signal."""
WEAK_SHARE = 0.7
"""An effort below this share of the best one was not maximal."""
FLOOR_TRIALS, FLOOR_SAMPLES = 24, 10_000
"""An envelope's floor is looked for in the starts of so many trials, which bounds the time."""
_MOST_DIRECT_FIRST = ("emg", "fmg", "piezo", "acc", "other")


def lead_columns(channels: Sequence[Channel]) -> list[int]:
    """The channels that show effort best: all those of the most direct kind there is."""
    kinds = [channel.kind for channel in channels]
    lead = next(kind for kind in _MOST_DIRECT_FIRST if kind in kinds)
    return [column for column, kind in enumerate(kinds) if kind == lead]


def levels(samples: Array, rate_hz: float) -> Array:
    """Moving RMS: (samples, channels) to (positions, channels), in the channels' units."""
    step = min(to_samples(LEVEL_MS / STEPS_PER_LEVEL, rate_hz), len(samples))
    whole_steps = np.nan_to_num(samples[: len(samples) // step * step])
    step_power = (whole_steps**2).reshape(-1, step, samples.shape[1]).mean(axis=1)
    length = min(STEPS_PER_LEVEL, len(step_power))
    windows = np.lib.stride_tricks.sliding_window_view(step_power, length, axis=0)
    return np.asarray(np.sqrt(windows.mean(axis=-1)))


@dataclass(frozen=True)
class Baseline:
    """The mean and standard deviation at rest. Each is (channels,), in the channels' units."""

    offset: Array
    noise: Array

    @classmethod
    def of(cls, rest: Array) -> "Baseline":
        """From (samples, channels) of rest."""
        rest = np.nan_to_num(rest)
        return cls(rest.mean(axis=0), rest.std(axis=0))

    def peak(self, samples: Array, rate_hz: float) -> Array:
        """The highest level about the offset: (samples, channels) to (channels,)."""
        return np.asarray(levels(samples - self.offset, rate_hz).max(axis=0))


@dataclass(frozen=True)
class Effort:
    """One contraction. `span` is in samples, and `peak` is its highest level: (channels,)."""

    motion: str
    span: tuple[int, int]
    peak: Array


def is_weak(
    effort: Effort, earlier: Sequence[Effort], baseline: Baseline, columns: Sequence[int]
) -> bool:
    """Barely above the noise, or well below the best effort at the same motion."""
    peak = effort.peak[columns]
    if not np.any(peak > ABOVE_NOISE * baseline.noise[columns]):
        return True
    totals = [other.peak[columns].sum() for other in earlier if other.motion == effort.motion]
    return bool(peak.sum() < WEAK_SHARE * max(totals, default=0))


def calibration_of(
    channels: Sequence[Channel], baseline: Baseline, efforts: Sequence[Effort]
) -> Calibration:
    """A channel's repeatability is taken over the motion that drives it hardest."""
    by_motion = defaultdict(list)
    for effort in efforts:
        by_motion[effort.motion].append(effort.peak)
    found = []
    for column, channel in enumerate(channels):
        motions_peaks = [np.array(peaks)[:, column] for peaks in by_motion.values()]
        peaks = max(motions_peaks, key=np.max)
        channel_levels = ChannelLevels(
            channel=channel.name,
            unit=channel.unit,
            offset=float(baseline.offset[column]),
            noise=float(baseline.noise[column]),
            maximum=float(peaks.max()),
            variation=_variation(peaks),
        )
        found.append(channel_levels)
    return Calibration(tuple(found), tuple(effort.span for effort in efforts))


def _variation(peaks: Array) -> float | None:
    """The standard deviation over the mean, which takes at least two efforts."""
    if len(peaks) > 1 and peaks.mean() > 0:
        return float(peaks.std(ddof=1) / peaks.mean())
    return None


def calibrate_from(session: Session, trials: Sequence[Trial]) -> Calibration:
    """Take recorded trials as the maximal efforts.

    The baseline is a rest trial among them or in the session, or else their quietest moment.
    """
    strong = [trial for trial in trials if trial.motion != session.rest]
    if not strong:
        raise MyodeckError("Those trials are all rest.", "Select the maximal efforts as well.")
    baseline = _with_envelope_floors(_baseline_for(session, trials, strong[0]), session)
    efforts = []
    for trial in strong:
        peak = baseline.peak(session.read(trial.start, trial.stop), session.rate_hz)
        efforts.append(Effort(trial.motion, (trial.start, trial.stop), peak))
    return calibration_of(session.channels, baseline, efforts)


def _baseline_for(session: Session, trials: Sequence[Trial], first_effort: Trial) -> Baseline:
    for trial in (*trials, *session.trials):
        if trial.motion == session.rest and trial.usable:
            return Baseline.of(session.read(trial.start, trial.stop))
    samples = session.read(first_effort.start, first_effort.stop)
    return Baseline.of(_quietest(samples, session.rate_hz))


def _quietest(samples: Array, rate_hz: float) -> Array:
    return min(_parts(samples, rate_hz), key=lambda part: float(np.nansum(part**2)) / len(part))


def _parts(samples: Array, rate_hz: float) -> list[Array]:
    return np.array_split(samples, max(1, len(samples) // to_samples(LEVEL_MS, rate_hz)))


def _with_envelope_floors(baseline: Baseline, session: Session) -> Baseline:
    """An envelope's offset is its floor. Its mean over a stored trial, even one of rest, holds
    the rise and fall of efforts, so each takes its own lowest stretch in the session."""
    spread = session.trials[:: max(1, len(session.trials) // FLOOR_TRIALS)]
    looks = [
        np.nan_to_num(session.read(trial.start, min(trial.stop, trial.start + FLOOR_SAMPLES)))
        for trial in spread
        if trial.stop > trial.start
    ]
    offset, noise = baseline.offset.copy(), baseline.noise.copy()
    for column, channel in enumerate(session.channels):
        stretches = [look[:, column] for look in looks]
        if channel.kind == "emg" and (channel.envelope or is_envelope(stretches, session.rate_hz)):
            parts = [part for stretch in stretches for part in _parts(stretch, session.rate_hz)]
            lowest = min(parts, key=np.mean)
            offset[column], noise[column] = lowest.mean(), lowest.std()
    return Baseline(offset, noise)


def calibrated_session(session: Session, others: Sequence[Session]) -> Session | None:
    """The session itself if calibrated, or else the subject's nearest with the same channels."""
    if session.calibration:
        return session
    calibrated = [other for other in others if other.calibration]
    own = [other for other in calibrated if other.subject == session.subject]
    fitting = [other for other in own if _channel_names(other) == _channel_names(session)]
    earlier = [other for other in fitting if other.metadata.created <= session.metadata.created]
    return earlier[-1] if earlier else next(iter(fitting), None)


def _channel_names(session: Session) -> list[str]:
    return [channel.name for channel in session.channels]


def share_of_mvc(samples: Array, calibration: Calibration, columns: Sequence[int]) -> float:
    """The effort of the most active of `columns`, from (samples, channels).

    It is 0 at the level of rest and 1 at the calibrated maximum, which it can pass.
    """
    shares = [0.0]
    for column in columns:
        own = calibration.channels[column]
        if own.maximum > ABOVE_NOISE * own.noise:
            level = float(np.sqrt(np.mean((samples[:, column] - own.offset) ** 2)))
            shares.append((level - own.noise) / (own.maximum - own.noise))
    return max(shares)
