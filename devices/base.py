"""The interface that every device meets."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from myodeck.core.signals import Array, Stream
from myodeck.devices.address import Address

READ_WAIT_S = 0.01
"""About how long `read` waits for samples before it returns none."""


@dataclass(frozen=True)
class Chunk:
    """New samples, oldest first: float64, a row per sample, and perhaps no rows.

    No samples are missing inside a chunk. `lost` counts those missing just before it,
    and is at least 1 where the driver knows of a loss but not its size.
    """

    samples: Array
    lost: int = 0


@dataclass(frozen=True)
class Found:
    """A device that is plugged in, with a URI to start from."""

    uri: str
    description: str


class Device(ABC):
    """A source of one stream. The constructor checks the address and touches no hardware."""

    def __init__(self, address: Address) -> None:
        self.address = address

    @abstractmethod
    def open(self) -> Stream:
        """Start sampling, or raise DeviceError. Called again after `close` to reconnect."""

    @abstractmethod
    def read(self) -> Chunk:
        """Return what has arrived, without blocking for long. Raise DeviceError if it is gone."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the hardware. Never raises, and is safe to call at any time."""

    @classmethod
    def discover(cls) -> list[Found]:
        """List what is plugged in. Raise MyodeckError if the driver itself cannot work."""
        return []
