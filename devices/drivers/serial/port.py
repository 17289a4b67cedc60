"""A pyserial port whose failures are all DeviceError."""

import errno
import sys
import time
from contextlib import suppress
from typing import NamedTuple

from myodeck.core.errors import DeviceError
from myodeck.devices.address import Address
from myodeck.devices.base import READ_WAIT_S
from myodeck.devices.drivers.common import fault
from myodeck.devices.drivers.serial.link import Link

_READ_BYTES = 1 << 16
_WRITE_S = 2.0
_MYO_DONGLE = (0x2458, 0x0001)
_MISSING = "there is no such port", "Plug the board in. `myodeck devices` lists the ports."
_BUSY = "the port is in use", "Close the other program, such as the Arduino serial monitor."
_DENIED = (
    "you may not open the port",
    "Join the group that owns it (often: sudo usermod -aG dialout $USER), then log in again.",
)
_OPEN_FAULTS = {
    errno.ENOENT: _MISSING,
    errno.EAGAIN: _BUSY,
    errno.EBUSY: _BUSY,
    errno.EACCES: _DENIED,
}
# On Windows pyserial gives no errno, only text, and a port in use is "access denied".
_WINDOWS_FAULTS = {"FileNotFoundError(": _MISSING, "PermissionError(": _BUSY}


class Port(Link):
    if_silent = (
        "the port is silent",
        "Check that this is the board's port, and that its sketch sends unprompted. "
        "An ESP32 that is held in reset needs dtr=off and rts=off.",
    )

    def __init__(
        self, address: Address, name: str, baud: int, dtr: bool = True, rts: bool = True
    ) -> None:
        import serial

        self._address, self.baud = address, baud
        try:
            self._port = serial.Serial(
                None, baud, timeout=READ_WAIT_S, write_timeout=_WRITE_S, exclusive=True
            )
            # Set before the open, since a pulse on either line resets some boards.
            self._port.port, self._port.dtr, self._port.rts = name, dtr, rts
            self._port.open()
        except Exception as error:  # pyserial also lets termios.error and ValueError through
            raise self._open_fault(error) from error
        if sys.platform == "win32":
            self._port.set_buffer_size(rx_size=1 << 20, tx_size=4096)

    def read(self) -> bytes:
        try:
            if sys.platform == "win32":
                # Only what is there: under Wine a read ignores its time-out and waits for the rest.
                time.sleep(READ_WAIT_S)
                return self._port.read(self._port.in_waiting)
            return self._port.read(_READ_BYTES)
        except (OSError, ValueError) as error:
            raise self._gone() from error

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except (OSError, ValueError) as error:
            raise self._gone() from error

    def set_baud(self, baud: int) -> bool:
        try:
            self._port.baudrate = baud
            self._port.reset_input_buffer()
        except Exception:  # Adapters refuse a baud in as many ways as they fail to open.
            return False
        self.baud = baud
        return True

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def _gone(self) -> DeviceError:
        advice = "Check the cable, and that no other program reads the port."
        return fault(self._address, "the port has gone", advice)

    def _open_fault(self, error: Exception) -> DeviceError:
        known = _OPEN_FAULTS.get(getattr(error, "errno", 0))
        known = known or next((v for k, v in _WINDOWS_FAULTS.items() if k in str(error)), None)
        advice = f"Check that it is a serial port: a file is played by replay:PATH. ({error})"
        return fault(self._address, *(known or ("the port does not open", advice)))


class ListedPort(NamedTuple):
    name: str
    description: str
    is_myo_dongle: bool


def list_ports() -> list[ListedPort]:
    """The ports that the system knows, USB first. Opening one would reset its board."""
    try:
        from serial.tools.list_ports import comports

        ports = sorted(comports(), key=lambda port: (port.vid is None, port.device))
    except Exception as error:  # It calls into the system, which may lack what it needs.
        advice = f"Name the port yourself, as in serial:COM3. ({error})"
        raise DeviceError("The serial ports cannot be listed.", advice) from error
    return [
        ListedPort(port.device, _described(port.description), (port.vid, port.pid) == _MYO_DONGLE)
        for port in ports
    ]


def _described(description: str) -> str:
    return "Serial port" if description in ("", "n/a") else description
