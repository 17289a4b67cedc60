"""Features of a plain recording, by name, channel and window."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.documents import validate
from myodeck.core.errors import MyodeckError
from myodeck.core.features.catalogue import find_feature
from myodeck.core.formats.recording import FileStream
from myodeck.core.pipeline.cutting import Frames
from myodeck.core.pipeline.method import Method
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.signals import Array, Channel, whole_runs


@dataclass(frozen=True)
class FeatureTable:
    """Each feature is (window, channel). `starts` holds each window's first sample."""

    rate: float
    window: int
    step: int
    channels: tuple[str, ...]
    starts: Array
    features: dict[str, Array]


def plain_pipeline(
    names: Sequence[str], channels: int, rate_hz: float, window_ms: float, step_ms: float
) -> Pipeline:
    """The same features for every channel, whatever its kind, with no filters."""
    for name in names:
        find_feature(name)
    data = {"features": {"all": names}, "cut": {"length_ms": window_ms, "step_ms": step_ms}}
    alike = [Channel(str(number), kind="emg") for number in range(channels)]
    return Pipeline(validate(Method, data, "The window or its features"), alike, rate_hz)


def tabulate(
    stream: FileStream, names: Sequence[str], window_ms: float, step_ms: float
) -> FeatureTable:
    if stream.rate_hz is None:
        raise MyodeckError("The file does not state its rate.", "Give it with --rate HZ.")
    pipeline = plain_pipeline(names, len(stream.channels), stream.rate_hz, window_ms, step_ms)
    edges = [0, *stream.gaps, len(stream.samples)]
    parts = [pipeline.no_frames]
    for first, last in itertools.pairwise(edges):
        samples = stream.samples[first:last]
        for start, stop in whole_runs(samples):
            parts.append(pipeline.cutter(start=first + start).push(samples[start:stop]))
    frames = Frames.join(parts)
    features: dict[str, Array] = {}
    if not len(frames.ends):
        title = f"The file has no {pipeline.length} samples in a row, which one window needs."
        raise MyodeckError(title, "Shorten --window-ms, or check --rate.")
    for block in pipeline.layout.blocks:
        if block.feature.joint:
            title = f"{block.feature.name} mixes channels, so it has no value per channel."
            raise MyodeckError(title, "Use it in a method.")
        values = np.split(frames.values[:, block.columns], block.parts, axis=1)
        features |= dict(zip(block.feature.part_names(block.parts), values, strict=True))
    channels = tuple(channel.name for channel in stream.channels)
    starts = frames.ends - pipeline.length
    return FeatureTable(stream.rate_hz, pipeline.length, pipeline.step, channels, starts, features)
