"""A rig with hardware: a thread per device, which reads, watches and reconnects."""

import threading
import time
from collections import deque
from collections.abc import Sequence

from myodeck.devices.base import READ_WAIT_S
from myodeck.devices.sources.source import Arrival, Input, SampleSource
from myodeck.devices.virtual import EndOfStream

STALL_S = 1.0
REOPEN_AFTER_S = 4.0
RETRY_S = 0.5


class DeviceReader(threading.Thread):
    """Nothing that the rest of the program does can delay it."""

    def __init__(self, source: Input, began: float) -> None:
        super().__init__(daemon=True)
        self.input, self._began = source, began
        self.queue: deque[Arrival] = deque()
        self.arrived, self.closing = threading.Event(), threading.Event()
        self.trouble, self.ended = "", False
        self._heard = time.monotonic()
        self._lost = 0

    def run(self) -> None:
        while not self.closing.is_set() and not self.ended:
            try:
                self._read()
            except EndOfStream:
                self.ended = True
            except Exception as error:  # A driver's bug must hold the protocol too.
                self.trouble = " ".join(str(error).splitlines()) or repr(error)
                self._reconnect()
        self.input.device.close()

    def _read(self) -> None:
        chunk, now = self.input.device.read(), time.monotonic()
        self._lost += chunk.lost
        silent_s = now - self._heard - 2 / self.input.raw.rate_hz
        if len(chunk.samples):
            # After a silence, nothing tells whether the device went on counting.
            lost = max(self._lost, bool(self.trouble))
            self.queue.append(Arrival(0, self.input.wiring(chunk.samples), lost, now - self._began))
            self._heard, self._lost, self.trouble = now, 0, ""
            self.arrived.set()
        elif silent_s > STALL_S:
            self.trouble = self.trouble or f"{self.input.device.address.uri} is sending nothing."
            if silent_s > REOPEN_AFTER_S:
                self._reconnect()

    def _reconnect(self) -> None:
        device, before = self.input.device, self.input.raw
        while True:
            device.close()
            if self.closing.wait(RETRY_S):
                return
            try:
                again = device.open()
            except Exception:  # Whatever keeps it away now may have passed by the next try.
                continue
            if (len(again.channels), again.rate_hz) == (len(before.channels), before.rate_hz):
                self._heard = time.monotonic()
                return
            self.trouble = f"{device.address.uri} came back with other settings."


class Threaded(SampleSource):
    hardware = True

    def __init__(self, readers: Sequence[DeviceReader]) -> None:
        super().__init__([reader.input for reader in readers])
        self._readers = sorted(readers, key=lambda reader: -reader.input.raw.rate_hz)

    def read(self, limit: int) -> list[Arrival]:
        first, *others = self._readers
        first.arrived.clear()
        if not first.queue:
            first.arrived.wait(2 * READ_WAIT_S)
        arrivals = []
        while first.queue and limit > 0:
            arrivals.append(self._at_most(first.queue.popleft(), limit))
            limit -= len(arrivals[-1].samples)
        for index, reader in enumerate(others, 1):
            queue = reader.queue
            arrivals += [queue.popleft()._replace(stream=index) for _ in range(len(queue))]
        drained = [reader for reader in self._readers if not reader.queue]
        self.trouble = next((reader.trouble for reader in drained if reader.trouble), "")
        self.ended = any(reader.ended and not reader.queue for reader in drained)
        return arrivals

    def _at_most(self, arrival: Arrival, limit: int) -> Arrival:
        rest = arrival.samples[limit:]
        if not len(rest):
            return arrival
        self._readers[0].queue.appendleft(arrival._replace(samples=rest, lost=0))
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
