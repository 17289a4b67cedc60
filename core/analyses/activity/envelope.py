"""From samples to an envelope, in the way that suits each sort of channel."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.filters.linear import Butterworth
from myodeck.core.signals import Array, Channel, to_samples

Form = Literal["raw", "level", "swing"]
"""Raw EMG; an envelope or a force, which is a level already; a film or an accelerometer."""

ORDER_EACH_WAY = 2
"""Run forward and backward, this makes the fourth order that papers state."""

MIRROR_MS = 200
"""A filter starts from a mirror image this long, or one stray sample at an end would be a peak."""


@dataclass(frozen=True)
class Filters:
    """In Hz: the band that is kept of raw EMG, and the low-pass that gives the envelope."""

    low_hz: float = 10.0
    high_hz: float = 450.0
    smooth_hz: float = 6.0

    def __post_init__(self) -> None:
        if not (0 < self.low_hz < self.high_hz and self.smooth_hz > 0):
            raise MyodeckError(
                f"A band of {self.low_hz:g} to {self.high_hz:g} Hz with a low-pass at "
                f"{self.smooth_hz:g} Hz cannot work.",
                "Give frequencies above 0, with the band's lower edge first.",
            )

    def band(self, rate_hz: float) -> tuple[float, ...]:
        """The edges that lie below Nyquist."""
        return tuple(edge for edge in (self.low_hz, self.high_hz) if edge < rate_hz / 2)

    def describe(self, form: Form, rate_hz: float) -> str:
        """The steps, as words for a paper."""
        band = self.band(rate_hz)
        steps = ["less the resting level" if form == "level" else "less the mean"]
        if form == "raw" and len(band) == 2:
            steps.append(f"band-passed from {self.low_hz:g} to {self.high_hz:g} Hz")
        elif form == "raw" and band:
            steps.append(f"high-passed at {self.low_hz:g} Hz")
        if form != "level":
            steps.append("rectified")
        if self.smooth_hz < rate_hz / 2:
            steps.append(f"low-passed at {self.smooth_hz:g} Hz")
        return ", ".join(steps)

    def cleaned(self, samples: Array, form: Form, rate_hz: float) -> Array:
        """The signal before it is rectified. Both are (samples, channels); a level is unchanged."""
        if form == "level":
            return samples
        centred = samples - samples.mean(axis=0)
        band = self.band(rate_hz)
        if form == "swing" or not band:
            return np.asarray(centred)
        sort = "bandpass" if len(band) == 2 else "highpass"
        return _zero_phase(centred, sort, band, rate_hz)

    def envelope(self, cleaned: Array, form: Form, rate_hz: float) -> Array:
        size = cleaned if form == "level" else np.abs(cleaned)
        if self.smooth_hz >= rate_hz / 2:
            return size
        return _zero_phase(size, "lowpass", (self.smooth_hz,), rate_hz)


def form_of(channel: Channel) -> Form:
    if channel.kind == "fmg" or channel.envelope:
        return "level"
    return "raw" if channel.kind == "emg" else "swing"


def _zero_phase(samples: Array, sort: str, edges_hz: tuple[float, ...], rate_hz: float) -> Array:
    margin = min(to_samples(MIRROR_MS, rate_hz), len(samples) - 1)
    return Butterworth(sort, edges_hz, ORDER_EACH_WAY, rate_hz).mirrored(samples, margin)
