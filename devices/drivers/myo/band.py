"""What a Myo is told, and what its notifications mean."""

import math
from collections.abc import Iterable

import numpy as np

from myodeck.core.signals import Array, Channel, Stream
from myodeck.devices.drivers.bluetooth.radio import Notification
from myodeck.devices.drivers.stamps import StampedQueue


def _uuid(number: int) -> str:
    return f"d506{number:04x}-a904-deb9-4748-2c7f4a124842"


SERVICE = _uuid(0x0001)
COMMAND = _uuid(0x0401)
IMU = _uuid(0x0402)
EMG = tuple(map(_uuid, (0x0105, 0x0205, 0x0305, 0x0405)))
"""They take turns, with two samples each."""

EMG_MODES = {"filtered": 2, "raw": 3}
STAY_AWAKE = bytes([0x09, 1, 1])
MAY_SLEEP = bytes([0x09, 1, 0])
STOP = bytes([0x01, 3, 0, 0, 0])

_PODS = 8
_SAMPLES_A_TURN = 2
EMG_STREAM = Stream(
    "myo",
    200.0,
    tuple(Channel(f"emg{n + 1}", "", "emg", ring=n, limits=(-128, 127)) for n in range(_PODS)),
)
IMU_STREAM = Stream(
    "myo-imu",
    50.0,
    (
        *(Channel(f"quat_{axis}", sensor="quat") for axis in "wxyz"),
        *(Channel(f"acc_{axis}", "g", "acc", "acc") for axis in "xyz"),
        *(Channel(f"gyro_{axis}", "deg/s", sensor="gyro") for axis in "xyz"),
    ),
)
_IMU_COUNTS_PER_UNIT = np.repeat([16384, 2048, 16], [4, 3, 3])


def start_command(mode: str) -> bytes:
    """EMG in this mode, the IMU on, and the band's own classifier off."""
    return bytes([0x01, 3, EMG_MODES[mode], 1, 0])


class Decoder:
    """A missed turn shows a loss. Whole rounds of turns show only in the times of arrival."""

    def __init__(self) -> None:
        self.emg = StampedQueue(_PODS, EMG_STREAM.rate_hz, lap=_SAMPLES_A_TURN * len(EMG))
        self.imu = StampedQueue(len(IMU_STREAM.channels), IMU_STREAM.rate_hz, stream=1)
        self.emg.to_host_s = self.imu.to_host_s = 0.0
        self._due: int | None = None
        self._early: tuple[int, bytes] | None = None
        self._imu_missed = 0
        self._now = 0.0

    def feed(self, notifications: Iterable[Notification], now: float) -> None:
        """Call at every read, even with no notification. `now` is by `time.monotonic`."""
        self._now = now
        for characteristic, value in notifications:
            if characteristic in EMG and len(value) == _SAMPLES_A_TURN * _PODS:
                self._take_in_turn(EMG.index(characteristic), value)
            elif characteristic == IMU and len(value) == 2 * len(_IMU_COUNTS_PER_UNIT):
                sample = np.frombuffer(value, "<i2")[None] / _IMU_COUNTS_PER_UNIT
                self._stamp(self.imu, sample, self._imu_missed)
                self._imu_missed = 0
        for queue in (self.emg, self.imu):
            queue.feed(np.empty(0), np.empty(0), now)

    def _take_in_turn(self, turn: int, value: bytes) -> None:
        """A system may hand over two neighbours in the wrong order, so one that is early waits."""
        early, self._early = self._early, None
        if early and turn == self._due:
            self._queue(turn, value)
            self._queue(*early)
            return
        if early:
            self._queue(*early)
        if self._missed_before(turn) == 1:
            self._early = turn, value
        else:
            self._queue(turn, value)

    def _missed_before(self, turn: int) -> int:
        return 0 if self._due is None else (turn - self._due) % len(EMG)

    def _queue(self, turn: int, value: bytes) -> None:
        missed = _SAMPLES_A_TURN * self._missed_before(turn)
        samples = np.frombuffer(value, np.int8).reshape(_SAMPLES_A_TURN, _PODS)
        self._stamp(self.emg, samples, missed)
        # The IMU has no turns, but shares the radio, and is taken to have been silent as long.
        self._imu_missed += math.ceil(missed * IMU_STREAM.rate_hz / EMG_STREAM.rate_hz)
        self._due = (turn + 1) % len(EMG)

    def _stamp(self, queue: StampedQueue, samples: Array, missed: int) -> None:
        skipped = np.zeros(len(samples), int)
        skipped[0] = missed
        queue.feed(samples, np.full(len(samples), self._now), self._now, skipped)
