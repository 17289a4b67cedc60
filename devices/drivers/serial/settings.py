"""What a serial URI asks for."""

from dataclasses import dataclass

from myodeck.core import limits
from myodeck.devices.address import Address
from myodeck.devices.drivers.common import range_option

_BITS_PER_BYTE = 10
_MOST_BAUD = 1_000_000_000


@dataclass(frozen=True)
class Settings:
    address: Address
    rate_hz: float
    channels: int
    baud: int
    format: str
    limits: tuple[float, float] | None

    @classmethod
    def parse(cls, address: Address) -> "Settings":
        address.allow("rate", "channels", "baud", "format", "range")
        if not address.target:
            advice = "Write serial:PORT?rate=HZ&channels=N. `myodeck devices` lists the ports."
            raise address.error("the port is missing", advice)
        return cls(
            address,
            address.rate(),
            address.count("channels", limits.CHANNELS),
            address.count("baud", _MOST_BAUD, default=115_200, least=300),
            address.choice("format", ("auto", "text", "binary"), "auto"),
            range_option(address),
        )

    @property
    def bytes_per_s(self) -> float:
        """What the baud carries. Boards with native USB ignore it and carry more."""
        return self.baud / _BITS_PER_BYTE

    def baud_needed(self, sample_bytes: int) -> float:
        return sample_bytes * self.rate_hz * _BITS_PER_BYTE
