"""One prepared BrainFlow board: its EMG rows, and the losses that its counter and stamps show."""

import time
from contextlib import suppress
from typing import Any

import numpy as np

from myodeck.core.signals import Array, Channel, Stream
from myodeck.devices.base import READ_WAIT_S, Chunk
from myodeck.devices.drivers.brainflow import library
from myodeck.devices.drivers.stamps import StampedQueue

BUFFER_S = 60
_COUNTER_SPAN = 256
_COUNTER_STEPS = {"synthetic": 1, "cyton": 1, "cyton_daisy": 2}
"""Boards whose packet counter is known to count samples. Each other family has its own rule."""
_CYTON_UV = 4.5e6 / 24
"""The reference voltage over the default gain."""
_LIMITS = dict.fromkeys(("cyton", "cyton_daisy"), (-_CYTON_UV, _CYTON_UV))


class Session:
    def __init__(self, board: Any, name: str) -> None:
        self._board = board
        self._rows = board.get_board_descr(board.get_board_id())
        self._step = _COUNTER_STEPS.get(name)
        self._counter: Array = np.empty(0)
        count, rate_hz = len(self._rows["emg_channels"]), self._rate_hz()
        self.stream = Stream("brainflow", rate_hz, _channels(name, count))
        self._queue = StampedQueue(count, rate_hz, _COUNTER_SPAN // self._step if self._step else 1)
        board.start_stream(round(rate_hz * BUFFER_S))

    def read(self) -> Chunk:
        if not self._queue:
            time.sleep(READ_WAIT_S)
            data = self._board.get_board_data()
            samples = data[self._rows["emg_channels"]].T
            stamps = data[self._rows["timestamp_channel"]]
            self._queue.feed(samples, stamps, time.monotonic(), self._skipped(data))
        return self._queue.pop()

    def _rate_hz(self) -> float:
        """The rate in use, where this BrainFlow can tell it, or else the board's default."""
        with suppress(AttributeError, library.load().BrainFlowError):
            return float(self._board.get_board_sampling_rate())
        return float(self._rows["sampling_rate"])

    def _skipped(self, data: Array) -> Array | None:
        counters = data[self._rows["package_num_channel"]]
        if self._step is None or not len(counters):
            return None
        last = self._counter if len(self._counter) else counters[:1] - self._step
        self._counter = counters[-1:]
        steps = np.diff(counters, prepend=last).astype(np.int64)
        return np.asarray((steps - self._step) % _COUNTER_SPAN // self._step)


def _channels(board: str, count: int) -> tuple[Channel, ...]:
    unit = "" if board.startswith("gforce") else "uV"
    names = (f"emg{number}" for number in range(1, count + 1))
    return tuple(Channel(name, unit, "emg", limits=_LIMITS.get(board)) for name in names)
