"""The driver for `ble:NAME`: a board with the Nordic UART service."""

from urllib.parse import quote, unquote

from myodeck.devices.address import Address
from myodeck.devices.base import Found
from myodeck.devices.drivers.bluetooth.radio import Peripheral, in_range
from myodeck.devices.drivers.serial.board import Board
from myodeck.devices.drivers.serial.link import Link

SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
TO_HOST = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"


class BleDevice(Board):
    searches_network = True

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        if not address.target:
            advice = "Write ble:NAME. `myodeck devices --network` lists the boards in range."
            raise address.error("the board's name is missing", advice)
        self._name = unquote(address.target)

    def connect(self) -> Link:
        board = Peripheral(self, lambda seen: seen.is_called(self._name))
        try:
            board.subscribe(TO_HOST)
        except BaseException:
            board.close()
            raise
        return _Uart(board)

    @classmethod
    def discover(cls) -> list[Found]:
        boards = [advert for advert in in_range() if SERVICE in advert.services]
        names = [board.name for board in boards]
        found = []
        for board in boards:
            known_by_name = board.name and names.count(board.name) == 1
            target = quote(board.name) if known_by_name else board.address
            description = f"Bluetooth board {board.name}".strip()
            found.append(Found(f"ble:{target}", description, needs_picking=True))
        return found


class _Uart(Link):
    """Notifications end anywhere, so they are one stream of bytes."""

    def __init__(self, board: Peripheral) -> None:
        self._board = board

    def read(self) -> bytes:
        return b"".join(notification.value for notification in self._board.notifications())

    def close(self) -> None:
        self._board.close()
