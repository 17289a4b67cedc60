"""The Myo's BLED112 dongle: a serial port that speaks BGAPI."""

import struct
import time
import uuid
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from myodeck.core.errors import DeviceError
from myodeck.devices.base import Device
from myodeck.devices.drivers.bluetooth.radio import Notification
from myodeck.devices.drivers.common import check_wanted, fault
from myodeck.devices.drivers.myo import band
from myodeck.devices.drivers.serial.port import Port

ANSWER_S = 2.0
SEARCH_S = 8.0


class Kind(NamedTuple):
    """A packet's type, class and id."""

    type: int
    group: int
    number: int


_REPLY, _EVENT = 0x00, 0x80
_SCAN, _CONNECT, _END_SCAN = Kind(_REPLY, 6, 2), Kind(_REPLY, 6, 3), Kind(_REPLY, 6, 4)
_DISCONNECT, _WRITE = Kind(_REPLY, 3, 0), Kind(_REPLY, 4, 5)
_ADVERT, _CONNECTED, _DROPPED = Kind(_EVENT, 6, 0), Kind(_EVENT, 3, 0), Kind(_EVENT, 3, 4)
_WRITTEN, _VALUE = Kind(_EVENT, 4, 1), Kind(_EVENT, 4, 5)

_HEADER_BYTES = 4
_LONGEST_PAYLOAD = 64
_LAST_GROUP = 9
_CONNECTIONS = 3
_GREETINGS = 3
"""Bytes left from another program's connection can swallow a reply or two."""
_BAUD = 115_200  # It is native USB, and takes any.
# The shortest interval, twice, in units of 1.25 ms; a time-out in units of 10 ms; no latency.
_LINK_TIMING = struct.pack("<4H", 6, 6, 64, 0)
_HANDLES = dict(
    zip((band.COMMAND, band.IMU, *band.EMG), (0x19, 0x1C, 0x2B, 0x2E, 0x31, 0x34), strict=True)
)
_CHARACTERISTICS = {handle: name for name, handle in _HANDLES.items()}
_VALUE_HEAD = struct.Struct("<BHBB")  # connection, handle, type, length
_SENDER, _SENDER_AND_TYPE = slice(2, 8), slice(2, 9)  # within an advert


class Packet(NamedTuple):
    kind: Kind
    payload: bytes


def split_packets(data: bytes) -> tuple[list[Packet], bytes]:
    """The whole packets, and the bytes left over. What cannot begin a packet is skipped."""
    packets, start = [], 0
    while start + _HEADER_BYTES <= len(data):
        packet_type, length, group, number = data[start : start + _HEADER_BYTES]
        stop = start + _HEADER_BYTES + length
        if packet_type not in (_REPLY, _EVENT) or length > _LONGEST_PAYLOAD or group > _LAST_GROUP:
            start += 1
        elif stop <= len(data):
            payload = data[start + _HEADER_BYTES : stop]
            packets.append(Packet(Kind(packet_type, group, number), payload))
            start = stop
        else:
            break
    return packets, data[start:]


