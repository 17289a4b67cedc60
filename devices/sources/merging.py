"""Live streams as one, the way a stored session is read: slower streams hold their sample."""

from collections.abc import Sequence

import numpy as np

from myodeck.core.signals import Array, Stream
from myodeck.devices.sources.source import Arrival

_MOST_LAG_S = 0.1


class _Held:
    def __init__(self, stream: Stream, clock_hz: float) -> None:
        self._ratio, self._slack = stream.rate_hz / clock_hz, 1 + _MOST_LAG_S * stream.rate_hz
        self.samples = np.empty((0, len(stream.channels)))
        self._dropped = self._shift = 0

    def add(self, arrival: Arrival) -> None:
        self.samples = np.concatenate([self.samples, arrival.samples])
        self._dropped += arrival.lost

    def at(self, start: int, count: int, upto: int, adrift: bool) -> Array:
        """Clocks drift apart, so the place is moved on when samples pile up or run out."""
        ahead = self._dropped + len(self.samples) - 1 - (int(upto * self._ratio) + self._shift)
        if ahead > self._slack or ahead < -1 or adrift:
            self._shift += ahead
        rows = np.floor(np.arange(start, start + count) * self._ratio + 1e-3).astype(int)
        rows = np.clip(rows + self._shift - self._dropped, 0, len(self.samples) - 1)
        held: Array = self.samples[rows]
        self.samples, self._dropped = self.samples[rows[-1] :], self._dropped + int(rows[-1])
        return held


class Merger:
    def __init__(self, streams: Sequence[Stream]) -> None:
        self._others = [_Held(stream, streams[0].rate_hz) for stream in streams[1:]]
        self._count = 0
        self._gap = self._adrift = False

    def push(self, arrivals: Sequence[Arrival]) -> list[tuple[Array, bool]]:
        """Chunks of all channels, each with whether a gap comes before it."""
        for arrival in arrivals:
            self._adrift |= arrival.lost == 1  # That is how a loss of unknown size is told.
            if arrival.stream:
                self._others[arrival.stream - 1].add(arrival)
                self._gap |= bool(arrival.lost)
        own = [arrival for arrival in arrivals if not arrival.stream]
        chunks, upto = [], self._count + sum(len(a.samples) + a.lost for a in own)
        for _, samples, lost, _ in own:
            self._count += lost
            if all(len(held.samples) for held in self._others):
                parts = [h.at(self._count, len(samples), upto, self._adrift) for h in self._others]
                chunks.append((np.hstack([samples, *parts]), self._gap or bool(lost)))
                self._gap = self._adrift = False
            self._count += len(samples)
        return chunks
