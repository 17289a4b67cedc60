"""Channels and streams, as every other module sees them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""Samples are always float64, a row per sample and a column per channel."""

Kind = Literal["emg", "acc", "piezo", "fmg", "other"]
KINDS: tuple[Kind, ...] = get_args(Kind)

# The first pattern found in a name gives its kind, so `EMG trigger` is no EMG.
_KIND_NAMES: tuple[tuple[Kind, str], ...] = (
    ("other", r"gyr|magn(?!us)|\bmag\b|^[gm][xyz]$|angle|temp(?!oral)|switch|trig(?!no)|marker"),
    ("other", r"status|sync|e[ceo]g|glove|force.?plate|force\.[fm][xyz]"),
    ("emg", r"emg|exg"),
    ("other", r"gonio|torque|moment|load.?cell|dynamo|quat|euler|^f[xyz]$|veloc|position"),
    ("other", r"(?<![a-z])(pitch|roll|yaw|pos|orientation)(?![a-z])"),
    ("acc", r"(?<![a-z])acc(?!ess|ur)|^a[xyz]$"),
    ("piezo", r"piezo|film|pvdf|(?<![a-z])aln"),
    ("fmg", r"fmg|fsr|force"),
)
_ACC_UNITS = ("g", "mg", "m/s^2", "m/s2", "m/s²")
_RAW_UNITS = ("a.u.", "au", "adc", "adu", "lsb", "count", "counts", "bit", "bits", "raw")
# The axis in names such as `ACC.X`, `Acc Y 2`, `az` and `accx`.
_AXIS = re.compile(r"[ _.\-][xyz](?=( \d+)?$)|(?<=^[agm])[xyz]$|(?<=acc)[xyz]$", re.IGNORECASE)
_VOLTS = {
    **dict.fromkeys(("v", "volt", "volts"), 1.0),
    **dict.fromkeys(("mv", "mvolt", "mvolts", "millivolt", "millivolts"), 1e-3),
    **dict.fromkeys(("uv", "µv", "μv", "uvolt", "uvolts", "microvolt", "microvolts"), 1e-6),
}
_BARE_AXIS = re.compile(r"[xyz](?:[ _-]?(?:(\d+)|axis))?", re.IGNORECASE)
_SAME_RATE = 0.01
"""Rates that were measured differ by up to this share from one recording to the next."""


@dataclass(frozen=True)
class Site:
    """Where a channel's sensor lay and how it was read, in the operator's words.

    Reports and exports repeat it, and no analysis depends on it. None means "not stated".
    """

    muscle: str | None = None
    side: str | None = None
    electrode: str | None = None
    placement: str | None = None
    spacing_mm: float | None = None
    skin: str | None = None
    detection: str | None = None
    amplifier_gain: float | None = None
    hardware_filters: str | None = None

    @property
    def target(self) -> str:
        """Such as "left biceps brachii". Empty if no muscle is stated."""
        return " ".join(filter(None, (self.side, self.muscle))) if self.muscle else ""


@dataclass(frozen=True)
class Channel:
    """One column of a stream.

    `ring` is the channel's place around the limb, from 0. `assumed` says that nothing told
    the kind. `limits` are the lowest and highest values that the converter can give.
    `site` takes no part in comparisons, so rewording a rig does not make it another rig.
    Nor does `envelope`, which marks EMG that is known to come rectified and smoothed.
    """

    name: str
    unit: str = ""
    kind: Kind = "other"
    sensor: str = ""
    ring: int | None = None
    assumed: bool = False
    limits: tuple[float, float] | None = None
    site: Site | None = field(default=None, compare=False)
    envelope: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        if not self.sensor:
            object.__setattr__(self, "sensor", self.name)


@dataclass(frozen=True)
class Stream:
    """Samples from one device at one rate: what they are, not the samples themselves."""

    name: str
    rate_hz: float
    channels: tuple[Channel, ...]


def volts_per(unit: str) -> float | None:
    """The size of a unit of voltage, however it is spelt."""
    return _VOLTS.get(unit.strip().lower())


@lru_cache(maxsize=4096)
def guess_kind(name: str, unit: str) -> Kind | None:
    """The kind that a channel's name or unit shows, or None if it could be any in volts."""
    own_name = name.rpartition(": ")[2]  # Delsys puts the sensor's name first.
    for kind, pattern in _KIND_NAMES:
        if re.search(pattern, own_name, re.IGNORECASE):
            return kind
    unit = "" if unit.lower() in _RAW_UNITS else unit
    is_axis = _BARE_AXIS.fullmatch(name) and (not unit or volts_per(unit))
    if unit.lower() in _ACC_UNITS or (not unit and _AXIS.search(name)) or is_axis:
        return "acc"
    return "other" if unit and volts_per(unit) is None else None


def sensor_of(name: str, kind: Kind) -> str:
    """The axes of one accelerometer share a sensor; any other channel is its own."""
    if kind != "acc":
        return name
    if axis := _BARE_AXIS.fullmatch(name):
        return f"acc{axis[1] or ''}"
    return _AXIS.sub("", name) or "acc"


def named_channel(name: str, unit: str = "") -> Channel:
    """A channel whose kind comes from its name and unit, and is EMG where they do not tell."""
    guess = guess_kind(name, unit)
    kind = guess or "emg"
    return Channel(name, unit, kind, sensor_of(name, kind), assumed=guess is None)


def numbered_channels(count: int, unit: str = "") -> tuple[Channel, ...]:
    return tuple(named_channel(f"ch{number}", unit) for number in range(1, count + 1))


def in_a_ring(channels: Sequence[Channel]) -> tuple[Channel, ...]:
    """Put the EMG channels, or else those of the commonest kind, around a limb in order."""
    kinds = [channel.kind for channel in channels]
    kind = "emg" if "emg" in kinds else max(kinds, key=kinds.count)
    places = iter(range(len(channels)))
    return tuple(replace(c, ring=next(places) if c.kind == kind else None) for c in channels)


def with_axes_grouped(channels: Sequence[Channel]) -> tuple[Channel, ...]:
    """Take unnamed accelerometer channels, three by three, as the axes of one sensor."""
    axes = [c for c in channels if c.kind == "acc" and re.fullmatch(r"ch\d+", c.sensor)]
    if len(axes) % 3:
        return tuple(channels)
    sensors = {axis.name: f"acc{index // 3 + 1}" for index, axis in enumerate(axes)}
    return tuple(replace(c, sensor=sensors.get(c.name, c.sensor)) for c in channels)


def same_rate(rate_hz: float, reference_hz: float) -> bool:
    return abs(rate_hz / reference_hz - 1) <= _SAME_RATE


def to_samples(milliseconds: float, rate_hz: float) -> int:
    """A duration in whole samples, and at least one."""
    return max(1, round(milliseconds * rate_hz / 1000))


def whole_runs(samples: Array) -> list[tuple[int, int]]:
    """The start and stop of each stretch of (samples, channels) that has no empty cell."""
    return runs(np.asarray(np.isfinite(samples).all(axis=1)))


def runs(mask: Array) -> list[tuple[int, int]]:
    """The start and stop of each stretch of true values."""
    edges = np.flatnonzero(np.diff(mask.astype(np.int8), prepend=0, append=0))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