class Dongle:
    """A connection to the band with the address `wanted`, or to any if that is empty."""

    def __init__(self, device: Device, port: str, wanted: str) -> None:
        self._device, self._address = device, device.address
        self._port = Port(device.address, port, _BAUD)
        self._tail = b""
        self._packets: deque[Packet] = deque()
        self._notifications: list[Notification] = []
        self._connection: int | None = None
        self.peer = ""
        try:
            self._clear_up()
            self._connect(self._find(wanted))
        except BaseException:
            self.close()
            raise

    def subscribe(self, characteristic: str) -> None:
        self._write(_HANDLES[characteristic] + 1, b"\x01\x00")

    def write(self, characteristic: str, value: bytes) -> None:
        self._write(_HANDLES[characteristic], value)

    def notifications(self) -> list[Notification]:
        self._receive()
        while self._packets:
            self._next_packet()
        arrived, self._notifications = self._notifications, []
        return arrived

    def close(self) -> None:
        with suppress(DeviceError):
            if self._connection is None:
                self._send(_END_SCAN)  # It also ends an attempt to connect.
            else:
                self._send(_DISCONNECT, bytes([self._connection]))
        self._port.close()

    def _clear_up(self) -> None:
        """End whatever the last program left going."""
        for _ in range(_GREETINGS):
            check_wanted(self._device)
            self._tail = b""
            self._send(_END_SCAN)
            if self._await(_END_SCAN, ANSWER_S / 2) is not None:
                break
        else:
            advice = "Check that this is the dongle's port, and close Myo Connect."
            raise fault(self._address, "no dongle answers", advice)
        for connection in range(_CONNECTIONS):
            self._command(_DISCONNECT, bytes([connection]))

    def _find(self, wanted: str) -> bytes:
        """The band's address and the type of that address, as the dongle wants them."""

        def is_the_band(advert: bytes) -> bool:
            check_wanted(self._device)
            is_a_myo = uuid.UUID(band.SERVICE).bytes[::-1] in advert
            return is_a_myo and wanted.upper() in ("", _written(advert[_SENDER]))

        self._command(_SCAN, b"\x01")
        advert = self._await(_ADVERT, SEARCH_S, is_the_band)
        if advert is None:
            advice = "Move the band to wake it, charge it, and free it from other computers."
            raise fault(self._address, "the band is not in range", advice)
        self._command(_END_SCAN)
        self.peer = _written(advert[_SENDER])
        return advert[_SENDER_AND_TYPE]

    def _connect(self, peer: bytes) -> None:
        self._command(_CONNECT, peer + _LINK_TIMING)
        status = self._await(_CONNECTED, SEARCH_S)
        if not status:
            raise fault(self._address, "the band does not connect", "Bring it near the dongle.")
        self._connection = status[0]

    def _write(self, handle: int, value: bytes) -> None:
        if self._connection is None:
            raise self._gone()
        self._command(_WRITE, struct.pack("<BHB", self._connection, handle, len(value)) + value)
        written = self._await(_WRITTEN, ANSWER_S)
        if written is None or any(written[1:3]):  # Those bytes hold an error code.
            advice = "Charge it. Its firmware must be 1.1 or later."
            raise fault(self._address, "the band does not take a command", advice)

    def _command(self, kind: Kind, payload: bytes = b"") -> None:
        self._send(kind, payload)
        if self._await(kind, ANSWER_S) is None:
            raise fault(self._address, "the dongle stopped answering", "Plug it in again.")

    def _send(self, kind: Kind, payload: bytes = b"") -> None:
        self._port.write(bytes([kind.type, len(payload), kind.group, kind.number]) + payload)

    def _await(
        self, kind: Kind, seconds: float, wanted: Callable[[bytes], bool] = lambda _: True
    ) -> bytes | None:
        """The payload of the next packet of this kind, or None if none comes in time."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline or self._packets:
            if not self._packets:
                self._receive()
            elif (packet := self._next_packet()).kind == kind and wanted(packet.payload):
                return packet.payload
        return None

    def _receive(self) -> None:
        packets, self._tail = split_packets(self._tail + self._port.read())
        self._packets += packets

    def _next_packet(self) -> Packet:
        """Samples are kept, whatever is being waited for."""
        packet = self._packets.popleft()
        if not packet.payload or packet.payload[0] != self._connection:
            return packet
        if packet.kind == _DROPPED:
            self._connection = None
            raise self._gone()
        if packet.kind == _VALUE and len(packet.payload) > _VALUE_HEAD.size:
            _, handle, _, _ = _VALUE_HEAD.unpack_from(packet.payload)
            value = packet.payload[_VALUE_HEAD.size :]
            self._notifications.append(Notification(_CHARACTERISTICS.get(handle, ""), value))
        return packet

    def _gone(self) -> DeviceError:
        return fault(self._address, "the band has gone", "Check its battery and range.")


def _written(address: bytes) -> str:
    """A Bluetooth address as people write it. On the wire its last byte comes first."""
    return address[::-1].hex(":").upper()
