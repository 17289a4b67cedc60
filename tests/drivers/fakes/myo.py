"""A Myo band, and the dongle that reaches it."""

import struct

from tests.drivers.fakes.base import OnPty, counts

COMMAND, IMU, EMG = 0x19, 0x1C, (0x2B, 0x2E, 0x31, 0x34)
SHORT_UUIDS = dict(
    zip((COMMAND, IMU, *EMG), (0x401, 0x402, 0x105, 0x205, 0x305, 0x405), strict=True)
)
SERVICE = "d5060001-a904-deb9-4748-2c7f4a124842"
PAIRS_PER_S = 100


def imu_counts(index):
    return (counts([index], 10)[0] * 100).tolist()


class Band:
    """Its clock counts notifications of EMG, which hold two samples each."""

    def __init__(self, clock):
        self.clock, self.commands, self._imu_on = clock, [], False

    def obey(self, command):
        self.commands.append(command.hex(" "))
        if command[:2] == b"\x01\x03":
            self.clock.start() if command[2] else self.clock.stop()
            self._imu_on = command[3] == 1

    def notifications(self):
        """Pairs of handle and value."""
        for pair in self.clock.due():
            yield EMG[pair % 4], counts([2 * pair, 2 * pair + 1], 8).astype("i1").tobytes()
            if self._imu_on and pair % 2:
                yield IMU, struct.pack("<10h", *imu_counts(pair // 2))


class Dongle(OnPty):
    """In range are a heart monitor and bands at `addresses`. It is given connection 1."""

    def __init__(self, link=None, addresses=("c2:52:f5:37:29:5d",)):
        super().__init__(PAIRS_PER_S, link)
        self.band, self._addresses = Band(self.clock), addresses
        self.drop_link, self.connected_to = False, None

    def attach(self):
        super().attach()
        self.uri = f"myo:{self.port}"
        self._unread, self._scanning, self._subscribed = b"", False, set()

    def step(self):
        self._unread += self.receive()
        while len(self._unread) >= 4 and len(self._unread) >= (stop := 4 + self._unread[1]):
            packet, self._unread = self._unread[:stop], self._unread[stop:]
            self._obey((packet[2], packet[3]), packet[4:])
        if self._scanning:
            self._advertise()
        if self.drop_link:
            self.drop_link = False
            self._disconnect()
        for handle, value in self.band.notifications():
            if handle in self._subscribed:
                self._value(handle, value)

    def _packet(self, kind, group, number, payload):
        self.send(bytes([kind, len(payload), group, number]) + payload)

    def _value(self, handle, value):
        self._packet(0x80, 4, 5, struct.pack("<BHBB", 1, handle, 1, len(value)) + value)

    def _advertise(self):
        service = b"\x11\x06" + bytes.fromhex(SERVICE.replace("-", ""))[::-1]
        adverts = {"11:22:33:44:55:66": b"\x03\x03\x0d\x18"} | dict.fromkeys(
            self._addresses, service
        )
        for address, data in adverts.items():
            sender = bytes.fromhex(address.replace(":", ""))[::-1]
            self._packet(0x80, 6, 0, b"\xc0\x00" + sender + bytes([0, 0xFF, len(data)]) + data)

    def _disconnect(self):
        self.clock.stop()
        self._subscribed, self.connected_to = set(), None
        self._packet(0x80, 3, 4, b"\x01\x16\x02")

    def _obey(self, command, payload):
        if command in ((6, 2), (6, 4)):
            self._scanning = command == (6, 2)
            self._packet(0, *command, b"\0\0")
        elif command == (6, 3):
            assert len(payload) == 15
            self.connected_to = payload[:6][::-1].hex(":")
            self._packet(0, *command, b"\0\0\x01")
            self._packet(0x80, 3, 0, b"\x01\x05" + payload[:7] + bytes(7))
        elif command == (3, 0):
            self._packet(0, *command, payload + b"\0\0")
            if payload == b"\x01" and self.connected_to:
                self._disconnect()
        else:
            self._attribute(command, payload)

    def _attribute(self, command, payload):
        connection, handle = struct.unpack_from("<BH", payload)
        assert connection == 1
        self._packet(0, *command, b"\x01\0\0")
        if command == (4, 4):
            self._value(handle, struct.pack("<4H", 1, 5, 1970, 2) if handle == 0x17 else b"Myo")
            return
        self._packet(0x80, 4, 1, struct.pack("<BHH", 1, 0, handle))
        if handle == COMMAND:
            self.band.obey(payload[4:])
        elif payload[4:] == b"\x01\x00":
            self._subscribed.add(handle - 1)
