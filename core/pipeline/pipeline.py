"""A method bound to channels and a rate: the one path from samples to features."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from myodeck.core import limits
from myodeck.core.errors import MyodeckError, listing
from myodeck.core.features.amplitude import mean, rms
from myodeck.core.features.layout import Layout, Stack
from myodeck.core.features.windows import Windows
from myodeck.core.measures.effort import lead_columns
from myodeck.core.pipeline.events import Detector, Peak
from myodeck.core.pipeline.filters import Filter, build_filter
from myodeck.core.pipeline.method import Features, Method, features_of
from myodeck.core.signals import KINDS, Array, Channel, to_samples

_CACHE_VALUES = 1 << 16
_COPIED_VALUES = 1 << 21


class Frames(NamedTuple):
    """A row per window or event: where it ends, its features and, if asked for, its level."""

    ends: Array
    values: Array
    levels: Array

    @classmethod
    def join(cls, parts: Sequence["Frames"]) -> "Frames":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: slice | Array) -> "Frames":
        return Frames(self.ends[rows], self.values[rows], self.levels[rows])


class Pipeline:
    """Holds no signal state itself; `chain` and `cutter` make the parts that do."""

    def __init__(
        self,
        method: Method,
        channels: Sequence[Channel],
        rate_hz: float,
        only: Sequence[str] | None = None,
    ) -> None:
        self.method, self.inputs, self.rate_hz = method, tuple(channels), rate_hz
        self.used = [
            column
            for column, channel in enumerate(channels)
            if method.features_for(channel.kind) and (only is None or channel.name in only)
        ]
        if not self.used:
            raise _lacks_kind(method, channels)
        self.channels = [channels[column] for column in self.used]
        if only is not None:  # Part of a ring is no ring.
            self.channels = [replace(channel, ring=None) for channel in self.channels]
        elif any(channel.ring is not None for channel in self.channels):
            self.used.sort(
                key=lambda column: (channels[column].ring is None, channels[column].ring or 0)
            )
            self.channels = [channels[column] for column in self.used]
        self.lead = np.array(lead_columns(self.channels))
        by_sample = method.cut.by == "sample"
        self.length = 1 if by_sample else to_samples(method.cut.length_ms, rate_hz)
        self.step = 1 if by_sample else to_samples(method.cut.step_ms, rate_hz)
        self.layout = self._stack() if method.views else self._layout(method.features, self.length)
        self._views = self.layout.views if isinstance(self.layout, Stack) else [(self.layout, [0])]
        self.reach = max(view.length // 2 + max(map(abs, shifts)) for view, shifts in self._views)
        self.no_frames = Frames(np.empty(0, int), np.empty((0, self.layout.width)), np.empty(0))
        self.chain()

    def _layout(self, features: Features, length: int) -> Layout:
        limits.at_most(length, limits.WINDOW_SAMPLES, "The window in samples", "Shorten it.")
        members = defaultdict(list)
        for column, channel in enumerate(self.channels):
            members[channel.kind].append(column)
        groups = {tuple(columns): features_of(features, kind) for kind, columns in members.items()}
        return Layout(self.channels, {k: v for k, v in groups.items() if v}, self.rate_hz, length)

    def _stack(self) -> Stack:
        views = [
            (
                self._layout(view.features, to_samples(view.length_ms, self.rate_hz)),
                [round(ms * self.rate_hz / 1000) for ms in view.shifts_ms],
            )
            for view in self.method.views
        ]
        return Stack([(layout, shifts) for layout, shifts in views if layout.width])

    def chain(self, mvc: Array | None = None, until_mvc: bool = False) -> "Chain":
        """Fresh filters. `mvc` holds each used channel's maximum."""
        mvc = np.ones(len(self.channels)) if mvc is None else mvc
        stages: list[tuple[list[int], Filter]] = []
        for spec in self.method.filters:
            if until_mvc and spec.type == "mvc":
                break
            own = [i for i, c in enumerate(self.channels) if not spec.kinds or c.kind in spec.kinds]
            if own:
                channels, mains_hz = [self.channels[i] for i in own], self.method.mains_hz
                stages.append((own, build_filter(spec, channels, self.rate_hz, mains_hz, mvc[own])))
        return Chain(None if self.used == list(range(len(self.inputs))) else self.used, stages)

    def cutter(self, levels: bool = False, start: int = 0) -> "Cutter":
        return Cutter(self, levels or self.method.decision.gate is not None, start)

    def level(self, windows: Windows) -> Array:
        """Mean RMS over the lead channels, about the mean for signals that swing around one."""
        own = windows.only(self.lead)
        if self.channels[self.lead[0]].kind in ("emg", "acc") and own.length > 1:
            return np.asarray(np.sqrt(np.maximum(rms(own) ** 2 - mean(own) ** 2, 0)).mean(axis=1))
        return np.asarray(rms(own).mean(axis=1))

    def trial_frames(self, filtered: Array, end: int) -> Frames:
        """One row for a whole trial or event."""
        whole, cut = Windows.whole(filtered, self.rate_hz), self.method.cut
        if cut.by != "event":
            return Frames(np.array([end]), self.layout(whole), self.level(whole))
        event, parts = Peak(filtered, cut, self.length, self.lead), []
        for layout, shifts in self._views:
            cuts = np.concatenate([event.cut(layout.length, shift) for shift in shifts])
            parts.append(layout(Windows(cuts, layout.length, layout.length, self.rate_hz)).ravel())
        level = self.level(Windows.whole(event.cut(self.length, 0), self.rate_hz))
        return Frames(np.array([end]), np.concatenate(parts)[None], level)

    def detector(self, threshold: float, start: int) -> Detector:
        return Detector(self.lead, self.length, self.reach, self.rate_hz, threshold, start)


