"""Devices that make their samples on demand, and so can run faster than real time."""

import time
from abc import abstractmethod
from dataclasses import dataclass

from myodeck.core.signals import Channel, Stream
from myodeck.devices.base import READ_WAIT_S, Chunk, Device


class EndOfStream(Exception):
    """A replayed file has no more samples."""


@dataclass(frozen=True)
class Scene:
    """What a virtual device should stand in for, and how far a resumed session had come.

    With `motions`, the simulated subject goes through them unprompted.
    """

    subject: str = "sim"
    seed: int = 0
    rate_hz: float | None = None
    channels: tuple[Channel, ...] = ()
    motions: tuple[str, ...] = ()
    rest: str | None = None
    brief: bool = False
    start_s: float = 0.0


MOVING = Scene(motions=("grasp", "open", "flex", "extend"))


@dataclass(frozen=True)
class Intent:
    """What the subject is asked to do. No motion means rest.

    `efforts` take the place of a motion where the subject tracks or steers: each is a motion and
    its share of the MVC, and they are renewed many times a second.
    """

    motion: str | None = None
    effort: float | None = None
    brief: bool = False
    body_movement: float = 0.0
    posture_degrees: float = 0.0
    efforts: tuple[tuple[str, float], ...] | None = None


class Virtual(Device):
    """`open` sets `true_rate_hz`, which is how fast samples come in real time."""

    scene = Scene()
    simulated = False
    true_rate_hz = 1.0
    _began: float | None = None
    _given = 0

    @abstractmethod
    def start(self) -> Stream: ...

    @abstractmethod
    def generate(self, count: int) -> Chunk:
        """Up to `count` samples. With none, `lost` says for how long the device was silent."""

    def follow(self, intent: Intent) -> None:
        """Hear a cue, at the sample that comes next."""

    def open(self) -> Stream:
        self._began, self._given = None, 0
        return self.start()

    def read(self) -> Chunk:
        self._began = self._began or time.monotonic()
        time.sleep(READ_WAIT_S)
        chunk = self.generate(
            int((time.monotonic() - self._began) * self.true_rate_hz) - self._given
        )
        self._given += len(chunk.samples) + chunk.lost
        return chunk

    def close(self) -> None:
        """There is nothing to let go of."""
