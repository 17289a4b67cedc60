"""Cutting a stream into windows, and taking each window's features as soon as it is whole."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from myodeck.core.features.layout import Layout
from myodeck.core.features.windows import Windows
from myodeck.core.pipeline.memory import Memory
from myodeck.core.signals import Array

_CACHE_VALUES = 1 << 16  # So many new samples at once still fit the processor's cache.
_COPIED_VALUES = 1 << 21  # A feature that copies its windows then takes 16 MB at most.
_SMALLEST_BATCH = 16  # With fewer windows at once, numpy's overhead outweighs the cache.
_UNSIGNED = np.empty((0, 0))


class Frames(NamedTuple):
    """A row per window or event: the sample at which it `ends`, its `values` by (row, feature),
    and its level, which is zero unless it was asked for. `signatures` is (row, entry), and has
    no rows unless they were asked for."""

    ends: Array
    values: Array
    levels: Array
    signatures: Array = _UNSIGNED

    @classmethod
    def none(cls, width: int) -> "Frames":
        return cls(np.empty(0, int), np.empty((0, width)), np.empty(0))

    @classmethod
    def join(cls, parts: Sequence["Frames"]) -> "Frames":
        if len(parts) == 1:
            return parts[0]
        ends, values, levels, signatures = zip(*parts, strict=True)
        signed = np.concatenate([own for own in signatures if len(own)] or [_UNSIGNED])
        return cls(np.concatenate(ends), np.concatenate(values), np.concatenate(levels), signed)

    def take(self, rows: slice | Array) -> "Frames":
        signatures = self.signatures[rows] if len(self.signatures) else self.signatures
        return Frames(self.ends[rows], self.values[rows], self.levels[rows], signatures)


class Cutter:
    """Takes filtered (sample, channel) chunks of one unbroken stretch."""

    def __init__(
        self, layout: Layout, step: int, start: int, level: Callable[[Windows], Array] | None
    ) -> None:
        """`start` numbers the stretch's first sample. `level` gives a value for each window."""
        self._layout = layout
        self._step = step
        self._level = level
        self._signer: Callable[[Windows], Array] | None = None
        self._memory: Memory | None = None
        self._no_frames = Frames.none(layout.width)
        channels = len(layout.channels)
        self._pending = np.empty((0, channels))
        self._next_end = start + layout.length
        self._skip = 0  # Samples to come that lie between two windows.
        cached = max(_SMALLEST_BATCH, _CACHE_VALUES // (step * channels))
        copied = _COPIED_VALUES // (layout.length * channels)
        self._batch = max(1, min(cached, copied))

    def signing(self, signer: Callable[[Windows], Array] | None) -> "Cutter":
        """Have it give each window a signature too."""
        self._signer = signer
        return self

    def remembering(self, reaches: Sequence[int]) -> "Cutter":
        """Have it add the mean features of spans that reach so many windows back."""
        if reaches:
            self._memory = Memory(reaches)
            self._no_frames = Frames.none(self._layout.width * (1 + len(reaches)))
        return self

    def push(self, chunk: Array) -> Frames:
        length, step = self._layout.length, self._step
        if self._skip:
            skipped = min(self._skip, len(chunk))
            chunk = chunk[skipped:]
            self._skip -= skipped
        samples = np.concatenate((self._pending, chunk)) if len(self._pending) else chunk
        count = (len(samples) - length) // step + 1
        if count <= 0:
            self._pending = samples.copy()
            return self._no_frames
        self._pending = samples[count * step :].copy()
        if step > length:
            self._skip = max(0, count * step - len(samples))
        if count <= self._batch:
            return self._frames(samples, count)
        batches = []
        for first in range(0, count, self._batch):
            batches.append(self._frames(samples[first * step :], min(self._batch, count - first)))
        return Frames.join(batches)

    def _frames(self, samples: Array, count: int) -> Frames:
        layout, step = self._layout, self._step
        block = np.ascontiguousarray(samples[: (count - 1) * step + layout.length])
        windows = Windows(block, layout.length, step, layout.rate_hz)
        first_end = self._next_end
        self._next_end += count * step
        levels = self._level(windows) if self._level else np.zeros(count)
        signed = self._signer(windows) if self._signer else _UNSIGNED
        values = self._memory(layout(windows)) if self._memory else layout(windows)
        return Frames(np.arange(first_end, self._next_end, step), values, levels, signed)
