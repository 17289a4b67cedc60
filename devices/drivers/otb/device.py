"""The driver for `otb:MODEL`. This computer listens, and the device connects to it."""

import socket
import time
from contextlib import suppress

from myodeck.core.errors import DeviceError, listing
from myodeck.core.signals import Stream
from myodeck.devices.address import Address
from myodeck.devices.base import Chunk, Device
from myodeck.devices.drivers.common import check_wanted, fault, not_open
from myodeck.devices.drivers.network import sockets
from myodeck.devices.drivers.network.sockets import LOOPBACK, Connection, Endpoint
from myodeck.devices.drivers.otb.models import setup_for
from myodeck.devices.drivers.otb.rows import RowReader, bytes_to_prove, fitting_layout

WAIT_S = 20
FIRST_DATA_S = 5.0
_LONGEST_WAIT_S = 3600
_LOOK_S = 0.1


class OtbDevice(Device):
    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._setup = setup_for(address)
        port = address.count("port", sockets.LAST_PORT, self._setup.port)
        self._own = Endpoint(address.text("listen", "").strip("[]") or LOOPBACK, port)
        self._wait_s = address.count("wait", _LONGEST_WAIT_S, WAIT_S)
        self._connection: Connection | None = None
        self._rows: RowReader | None = None

    def open(self) -> Stream:
        self.close()
        self._connection = connection = self._accept()
        try:
            connection.write(self._setup.go)
            self._rows = self._first_rows(connection)
        except BaseException:
            self.close()
            raise
        return Stream(self._setup.name, self._setup.rate_hz, self._rows.channels)

    def read(self) -> Chunk:
        connection, rows = self._connection, self._rows
        if connection is None or rows is None:
            raise not_open(self.address)
        if not rows.queue:
            rows.feed(connection.read())
        if rows.scrambled:
            raise fault(self.address, "its rows are out of step", "Switch it off and on.")
        return rows.queue.pop()

    def close(self) -> None:
        connection, self._connection, self._rows = self._connection, None, None
        if connection is not None:
            with suppress(DeviceError):
                connection.write(self._setup.stop)
                # Closing with bytes unread resets the connection, and could lose that command.
                deadline = time.monotonic() + 2 * _LOOK_S
                while time.monotonic() < deadline:
                    connection.receive(_LOOK_S)
            connection.close()

    def _accept(self) -> Connection:
        with sockets.bound(self.address, self._own, socket.SOCK_STREAM) as listener:
            listener.listen(1)
            deadline = time.monotonic() + self._wait_s
            while time.monotonic() < deadline:
                check_wanted(self)
                with suppress(ConnectionError):  # One that gave up meanwhile will try again.
                    if sockets.readable(listener, _LOOK_S):
                        return Connection(self.address, listener.accept()[0])
        advice = "Check the server address on its own web page, and this computer's firewall."
        if self._own.host == LOOPBACK:
            advice = (
                "Only programs on this computer can connect there. "
                "Add listen=ADDRESS, with this computer's address on the device's network."
            )
        raise fault(self.address, f"nothing connected to {self._own} in {self._wait_s} s", advice)

    def _first_rows(self, connection: Connection) -> RowReader:
        layouts, heard, deadline = self._setup.layouts, b"", time.monotonic() + FIRST_DATA_S
        while len(heard) < bytes_to_prove(layouts):
            if time.monotonic() > deadline:
                advice = "Check that the URI names the right model."
                raise fault(self.address, "it connected, but sends no samples", advice)
            heard += connection.read()
        layout = fitting_layout(heard, layouts)
        if layout is None:
            widths = listing(layout.width for layout in layouts).replace(", ", " or ")
            advice = "Check that the URI names the right model, and leave channels= out."
            raise fault(self.address, f"its rows do not have {widths} columns", advice)
        rows = RowReader(layout, self._setup.microvolts_per_count)
        rows.feed(heard)
        return rows
