"""Filters that take chunks and carry their state, so that any chunking gives the same output."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.pipeline.method import FilterSpec
from myodeck.core.signals import Array, Channel, to_samples, volts_per

Filter = Callable[[Array], Array]
"""Takes a chunk of at least one sample and leaves it unchanged."""


@lru_cache(maxsize=256)
def _butterworth(kind: str, hz: tuple[float, ...], order: int, rate_hz: float) -> tuple[Array, ...]:
    from scipy import signal

    if max(hz) >= rate_hz / 2 or min(hz) <= 0:
        raise MyodeckError(
            f"A filter edge at {max(hz):g} Hz cannot work at a rate of {rate_hz:g} Hz.",
            f"Keep its edges above 0 and below Nyquist ({rate_hz / 2:g} Hz), or remove the filter.",
        )
    sections = signal.butter(order, hz if len(hz) > 1 else hz[0], kind, fs=rate_hz, output="sos")
    return sections, signal.sosfilt_zi(sections)


class Butterworth:
    """Starts from the level of the first sample, so an offset causes no transient."""

    def __init__(self, kind: str, hz: tuple[float, ...], order: int, rate_hz: float) -> None:
        from scipy import signal

        self._signal = signal
        self._sections, self._settled = _butterworth(kind, hz, order, rate_hz)
        self._state: Array | None = None

    def __call__(self, chunk: Array) -> Array:
        if self._state is None:
            self._state = self._settled[..., None] * chunk[0]
        filtered, self._state = self._signal.sosfilt(self._sections, chunk, axis=0, zi=self._state)
        return np.asarray(filtered)

    def zero_phase(self, trial: Array) -> Array:
        padding = min(len(trial) - 1, 3 * (2 * len(self._sections) + 1))
        return np.asarray(self._signal.sosfiltfilt(self._sections, trial, axis=0, padlen=padding))


class MovingAverage:
    def __init__(self, length: int) -> None:
        self._length = length
        self._tail: Array | None = None

    def __call__(self, chunk: Array) -> Array:
        if self._tail is None:
            self._tail = np.repeat(chunk[:1], self._length, axis=0)
        joined = np.concatenate([self._tail, chunk])
        self._tail = joined[-self._length :]
        sums = (joined - joined[0]).cumsum(axis=0)
        return np.asarray(joined[0] + (sums[self._length :] - sums[: len(chunk)]) / self._length)

    def zero_phase(self, trial: Array) -> Array:
        delay = (self._length - 1) // 2
        padded = np.pad(trial, ((0, delay), (0, 0)), mode="edge")
        return MovingAverage(self._length)(padded)[delay:]


def dead_zone(chunk: Array, threshold: Array) -> Array:
    return np.asarray(chunk - np.clip(chunk, -threshold, threshold))


class Integrator:
    """A trapezoid integral that goes back to zero whenever its input is negative."""

    def __init__(self, rate_hz: float, width: int) -> None:
        self._half_step_s = 0.5 / rate_hz
        self._last, self._total = np.zeros((2, 1, width))

    def __call__(self, chunk: Array) -> Array:
        areas = (chunk + np.concatenate([self._last, chunk[:-1]])) * self._half_step_s
        running = self._total + areas.cumsum(axis=0)
        resets = np.where(chunk < 0, np.arange(len(chunk))[:, None], -1)
        latest = np.maximum.accumulate(resets, axis=0)
        totals = running - np.where(latest < 0, 0, np.take_along_axis(running, latest, axis=0))
        self._last, self._total = chunk[-1:].copy(), totals[-1:].copy()
        return np.asarray(totals)


def _in_own_unit(spec: FilterSpec, channel: Channel) -> float:
    """A threshold in volts is converted for a channel in millivolts."""
    given, own = volts_per(spec.unit or ""), volts_per(channel.unit)
    return (spec.threshold or 0) * (given / own if given and own else 1)


def build_filter(
    spec: FilterSpec, channels: list[Channel], rate_hz: float, mains_hz: float, mvc: Array
) -> Filter:
    linear: Butterworth | MovingAverage
    match spec.type:
        case "rectify":
            return np.abs
        case "dead_zone":
            return partial(dead_zone, threshold=np.array([_in_own_unit(spec, c) for c in channels]))
        case "integrate":
            return Integrator(rate_hz, len(channels))
        case "mvc":
            return partial(np.multiply, 1 / mvc)
        case "average":
            linear = MovingAverage(to_samples(spec.length_ms or 0, rate_hz))
        case "notch":
            hz, half = spec.hz or mains_hz, spec.width_hz / 2
            linear = Butterworth("bandstop", (hz - half, hz + half), spec.order, rate_hz)
        case _:
            edges = tuple(hz for hz in (spec.hz, spec.low_hz, spec.high_hz) if hz)
            linear = Butterworth(spec.type, edges, spec.order, rate_hz)
    return linear.zero_phase if spec.zero_phase else linear
