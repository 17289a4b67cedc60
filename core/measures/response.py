"""A sensor's gain, phase and linearity against a reference, per frequency."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from myodeck.core.errors import MyodeckError, unknown
from myodeck.core.formats.recording import FileStream, Recording
from myodeck.core.signals import Array

SAME_FREQUENCY = 0.04
"""Cycles within this share of each other belong to one step. It allows for jitter."""
PURE = 0.98
"""A stretch of the reference is a sine if one explains this share of its power."""
_LEAST_SINE_SHARE = 0.2
"""Noise has a few sine-like cycles by chance, so sines must fill this share of the recording."""
_DEAD_BAND = 0.03
"""Samples within this share of the peak from the mean are skipped, lest noise add crossings."""
_SETTLING_SHARE = 0.25
"""The sensor is still settling for this much of a step."""

_WELCH_PARTS = 8
"""The coherence of one segment is always 1, so Welch's method must average several."""
_SHORTEST_SEGMENT = 16
_LOWEST_BIN = 2
"""The bins below this one hold what leaks from the mean."""
# With no frequencies given: a dozen, from clear of that leak to below an anti-alias filter.
_DEFAULT_POINTS = 12
_DEFAULT_LOWEST_BIN = 4
_DEFAULT_SHARE_OF_RATE = 0.4
_BAND_SHARE = 0.01
"""Bins within this share of a frequency are pooled, which steadies the estimate."""


@dataclass(frozen=True)
class Point:
    """`linearity` is the share of the sensor's power that one gain and phase explain."""

    hz: float
    gain: float
    phase_degrees: float
    linearity: float


@dataclass(frozen=True)
class Response:
    sensor: str
    reference: str
    unit: str
    drive: str
    simulated: bool
    points: tuple[Point, ...]


@dataclass(frozen=True)
class _Sine:
    """A steady stretch. `reference` and `sensor` are complex amplitudes, in their own units."""

    hz: float
    reference: complex
    sensor: complex
    sensor_power: float
    samples: int


def measure_response(
    recording: Recording, sensor: str, reference: str, frequencies: Sequence[float] = ()
) -> Response:
    """From the steady sines in the reference or, where there are none, by Welch's method."""
    owners: dict[str, FileStream] = {}
    for stream in recording.streams:
        owners |= {channel.name: stream for channel in stream.channels}
    for name in {sensor, reference} - owners.keys():
        raise unknown("channel", name, owners)
    stream = owners[sensor]
    if owners[reference] is not stream or stream.rate_hz is None:
        title = "The two channels need one known rate."
        raise MyodeckError(title, "Record them with one device, or give --rate HZ.")
    names = [channel.name for channel in stream.channels]
    columns = [names.index(reference), names.index(sensor)]
    pair = np.nan_to_num(stream.samples[:, columns])
    parts = np.split(pair, stream.gaps)
    points, drive = _by_sines(parts, stream.rate_hz), "sines"
    if frequencies or not points:
        points, drive = _by_welch(max(parts, key=len), stream.rate_hz, frequencies), "broadband"
    unit = "/".join(stream.channels[column].unit or "1" for column in reversed(columns))
    simulated = recording.labels.get("simulated") == "true"
    return Response(sensor, reference, unit, drive, simulated, tuple(points))


def _point(hz: float, transfer: complex, linearity: float) -> Point:
    return Point(hz, abs(transfer), float(np.angle(transfer, deg=True)), linearity)


def _by_sines(parts: list[Array], rate_hz: float) -> list[Point]:
    """A point per frequency. Each part is (samples, 2): the reference, then the sensor."""
    sines = []
    for part in parts:
        for start, stop, hz in _steady_steps(part[:, 0], rate_hz):
            if sine := _fit_sine(part[start:stop], hz, rate_hz):
                sines.append(sine)
    if sum(sine.samples for sine in sines) < _LEAST_SINE_SHARE * sum(map(len, parts)):
        return []
    groups: list[list[_Sine]] = []
    for sine in sorted(sines, key=lambda sine: sine.hz):
        if groups and sine.hz < groups[-1][0].hz * (1 + SAME_FREQUENCY):
            groups[-1].append(sine)
        else:
            groups.append([sine])
    return [_pooled(group) for group in groups]


