"""One prepared BrainFlow board: its streams, and the losses that its counter and stamps show."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from myodeck.core.signals import Array, Channel, Stream
from myodeck.devices.base import READ_WAIT_S, Chunk
from myodeck.devices.drivers.brainflow import cyton, library
from myodeck.devices.drivers.chunks import next_chunk
from myodeck.devices.drivers.stamps import StampedQueue

BUFFER_S = 60
_COUNTER_SPAN = 256
_COUNTER_STEPS = {"synthetic": 1, "cyton": 1, "cyton_daisy": 2}
"""Boards whose packet counter is known to count samples. Each other family has its own rule."""
_UNITS = {"gforce": "", "ant_neuro": "V"}
"""Families whose values BrainFlow passes on as they come. All others are in µV."""
_ACC_IN_G = ("cyton", "ganglion", "muse", "galea")
# BrainFlow keeps a table for each rate of a board, and calls it a preset.
_MAIN_PRESET, _AUX_PRESET = 0, 1


class Session:
    """`commands` are those that the board was set up with."""

    def __init__(self, board: Any, name: str, commands: Sequence[str]) -> None:
        self._board, self._name = board, name
        self.streams: list[Stream] = []
        self._parts: list[_Part] = []
        rows, rate_hz = library.emg_rows(board.get_board_id()), self._rate_hz()
        emg = Stream("brainflow", rate_hz, _emg_channels(name, len(rows), commands))
        self._add(emg, rows, _MAIN_PRESET)
        self._add_accelerometer()
        board.start_stream(round(rate_hz * BUFFER_S))

    def read(self) -> Chunk:
        queues = [part.queue for part in self._parts]
        if not any(queues):
            time.sleep(READ_WAIT_S)
            presets = {part.preset for part in self._parts}
            tables = {preset: self._board.get_board_data(preset=preset) for preset in presets}
            for part in self._parts:
                part.feed(tables[part.preset])
        return next_chunk(queues)

    def _layout(self, preset: int) -> dict[str, Any]:
        """BrainFlow's description of a table, which is empty if the board has no such table."""
        with suppress(library.load().BrainFlowError):
            return dict(self._board.get_board_descr(self._board.get_board_id(), preset) or {})
        return {}

    def _add(self, stream: Stream, rows: list[int], preset: int) -> None:
        step = _COUNTER_STEPS.get(self._name) if preset == _MAIN_PRESET else None
        lap = _COUNTER_SPAN // step if step else 1
        queue = StampedQueue(len(rows), stream.rate_hz, lap, stream=len(self.streams))
        self._parts.append(_Part(queue, rows, preset, self._layout(preset), step))
        self.streams.append(stream)

    def _add_accelerometer(self) -> None:
        unit = "g" if self._name.startswith(_ACC_IN_G) else ""
        channels = tuple(Channel(f"acc_{axis}", unit, "acc", "acc") for axis in "xyz")
        # A relay passes on one table alone.
        relayed = self._board.board_id != self._board.get_board_id()
        for preset in (_MAIN_PRESET,) if relayed else (_MAIN_PRESET, _AUX_PRESET):
            layout = self._layout(preset)
            if len(rows := layout.get("accel_channels", ())) == len(channels):
                in_main = preset == _MAIN_PRESET
                rate_hz = self.streams[0].rate_hz if in_main else float(layout["sampling_rate"])
                self._add(Stream("brainflow-acc", rate_hz, channels), rows, preset)
                return

    def _rate_hz(self) -> float:
        """The rate in use, where this BrainFlow can tell it, or else the board's default."""
        with suppress(AttributeError, library.load().BrainFlowError):
            return float(self._board.get_board_sampling_rate())
        return float(self._layout(_MAIN_PRESET)["sampling_rate"])


class _Part:
    """The rows of one table that make one stream. `step` is that of its counter, if it counts."""

    def __init__(
        self,
        queue: StampedQueue,
        rows: list[int],
        preset: int,
        layout: dict[str, Any],
        step: int | None,
    ) -> None:
        self.queue, self.preset = queue, preset
        self._rows, self._layout, self._step = rows, layout, step
        self._counter: Array = np.empty(0)

    def feed(self, table: Array) -> None:
        """`table` is (rows, samples)."""
        stamps = table[self._layout["timestamp_channel"]]
        self.queue.feed(table[self._rows].T, stamps, time.monotonic(), self._skipped(table))

    def _skipped(self, table: Array) -> Array | None:
        if self._step is None or not table.shape[1]:
            return None
        counters = table[self._layout["package_num_channel"]]
        last = self._counter if len(self._counter) else counters[:1] - self._step
        self._counter = counters[-1:]
        steps = np.diff(counters, prepend=last).astype(np.int64)
        return np.asarray((steps - self._step) % _COUNTER_SPAN // self._step)


def _emg_channels(board: str, count: int, commands: Sequence[str]) -> tuple[Channel, ...]:
    unit = next((unit for family, unit in _UNITS.items() if board.startswith(family)), "uV")
    channels = [Channel(f"emg{number}", unit, "emg") for number in range(1, count + 1)]
    if board not in cyton.CHANNELS:
        return tuple(channels)
    ranges = zip(channels, cyton.limits_uv(commands, board), strict=True)
    return tuple(replace(channel, limits=limits) for channel, limits in ranges)
