"""A data port of the Trigno Control Utility: rows of float32, with no header and no counter."""

import time
from collections.abc import Sequence

import numpy as np

from myodeck.core.signals import Array, Stream
from myodeck.devices.drivers import rates
from myodeck.devices.drivers.chunks import ChunkQueue
from myodeck.devices.drivers.network.sockets import Connection
from myodeck.devices.drivers.trigno.sensors import Column

_VALUE = np.dtype("<f4")


class DataPort:
    """Keeps whole rows while the sensors and the rate are found, and then queues the chosen."""

    def __init__(self, connection: Connection, width: int) -> None:
        self._connection, self._width = connection, width
        self._tail = b""
        self._places: list[int] = []
        self.heard: Array = np.empty((0, width), _VALUE)
        self.meter = rates.RateMeter()
        self.queue = ChunkQueue(0)

    def listen(self) -> None:
        rows = self._rows()
        if len(rows):
            self.heard = np.concatenate([self.heard, rows])
            self.meter.note(len(self.heard), time.monotonic())

    def measured_hz(self, frame_s: float, whole_within: float) -> float:
        measured_hz = self.meter.rate_hz()
        whole_hz = round(measured_hz * frame_s) / frame_s
        if abs(whole_hz / measured_hz - 1) <= whole_within:
            return round(whole_hz, 6)
        return rates.rounded(measured_hz)

    def choose(self, columns: Sequence[Column], name: str, rate_hz: float, stream: int) -> Stream:
        self._places = [column.place for column in columns]
        self.queue = ChunkQueue(len(columns), stream)
        self.queue.add(self.heard[:, self._places])
        self.heard = self.heard[:0].copy()
        return Stream(name, rate_hz, tuple(column.channel for column in columns))

    def read(self) -> None:
        """A port that is not wanted is emptied too, or the server would wait for it."""
        rows = self._rows()
        if self._places:
            self.queue.add(rows[:, self._places])

    def _rows(self) -> Array:
        data = self._tail + self._connection.receive(0)
        whole = len(data) - len(data) % (self._width * _VALUE.itemsize)
        self._tail = data[whole:]
        return np.frombuffer(data[:whole], _VALUE).reshape(-1, self._width)
