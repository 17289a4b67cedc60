"""A pyserial port whose failures are all DeviceError."""

import errno
import sys
from contextlib import suppress

from myodeck.core.errors import DeviceError
from myodeck.devices.base import READ_WAIT_S, Found
from myodeck.devices.drivers.common import fault
from myodeck.devices.drivers.serial.settings import Settings

_READ_BYTES = 1 << 16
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


class Port:
    def __init__(self, settings: Settings) -> None:
        import serial

        self._address = settings.address
        try:
            self._port = serial.Serial(
                self._address.target, settings.baud, timeout=READ_WAIT_S, exclusive=True
            )
        except Exception as error:  # pyserial also lets termios.error and ValueError through
            raise self._open_fault(error) from error
        if sys.platform == "win32":
            self._port.set_buffer_size(rx_size=1 << 20, tx_size=4096)

    def read(self) -> bytes:
        """The bytes that arrive within READ_WAIT_S."""
        try:
            return self._port.read(_READ_BYTES)
        except (OSError, ValueError) as error:
            advice = f"Check the cable, and that no other program reads the port. ({error})"
            raise fault(self._address, "the port has gone", advice) from error

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def _open_fault(self, error: Exception) -> DeviceError:
        known = _OPEN_FAULTS.get(getattr(error, "errno", 0))
        known = known or next((v for k, v in _WINDOWS_FAULTS.items() if k in str(error)), None)
        advice = f"Check that it is a serial port, and takes this baud. ({error})"
        return fault(self._address, *(known or ("the port does not open", advice)))


def list_ports() -> list[Found]:
    """The ports that the system knows, USB first. Opening one would reset its board."""
    from serial.tools.list_ports import comports

    ports = sorted(comports(), key=lambda port: (port.vid is None, port.device))
    return [
        Found(
            f"serial:{port.device}?rate=1000&channels=1",
            f"{_described(port.description)}; set rate and channels to match the sketch",
        )
        for port in ports
    ]


def _described(description: str) -> str:
    return "Serial port" if description in ("", "n/a") else description
