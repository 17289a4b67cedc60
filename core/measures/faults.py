"""The ways in which a channel goes wrong, and a test for each.

A `row` is one channel, (samples,), and `rows` is (channels, samples), in the channels' units.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from myodeck.core.measures.forms import converter_step, is_envelope, is_idling
from myodeck.core.signals import Array, Channel, Stream, runs, to_samples

Level = Literal["ok", "warn", "fail"]

ADVICE = {
    "flat": "Check the lead, the sensor's power and the input it is wired to. "
    "If it is an envelope electrode at rest, say `envelope = true` in the rig.",
    "idle": "An envelope electrode may rest so. Tense its muscle, and see that it answers.",
    "clipped": "Lower the gain or widen the input range.",
    "hum": "Press the electrode and the reference down; move away from mains cables.",
    "noise": "Clean the skin, seat the sensor again, and check its cable.",
    "dropouts": "Check the cable or radio link; lower the rate or raise the baud.",
    "duplicate": "Look for a short between the two inputs, or one input listed twice.",
    "counter": "It looks like millis() or a count, from which a model would learn the order of "
    "the trials. Stop sending it, or give it the kind `other` in the rig.",
    "rate": "Leave rate= out to have a board's measured, set it to this one, or mend the sender.",
}


# EMG is never still. Both a time and a count are needed, since a slow, coarse converter
# does repeat a value for a while.
_STUCK_S = 0.2
_STUCK_SAMPLES = 50
_GENTLE_SHARE = 0.25
"""An envelope sinks to its floor. A fall of this share of its range in one sample is a break."""
_GENTLE_STEPS = 12
"""However small its range, a fall of so many converter steps is none."""

_FEWEST_PILED = 5
"""Some sample is always the highest, and a few can tie by chance."""
# The shares of samples at a limit from which peaks are visibly lost, and from which
# amplitudes are wrong.
_CLIPPED_WARN = 0.005
_CLIPPED_FAIL = 0.05
_AT_LIMIT = 0.001
"""A converter saturates within this share of its range from the stated limit."""
_FEWEST_STEPS = 32
"""A signal that spans fewer converter steps has many samples at every value."""
_PILE_RATIO = 4
"""An extreme is a wall if it is this many times as common as the three values next to it."""

_MAINS_HZ = (50, 60)
_WIDEST_LINE_HZ = 5
"""A spectrum any coarser cannot tell 50 Hz from 60 Hz."""
_BESIDE_WIDTHS = 5
"""A line is compared with the spectrum within this many of its widths."""
_LINE_RATIO = 20
"""A muscle's spectrum is ragged, but has no peak this many times above its surroundings."""
# Shares of a channel's power. Usable EMG often has some hum, and a quiet channel may hold
# little else, so a channel fails sooner if it is also louder than the rest.
_HUM_WARN = 0.3
_HUM_FAIL_IF_LOUD = 0.5
_HUM_FAIL = 0.85
_LOUD_POWER_RATIO = 4

_QUIET_MS = 250
"""A channel's floor is its level in the quietest stretch of this length."""
# For steady white noise the steps between samples have twice the power of the samples, overall
# and in the quietest stretch. These least ratios leave room for chance, most in a short stretch.
_WHITE_RATIO = 1.6
_STEADY_RATIO = 1.1
_STEADY_RATIO_IF_SHORT = 0.8
_SHORT_SAMPLES = 100
# How many times its neighbours' floor makes a channel noisy. At a slow rate a contracting
# muscle is as white as noise, so it takes more to tell.
_NOISE_RATIO = 8
_NOISE_RATIO_IF_SLOW = 15
_SLOW_EMG_HZ = 500
_NOISE_SHARE_OF_RANGE = 0.04
"""A floor this high is noise even with no quieter neighbour to compare."""

_FEWEST_TICKS = 100
"""A sensor may drift one way for a while, but not by so many steps with never one back."""
_OFF_STRAIGHT = 0.02
"""A clock strays from a straight line by less than this share of its rise."""
_WRAP_STEPS = 6
"""A counter of three bits falls by seven of its steps, and a switch by one."""

_FEWEST_CHANGES = 8
"""Channels that barely move can move alike by chance."""
_SAME_SIGNAL = 0.9999
"""Neighbouring electrodes correlate well, but only a copy's steps do so this closely."""


@dataclass(frozen=True)
class Fault:
    name: str
    level: Level
    detail: str

    @property
    def advice(self) -> str:
        return ADVICE[self.name]


def gives_envelope(row: Array, channel: Channel, rate_hz: float) -> bool:
    return channel.kind == "emg" and (channel.envelope or is_envelope([row], rate_hz))


