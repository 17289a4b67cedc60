"""The binary frame: sync, value type, channels, counter, values, CRC. See docs/devices.md."""

import re
import struct
import zlib

import numpy as np

from myodeck.core import limits
from myodeck.devices.drivers.chunks import ChunkQueue

_HEADER = struct.Struct("<2sBHI")
_START = re.compile(rb"\xa5\x5a[\x01-\x03]")
_VALUE_TYPES = {1: "<i2", 2: "<i4", 3: "<f4"}
_VALUE_BYTES = {1: 2, 2: 4, 3: 4}
_CRC_BYTES = 4
_CRC_RESIDUE = 0x2144DF1C
"""The CRC-32 of any bytes followed by their own CRC-32."""
COUNTER_SPAN = 1 << 32


def frame_bytes(value_type: int, channels: int) -> int:
    return _HEADER.size + channels * _VALUE_BYTES[value_type] + _CRC_BYTES


def channels_framed(data: bytes) -> int | None:
    """The channel count of the first sound frame in `data`, whatever that count is."""
    for match in _START.finditer(data, 0, len(data) - _HEADER.size):
        _, value_type, channels, _ = _HEADER.unpack_from(data, match.start())
        stop = match.start() + frame_bytes(value_type, min(channels, limits.CHANNELS))
        if zlib.crc32(data[match.start() : stop]) == _CRC_RESIDUE:
            return int(channels)
    return None


def counters_framed(datagram: bytes) -> tuple[int, int] | None:
    """The first and the last counter, if the bytes are whole frames and nothing else."""
    if len(datagram) < _HEADER.size or not _START.match(datagram):
        return None
    _, value_type, channels, first = _HEADER.unpack_from(datagram)
    size = frame_bytes(value_type, channels)
    if len(datagram) % size:
        return None
    return first, _HEADER.unpack_from(datagram, len(datagram) - size)[3]


class FrameParser:
    """Finds sound frames in bytes, however they are split, and counts losses by the counter.

    While `believable_loss` is set, a restart or a greater loss shows that the frames so far
    had lain in a buffer, and they are forgotten.
    """

    def __init__(self, channels: int) -> None:
        self.queue = ChunkQueue(channels)
        self.labels: tuple[str, ...] = ("",) * channels
        self.sample_bytes = 0
        self.believable_loss: float | None = None
        self._channels = channels
        self._start = re.compile(_START.pattern + re.escape(struct.pack("<H", channels)))
        self._tail = b""
        self._counter: int | None = None
        self._value_type = 1
        self._values: list[bytes] = []
        self._lost: list[int] = []

    def feed(self, data: bytes) -> None:
        data = self._tail + data
        self._tail = data[self._scan(data) :]
        self._flush()

    def _scan(self, data: bytes) -> int:
        """Take every whole frame, and return where the next might begin."""
        position = 0
        while match := self._start.search(data, position):
            start = match.start()
            stop = start + frame_bytes(data[start + 2], self._channels)
            if stop > len(data):
                return start
            frame = data[start:stop]
            if zlib.crc32(frame) == _CRC_RESIDUE:
                self._take(frame)
                position = stop
            else:
                position = start + 1
        return max(position, len(data) - _HEADER.size)

    def _take(self, frame: bytes) -> None:
        _, value_type, _, counter = _HEADER.unpack_from(frame)
        if counter == self._counter:
            return
        if value_type != self._value_type:
            self._flush()
        if self._ends_stale_frames(counter):
            self.queue.clear()
            self._values, self._lost, self._counter = [], [], None
        self._values.append(frame[_HEADER.size : -_CRC_BYTES])
        self._lost.append(self._lost_before(counter))
        self._value_type, self._counter, self.sample_bytes = value_type, counter, len(frame)

    def _ends_stale_frames(self, counter: int) -> bool:
        if self.believable_loss is None or self._counter is None:
            return False
        return (counter - self._counter - 1) % COUNTER_SPAN > self.believable_loss

    def _lost_before(self, counter: int) -> int:
        if self._counter is None:
            return 0
        skipped = (counter - self._counter - 1) % COUNTER_SPAN
        restarted = skipped >= COUNTER_SPAN // 2
        return 1 if restarted else skipped

    def _flush(self) -> None:
        if self._values:
            values = np.frombuffer(b"".join(self._values), _VALUE_TYPES[self._value_type])
            self.queue.add(values.reshape(-1, self._channels), np.array(self._lost))
            self._values, self._lost = [], []
