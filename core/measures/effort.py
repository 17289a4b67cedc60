"""Levels of effort, and calibration by maximal voluntary contraction (MVC)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.signals import Array, Channel, to_samples
from myodeck.core.study.records import Calibration, ChannelLevels, Trial
from myodeck.core.study.session import Session

LEVEL_MS = 250
ABOVE_NOISE = 3.0
WEAK_SHARE = 0.7


def lead_columns(channels: Sequence[Channel]) -> list[int]:
    """The channels that show effort best: all those of the most direct kind there is."""
    kinds = [channel.kind for channel in channels]
    lead = next(kind for kind in ("emg", "fmg", "piezo", "acc", "other") if kind in kinds)
    return [column for column, kind in enumerate(kinds) if kind == lead]


def levels(samples: Array, rate_hz: float) -> Array:
    """RMS over 250 ms, moving in fifths: a row per position."""
    step = min(to_samples(LEVEL_MS / 5, rate_hz), len(samples))
    whole = np.nan_to_num(samples[: len(samples) // step * step])
    power = (whole**2).reshape(-1, step, samples.shape[1]).mean(axis=1)
    spans = np.lib.stride_tricks.sliding_window_view(power, min(5, len(power)), axis=0)
    return np.asarray(np.sqrt(spans.mean(axis=-1)))


@dataclass(frozen=True)
class Baseline:
    offset: Array
    noise: Array

    @classmethod
    def of(cls, rest: Array) -> "Baseline":
        rest = np.nan_to_num(rest)
        return cls(rest.mean(axis=0), rest.std(axis=0))

    def peak(self, samples: Array, rate_hz: float) -> Array:
        return np.asarray(levels(samples - self.offset, rate_hz).max(axis=0))


@dataclass(frozen=True)
class Effort:
    motion: str
    span: tuple[int, int]
    peak: Array


def is_weak(
    effort: Effort, earlier: Sequence[Effort], baseline: Baseline, columns: Sequence[int]
) -> bool:
    """Barely above the noise, or well below the best effort at the same motion."""
    peak = effort.peak[columns]
    same = [other.peak[columns].sum() for other in earlier if other.motion == effort.motion]
    quiet = not np.any(peak > ABOVE_NOISE * baseline.noise[columns])
    return quiet or bool(peak.sum() < WEAK_SHARE * max(same, default=0))


def calibration_of(
    channels: Sequence[Channel], baseline: Baseline, efforts: Sequence[Effort]
) -> Calibration:
    """A channel's repeatability is taken over the motion that drives it hardest."""
    by_motion = defaultdict(list)
    for effort in efforts:
        by_motion[effort.motion].append(effort.peak)
    found = []
    for column, channel in enumerate(channels):
        peaks = max((np.array(group)[:, column] for group in by_motion.values()), key=np.max)
        repeated = len(peaks) > 1 and peaks.mean() > 0
        variation = float(peaks.std(ddof=1) / peaks.mean()) if repeated else None
        offset, noise = float(baseline.offset[column]), float(baseline.noise[column])
        found.append(
            ChannelLevels(channel.name, channel.unit, offset, noise, float(peaks.max()), variation)
        )
    return Calibration(tuple(found), tuple(effort.span for effort in efforts))


def calibrate_from(session: Session, trials: Sequence[Trial]) -> Calibration:
    """Take recorded trials as the maximal efforts.

    The baseline is a rest trial among them or in the session, or else their quietest moment.
    """
    strong = [trial for trial in trials if trial.motion != session.rest]
    if not strong:
        raise MyodeckError("Those trials are all rest.", "Select the maximal efforts as well.")
    rests = [t for t in (*trials, *session.trials) if t.motion == session.rest and t.usable]
    first = rests[0] if rests else strong[0]
    quiet = session.read(first.start, first.stop)
    baseline = Baseline.of(quiet if rests else _quietest(quiet, session.rate_hz))
    efforts = [
        Effort(
            t.motion,
            (t.start, t.stop),
            baseline.peak(session.read(t.start, t.stop), session.rate_hz),
        )
        for t in strong
    ]
    return calibration_of(session.channels, baseline, efforts)


def _quietest(samples: Array, rate_hz: float) -> Array:
    parts = np.array_split(samples, max(1, len(samples) // to_samples(LEVEL_MS, rate_hz)))
    return min(parts, key=lambda part: float(np.nansum(part**2)) / len(part))


def calibrated_session(session: Session, others: Sequence[Session]) -> Session | None:
    """The session itself if calibrated, or else the subject's nearest with the same channels."""
    if session.calibration:
        return session
    names = [channel.name for channel in session.channels]
    fitting = [
        other
        for other in others
        if other.subject == session.subject and other.calibration
        if [channel.name for channel in other.channels] == names
    ]
    earlier = [other for other in fitting if other.metadata.created <= session.metadata.created]
    return earlier[-1] if earlier else next(iter(fitting), None)


def share_of_mvc(samples: Array, calibration: Calibration, columns: Sequence[int]) -> float:
    """The effort of the most active channel, as a share of its maximum."""
    shares = [0.0]
    for column in columns:
        own = calibration.channels[column]
        if own.maximum > ABOVE_NOISE * own.noise:
            level = float(np.sqrt(np.mean((samples[:, column] - own.offset) ** 2)))
            shares.append((level - own.noise) / (own.maximum - own.noise))
    return max(shares)