def sticking(row: Array, channel: Channel, rate_hz: float, envelope: bool = False) -> Fault | None:
    """The channel never changes or, if it is EMG, stops changing for a while."""
    still = row[1:] == row[:-1]
    if still.all():
        at_limit = channel.limits and row[0] in channel.limits and row[0] != 0
        return Fault("clipped" if at_limit else "flat", "fail", f"always {row[0]:.4g}")
    if channel.kind != "emg":
        return None
    shortest = max(_STUCK_S * rate_hz, _STUCK_SAMPLES)
    spans = [(start, stop + 1) for start, stop in runs(still) if stop + 1 - start >= shortest]
    if envelope:
        spans = [span for span in spans if not _comes_to_rest(row, *span)]
    if not spans:
        return None
    longest_s = max(stop - start for start, stop in spans) / rate_hz
    return Fault("dropouts", "fail", f"stuck for {longest_s:.1f} s")


def _comes_to_rest(row: Array, start: int, stop: int) -> bool:
    """Whether an envelope is rightly still here: at its floor, or within a converter step."""
    step = converter_step(row)
    if is_idling(row):
        return True
    if row[start] - row.min() <= _GENTLE_STEPS * step:
        fall = abs(row[max(start - 1, 0)] - row[start])
        return bool(fall <= max(_GENTLE_SHARE * np.ptp(row), _GENTLE_STEPS * step))
    elsewhere = np.diff(np.delete(row, np.s_[start:stop]))
    coarse = 2 * np.count_nonzero(elsewhere) < len(elsewhere)
    return bool(coarse and np.ptp(row[max(start - 1, 0) : stop + 1]) < 3 * step)


def counting(row: Array) -> Fault | None:
    """The channel rises in a straight line, as a board's time or sample number does.

    It may wrap, which is a fall far larger than any of its rises.
    """
    steps = np.diff(row)
    wraps = steps < -_WRAP_STEPS * steps.max()
    steps = steps[~wraps]
    if (steps < 0).any() or np.count_nonzero(steps) < _FEWEST_TICKS:
        return None
    risen = np.cumsum(steps)
    straight = np.linspace(risen[0], risen[-1], len(risen))
    if np.abs(risen - straight).max() > _OFF_STRAIGHT * np.ptp(risen):
        return None
    how = "rises and wraps" if wraps.any() else "only rises"
    return Fault("counter", "warn", f"{how}, like a clock")


def clipping(row: Array, channel: Channel, envelope: bool = False) -> Fault | None:
    """Samples of one channel, (samples,), pile up at an extreme."""
    low, high = float(row.min()), float(row.max())
    if low == high:
        return None
    # A force sensor or an envelope may rest at its lowest.
    extremes = (high,) if channel.kind == "fmg" or envelope else (low, high)
    piled = sum(_count_piled(row, extreme, high - low, channel) for extreme in extremes)
    share = piled / len(row)
    if piled < _FEWEST_PILED or share < _CLIPPED_WARN:
        return None
    level: Level = "fail" if share >= _CLIPPED_FAIL else "warn"
    return Fault("clipped", level, f"{share:.1%} at the limit")


def _count_piled(row: Array, extreme: float, span: float, channel: Channel) -> int:
    """The samples at an extreme, if it is the converter's limit or acts like one."""
    distance = np.abs(row - extreme)
    if channel.limits:
        margin = (channel.limits[1] - channel.limits[0]) * _AT_LIMIT
        if min(abs(extreme - limit) for limit in channel.limits) <= margin:
            return int((distance <= margin).sum())
    at_extreme = int((distance == 0).sum())
    if at_extreme < _FEWEST_PILED:
        return 0
    values, counts = np.unique(distance, return_counts=True)
    if len(values) == 2:  # It swings from one limit straight to the other.
        return at_extreme if span >= _FEWEST_STEPS else 0
    finely_stepped = span / np.diff(values).min() >= _FEWEST_STEPS
    stands_out = at_extreme > _PILE_RATIO * counts[1:4].max()
    return at_extreme if finely_stepped and stands_out else 0


def spectrum(rows: Array, rate_hz: float) -> tuple[Array, Array]:
    """Frequencies in hertz, (bins,), and unscaled power under a Hann window, (channels, bins)."""
    centred = rows - rows.mean(axis=-1, keepdims=True)
    tapered = centred * np.hanning(rows.shape[-1])
    frequencies = np.fft.rfftfreq(rows.shape[-1], 1 / rate_hz)
    return frequencies, np.abs(np.fft.rfft(tapered)) ** 2


