"""A rig of virtual devices, stepped together by the sample clock."""

import math
import time
from collections.abc import Sequence

from myodeck.devices.base import READ_WAIT_S
from myodeck.devices.sources.source import Arrival, Input, SampleSource
from myodeck.devices.virtual import EndOfStream, Virtual

LONGEST_READ_S = 0.2


class Lockstep(SampleSource):
    """`speed` is a multiple of real time, and may be infinite."""

    def __init__(self, inputs: Sequence[Input], speed: float) -> None:
        super().__init__(inputs)
        self._devices = [each.device for each in self.inputs if isinstance(each.device, Virtual)]
        self._speed, self.paced = speed, math.isfinite(speed)
        self._passed = [0] * len(inputs)
        self._lost = [0] * len(inputs)
        self._began: float | None = None

    def read(self, limit: int) -> list[Arrival]:
        first, arrivals = self._devices[0], []
        self.trouble = ""
        try:
            arrivals += self._generate(0, self._due(limit))
            for index, device in enumerate(self._devices[1:], 1):
                due = math.ceil(self._passed[0] * device.true_rate_hz / first.true_rate_hz - 1e-9)
                while self._passed[index] < due:
                    arrivals += self._generate(index, due - self._passed[index])
        except EndOfStream:
            self.ended = True
        return arrivals

    def _due(self, limit: int) -> int:
        """Wait until the next samples would have been taken, and say how many they are."""
        rate_hz = self._devices[0].true_rate_hz
        most = min(limit, max(1, int(LONGEST_READ_S * rate_hz)))
        if not self.paced:
            return most
        self._began, pace = self._began or time.monotonic(), rate_hz * self._speed
        behind = int((time.monotonic() - self._began) * pace) - self._passed[0]
        count = min(most, max(1, behind, int(READ_WAIT_S * pace)))
        time.sleep(max(0, self._began + (self._passed[0] + count) / pace - time.monotonic()))
        return count

    def _generate(self, index: int, count: int) -> list[Arrival]:
        device = self._devices[index]
        chunk = device.generate(count)
        self._passed[index] += len(chunk.samples) + chunk.lost
        self._lost[index] += chunk.lost
        if not len(chunk.samples):
            self.trouble = f"{self.streams[index].name} is sending nothing."
            return []
        lost, self._lost[index] = self._lost[index], 0
        samples = self.inputs[index].wiring(chunk.samples)
        return [Arrival(index, samples, lost, self._passed[index] / device.true_rate_hz)]
