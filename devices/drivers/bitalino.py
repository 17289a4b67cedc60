"""The driver for `bitalino:PORT`."""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from myodeck.core.errors import DeviceError
from myodeck.core.signals import Array, Channel, Stream, named_channel
from myodeck.devices.address import Address
from myodeck.devices.base import Chunk, Device
from myodeck.devices.drivers.chunks import ChunkQueue
from myodeck.devices.drivers.common import check_wanted, fault, not_open, numbers_option
from myodeck.devices.drivers.serial.port import Port

ANSWER_S = 4.0
COMMAND_GAP_S = 0.1
"""The board misses a command that follows another any sooner."""
_BAUD = 115_200
_RATES = ("1", "10", "100", "1000")
_STOP, _START, _SET_RATE, _VERSION = 0x00, 0x01, 0x03, 0x07
_BITS = (10, 10, 10, 10, 6, 6)
"""By a channel's place in the frame, whichever input it is."""
_HEAD_BITS = 12  # A counter, a CRC and the digital lines, with four bits each.
_COUNTER_SPAN = 16
_EMG_SPAN_MV = 3.3 / 1.009  # The supply voltage over the sensor's gain.
_PROVING_FRAMES = 4
"""One chance in 16 passes a CRC of four bits, so after a break this many must count on."""


class BitalinoDevice(Device):
    def __init__(self, address: Address) -> None:
        super().__init__(address)
        address.allow("rate", "channels", "inputs", "raw")
        if not address.target:
            advice = "Pair the board, and write bitalino:PORT. `myodeck devices` lists the ports."
            raise address.error("the port is missing", advice)
        if {"channels", "inputs"} <= address.options.keys():
            raise address.error("it has both channels and inputs", "Give one of them.")
        first = range(1, address.count("channels", len(_BITS), default=1) + 1)
        self._inputs = sorted(numbers_option(address, "inputs", len(_BITS)) or first)
        self._rate = address.choice("rate", _RATES, _RATES[-1])
        self._raw = address.switch("raw", default=False)
        self._levels = 2 ** np.array(_BITS[: len(self._inputs)])
        self._port: Port | None = None
        self._frames = FrameReader(len(self._inputs))

    def open(self) -> Stream:
        self.close()
        self._port = port = Port(self.address, self.address.target, _BAUD)
        self._frames = FrameReader(len(self._inputs))
        try:
            _command(port, _STOP)  # The last program may have left it sampling.
            self._check_version(port)
            _command(port, _SET_RATE | _RATES.index(self._rate) << 6)
            _command(port, _START | sum(1 << (number + 1) for number in self._inputs))
        except BaseException:
            self._port = None
            port.close()
            raise
        return Stream("bitalino", float(self._rate), self._channels())

    def read(self) -> Chunk:
        if self._port is None:
            raise not_open(self.address)
        if not self._frames.queue:
            self._frames.feed(self._port.read())
        chunk = self._frames.queue.pop()
        return replace(chunk, samples=self._scaled(chunk.samples))

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(DeviceError):
                _command(port, _STOP)
            port.close()

    def _check_version(self, port: Port) -> None:
        _command(port, _VERSION)
        heard, deadline = b"", time.monotonic() + ANSWER_S
        while b"\n" not in heard.partition(b"BITalino")[2]:
            check_wanted(self)
            if time.monotonic() > deadline:
                advice = "Switch it on, and check that this is the port that pairing it made."
                raise fault(self.address, "no BITalino answers", advice)
            heard += port.read()

    def _scaled(self, counts: Array) -> Array:
        return counts if self._raw else np.asarray((counts / self._levels - 0.5) * _EMG_SPAN_MV)

    def _channels(self) -> tuple[Channel, ...]:
        ends = self._scaled(np.array([0 * self._levels, self._levels - 1], float))
        channels = []
        for number, (low, high) in zip(self._inputs, ends.T.tolist(), strict=True):
            channel = named_channel(f"A{number}", "" if self._raw else "mV")
            channels.append(replace(channel, limits=(low, high)))
        return tuple(channels)


def _command(port: Port, command: int) -> None:
    time.sleep(COMMAND_GAP_S)
    port.write(bytes([command]))


def _remainder(number: int) -> int:
    """The remainder of a polynomial over GF(2), divided by x⁴ + x + 1."""
    while number.bit_length() > 4:
        number ^= 0b10011 << (number.bit_length() - 5)
    return number


class FrameReader:
    """Finds frames in bytes, however they are split, and queues their counts.

    A frame is one little-endian number: from the top, its head and then each channel.
    """

    def __init__(self, channels: int) -> None:
        self.queue = ChunkQueue(channels)
        self._bits = _BITS[:channels]
        self._size = -(-(_HEAD_BITS + sum(self._bits)) // 8)
        self._tail = b""
        self._due: int | None = None
        self._skipped_bytes = 0

    def feed(self, data: bytes) -> None:
        data, start = self._tail + data, 0
        rows, lost = [], []
        while start + self._size <= len(data):
            counter = self._counter(data, start)
            if counter is None or counter != self._due or self._skipped_bytes:
                if start + _PROVING_FRAMES * self._size > len(data):
                    break
                if counter is None or not self._counts_on(data, start, counter):
                    start, self._skipped_bytes = start + 1, self._skipped_bytes + 1
                    continue
            rows.append(self._values(data[start : start + self._size]))
            lost.append(self._lost_before(counter))
            self._due, self._skipped_bytes = (counter + 1) % _COUNTER_SPAN, 0
            start += self._size
        self._tail = data[start:]
        self.queue.add(np.array(rows), np.array(lost))

    def _counter(self, data: bytes, start: int) -> int | None:
        """None if the CRC fails. It covers the bytes in order, with its own bits as zero."""
        in_order = int.from_bytes(data[start : start + self._size], "big")
        crc = in_order & 0x0F
        return in_order >> 4 & 0x0F if _remainder(in_order - crc) == crc else None

    def _counts_on(self, data: bytes, start: int, counter: int) -> bool:
        return all(
            self._counter(data, start + later * self._size) == (counter + later) % _COUNTER_SPAN
            for later in range(1, _PROVING_FRAMES)
        )

    def _lost_before(self, counter: int) -> int:
        """The counter wraps soon, so the bytes that were skipped tell the laps."""
        if self._due is None:
            return 0
        counted = (counter - self._due) % _COUNTER_SPAN
        laps = max(0, round((self._skipped_bytes / self._size - counted) / _COUNTER_SPAN))
        return counted + laps * _COUNTER_SPAN

    def _values(self, frame: bytes) -> list[int]:
        number, below = int.from_bytes(frame, "little"), 8 * self._size - _HEAD_BITS
        values = []
        for bits in self._bits:
            below -= bits
            values.append(number >> below & (1 << bits) - 1)
        return values
