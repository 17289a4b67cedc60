"""The last few seconds of a source, and a verdict on them."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.errors import DeviceError
from myodeck.core.measures.quality import Verdict, judge
from myodeck.core.signals import Array
from myodeck.core.study.timeline import fit_rate
from myodeck.devices.sources.source import Arrival, SampleSource

_RATE_SECONDS = 1.5
_PATIENCE_S = 3.0


@dataclass(frozen=True)
class StreamCheck:
    """`learnt` holds the options that were found by listening."""

    name: str
    rate: float
    measured_rate: float | None
    samples: int
    channels: tuple[Verdict, ...]
    learnt: dict[str, str]


@dataclass(frozen=True)
class Check:
    ok: bool
    simulated: bool
    streams: tuple[StreamCheck, ...]

    @property
    def verdicts(self) -> list[Verdict]:
        return [verdict for stream in self.streams for verdict in stream.channels]


class Recent:
    """Keeps about `seconds` of each stream. One thread may add while another looks."""

    def __init__(self, source: SampleSource, seconds: float) -> None:
        self._source, self._seconds = source, seconds
        self._kept: list[deque[Arrival]] = [deque() for _ in source.streams]
        self._sizes = [0] * len(source.streams)
        self.counts = [0] * len(source.streams)

    def add(self, arrivals: Sequence[Arrival]) -> None:
        for arrival in arrivals:
            index, kept = arrival.stream, self._kept[arrival.stream]
            kept.append(arrival)
            self._sizes[index] += len(arrival.samples)
            self.counts[index] += len(arrival.samples)
            wanted = self._seconds * self._source.streams[index].rate_hz
            while self._sizes[index] - len(kept[0].samples) >= wanted:
                self._sizes[index] -= len(kept.popleft().samples)

    def samples(self, index: int) -> Array:
        return self._joined(index, list(self._kept[index]))

    def _joined(self, index: int, arrivals: list[Arrival]) -> Array:
        empty = np.empty((0, len(self._source.streams[index].channels)))
        return np.concatenate([empty, *(arrival.samples for arrival in arrivals)])

    def check(self, rates: bool = True) -> Check:
        streams = []
        for index, stream in enumerate(self._source.streams):
            arrivals = list(self._kept[index])
            samples, measured = self._joined(index, arrivals), _rate(arrivals) if rates else None
            lost = sum(arrival.lost for arrival in arrivals[1:])
            verdicts = tuple(judge(samples, stream, lost, measured))
            source = self._source.inputs[index]
            learnt = {} if source.place else dict(source.device.learnt)
            streams.append(
                StreamCheck(stream.name, stream.rate_hz, measured, len(samples), verdicts, learnt)
            )
        ok = all(verdict.level != "fail" for stream in streams for verdict in stream.channels)
        return Check(ok, self._source.simulated, tuple(streams))


def _rate(arrivals: list[Arrival]) -> float | None:
    if len(arrivals) < 3 or arrivals[-1].time_s - arrivals[0].time_s < _RATE_SECONDS:
        return None
    counts = np.cumsum([len(arrival.samples) + arrival.lost for arrival in arrivals])
    return fit_rate(np.column_stack([counts, [arrival.time_s for arrival in arrivals]]))


def check(source: SampleSource, seconds: float) -> Check:
    """Listen for `seconds`, by the sample clock or, for a slow sender, by the host's."""
    recent, wanted = Recent(source, seconds), round(seconds * source.rate_hz)
    deadline = time.monotonic() + seconds + _PATIENCE_S
    while recent.counts[0] < wanted and not source.ended and time.monotonic() < deadline:
        recent.add(source.read(wanted - recent.counts[0]))
    result = recent.check()
    silent = [stream.name for stream in result.streams if not stream.channels]
    if source.trouble or silent:
        title = source.trouble or f"{silent[0]} gave too few samples to judge."
        advice = "Check its cable and power, or listen for more --seconds."
        raise DeviceError(title, "Give a longer file." if source.ended else advice)
    return result


def each_second(source: SampleSource, seconds: float | None) -> Iterator[Check]:
    """A verdict on the last three seconds, once a second."""
    recent, second = Recent(source, 3), max(1, round(source.rate_hz))
    stop, heard = round((seconds or 1e12) * source.rate_hz), time.monotonic()
    while recent.counts[0] < stop and not source.ended:
        due = min(stop, recent.counts[0] + second)
        while recent.counts[0] < due and not source.ended:
            recent.add(source.read(due - recent.counts[0]))
            heard = heard if source.trouble else time.monotonic()
            if time.monotonic() - heard > _PATIENCE_S:
                raise DeviceError(source.trouble, "Check its cable and power.")
        yield recent.check()
