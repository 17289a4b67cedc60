"""A method bound to channels and a rate: the one path from samples to features."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from myodeck.core import limits
from myodeck.core.errors import MyodeckError, listing
from myodeck.core.features.amplitude import mean, rms
from myodeck.core.features.layout import Layout, Stack
from myodeck.core.features.windows import Windows
from myodeck.core.filters.amplitude import RemoveMean, ShareOfMvc
from myodeck.core.filters.base import FilterInput, FilterStage
from myodeck.core.measures.effort import lead_columns
from myodeck.core.pipeline.cutting import Cutter, Frames
from myodeck.core.pipeline.events import Detector, Peak
from myodeck.core.pipeline.memory import spans_in_steps
from myodeck.core.pipeline.method import FeaturesByKind, Method, features_of
from myodeck.core.pipeline.targets import target_channels
from myodeck.core.signals import KINDS, Array, Channel, to_samples


class Pipeline:
    """Holds no signal state itself; `chain`, `cutter` and `detector` make the parts that do.

    `inputs` are all the channels of a chunk. `used` numbers those that the method has features
    for, in the order of `channels`, and `lead` numbers the ones among these that show effort.
    `length`, `step` and `reach`, an event's furthest cut from its peak, are in samples. So is
    `past`, how far before a window its memory reaches. `width` counts a row's features.
    """

    def __init__(
        self,
        method: Method,
        channels: Sequence[Channel],
        rate_hz: float,
        only: Sequence[str] | None = None,
    ) -> None:
        """`only` names the channels to keep."""
        channels = _as_read(method, channels)
        self.method = method
        self.inputs = tuple(channels)
        self.rate_hz = rate_hz
        self.used = _used_columns(method, channels, only)
        self.channels = [channels[column] for column in self.used]
        if only is not None:  # Part of a ring is no ring.
            self.channels = [replace(channel, ring=None) for channel in self.channels]
        self.lead = np.array(lead_columns(self.channels))
        # An envelope's mean is no offset, but the effort itself.
        self._swings_about_mean = np.array([not self.channels[n].envelope for n in self.lead])
        by_sample = method.cut.by == "sample"
        self.length = 1 if by_sample else to_samples(method.cut.length_ms, rate_hz)
        self.step = 1 if by_sample else to_samples(method.cut.step_ms, rate_hz)
        self._views = self._event_views() or [(self._layout(method.features, self.length), [0])]
        self.layout = Stack(self._views) if method.views else self._views[0][0]
        self.reach = max(view.length // 2 + max(map(abs, shifts)) for view, shifts in self._views)
        self._memory = spans_in_steps(method.cut.memory_ms, 1000 * self.step / rate_hz)
        self.past = self.step * (max(self._memory, default=1) - 1)
        self.width = self.layout.width * (1 + len(self._memory))
        limits.at_most(self.past // self.step, limits.MEMORY_WINDOWS, "The memory in windows")
        self.no_frames = Frames.none(self.width)
        self.chain()  # A filter that cannot work at this rate is refused now.

    def _layout(self, features: FeaturesByKind, length: int) -> Layout:
        limits.at_most(length, limits.WINDOW_SAMPLES, "The window in samples", "Shorten it.")
        members = defaultdict(list)
        for column, channel in enumerate(self.channels):
            if features_of(features, channel.kind):
                members[channel.kind].append(column)
        groups = {tuple(columns): features_of(features, kind) for kind, columns in members.items()}
        return Layout(self.channels, groups, self.rate_hz, length)

    def _event_views(self) -> list[tuple[Layout, list[int]]]:
        """Each view that has features for these channels, with its shifts in samples."""
        views = []
        for view in self.method.views:
            layout = self._layout(view.features, to_samples(view.length_ms, self.rate_hz))
            if layout.width:
                views.append((layout, [round(ms * self.rate_hz / 1000) for ms in view.shifts_ms]))
        return views

    def chain(self, mvc: Array | None = None, until_mvc: bool = False) -> "Chain":
        """Fresh filters. `mvc` holds each used channel's maximum."""
        mvc = np.ones(len(self.channels)) if mvc is None else mvc
        stages: list[tuple[list[int], FilterStage]] = []
        for part in self.method.filters_at_mains:
            if until_mvc and isinstance(part, ShareOfMvc):
                break
            own = [n for n, channel in enumerate(self.channels) if part.applies_to(channel)]
            if own:
                channels = tuple(self.channels[column] for column in own)
                stages.append((own, part.start(FilterInput(channels, self.rate_hz, mvc[own]))))
        takes_all = self.used == list(range(len(self.inputs)))
        return Chain(None if takes_all else self.used, stages)

    def reaction(self, cued: bool) -> int:
        """The samples at a trial's start that are left for the subject to answer its cue."""
        return round(self.method.cut.reaction_ms * self.rate_hz / 1000) if cued else 0

    def cutter(self, levels: bool = False, start: int = 0) -> Cutter:
        """For a stretch that begins at the sample `start`."""
        needed = levels or self.method.decision.needs_levels
        cutter = Cutter(self.layout, self.step, start, self.level if needed else None)
        return cutter.remembering(self._memory)

    def level(self, windows: Windows) -> Array:
        """Mean RMS over the lead channels, about the mean for signals that swing around one."""
        own = windows.only(self.lead)
        size = rms(own)
        if self.channels[self.lead[0]].kind in ("emg", "acc") and own.length > 1:
            offsets = mean(own) * self._swings_about_mean
            size = np.sqrt(np.maximum(size**2 - offsets**2, 0))
        return np.asarray(size.mean(axis=1))

    def trial_frames(self, filtered: Array, end: int) -> Frames:
        """One row for a whole trial or event, which is (sample, used channel)."""
        if self.method.cut.by != "event":
            whole = Windows.whole(filtered, self.rate_hz)
            return Frames(np.array([end]), self.layout(whole), self.level(whole))
        peak = Peak(filtered, self.method.cut, self.length, self.lead)
        parts = []
        for layout, shifts in self._views:
            cuts = np.concatenate([peak.cut(layout.length, shift) for shift in shifts])
            parts.append(layout(Windows(cuts, layout.length, layout.length, self.rate_hz)).ravel())
        level = self.level(Windows.whole(peak.cut(self.length, 0), self.rate_hz))
        return Frames(np.array([end]), np.concatenate(parts)[None], level)

    def detector(self, threshold: float, start: int) -> Detector:
        return Detector(self.lead, self.length, self.reach, self.rate_hz, threshold, start)


