"""A verdict on each channel of a few seconds of signal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from myodeck.core.errors import counted
from myodeck.core.measures.faults import (
    Fault,
    Level,
    clipping,
    duplicates,
    hum,
    noise,
    sticking,
)
from myodeck.core.signals import Array, Stream

RATE_TOLERANCE = 0.03
"""A board's clock can be a percent or two off. Beyond this, the declared rate is wrong."""
FEWEST_SAMPLES = 16
"""Fewer say nothing about a spectrum or a pile of samples."""
_AS_AT_REST = 3
"""In a trial, hum or noise is no news while the RMS is within this many times that at rest."""


@dataclass(frozen=True)
class Verdict:
    """One channel's faults. `rms` is about the mean, in `unit`."""

    channel: str
    kind: str
    unit: str
    rms: float
    faults: tuple[Fault, ...]

    @property
    def level(self) -> Level:
        levels = {fault.level for fault in self.faults}
        if "fail" in levels:
            return "fail"
        return "warn" if levels else "ok"


def failures(verdicts: Sequence[Verdict]) -> list[str]:
    """Each failure as `channel: fault`."""
    found = []
    for verdict in verdicts:
        failed = [fault for fault in verdict.faults if fault.level == "fail"]
        found += [f"{verdict.channel}: {fault.name}" for fault in failed]
    return found


def judge(
    samples: Array, stream: Stream, lost: int = 0, measured_rate_hz: float | None = None
) -> list[Verdict]:
    """A verdict per channel of (samples, channels), or none if there are too few samples.

    `lost` counts the samples that never arrived.
    """
    samples = samples[np.isfinite(samples).all(axis=1)]
    if len(samples) < FEWEST_SAMPLES:
        return []
    rows = np.ascontiguousarray(samples.T)
    centred = rows - rows.mean(axis=1, keepdims=True)
    rms = np.sqrt((centred**2).mean(axis=1))
    steps = np.diff(rows)
    hums = hum(centred, stream.rate_hz)
    noises = noise(centred, steps, stream)
    copies = duplicates(steps, stream.channels)
    shared = _stream_faults(stream, lost, measured_rate_hz)
    verdicts = []
    for index, channel in enumerate(stream.channels):
        own: list[Fault] = []
        # Nothing is known of what a channel of kind `other` should look like.
        if channel.kind != "other":
            stuck = sticking(rows[index], channel, stream.rate_hz)
            clipped = clipping(rows[index], channel)
            own += filter(None, (stuck, clipped, hums[index], noises[index], copies[index]))
        level = float(rms[index])
        verdicts.append(Verdict(channel.name, channel.kind, channel.unit, level, (*own, *shared)))
    return verdicts


def in_trial(verdicts: Sequence[Verdict], at_rest: Sequence[Verdict]) -> list[Verdict]:
    """Soften what is normal in a trial: an unloaded force sensor, or hum no worse than before."""
    resting_rms = {verdict.channel: verdict.rms for verdict in at_rest}
    return [_softened(verdict, resting_rms.get(verdict.channel, 0)) for verdict in verdicts]


def _softened(verdict: Verdict, resting_rms: float) -> Verdict:
    faults = []
    for fault in verdict.faults:
        as_before = fault.name in ("hum", "noise") and verdict.rms < _AS_AT_REST * resting_rms
        unloaded = fault.name == "flat" and verdict.kind == "fmg"
        faults.append(replace(fault, level="warn") if as_before or unloaded else fault)
    return replace(verdict, faults=tuple(faults))


def _stream_faults(stream: Stream, lost: int, measured_hz: float | None) -> list[Fault]:
    faults = [Fault("dropouts", "fail", f"{counted(lost, 'sample')} lost")] if lost else []
    if measured_hz and abs(measured_hz / stream.rate_hz - 1) > RATE_TOLERANCE:
        detail = f"{measured_hz:,.1f} Hz measured, {stream.rate_hz:,g} declared"
        faults.append(Fault("rate", "fail", detail))
    return faults
