"""Bluetooth with no radio: the real bleak, over two of bumble's virtual controllers."""

import asyncio

import pytest

from tests.drivers.fakes import myo
from tests.drivers.fakes.base import Clock

ADDRESS = "F0:F1:F2:F3:F4:F5"
UART = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"


class InRange:
    """A peripheral. A subclass gives its service, and what it notifies of."""

    def __init__(self, monkeypatch, rate_hz):
        bleak = pytest.importorskip("bleak", reason="needs bleak and a Bluetooth stack")
        pytest.importorskip("bumble")
        from tests.drivers.fakes import backend

        self.clock, self.plugged = Clock(rate_hz), True
        scanner = type("Scanner", (backend.Scanner,), {"peripheral": self})
        monkeypatch.setattr(bleak, "get_platform_scanner_backend_type", lambda: (scanner, "bumble"))
        client = backend.Client, "bumble"
        monkeypatch.setattr(bleak, "get_platform_client_backend_type", lambda: client)

    def plug(self):
        self.plugged = True

    def unplug(self):
        self.plugged = False

    def written(self, characteristic, value):
        pass

    def subscribed(self):
        pass

    async def serve(self, device, characteristics):
        while self.plugged:
            await asyncio.sleep(0.01)
            for uuid, value in self.notifications():
                await device.notify_subscribers(characteristics[uuid], value)
        self.clock.stop()
        for connection in list(device.connections.values()):
            await connection.disconnect()


class UartBoard(InRange):
    """It cuts its bytes into notifications of 20, wherever that falls."""

    name, uri, service = "arm 1", "ble:arm%201", UART
    characteristics = (UART.replace("0001", "0003"),)

    def __init__(self, monkeypatch, encode, rate_hz):
        super().__init__(monkeypatch, rate_hz)
        self._encode = encode

    def subscribed(self):
        self.clock.start()

    def notifications(self):
        data = self._encode(self.clock.due())
        return [(self.characteristics[0], data[at : at + 20]) for at in range(0, len(data), 20)]


class BleMyo(InRange):
    name, uri, service = "Myo", "myo:ble", myo.SERVICE

    def __init__(self, monkeypatch):
        super().__init__(monkeypatch, myo.PAIRS_PER_S)
        self.band = myo.Band(self.clock)
        self._uuids = {
            h: self.service.replace("0001", f"{n:04x}") for h, n in myo.SHORT_UUIDS.items()
        }
        self.characteristics = tuple(self._uuids.values())

    def written(self, characteristic, value):
        assert characteristic == self._uuids[myo.COMMAND]
        self.band.obey(value)

    def notifications(self):
        return [(self._uuids[handle], value) for handle, value in self.band.notifications()]
