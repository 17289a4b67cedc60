"""Notices a device that, while it is used, does not keep the rate that it is taken to have."""

from collections.abc import Sequence

import numpy as np

from myodeck.core.measures.quality import RATE_TOLERANCE
from myodeck.core.signals import Stream
from myodeck.core.study.timeline import fit_rate
from myodeck.devices.sources.source import Arrival

SPAN_S = 4.0
"""The rate is measured over spans this long, which hold several of a radio's slowest bursts."""
FEWEST_READINGS = 3


class PaceWatch:
    def __init__(self, streams: Sequence[Stream]) -> None:
        self._paces = [_Pace(stream) for stream in streams]

    def add(self, arrivals: Sequence[Arrival]) -> list[str]:
        """Gives a warning for each stream that has just been found off its rate."""
        found = (self._paces[arrival.stream].add(arrival) for arrival in arrivals)
        return [warning for warning in found if warning]


class _Pace:
    """One hold-up bends one span's rate, so two spans in a row must agree before it warns."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._count = 0
        self._readings: list[tuple[int, float]] = []
        self._last_hz = stream.rate_hz
        self._has_warned = False

    def add(self, arrival: Arrival) -> str | None:
        if arrival.lost:  # A gap may be longer than the samples that are known to be lost.
            self._readings.clear()
        if not len(arrival.samples):
            return None
        self._count += len(arrival.samples)
        self._readings.append((self._count, arrival.time_s))
        if len(self._readings) < FEWEST_READINGS or arrival.time_s - self._readings[0][1] < SPAN_S:
            return None
        measured_hz = fit_rate(np.array(self._readings))
        self._readings.clear()
        return self._judge(measured_hz)

    def _judge(self, measured_hz: float) -> str | None:
        rate_hz, before_hz = self._stream.rate_hz, self._last_hz
        self._last_hz = measured_hz
        if not _differ(measured_hz, rate_hz):
            self._has_warned = self._has_warned and _differ(before_hz, rate_hz)
            return None
        if self._has_warned or _differ(measured_hz, before_hz) or not _differ(before_hz, rate_hz):
            return None
        self._has_warned = True
        return (
            f"{self._stream.name} is sending {measured_hz:,.0f} samples a second, not "
            f"{rate_hz:,g}, so times, filters and decisions are wrong. Stop, and run "
            "`myodeck check` with no rate=."
        )


def _differ(rate_hz: float, reference_hz: float) -> bool:
    return abs(rate_hz / reference_hz - 1) > RATE_TOLERANCE