def _pooled(sines: list[_Sine]) -> Point:
    """Steps at one frequency are pooled, so a gain that varies with amplitude is not linear."""
    counts = np.array([sine.samples for sine in sines])
    references = np.array([sine.reference for sine in sines])
    sensors = np.array([sine.sensor for sine in sines])
    powers = np.array([sine.sensor_power for sine in sines])
    cross = (counts * sensors * references.conj()).sum()
    drive = (counts * abs(references) ** 2).sum()
    explained = abs(cross) ** 2 / drive / 2  # A sine's power is half its squared amplitude.
    linearity = float(explained / ((counts * powers).sum() or 1))
    return _point(sines[0].hz, cross / drive, min(1.0, linearity))


def _steady_steps(reference: Array, rate_hz: float) -> list[tuple[int, int, float]]:
    """Stretches of whole cycles of equal length: a start, a stop and a frequency in hertz."""
    crossings = _upward_crossings(reference)
    periods = np.diff(crossings)
    changes = np.flatnonzero(np.abs(np.diff(np.log(periods))) > SAME_FREQUENCY) + 1
    steps = []
    for first, last in pairwise([0, *changes, len(periods)]):
        settled = first + int((last - first) * _SETTLING_SHARE)
        cycles = last - settled
        if cycles >= 2:
            start, stop = crossings[settled], crossings[last]
            steps.append((round(start), round(stop), rate_hz * cycles / (stop - start)))
    return steps


def _upward_crossings(values: Array) -> Array:
    """Where the values rise through their mean, in fractions of a sample."""
    centred = values - values.mean() if len(values) else values
    size = np.abs(centred)
    clear = np.flatnonzero(size > _DEAD_BAND * size.max(initial=0))
    rises = np.flatnonzero(np.diff(np.sign(centred[clear])) > 0)
    below, above = clear[rises], clear[rises + 1]
    return np.asarray(below + (above - below) * centred[below] / (centred[below] - centred[above]))


def _fit_sine(pair: Array, hz: float, rate_hz: float) -> _Sine | None:
    """Fit a sine to both columns by least squares, unless the reference is not one."""
    angles = 2 * np.pi * hz * np.arange(len(pair)) / rate_hz
    basis = np.column_stack([np.cos(angles), -np.sin(angles), np.ones(len(pair))])
    real, imaginary, _ = np.linalg.lstsq(basis, pair)[0]
    reference, sensor = real + 1j * imaginary
    if abs(reference) ** 2 / 2 >= PURE * pair[:, 0].var():
        return _Sine(float(hz), reference, sensor, float(pair[:, 1].var()), len(pair))
    return None


def _by_welch(pair: Array, rate_hz: float, frequencies: Sequence[float]) -> list[Point]:
    """The cross spectrum over the reference's spectrum. Linearity is their coherence."""
    from scipy import signal

    length = len(pair) // _WELCH_PARTS
    if length < _SHORTEST_SEGMENT or not np.ptp(pair[:, 0]):
        raise MyodeckError("The reference is flat or too short.", "Drive it with a sine or noise.")
    bins_hz, cross_spectrum = signal.csd(*pair.T, rate_hz, nperseg=length)
    reference_spectrum, sensor_spectrum = signal.welch(pair.T, rate_hz, nperseg=length)[1]
    points = []
    for hz in _wanted(frequencies, bins_hz, rate_hz):
        near = np.abs(bins_hz - hz) <= max(bins_hz[1], hz * _BAND_SHARE)
        cross = cross_spectrum[near].sum()
        drive = reference_spectrum[near].sum()
        power = sensor_spectrum[near].sum()
        coherence = float(abs(cross) ** 2 / ((drive * power) or 1))
        points.append(_point(hz, cross / drive, coherence))
    return points


def _wanted(frequencies: Sequence[float], bins_hz: Array, rate_hz: float) -> list[float]:
    if not frequencies:
        highest_hz = _DEFAULT_SHARE_OF_RATE * rate_hz
        frequencies = np.geomspace(
            bins_hz[_DEFAULT_LOWEST_BIN], highest_hz, _DEFAULT_POINTS
        ).tolist()
    lowest_hz = bins_hz[_LOWEST_BIN]
    if not all(lowest_hz <= hz < rate_hz / 2 for hz in frequencies):
        advice = f"This recording resolves {lowest_hz:.3g} Hz up to {rate_hz / 2:g} Hz."
        raise MyodeckError("A frequency is out of reach.", advice)
    return list(frequencies)