class Chain:
    """Picks the channels in use from a (sample, channel) chunk, and runs the filters on them."""

    def __init__(self, used: list[int] | None, stages: list[tuple[list[int], FilterStage]]) -> None:
        self._used = used
        self.stages = stages

    def __call__(self, chunk: Array) -> Array:
        if self._used is not None:
            chunk = chunk.take(self._used, axis=1)
        if not len(chunk):
            return chunk
        for columns, stage in self.stages:
            if len(columns) == chunk.shape[1]:
                chunk = stage(chunk)
            else:
                chunk = chunk.copy()
                chunk[:, columns] = stage(chunk[:, columns])
        return chunk


def _as_read(method: Method, channels: Sequence[Channel]) -> Sequence[Channel]:
    """An envelope's mean is its signal. A method that takes the mean from EMG, and has features
    for force sensors, reads an envelope as one of those."""
    centred = any(isinstance(part, RemoveMean) and "emg" in part.kinds for part in method.filters)
    if not (centred and "fmg" in method.features):
        return channels
    return [replace(channel, kind="fmg") if channel.envelope else channel for channel in channels]


def _used_columns(
    method: Method, channels: Sequence[Channel], only: Sequence[str] | None
) -> list[int]:
    """A whole ring comes first, in its order around the limb. A target is never an input."""
    targets = target_channels(method.targets, channels)
    used = []
    for column, channel in enumerate(channels):
        is_wanted = channel.name not in targets and (only is None or channel.name in only)
        if is_wanted and method.features_for(channel.kind):
            used.append(column)
    if targets and not used:
        raise MyodeckError(
            f"No channel is left to estimate {listing(sorted(targets), 6)} from.",
            "Name fewer targets, or set the inputs' kind with `import --kind` or in the rig.",
        )
    if not used:
        raise _lacks_kind(method, channels)
    if only is None:
        used.sort(key=lambda column: (channels[column].ring is None, channels[column].ring or 0))
    return used


def _lacks_kind(method: Method, channels: Sequence[Channel]) -> MyodeckError:
    wanted = [kind for kind in KINDS if method.features_for(kind)]
    return MyodeckError(
        f"The method {method.name} needs channels of kind {' or '.join(wanted)}, "
        f"and these are {listing(dict.fromkeys(channel.kind for channel in channels))}.",
        "Choose another --method, or set the kinds with `import --kind` or in the rig.",
    )
