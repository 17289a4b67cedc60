"""Butterworth filters and the moving average. Each can also run with zero phase."""

from abc import abstractmethod
from functools import lru_cache
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from myodeck.core.errors import MyodeckError
from myodeck.core.filters.base import Filter, FilterInput, FilterStage
from myodeck.core.settings import Milliseconds, Positive
from myodeck.core.signals import Array, to_samples

DEFAULT_MAINS_HZ = 50.0


@lru_cache(maxsize=256)
def _design(
    band: str, edges_hz: tuple[float, ...], order: int, rate_hz: float
) -> tuple[Array, Array]:
    """Second-order sections, and their state after a long input of ones."""
    from scipy import signal

    nyquist_hz = rate_hz / 2
    if max(edges_hz) >= nyquist_hz or min(edges_hz) <= 0:
        raise MyodeckError(
            f"A filter edge at {max(edges_hz):g} Hz cannot work at a rate of {rate_hz:g} Hz.",
            f"Keep its edges above 0 and below Nyquist ({nyquist_hz:g} Hz), or remove the filter.",
        )
    edges = edges_hz if len(edges_hz) > 1 else edges_hz[0]
    sections = signal.butter(order, edges, band, fs=rate_hz, output="sos")
    return sections, signal.sosfilt_zi(sections)


class Butterworth:
    """Starts from the level of the first sample, so an offset causes no transient."""

    def __init__(self, band: str, edges_hz: tuple[float, ...], order: int, rate_hz: float) -> None:
        """`band` is lowpass, highpass, bandpass or bandstop."""
        from scipy import signal

        self._signal = signal
        self._sections, self._settled = _design(band, edges_hz, order, rate_hz)
        self._state: Array | None = None

    def __call__(self, chunk: Array) -> Array:
        if self._state is None:
            self._state = self._settled[..., None] * chunk[0]
        filtered, self._state = self._signal.sosfilt(self._sections, chunk, axis=0, zi=self._state)
        return np.asarray(filtered)

    def zero_phase(self, trial: Array) -> Array:
        """Forward and backward, with scipy's usual padding where the trial is long enough."""
        usual_padding = 3 * (2 * len(self._sections) + 1)
        padding = min(len(trial) - 1, usual_padding)
        return np.asarray(self._signal.sosfiltfilt(self._sections, trial, axis=0, padlen=padding))

    def mirrored(self, trial: Array, margin: int) -> Array:
        """Forward and backward, with `margin` samples mirrored at each end. Unlike the usual
        padding, this does not pin the result to the first and last sample."""
        rows = trial.T
        before, after = rows[:, margin:0:-1], rows[:, -2 : -margin - 2 : -1]
        rows = np.concatenate([before, rows, after], axis=1)
        for _ in ("forward", "backward"):
            level = rows[:, : margin + 1].mean(axis=1)
            state = self._settled[:, None] * level[:, None]
            rows = self._signal.sosfilt(self._sections, rows, zi=state)[0][:, ::-1]
        return np.asarray(rows[:, margin : margin + len(trial)].T)


class MovingAverage:
    """The mean of the last `length` samples. Before the start, the first sample stands in."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._tail: Array | None = None

    def __call__(self, chunk: Array) -> Array:
        if self._tail is None:
            self._tail = np.repeat(chunk[:1], self._length, axis=0)
        joined = np.concatenate([self._tail, chunk])
        self._tail = joined[-self._length :]
        offset = joined[0]  # Taken out of the running sum, which would lose precision to it.
        sums = (joined - offset).cumsum(axis=0)
        return np.asarray(offset + (sums[self._length :] - sums[: len(chunk)]) / self._length)

    def zero_phase(self, trial: Array) -> Array:
        delay = (self._length - 1) // 2
        padded = np.pad(trial, ((0, delay), (0, 0)), mode="edge")
        return MovingAverage(self._length)(padded)[delay:]


class LinearFilter(Filter):
    zero_phase: bool = False

    @abstractmethod
    def build(self, rate_hz: float) -> Butterworth | MovingAverage: ...

    @property
    def causal(self) -> bool:
        return not self.zero_phase

    def start(self, signal: FilterInput) -> FilterStage:
        stage = self.build(signal.rate_hz)
        return stage.zero_phase if self.zero_phase else stage


class ButterworthFilter(LinearFilter):
    order: int = Field(4, ge=1, le=12)

    @property
    def design(self) -> str:
        return f"Butterworth of order {self.order}"


class HighPass(ButterworthFilter):
    type = "highpass"
    hz: Positive

    def build(self, rate_hz: float) -> Butterworth:
        return Butterworth("highpass", (self.hz,), self.order, rate_hz)

    def describe(self) -> str:
        return f"high-pass at {self.hz:g} Hz, {self.design}"


class LowPass(ButterworthFilter):
    type = "lowpass"
    hz: Positive

    def build(self, rate_hz: float) -> Butterworth:
        return Butterworth("lowpass", (self.hz,), self.order, rate_hz)

    def describe(self) -> str:
        return f"low-pass at {self.hz:g} Hz, {self.design}"


class BandPass(ButterworthFilter):
    type = "bandpass"
    low_hz: Positive
    high_hz: Positive

    @model_validator(mode="after")
    def _edges_in_order(self) -> Self:
        if self.low_hz >= self.high_hz:
            raise ValueError("low_hz must be below high_hz.")
        return self

    def build(self, rate_hz: float) -> Butterworth:
        return Butterworth("bandpass", (self.low_hz, self.high_hz), self.order, rate_hz)

    def describe(self) -> str:
        return f"band-pass of {self.low_hz:g} to {self.high_hz:g} Hz, {self.design}"


class Notch(ButterworthFilter):
    """With no `hz`, it lies at the method's `mains_hz`."""

    type = "notch"
    hz: Positive | None = None
    width_hz: Positive = 4.0

    @property
    def centre_hz(self) -> float:
        return self.hz or DEFAULT_MAINS_HZ

    def for_mains(self, mains_hz: float) -> "Notch":
        return self.model_copy(update={"hz": self.hz or mains_hz})

    def build(self, rate_hz: float) -> Butterworth:
        edges_hz = (self.centre_hz - self.width_hz / 2, self.centre_hz + self.width_hz / 2)
        return Butterworth("bandstop", edges_hz, self.order, rate_hz)

    def describe(self) -> str:
        return f"notch at {self.centre_hz:g} Hz, {self.width_hz:g} Hz wide, {self.design}"


class Average(LinearFilter):
    type = "average"
    length_ms: Milliseconds

    def build(self, rate_hz: float) -> MovingAverage:
        return MovingAverage(to_samples(self.length_ms, rate_hz))

    def describe(self) -> str:
        return f"moving average of {self.length_ms:g} ms"
