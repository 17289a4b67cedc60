"""Filters that reshape the amplitude: rectifying, a dead zone, integrating, and the MVC."""

from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from myodeck.core.filters.base import Filter, FilterInput, FilterStage
from myodeck.core.signals import Array, Channel, volts_per


class Rectify(Filter):
    type = "rectify"

    def start(self, signal: FilterInput) -> FilterStage:
        return np.abs

    def describe(self) -> str:
        return "rectification"


class RemoveMean(Filter):
    """Takes away a converter's offset, or gravity. It needs the whole trial."""

    type = "remove_mean"

    @property
    def causal(self) -> bool:
        return False

    def start(self, signal: FilterInput) -> FilterStage:
        return _less_the_mean

    def describe(self) -> str:
        return "removal of the trial's mean"


def _less_the_mean(trial: Array) -> Array:
    return np.asarray(trial - np.ones(len(trial)) @ trial / len(trial))


def _shrink(chunk: Array, thresholds: Array) -> Array:
    return np.asarray(chunk - np.clip(chunk, -thresholds, thresholds))


class DeadZone(Filter):
    """Shrinks each sample toward zero by `threshold`."""

    type = "dead_zone"
    threshold: float = Field(ge=0)
    unit: Literal["V", "mV", "uV"] | None = None

    def start(self, signal: FilterInput) -> FilterStage:
        thresholds = [self._in_unit_of(channel) for channel in signal.channels]
        return partial(_shrink, thresholds=np.array(thresholds))

    def _in_unit_of(self, channel: Channel) -> float:
        """A threshold in volts is converted for a channel in millivolts."""
        given = volts_per(self.unit or "")
        own = volts_per(channel.unit)
        return self.threshold * (given / own if given and own else 1)

    def describe(self) -> str:
        return f"dead zone of {self.threshold:g} {self.unit or ''}".strip()


class Integrator:
    """A trapezoid integral that goes back to zero whenever its input is negative."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._half_step_s = 0.5 / rate_hz
        self._last_sample = np.zeros((1, channels))
        self._total = np.zeros((1, channels))

    def __call__(self, chunk: Array) -> Array:
        previous = np.concatenate([self._last_sample, chunk[:-1]])
        areas = (chunk + previous) * self._half_step_s
        running = self._total + areas.cumsum(axis=0)
        resets = np.where(chunk < 0, np.arange(len(chunk))[:, None], -1)
        latest_reset = np.maximum.accumulate(resets, axis=0)
        at_reset = np.take_along_axis(running, latest_reset, axis=0)
        totals = running - np.where(latest_reset < 0, 0, at_reset)
        self._last_sample = chunk[-1:].copy()
        self._total = totals[-1:].copy()
        return np.asarray(totals)


class Integrate(Filter):
    type = "integrate"

    def start(self, signal: FilterInput) -> FilterStage:
        return Integrator(signal.rate_hz, len(signal.channels))

    def describe(self) -> str:
        return "trapezoid integration, reset below zero"


class ShareOfMvc(Filter):
    """Divides by what the filters before it give during the maximal voluntary contraction."""

    type = "mvc"
    measure: Literal["rms", "peak"] = "rms"

    def start(self, signal: FilterInput) -> FilterStage:
        return partial(np.multiply, 1 / signal.mvc)

    def describe(self) -> str:
        return f"division by the {self.measure} value of the MVC"
