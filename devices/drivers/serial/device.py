"""The driver for `serial:PORT`."""

from myodeck.devices.address import Address
from myodeck.devices.base import Found
from myodeck.devices.drivers.serial.bauds import BAUDS
from myodeck.devices.drivers.serial.board import Board
from myodeck.devices.drivers.serial.port import Port, list_ports


class SerialDevice(Board):
    OPTIONS = ("baud", "dtr", "rts")

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        if not address.target:
            advice = "Write serial:PORT. `myodeck devices` lists the ports."
            raise address.error("the port is missing", advice)
        self._dtr = address.switch("dtr", default=True)
        self._rts = address.switch("rts", default=True)

    def connect(self) -> Port:
        baud = self._settings.baud or int(self.learnt.get("baud", BAUDS[0]))
        return Port(self.address, self.address.target, baud, self._dtr, self._rts)

    @classmethod
    def discover(cls) -> list[Found]:
        return [
            Found(f"serial:{port.name}", port.description, needs_picking=True)
            for port in list_ports()
            if not port.is_myo_dongle
        ]