class Chain:
    """Picks the channels in use and runs them through the filters."""

    def __init__(self, used: list[int] | None, stages: list[tuple[list[int], Filter]]) -> None:
        self._used, self.stages = used, stages

    def __call__(self, chunk: Array) -> Array:
        if self._used is not None:
            chunk = chunk.take(self._used, axis=1)
        for columns, stage in self.stages if len(chunk) else ():
            if len(columns) == chunk.shape[1]:
                chunk = stage(chunk)
            else:
                chunk = chunk.copy()
                chunk[:, columns] = stage(chunk[:, columns])
        return chunk


class Cutter:
    """Gives the frames of each window as soon as its last sample has come."""

    def __init__(self, pipeline: Pipeline, levels: bool, start: int) -> None:
        self._pipeline, self._levels = pipeline, levels
        self._pending = np.empty((0, len(pipeline.channels)))
        self._next_end = start + pipeline.length
        self._skip = 0
        # As many windows at once as fit the processor's cache, or memory if a feature copies them.
        cached = _CACHE_VALUES // (pipeline.step * len(pipeline.channels))
        copied = _COPIED_VALUES // (pipeline.length * len(pipeline.channels))
        self._batch = max(1, min(max(cached, 16), copied))

    def push(self, chunk: Array) -> Frames:
        length, step = self._pipeline.length, self._pipeline.step
        if self._skip:
            chunk, self._skip = chunk[self._skip :], max(0, self._skip - len(chunk))
        samples = np.concatenate((self._pending, chunk)) if len(self._pending) else chunk
        count = (len(samples) - length) // step + 1
        if count <= 0:
            self._pending = samples.copy()
            return self._pipeline.no_frames
        self._pending = samples[count * step :].copy()
        if step > length:
            self._skip = max(0, count * step - len(samples))
        if count <= self._batch:
            return self._frames(samples, count)
        firsts = range(0, count, self._batch)
        return Frames.join(
            [self._frames(samples[at * step :], min(self._batch, count - at)) for at in firsts]
        )

    def _frames(self, samples: Array, count: int) -> Frames:
        pipeline, step = self._pipeline, self._pipeline.step
        block = np.ascontiguousarray(samples[: (count - 1) * step + pipeline.length])
        windows = Windows(block, pipeline.length, step, pipeline.rate_hz)
        first, self._next_end = self._next_end, self._next_end + count * step
        levels = pipeline.level(windows) if self._levels else np.zeros(count)
        return Frames(np.arange(first, self._next_end, step), pipeline.layout(windows), levels)


def _lacks_kind(method: Method, channels: Sequence[Channel]) -> MyodeckError:
    wanted = [kind for kind in KINDS if method.features_for(kind)]
    return MyodeckError(
        f"The method {method.name} needs channels of kind {' or '.join(wanted)}, "
        f"and these are {listing(dict.fromkeys(channel.kind for channel in channels))}.",
        "Choose another --method, or set the kinds with `import --kind` or in the rig.",
    )
