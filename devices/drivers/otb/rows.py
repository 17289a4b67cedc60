"""Rows of big-endian integers with no marks between them. Only the counter shows their width."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from myodeck.core.signals import Array, Channel
from myodeck.devices.drivers.chunks import ChunkQueue
from myodeck.devices.drivers.otb.models import Layout

PROVING_ROWS = 32
_PROVING_RUN = 3
_VALUE = np.dtype(">i2")
_COUNTER_SPAN = 1 << 16
_IN_STEP = 0.75
"""With the right width, at least this share of rows count on by one, even on a poor link."""


def bytes_to_prove(layouts: Sequence[Layout]) -> int:
    return PROVING_ROWS * max(layout.width for layout in layouts) * _VALUE.itemsize


def fitting_layout(data: bytes, layouts: Sequence[Layout]) -> Layout | None:
    for layout in layouts:
        counters = _whole_rows(data, layout)[:, -1]
        if np.mean(np.diff(counters) % _COUNTER_SPAN == 1) >= _IN_STEP:
            return layout
    return None


def _whole_rows(data: bytes, layout: Layout) -> Array:
    values = len(data) // (layout.width * _VALUE.itemsize) * layout.width
    return np.frombuffer(data, _VALUE, values).reshape(-1, layout.width).astype(np.int64)


class RowReader:
    """Queues EMG in µV, and the other columns as counts."""

    def __init__(self, layout: Layout, microvolts_per_count: float) -> None:
        self._layout = layout
        self._scales = np.repeat([microvolts_per_count, 1], [layout.emg, len(layout.others)])
        self._tail = b""
        self._last_counter: int | None = None
        self._unproven = 0
        self.queue = ChunkQueue(layout.width - 1)
        limits = (-32_768 * microvolts_per_count, 32_767 * microvolts_per_count)
        emg = (Channel(f"emg{n}", "uV", "emg", limits=limits) for n in range(1, layout.emg + 1))
        self.channels = (*emg, *map(Channel, layout.others))

    @property
    def scrambled(self) -> bool:
        """Whether the last column has ceased to be a counter."""
        return self._unproven >= PROVING_ROWS

    def feed(self, data: bytes) -> None:
        data = self._tail + data
        rows = _whole_rows(data, self._layout)
        if not len(rows):
            self._tail = data
            return
        counters = rows[:, -1]
        before = counters[0] - 1 if self._last_counter is None else self._last_counter
        steps = np.diff(counters, prepend=before) % _COUNTER_SPAN
        sound = _proven(steps == 1, follows_sound_rows=self._last_counter is not None)
        self._unproven = len(rows) - sound
        self._tail = data[rows[:sound].size * _VALUE.itemsize :]
        if sound:
            self._last_counter = int(counters[sound - 1])
            new = np.flatnonzero(steps[:sound])  # A row may be sent twice.
            self.queue.add(rows[new, :-1] * self._scales, steps[new] - 1)


def _proven(in_step: Array, follows_sound_rows: bool) -> int:
    """How many rows are sound. After a jump, which a lost byte gives too, a run must count on."""
    with_earlier = np.concatenate([np.full(_PROVING_RUN - 1, follows_sound_rows), in_step])
    run_ends = np.flatnonzero(sliding_window_view(with_earlier, _PROVING_RUN).all(axis=1))
    return int(run_ends[-1]) + 1 if len(run_ends) else 0
