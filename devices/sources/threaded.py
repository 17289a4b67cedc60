"""A rig with hardware: a thread per device, which reads, watches and reconnects."""

import threading
import time
from collections import deque
from collections.abc import Sequence

from myodeck.core.measures.quality import RATE_TOLERANCE
from myodeck.core.signals import Stream
from myodeck.devices.base import READ_WAIT_S, Chunk
from myodeck.devices.sources.source import Arrival, Input, SampleSource, fastest_first
from myodeck.devices.virtual import EndOfStream

STALL_S = 1.0
REOPEN_AFTER_S = 4.0
RETRY_S = 0.5
_LONGEST_BUSY_READ_S = 0.1
"""If a read that gave samples took longer, this process was held up, and no device is to blame."""


class Feed:
    """One stream's arrivals, on their way from its device's thread."""

    def __init__(self, source: Input, began: float) -> None:
        self.input, self._began = source, began
        self.queue: deque[Arrival] = deque()
        self.arrived = threading.Event()
        self.trouble = ""
        self.silent_s = 0.0
        self._lost = 0
        self._due_at = began

    def add(self, chunk: Chunk, now: float) -> None:
        self._lost += chunk.lost
        if not len(chunk.samples):
            return
        # After a silence, nothing tells whether the device went on counting.
        lost = max(self._lost, 1 if self.trouble else 0)
        self._due_at = self._next_due_at(chunk, now)
        samples = self.input.wiring(chunk.samples)
        self.queue.append(Arrival(0, samples, lost, self._due_at - self._began))
        self.silent_s, self._lost, self.trouble = 0.0, 0, ""
        self.arrived.set()

    def _next_due_at(self, chunk: Chunk, now: float) -> float:
        """A clock reading is the time at which the sample after the chunk is due."""
        rate_hz = self.input.raw.rate_hz
        if chunk.taken_at is not None:
            return chunk.taken_at + 1 / rate_hz
        # A counter that goes wild may claim any loss, so this goes no further back than the last.
        return min(now, max(self._due_at, now - chunk.followed_by / rate_hz))

    @property
    def overdue_s(self) -> float:
        return self.silent_s - 2 / self.input.raw.rate_hz


class DeviceReader(threading.Thread):
    """Nothing that the rest of the program does can delay it."""

    def __init__(self, inputs: Sequence[Input], began: float) -> None:
        super().__init__(daemon=True)
        self.feeds = [Feed(source, began) for source in inputs]
        self.closing = threading.Event()
        self.ended = False
        self._device = inputs[0].device
        self._device.cancelled = self.closing
        self._read_at = time.monotonic()

    def run(self) -> None:
        while not self.closing.is_set() and not self.ended:
            try:
                self._read()
            except EndOfStream:
                self.ended = True
            except Exception as error:  # A driver's bug must hold the protocol too.
                self._report(" ".join(str(error).splitlines()) or repr(error))
                self._reconnect()
        self._device.close()

    def _read(self) -> None:
        chunk, now = self._device.read(), time.monotonic()
        waited_s, self._read_at = now - self._read_at, now
        for feed in self.feeds:
            feed.silent_s += min(waited_s, _LONGEST_BUSY_READ_S) if len(chunk.samples) else waited_s
        if chunk.stream < len(self.feeds):
            self.feeds[chunk.stream].add(chunk, now)
        self._watch()

    def _watch(self) -> None:
        uri = self._device.address.uri
        for place, feed in enumerate(self.feeds):
            if feed.overdue_s > STALL_S and not feed.trouble:
                silent = f"The stream {feed.input.raw.name} of {uri}" if place else uri
                feed.trouble = f"{silent} is sending nothing."
        if any(feed.overdue_s > REOPEN_AFTER_S for feed in self.feeds):
            self._report(next(feed.trouble for feed in self.feeds if feed.trouble))
            self._reconnect()

    def _report(self, trouble: str) -> None:
        for feed in self.feeds:
            feed.trouble = trouble

    def _reconnect(self) -> None:
        device = self._device
        while True:
            device.close()
            if self.closing.wait(RETRY_S):
                return
            try:
                again = [device.open(), *device.aux_streams]
            except Exception:  # Whatever keeps it away now may have passed by the next try.
                continue
            if self._is_as_before(again):
                self._read_at = time.monotonic()
                for feed in self.feeds:
                    feed.silent_s = 0.0
                return
            self._report(f"{device.address.uri} came back with other settings.")

    def _is_as_before(self, streams: Sequence[Stream]) -> bool:
        tolerance = RATE_TOLERANCE if "rate" in self._device.learnt else 0
        for feed, stream in zip(self.feeds, streams, strict=False):
            before = feed.input.raw
            same_rate = abs(stream.rate_hz / before.rate_hz - 1) <= tolerance
            names = [[channel.name for channel in each.channels] for each in (before, stream)]
            if not same_rate or names[0] != names[1]:
                return False
        return len(streams) >= len(self.feeds)


class Threaded(SampleSource):
    hardware = True

    def __init__(self, readers: Sequence[DeviceReader]) -> None:
        feeds = [feed for reader in readers for feed in reader.feeds]
        super().__init__([feed.input for feed in feeds])
        self._readers = readers
        self._feeds = sorted(feeds, key=lambda feed: fastest_first(feed.input))

    def read(self, limit: int) -> list[Arrival]:
        first, *others = self._feeds
        first.arrived.clear()
        if not first.queue:
            first.arrived.wait(2 * READ_WAIT_S)
        arrivals = []
        while first.queue and limit > 0:
            arrivals.append(self._at_most(first.queue.popleft(), limit))
            limit -= len(arrivals[-1].samples)
        for index, feed in enumerate(others, 1):
            queue = feed.queue
            arrivals += [queue.popleft()._replace(stream=index) for _ in range(len(queue))]
        drained = [feed for feed in self._feeds if not feed.queue]
        self.trouble = next((feed.trouble for feed in drained if feed.trouble), "")
        self.ended = any(reader.ended and not reader.feeds[0].queue for reader in self._readers)
        return arrivals

    def _at_most(self, arrival: Arrival, limit: int) -> Arrival:
        rest = arrival.samples[limit:]
        if not len(rest):
            return arrival
        self._feeds[0].queue.appendleft(arrival._replace(samples=rest, lost=0))
        taken_s = arrival.time_s - len(rest) / self.rate_hz
        return arrival._replace(samples=arrival.samples[:limit], time_s=taken_s)

    def close(self) -> None:
        stop(self._readers)


def stop(readers: Sequence[DeviceReader]) -> None:
    """Each thread closes its own device. One that is stuck in a driver is left behind."""
    for reader in readers:
        reader.closing.set()
    for reader in readers:
        reader.join(1.0)
