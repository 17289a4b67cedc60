"""What a file or a session holds, as read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from myodeck.core.formats.read import read_file
from myodeck.core.formats.recording import FileStream, ReadOptions
from myodeck.core.signals import Array, Channel
from myodeck.core.study.records import Calibration
from myodeck.core.study.session import Session, blocks, session_at


@dataclass(frozen=True)
class ChannelFacts:
    """The figures are in `unit`, and are None for a channel with no values."""

    name: str
    unit: str | None
    kind: str
    mean: float | None
    min: float | None
    max: float | None


@dataclass(frozen=True)
class StreamFacts:
    """Rates are in hertz. `drift_ppm` is how far the measured rate lies above the declared one.

    `start_s` is the time of the first sample, after the start of the file or session.
    """

    name: str
    rate: float | None
    samples: int
    gaps: int
    channels: tuple[ChannelFacts, ...]
    measured_rate: float | None = None
    drift_ppm: float | None = None
    start_s: float = 0.0


@dataclass(frozen=True)
class SessionFacts:
    subject: str
    session: str
    created: str
    software: str
    complete: bool
    simulated: bool
    seed: int | None
    protocol: dict[str, Any] | None
    rig: dict[str, Any] | None
    trials: int
    calibration: Calibration | None
    notes: tuple[str, ...]
    marks: tuple[int, ...]
    motion_tests: tuple[dict[str, Any], ...]


@dataclass(frozen=True)
class Inspection:
    path: str
    format: str
    streams: tuple[StreamFacts, ...]
    events: int
    labels: tuple[str, ...]
    warnings: tuple[str, ...]
    session: SessionFacts | None = None


def inspect(path: Path, options: ReadOptions) -> Inspection:
    session = session_at(path)
    if session:
        return inspect_session(session)
    recording = read_file(path, options)
    streams = tuple(map(_file_stream, recording.streams))
    labels = tuple(dict.fromkeys(event.label for event in recording.events if event.label))
    events = len(recording.events)
    return Inspection(str(path), recording.format, streams, events, labels, recording.warnings)


def _file_stream(stream: FileStream) -> StreamFacts:
    count = len(stream.samples)
    channels = _statistics(stream.channels, count, lambda start, stop: stream.samples[start:stop])
    return StreamFacts(
        stream.name, stream.rate_hz, count, len(stream.gaps), channels, start_s=stream.start_s
    )


def inspect_session(session: Session) -> Inspection:
    metadata = session.metadata
    facts = SessionFacts(
        subject=session.subject,
        session=session.name,
        created=metadata.created,
        software=metadata.software,
        complete=session.complete,
        simulated=metadata.simulated,
        seed=metadata.seed,
        protocol=metadata.protocol,
        rig=metadata.rig,
        trials=sum(trial.usable for trial in session.trials),
        calibration=session.calibration,
        notes=tuple(str(entry.get("text")) for entry in session.entries("note")),
        marks=tuple(entry.get("sample", 0) for entry in session.entries("mark")),
        motion_tests=tuple(session.entries("motion_test")),
    )
    streams = tuple(_session_stream(session, index) for index in range(len(session.streams)))
    labels = tuple(dict.fromkeys(trial.motion for trial in session.trials))
    events, warnings = len(session.trials), tuple(session.warnings)
    return Inspection(str(session.folder), "session", streams, events, labels, warnings, facts)


def _session_stream(session: Session, index: int) -> StreamFacts:
    stream, count = session.streams[index], session.samples[index]
    channels = _statistics(stream.channels, count, partial(session.read_stream, index))
    timeline = session.timelines[index]
    measured, gaps = timeline.measured_rate_hz, len(timeline.gaps)
    drift = round((measured / stream.rate_hz - 1) * 1e6, 1) if measured else None
    start_s = round(timeline.stretches[0].zero_s, 6) if timeline.stretches else 0.0
    return StreamFacts(stream.name, stream.rate_hz, count, gaps, channels, measured, drift, start_s)


def _statistics(
    channels: Sequence[Channel], count: int, read: Callable[[int, int], Array]
) -> tuple[ChannelFacts, ...]:
    """`read` gives (samples, channels) from a start to a stop, a block at a time."""
    total, known = np.zeros((2, len(channels)))
    low, high = np.full((2, len(channels)), np.nan)
    for start, stop in blocks(0, count, max(1, len(channels))):
        block = read(start, stop)
        total += np.nansum(block, axis=0)
        known += (~np.isnan(block)).sum(axis=0)
        low = np.fmin(low, np.fmin.reduce(block))
        high = np.fmax(high, np.fmax.reduce(block))
    mean = total / np.maximum(known, 1)
    facts = []
    for column, channel in enumerate(channels):
        figures: list[float | None] = [None, None, None]
        if known[column]:
            figures = [float(mean[column]), float(low[column]), float(high[column])]
        facts.append(ChannelFacts(channel.name, channel.unit or None, channel.kind, *figures))
    return tuple(facts)
