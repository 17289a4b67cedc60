"""A sensor's gain, phase and linearity against a reference, per frequency."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from myodeck.core.errors import MyodeckError, unknown
from myodeck.core.formats.recording import Recording
from myodeck.core.signals import Array

SAME_FREQUENCY = 0.04
PURE = 0.98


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


class _Sine(NamedTuple):
    hz: float
    reference: complex
    sensor: complex
    sensor_power: float
    samples: int


def measure_response(
    recording: Recording, sensor: str, reference: str, frequencies: Sequence[float] = ()
) -> Response:
    """From the steady sines in the reference or, where there are none, by Welch's method."""
    owners = {c.name: stream for stream in recording.streams for c in stream.channels}
    for name in {sensor, reference} - owners.keys():
        raise unknown("channel", name, owners)
    stream = owners[sensor]
    if owners[reference] is not stream or stream.rate_hz is None:
        title = "The two channels need one known rate."
        raise MyodeckError(title, "Record them with one device, or give --rate HZ.")
    columns = [[c.name for c in stream.channels].index(name) for name in (reference, sensor)]
    parts = [np.nan_to_num(part) for part in np.split(stream.samples[:, columns], stream.gaps)]
    points, drive = _by_sines(parts, stream.rate_hz), "sines"
    if frequencies or not points:
        points, drive = _by_welch(max(parts, key=len), stream.rate_hz, frequencies), "broadband"
    unit = "/".join(stream.channels[column].unit or "1" for column in reversed(columns))
    simulated = recording.labels.get("simulated") == "true"
    return Response(sensor, reference, unit, drive, simulated, tuple(points))


def _point(hz: float, transfer: complex, linearity: float) -> Point:
    return Point(hz, abs(transfer), float(np.angle(transfer, deg=True)), linearity)


def _by_sines(parts: list[Array], rate_hz: float) -> list[Point]:
    """Steps at one frequency are pooled, so a gain that varies with amplitude is not linear."""
    fits = [
        _fit(part[a:b], hz, rate_hz) for part in parts for a, b, hz in _steps(part[:, 0], rate_hz)
    ]
    pure = sorted((fit for fit in fits if fit), key=lambda fit: fit.hz)
    if sum(fit.samples for fit in pure) < 0.2 * sum(map(len, parts)):
        return []
    groups: dict[float, list[_Sine]] = defaultdict(list)
    for fit in pure:
        groups[next((f for f in groups if fit.hz < f * (1 + SAME_FREQUENCY)), fit.hz)].append(fit)
    points = []
    for hz, group in groups.items():
        _, x, y, power, count = map(np.array, zip(*group, strict=True))
        cross, drive = (count * y * x.conj()).sum(), (count * abs(x) ** 2).sum()
        explained = abs(cross) ** 2 / drive / 2 / ((count * power).sum() or 1)
        points.append(_point(hz, cross / drive, min(1.0, float(explained))))
    return points


def _steps(x: Array, rate_hz: float) -> list[tuple[int, int, float]]:
    """Stretches of whole cycles of equal length, found from upward crossings of the mean."""
    x = x - x.mean() if len(x) else x
    clear = np.flatnonzero(np.abs(x) > 0.03 * np.abs(x).max(initial=0))
    rises = np.flatnonzero(np.diff(np.sign(x[clear])) > 0)
    low, high = clear[rises], clear[rises + 1]
    crossings = low + (high - low) * x[low] / (x[low] - x[high])
    periods = np.diff(crossings)
    edges = np.flatnonzero(np.abs(np.diff(np.log(periods))) > SAME_FREQUENCY) + 1
    steps = []
    for first, last in zip([0, *edges], [*edges, len(periods)], strict=True):
        first += (last - first) // 4  # The sensor is still settling after a change.
        if last - first >= 2:
            start, stop = crossings[first], crossings[last]
            steps.append((round(start), round(stop), rate_hz * (last - first) / (stop - start)))
    return steps


def _fit(pair: Array, hz: float, rate_hz: float) -> _Sine | None:
    angles = 2 * np.pi * hz * np.arange(len(pair)) / rate_hz
    basis = np.column_stack([np.cos(angles), -np.sin(angles), np.ones(len(pair))])
    weights = np.linalg.lstsq(basis, pair)[0]
    x, y = weights[0] + 1j * weights[1]
    pure = abs(x) ** 2 / 2 >= PURE * pair[:, 0].var()
    return _Sine(float(hz), x, y, float(pair[:, 1].var()), len(pair)) if pure else None


def _by_welch(pair: Array, rate_hz: float, frequencies: Sequence[float]) -> list[Point]:
    from scipy import signal

    length = len(pair) // 8
    if length < 16 or not np.ptp(pair[:, 0]):
        raise MyodeckError("The reference is flat or too short.", "Drive it with a sine or noise.")
    hz, cross = signal.csd(*pair.T, rate_hz, nperseg=length)
    drive, power = signal.welch(pair.T, rate_hz, nperseg=length)[1]
    wanted = np.array(frequencies or np.geomspace(hz[4], 0.4 * rate_hz, 12))
    if not np.all((wanted >= hz[2]) & (wanted < rate_hz / 2)):
        advice = f"This recording resolves {hz[2]:.3g} Hz up to {rate_hz / 2:g} Hz."
        raise MyodeckError("A frequency is out of reach.", advice)
    points = []
    for centre in wanted.tolist():
        near = np.abs(hz - centre) <= max(hz[1], centre / 100)
        xy, xx, yy = cross[near].sum(), drive[near].sum(), power[near].sum()
        points.append(_point(centre, xy / xx, float(abs(xy) ** 2 / ((xx * yy) or 1))))
    return points
