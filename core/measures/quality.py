"""A verdict on each channel of a few seconds of signal."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from myodeck.core.errors import counted
from myodeck.core.measures.faults import (
    Fault,
    Level,
    clipping,
    counting,
    duplicates,
    gives_envelope,
    hum,
    noise,
    sticking,
)
from myodeck.core.measures.forms import lowest_of_range
from myodeck.core.signals import Array, Channel, Stream

RATE_TOLERANCE = 0.03
"""A board's clock can be a percent or two off. Beyond this, the declared rate is wrong."""
FEWEST_SAMPLES = 16
"""Fewer say nothing about a spectrum or a pile of samples."""
_AS_AT_REST = 3
"""In a trial, hum or noise is no news while the RMS is within this many times that at rest."""
_RESTING_SHARE = 0.25
"""An envelope that spends this share of its time at its lowest value has a hard floor there."""


@dataclass(frozen=True)
class Verdict:
    """One channel's faults, and whether it gave an envelope. `rms` is about the mean, in `unit`."""

    channel: str
    kind: str
    unit: str
    rms: float
    faults: tuple[Fault, ...]
    envelope: bool = False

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
    pairs = zip(rows, stream.channels, strict=True)
    envelopes = np.array([gives_envelope(row, channel, stream.rate_hz) for row, channel in pairs])
    noises = noise(centred, steps, stream, envelopes)
    copies = duplicates(steps, stream.channels, envelopes)
    shared = _stream_faults(stream, lost, measured_rate_hz)
    is_blank = not rows.any()
    verdicts = []
    for index, channel in enumerate(stream.channels):
        row, envelope = rows[index], bool(envelopes[index])
        own: list[Fault] = []
        # Nothing is known of what a channel of kind `other` should look like.
        if channel.kind != "other":
            stuck = sticking(row, channel, stream.rate_hz, envelope)
            if stuck and stuck.name == "flat" and _may_rest_at(row[0], channel, rows[envelopes]):
                stuck, envelope = _idle(row[0]), True
            clipped = clipping(row, channel, envelope)
            own += filter(None, (stuck, clipped, hums[index], noises[index], copies[index]))
            own += filter(None, [counting(row)])
        elif is_blank:
            own.append(_all_zero(channel))
        faults = (*own, *shared)
        verdicts.append(
            Verdict(channel.name, channel.kind, channel.unit, float(rms[index]), faults, envelope)
        )
    return verdicts


def _resting_floors(envelopes: Array) -> set[float]:
    """The values that these (channels, samples) rest at. A neighbour may stay at one throughout."""
    floors = set()
    for row in envelopes:
        if not np.ptp(row):
            continue
        # A dead input is at 0 too, so a neighbour must do more than touch that value.
        if row.min() != 0 or np.mean(row == 0) >= _RESTING_SHARE:
            floors.add(float(row.min()))
    return floors


def _may_rest_at(value: float, channel: Channel, envelopes: Array) -> bool:
    """Whether a channel that stays at `value` can be at its floor, beside these envelopes."""
    if channel.kind == "emg" and value in _resting_floors(envelopes):
        return True
    if not channel.envelope or (channel.limits and value > lowest_of_range(channel.limits)):
        return False
    moving = envelopes[np.ptp(envelopes, axis=1) > 0]
    # Where its neighbours rest higher, exactly 0 is a dead input.
    return not len(moving) or bool(0 < value <= moving.mean(axis=1).max())


def _idle(floor: float) -> Fault:
    return Fault("idle", "warn", f"always at its floor of {floor:.4g}")


def _all_zero(channel: Channel) -> Fault:
    """A stream of nothing but zeros has no sensor behind it, unless it is a switch at rest."""
    is_a_switch = re.search(r"switch|button|trig|marker|sync", channel.name, re.IGNORECASE)
    return Fault("flat", "warn" if is_a_switch else "fail", "the whole stream is 0")


def in_trial(verdicts: Sequence[Verdict], at_rest: Sequence[Verdict]) -> list[Verdict]:
    """Soften what is normal in a trial: a sensor left idle, or hum no worse than before."""
    resting = {verdict.channel: verdict for verdict in at_rest}
    return [_softened(verdict, resting.get(verdict.channel)) for verdict in verdicts]


def _softened(verdict: Verdict, at_rest: Verdict | None) -> Verdict:
    resting_rms = at_rest.rms if at_rest else 0
    idle_before = at_rest is not None and any(fault.name == "idle" for fault in at_rest.faults)
    faults = []
    for fault in verdict.faults:
        as_before = fault.name in ("hum", "noise") and verdict.rms < _AS_AT_REST * resting_rms
        unloaded = fault.name == "flat" and (verdict.kind == "fmg" or idle_before)
        faults.append(replace(fault, level="warn") if as_before or unloaded else fault)
    return replace(verdict, faults=tuple(faults))


def _stream_faults(stream: Stream, lost: int, measured_hz: float | None) -> list[Fault]:
    faults = [Fault("dropouts", "fail", f"{counted(lost, 'sample')} lost")] if lost else []
    if measured_hz and abs(measured_hz / stream.rate_hz - 1) > RATE_TOLERANCE:
        detail = f"{measured_hz:,.1f} Hz measured, {stream.rate_hz:,g} declared"
        faults.append(Fault("rate", "fail", detail))
    return faults
