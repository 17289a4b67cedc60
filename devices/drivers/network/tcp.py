"""The driver for `tcp:HOST:PORT`. The board is the server."""

from myodeck.devices.address import Address
from myodeck.devices.drivers.network.sockets import Connection, Endpoint
from myodeck.devices.drivers.serial.board import Board


class TcpDevice(Board):
    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._board = Endpoint.parse(address, "tcp:192.168.4.1:5000")

    def connect(self) -> Connection:
        advice = "Check that the board is on, and on the same network as this computer."
        return Connection.to(self.address, self._board, advice)