def hum(rows: Array, rate_hz: float) -> list[Fault | None]:
    """For each channel, a narrow line at 50 or 60 Hz that holds much of its power."""
    frequencies, power = spectrum(rows, rate_hz)
    width_hz = max(1.0, 2 * frequencies[1])  # A Hann window spreads a line two bins each way.
    total = power.sum(axis=1)
    loud = total > _LOUD_POWER_RATIO * np.median(total)
    found: list[Fault | None] = [None] * len(rows)
    for mains_hz in _MAINS_HZ:
        if mains_hz + width_hz > frequencies[-1] or width_hz > _WIDEST_LINE_HZ:
            continue
        away_hz = np.abs(frequencies - mains_hz)
        on_line = away_hz <= width_hz
        beside = ~on_line & (away_hz <= _BESIDE_WIDTHS * width_hz)
        height = power[:, on_line].mean(axis=1)
        narrow = height > _LINE_RATIO * np.median(power[:, beside], axis=1)
        line_power = height * on_line.sum()
        for index in np.flatnonzero(narrow & (line_power > _HUM_WARN * total)):
            share = line_power[index] / total[index]
            most = _HUM_FAIL_IF_LOUD if loud[index] else _HUM_FAIL
            level: Level = "fail" if share > most else "warn"
            found[index] = Fault("hum", level, f"{share:.0%} of the power at {mains_hz} Hz")
    return found


def noise(rows: Array, steps: Array, stream: Stream, envelopes: Array) -> list[Fault | None]:
    """For each channel, a white, steady signal that is far above its neighbours or its range.

    `rows` has no mean, and `steps` is its differences. A muscle, unlike noise, waxes and wanes.
    `envelopes` says which channels give one.
    """
    length = min(to_samples(_QUIET_MS, stream.rate_hz), steps.shape[1])
    whole = steps[:, : steps.shape[1] // length * length]
    stretches = whole.reshape(len(rows), -1, length)
    quietest_power = (stretches**2).mean(axis=2).min(axis=1)
    floors = np.sqrt(quietest_power / 2)
    for index in np.flatnonzero(envelopes):  # At rest, its noise is less than the converter shows.
        floors[index] = max(floors[index], converter_step(rows[index]))

    power = (rows**2).mean(axis=1)
    steady_ratio = _STEADY_RATIO if length > _SHORT_SAMPLES else _STEADY_RATIO_IF_SHORT
    steady = quietest_power > steady_ratio * power
    white = (steps**2).mean(axis=1) > _WHITE_RATIO * power

    kinds = np.array([channel.kind for channel in stream.channels])
    found: list[Fault | None] = [None] * len(rows)
    for index in np.flatnonzero(steady & white):
        channel = stream.channels[index]
        neighbours = (kinds == channel.kind) & (floors > 0)
        neighbours[index] = False
        found[index] = _high_floor(floors[index], floors[neighbours], channel, stream.rate_hz)
    return found


def _high_floor(floor: float, neighbours: Array, channel: Channel, rate_hz: float) -> Fault | None:
    ratio = floor / np.median(neighbours) if len(neighbours) else 0
    slow_emg = channel.kind == "emg" and rate_hz < _SLOW_EMG_HZ
    if ratio > (_NOISE_RATIO_IF_SLOW if slow_emg else _NOISE_RATIO):
        return Fault("noise", "fail", f"{ratio:.0f} times its neighbours")
    if channel.limits and floor > _NOISE_SHARE_OF_RANGE * (channel.limits[1] - channel.limits[0]):
        return Fault("noise", "fail", f"over {_NOISE_SHARE_OF_RANGE:.0%} of the input range")
    return None


def _alike(steps: Array) -> Array:
    """By (channel, channel): whether they take the same steps, whatever their gains."""
    moving = np.count_nonzero(steps, axis=1) >= _FEWEST_CHANGES
    lengths = np.where(moving, np.linalg.norm(steps, axis=1), np.inf)
    directions = steps / lengths[:, None]
    return np.asarray(np.abs(directions @ directions.T) > _SAME_SIGNAL)


def duplicates(steps: Array, channels: Sequence[Channel], envelopes: Array) -> list[Fault | None]:
    """For each channel, an earlier one of which it is a copy."""
    alike = _alike(steps)
    if envelopes.any():  # All fade along one curve, so only their fine detail tells a copy.
        alike[envelopes] &= _alike(np.diff(steps))[envelopes]
    found: list[Fault | None] = [None] * len(channels)
    for index in range(len(channels)):
        earlier = np.flatnonzero(alike[index, :index])
        if len(earlier):
            found[index] = Fault("duplicate", "fail", f"same as {channels[earlier[0]].name}")
    return found
