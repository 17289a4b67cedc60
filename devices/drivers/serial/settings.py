"""What a board's URI says. Whatever it leaves out is found by listening."""

from dataclasses import dataclass

from myodeck.core import limits
from myodeck.devices.address import Address
from myodeck.devices.drivers.common import range_option

_MOST_BAUD = 1_000_000_000


@dataclass(frozen=True)
class Settings:
    address: Address
    rate_hz: float | None
    channels: int | None
    baud: int | None
    format: str
    limits: tuple[float, float] | None

    @classmethod
    def parse(cls, address: Address) -> "Settings":
        given = address.options
        return cls(
            address,
            address.rate() if "rate" in given else None,
            address.count("channels", limits.CHANNELS) if "channels" in given else None,
            address.count("baud", _MOST_BAUD, least=300) if "baud" in given else None,
            address.choice("format", ("auto", "text", "binary"), "auto"),
            range_option(address),
        )
