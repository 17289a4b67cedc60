"""What an opened rig gives."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from myodeck.core.signals import Array, Stream
from myodeck.devices.base import Device
from myodeck.devices.rig import RigDevice, Wiring, distinct
from myodeck.devices.virtual import Intent, Virtual


class Arrival(NamedTuple):
    """Samples of one stream, those lost just before them, and when the last was taken."""

    stream: int
    samples: Array
    lost: int
    time_s: float


@dataclass(frozen=True)
class Input:
    """One stream of a device: as the driver gives it, and as the rig makes it.

    `own` is the rig's entry for the device, and `place` the stream's among the device's.
    """

    device: Device
    own: RigDevice
    place: int
    raw: Stream
    wiring: Wiring


def fastest_first(source: Input) -> float:
    """The key by which streams are ordered."""
    return -source.wiring.stream.rate_hz


class SampleSource(ABC):
    """The fastest stream comes first and is the clock.

    `trouble` says why samples are not coming, and is empty while they are. `paced` is false
    where time passes only as fast as samples are asked for.
    """

    paced = True
    hardware = False
    ended = False
    trouble = ""

    def __init__(self, inputs: Sequence[Input]) -> None:
        self.inputs = sorted(inputs, key=fastest_first)
        self.streams = distinct([each.wiring.stream for each in self.inputs])
        self.channels = tuple(channel for stream in self.streams for channel in stream.channels)
        self.rate_hz = self.streams[0].rate_hz
        self._virtual = [each.device for each in inputs if isinstance(each.device, Virtual)]
        self.simulated = any(each.device.simulated for each in inputs)

    @abstractmethod
    def read(self, limit: int) -> list[Arrival]:
        """What has come, with at most `limit` samples of the first stream. Never waits long."""

    def follow(self, intent: Intent) -> None:
        for device in self._virtual:
            device.follow(intent)

    def close(self) -> None:
        for each in self.inputs:
            each.device.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
