"""A verdict on each channel of a few seconds of signal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from myodeck.core.errors import counted
from myodeck.core.signals import Array, Channel, Stream, to_samples

Level = Literal["ok", "warn", "fail"]
RATE_TOLERANCE = 0.03
FEWEST_SAMPLES = 16

ADVICE = {
    "flat": "Check the lead, the sensor's power and the input it is wired to.",
    "clipped": "Lower the gain or widen the input range.",
    "hum": "Press the electrode and the reference down; move away from mains cables.",
    "noise": "Clean the skin, seat the sensor again, and check its cable.",
    "dropouts": "Check the cable or radio link; lower the rate or raise the baud.",
    "duplicate": "Look for a short between the two inputs, or one input listed twice.",
    "rate": "Set the rate in the URI or rig to the measured one, or mend the sender.",
}


@dataclass(frozen=True)
class Fault:
    name: str
    level: Level
    detail: str

    @property
    def advice(self) -> str:
        return ADVICE[self.name]


@dataclass(frozen=True)
class Verdict:
    channel: str
    kind: str
    unit: str
    rms: float
    faults: tuple[Fault, ...]

    @property
    def level(self) -> Level:
        levels = {fault.level for fault in self.faults}
        return "fail" if "fail" in levels else "warn" if levels else "ok"


def failures(verdicts: Sequence[Verdict]) -> list[str]:
    """Each failure as `channel: fault`."""
    return [f"{v.channel}: {f.name}" for v in verdicts for f in v.faults if f.level == "fail"]


def judge(
    samples: Array, stream: Stream, lost: int = 0, measured_rate_hz: float | None = None
) -> list[Verdict]:
    """Judge every channel. Too few samples give no verdicts."""
    samples = samples[np.isfinite(samples).all(axis=1)]
    if len(samples) < FEWEST_SAMPLES:
        return []
    rows = np.ascontiguousarray(samples.T)
    centred = rows - rows.mean(axis=1, keepdims=True)
    rms = np.sqrt((centred**2).mean(axis=1))
    steps = np.diff(rows)
    found = zip(
        [_stuck(row, c, stream.rate_hz) for row, c in zip(rows, stream.channels, strict=True)],
        [clipping(row, c) for row, c in zip(rows, stream.channels, strict=True)],
        _hum(centred, stream.rate_hz),
        _noise(centred, steps, stream),
        _duplicates(steps, stream.channels),
        strict=True,
    )
    shared = _stream_faults(stream, lost, measured_rate_hz)
    return [
        Verdict(c.name, c.kind, c.unit, float(level), (*_own(c, faults), *shared))
        for c, level, faults in zip(stream.channels, rms, found, strict=True)
    ]


def _own(channel: Channel, faults: Sequence[Fault | None]) -> list[Fault]:
    """Nothing is known of what a channel of kind `other` should look like."""
    return [] if channel.kind == "other" else [fault for fault in faults if fault]


def in_trial(verdicts: Sequence[Verdict], at_rest: Sequence[Verdict]) -> list[Verdict]:
    """Soften what is normal in a trial: an unloaded force sensor, or hum no worse than before."""
    before = {verdict.channel: verdict.rms for verdict in at_rest}

    def soften(verdict: Verdict, fault: Fault) -> Fault:
        small = fault.name in ("hum", "noise") and verdict.rms < 3 * before.get(verdict.channel, 0)
        unloaded = fault.name == "flat" and verdict.kind == "fmg"
        return replace(fault, level="warn") if small or unloaded else fault

    return [replace(v, faults=tuple(soften(v, f) for f in v.faults)) for v in verdicts]


def _stream_faults(stream: Stream, lost: int, measured_hz: float | None) -> list[Fault]:
    faults = [Fault("dropouts", "fail", f"{counted(lost, 'sample')} lost")] if lost else []
    if measured_hz and abs(measured_hz / stream.rate_hz - 1) > RATE_TOLERANCE:
        detail = f"{measured_hz:,.1f} Hz measured, {stream.rate_hz:,g} declared"
        faults.append(Fault("rate", "fail", detail))
    return faults


def _stuck(row: Array, channel: Channel, rate_hz: float) -> Fault | None:
    changes = np.flatnonzero(row[1:] != row[:-1])
    if not len(changes):
        railed = channel.limits and row[0] in channel.limits and row[0] != 0
        return Fault("clipped" if railed else "flat", "fail", f"always {row[0]:.4g}")
    longest_s = np.diff(changes, prepend=-1, append=len(row) - 1).max() / rate_hz
    if channel.kind == "emg" and longest_s >= max(0.2, 50 / rate_hz):
        return Fault("dropouts", "fail", f"stuck for {longest_s:.1f} s")
    return None


def clipping(row: Array, channel: Channel) -> Fault | None:
    """Samples pile up at an extreme. A force sensor may rest at its lowest."""
    low, high = float(row.min()), float(row.max())
    if low == high:
        return None
    extremes = (high,) if channel.kind == "fmg" else (low, high)
    piled = sum(_pile(row, extreme, high - low, channel) for extreme in extremes)
    share = piled / len(row)
    if piled < 5 or share < 0.005:
        return None
    return Fault("clipped", "fail" if share >= 0.05 else "warn", f"{share:.1%} at the limit")


def _pile(row: Array, extreme: float, span: float, channel: Channel) -> int:
    distance = np.abs(row - extreme)
    if channel.limits:
        margin = (channel.limits[1] - channel.limits[0]) * 0.001
        if min(abs(extreme - limit) for limit in channel.limits) <= margin:
            return int((distance <= margin).sum())
    at = int((distance == 0).sum())
    if at < 5:
        return 0
    # A quiet or periodic signal has few values, and many samples at each of them.
    values, counts = np.unique(distance, return_counts=True)
    fine = span / np.diff(values).min() >= 32 or (len(values) == 2 and span >= 32)
    return at if fine and (len(values) == 2 or at > 4 * counts[1:4].max()) else 0


def spectrum(rows: Array, rate_hz: float) -> tuple[Array, Array]:
    """Frequencies, and the power of each row under a Hann window."""
    tapered = (rows - rows.mean(axis=-1, keepdims=True)) * np.hanning(rows.shape[-1])
    return np.fft.rfftfreq(rows.shape[-1], 1 / rate_hz), np.abs(np.fft.rfft(tapered)) ** 2


def _hum(rows: Array, rate_hz: float) -> list[Fault | None]:
    """A narrow line at 50 or 60 Hz that holds much of the power. Usable EMG often has some."""
    hz, power = spectrum(rows, rate_hz)
    width, total = max(1.0, 2 * hz[1]), power.sum(axis=1)
    found: list[Fault | None] = [None] * len(rows)
    for mains in (50, 60):
        away = np.abs(hz - mains)
        line, beside = away <= width, (away > width) & (away <= 5 * width)
        if mains + width > hz[-1] or width > 5:
            continue
        peak, floor = power[:, line].mean(axis=1), np.median(power[:, beside], axis=1)
        for row in np.flatnonzero((peak > 20 * floor) & (peak * line.sum() > 0.3 * total)):
            share = peak[row] * line.sum() / total[row]
            loud = total[row] > 4 * np.median(total)
            level: Level = "fail" if share > (0.5 if loud else 0.85) else "warn"
            found[row] = Fault("hum", level, f"{share:.0%} of the power at {mains} Hz")
    return found


def _noise(rows: Array, steps: Array, stream: Stream) -> list[Fault | None]:
    """Broadband even in its quietest moments, and far above its neighbours or its range."""
    length = min(to_samples(250, stream.rate_hz), steps.shape[1])
    parts = steps[:, : steps.shape[1] // length * length].reshape(len(rows), -1, length)
    floors = np.sqrt((parts**2).mean(axis=2).min(axis=1) / 2)
    # Noise is white and steady, where a muscle waxes and wanes.
    white = 2 * floors**2 > (1.1 if length > 100 else 0.8) * (rows**2).mean(axis=1)
    white &= (steps**2).mean(axis=1) > 1.6 * (rows**2).mean(axis=1)
    kinds = np.array([channel.kind for channel in stream.channels])
    found: list[Fault | None] = [None] * len(rows)
    for row in np.flatnonzero(white):
        channel = stream.channels[row]
        peers = floors[(kinds == channel.kind) & (np.arange(len(rows)) != row) & (floors > 0)]
        ratio = floors[row] / np.median(peers) if len(peers) else 0
        # Below 500 Hz a contracting muscle is as white as noise, so it takes more to tell.
        if ratio > (15 if channel.kind == "emg" and stream.rate_hz < 500 else 8):
            found[row] = Fault("noise", "fail", f"{ratio:.0f} times its neighbours")
        elif channel.limits and floors[row] > 0.04 * (channel.limits[1] - channel.limits[0]):
            found[row] = Fault("noise", "fail", "over 4% of the input range")
    return found


def _duplicates(steps: Array, channels: Sequence[Channel]) -> list[Fault | None]:
    moving = np.count_nonzero(steps, axis=1) >= FEWEST_SAMPLES // 2
    unit = steps / np.where(moving, np.linalg.norm(steps, axis=1), np.inf)[:, None]
    same = np.tril(np.abs(unit @ unit.T) > 0.9999, k=-1)
    return [
        Fault("duplicate", "fail", f"same as {channels[row.argmax()].name}") if row.any() else None
        for row in same
    ]
