"""The command port of the Trigno Control Utility."""

import time
from contextlib import suppress

from myodeck.core.errors import DeviceError
from myodeck.devices.address import Address
from myodeck.devices.drivers.common import fault
from myodeck.devices.drivers.network.sockets import Connection

ANSWER_S = 5.0
_BANNER_ENDS_S = 0.1
"""The banner has no fixed number of lines, so it ends when nothing more comes for this long."""
_END = b"\r\n\r\n"
_REFUSALS = ("INVALID COMMAND", "CANNOT COMPLETE")
_STOPPED = "STOPPED"


class Commands:
    def __init__(self, address: Address, connection: Connection) -> None:
        self._address, self._connection = address, connection
        self._unread = b""

    def skip_banner(self) -> None:
        deadline, wait_s = time.monotonic() + ANSWER_S, ANSWER_S
        while self._connection.receive(wait_s) and time.monotonic() < deadline:
            wait_s = _BANNER_ENDS_S

    def ask(self, command: str) -> str | None:
        """The reply, or None if the server refuses."""
        self._connection.write(command.encode() + _END)
        deadline = time.monotonic() + ANSWER_S
        while time.monotonic() < deadline:
            reply, ended, rest = self._unread.partition(_END)
            if not ended:
                self._unread += self._connection.receive(_BANNER_ENDS_S)
                continue
            self._unread, text = rest, reply.decode("latin-1").strip()
            if text not in ("", _STOPPED):
                return None if text in _REFUSALS else text
        advice = "Check that this is the command port of the Trigno Control Utility."
        raise fault(self._address, f"the server does not answer {command}", advice)

    def number(self, query: str) -> float | None:
        with suppress(ValueError):
            value = float((self.ask(query) or "").replace(",", "."))
            return value if 0 <= value < 1e9 else None
        return None

    def check_running(self) -> None:
        self._unread += self._connection.receive(0)
        if _STOPPED.encode() in self._unread:
            advice = "Was it a stop trigger, or another program that uses the server?"
            raise fault(self._address, "the server has stopped sampling", advice)

    def part(self) -> None:
        with suppress(DeviceError):
            self._connection.write(b"STOP" + _END)
            self._connection.receive(_BANNER_ENDS_S)
            self._connection.write(b"QUIT" + _END)
            self._connection.receive(_BANNER_ENDS_S)
