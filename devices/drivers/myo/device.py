"""The driver for `myo:[PORT]`."""

import time
from contextlib import suppress

from myodeck.core.errors import DeviceError, listing
from myodeck.core.signals import Stream
from myodeck.devices.address import Address
from myodeck.devices.base import Chunk, Device, Found
from myodeck.devices.drivers.bluetooth.radio import Advert, Peripheral
from myodeck.devices.drivers.chunks import next_chunk
from myodeck.devices.drivers.common import fault, not_open
from myodeck.devices.drivers.myo import band
from myodeck.devices.drivers.myo.dongle import Dongle
from myodeck.devices.drivers.serial.port import list_ports

_NO_DONGLE = "ble"


class MyoDevice(Device):
    aux_streams = (band.IMU_STREAM,)

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        address.allow("mode", "band")
        self._mode = address.choice("mode", tuple(band.EMG_MODES), "filtered")
        # Once connected it is that band's address, so that a reconnection finds no neighbour.
        self._wanted = address.text("band", "")
        self._link: Dongle | Peripheral | None = None
        self._decoder = band.Decoder()

    def open(self) -> Stream:
        self.close()
        self._decoder = band.Decoder()
        self._link = link = self._connect()
        try:
            for characteristic in (*band.EMG, band.IMU):
                link.subscribe(characteristic)
            link.write(band.COMMAND, band.STAY_AWAKE)
            link.write(band.COMMAND, band.start_command(self._mode))
        except BaseException:
            self.close()
            raise
        self._wanted = link.peer
        self.learnt = {} if "band" in self.address.options else {"band": link.peer}
        return band.EMG_STREAM

    def read(self) -> Chunk:
        if (link := self._link) is None:
            raise not_open(self.address)
        queues = (self._decoder.emg, self._decoder.imu)
        if not any(queues):
            notifications = list(link.notifications())
            self._decoder.feed(notifications, time.monotonic())
        return next_chunk(queues)

    def close(self) -> None:
        link, self._link = self._link, None
        if link is not None:
            with suppress(DeviceError):  # A band that is left awake runs its battery down.
                link.write(band.COMMAND, band.STOP)
                link.write(band.COMMAND, band.MAY_SLEEP)
            link.close()

    @classmethod
    def discover(cls) -> list[Found]:
        return [Found(f"myo:{port}", "Myo dongle", needs_picking=True) for port in _dongles()]

    def _connect(self) -> Dongle | Peripheral:
        port = self.address.target
        if not port and (dongles := _dongles()):
            if len(dongles) > 1:
                advice = f"Name one: {listing(f'myo:{dongle}' for dongle in dongles)}."
                raise fault(self.address, f"{len(dongles)} dongles are plugged in", advice)
            port = dongles[0]
        if port.lower() in ("", _NO_DONGLE):
            return Peripheral(self, self._is_the_band)
        return Dongle(self, port, self._wanted)

    def _is_the_band(self, advert: Advert) -> bool:
        return band.SERVICE in advert.services and (
            not self._wanted or advert.is_called(self._wanted)
        )


def _dongles() -> list[str]:
    return [port.name for port in list_ports() if port.is_myo_dongle]
