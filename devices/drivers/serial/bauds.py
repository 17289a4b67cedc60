"""Finding a port's baud, and telling when it is too slow."""

from myodeck.core.errors import DeviceError
from myodeck.devices.address import Address
from myodeck.devices.drivers.common import fault
from myodeck.devices.drivers.serial.link import Link
from myodeck.devices.drivers.serial.recognising import is_noise

BAUDS = (
    *(115_200, 9600, 57_600, 500_000, 230_400, 250_000, 1_000_000),
    *(921_600, 2_000_000, 460_800, 38_400, 19_200, 74_880),
)
"""The commonest first. 1200 is never tried, since it sends some boards to their bootloader."""
BITS_PER_BYTE = 10

_LAPS = 2
"""A board that was still starting when its baud first came up gets a second chance."""
_LOOK_S = 0.1
_NOISY_LOOKS = 3
"""A board may print a burst at another baud as it boots, so only lasting noise counts."""
_SILENT_S = 1.5
"""At some wrong bauds a port drops every byte."""
_HEADROOM = 1.2


class BaudSearch:
    """Moves a port on to the next baud for as long as it gives noise. The port stays open."""

    def __init__(self, link: Link, now: float) -> None:
        self._link = link
        lap = [baud for baud in BAUDS if baud != link.baud]
        self._to_try = [*lap, link.baud or BAUDS[0]] * _LAPS
        self.moved = self.exhausted = False
        self._begin(now)

    def _begin(self, now: float) -> None:
        self._began = self._look_began = now
        self._look = b""
        self._noisy_looks = 0
        self._heard = False

    @property
    def in_doubt(self) -> bool:
        """Whether noise has come since the last sample."""
        return self._noisy_looks > 0 or is_noise(self._look)

    def confirm(self, now: float) -> None:
        """Samples have come at this baud."""
        self._begin(now)
        self._heard = True

    def hear(self, data: bytes, now: float) -> bool:
        """Take bytes that gave no samples. Says whether the baud has changed."""
        self._look += data
        self._heard |= bool(data)
        if self._look and now >= self._look_began + _LOOK_S:
            self._noisy_looks = self._noisy_looks + 1 if is_noise(self._look) else 0
            self._look, self._look_began = b"", now
        silent = self.moved and not self._heard and now > self._began + _SILENT_S
        if self._noisy_looks < _NOISY_LOOKS and not silent:
            return False
        while self._to_try:
            if self._link.set_baud(self._to_try.pop(0)):
                self.moved = True
                self._begin(now)
                return True
        self.exhausted = True
        return False


def too_slow(address: Address, baud: int, rate_hz: float, sample_bytes: int) -> DeviceError:
    most_hz = baud / BITS_PER_BYTE / sample_bytes
    needed = sample_bytes * rate_hz * BITS_PER_BYTE * _HEADROOM
    enough = min((usual for usual in BAUDS if usual >= needed), default=None)
    remedy = f"Use baud={enough} here and in the sketch" if enough else "Use native USB"
    return fault(
        address,
        f"{baud:,} baud is too slow for {rate_hz:g} Hz: "
        f"it carries about {most_hz:,.0f} samples of {sample_bytes} bytes a second",
        f"{remedy}, or lower the rate.",
    )
