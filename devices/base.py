"""The interface that every device meets."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import ClassVar

from myodeck.core.signals import Array, Stream
from myodeck.devices.address import Address

READ_WAIT_S = 0.01
"""About how long `read` waits for samples before it returns none."""


@dataclass(frozen=True)
class Chunk:
    """New samples, oldest first: float64, a row per sample, and perhaps no rows.

    No samples are missing inside a chunk. `lost` counts those missing just before it,
    and is at least 1 where the driver knows of a loss but not its size.
    `stream` is 0 for the stream that `open` returned, and counts on through `aux_streams`.
    `taken_at` is when the last row was taken, by `time.monotonic`, if the device can tell.
    `followed_by` counts the later samples that had come already, and those lost among them.
    """

    samples: Array
    lost: int = 0
    stream: int = 0
    taken_at: float | None = None
    followed_by: int = 0


@dataclass(frozen=True)
class Found:
    """A device that is plugged in, with a URI to start from.

    One that `needs_picking` may be anything, such as a port or a microphone, and is opened
    only once the user has named it.
    """

    uri: str
    description: str
    needs_picking: bool = False


class Device(ABC):
    """A source of samples. The constructor checks the address and touches no hardware."""

    searches_network: ClassVar[bool] = False
    """Whether `discover` asks the network or the air, and so runs only on request."""

    aux_streams: tuple[Stream, ...] = ()
    """Set by `open`: further streams, such as those of accelerometers."""
    simulated = False
    """Set by `open` where the samples are made up."""
    learnt: Mapping[str, str] = MappingProxyType({})
    """Set by `open`: the options that the URI left out, as they were found by listening."""
    cancelled = threading.Event()
    """Once this is set nobody wants the device, so an `open` that waits may give up."""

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
