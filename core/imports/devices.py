"""The files of several devices that recorded together, which BIDS tells by `recording-`."""

import re
from collections.abc import Sequence
from dataclasses import replace

from myodeck.core.formats.recording import Event, FileStream, Recording
from myodeck.core.formats.tables.names import unique

_DEVICE = re.compile(r"(.*(?:^|/)sub-[^/]*)_recording-[^_/]+(_[^/]*\.[eb]df)")


def recorded_together(names: Sequence[str]) -> list[list[str]]:
    """The names in groups, in their order. Most groups are one file."""
    groups: dict[object, list[str]] = {}
    for name in names:
        found = _DEVICE.fullmatch(name)
        groups.setdefault(found.groups() if found else name, []).append(name)
    return list(groups.values())


def joined(recordings: Sequence[Recording]) -> Recording:
    """One recording. Each device's file repeats the events, so one file's are kept."""
    first, *others = recordings
    if not others:
        return first
    streams: list[FileStream] = []
    places = []
    for recording, late_s in zip(recordings, _delays_s(recordings), strict=True):
        places.append(len(streams))
        streams += [replace(s, start_s=s.start_s + late_s) for s in recording.streams]
    names = unique([stream.name for stream in streams])
    fullest = max(range(len(recordings)), key=lambda index: _worth(recordings[index]))
    events: list[Event] = [
        replace(event, stream=event.stream + places[fullest])
        for event in recordings[fullest].events
    ]
    channel_names = iter(unique([c.name for stream in streams for c in stream.channels]))
    for index, stream in enumerate(streams):
        channels = tuple(replace(channel, name=next(channel_names)) for channel in stream.channels)
        streams[index] = replace(stream, name=names[index], channels=channels)
    warnings = tuple(warning for recording in recordings for warning in recording.warnings)
    return replace(first, streams=tuple(streams), events=tuple(events), warnings=warnings)


def _worth(recording: Recording) -> tuple[int, float]:
    return len(recording.events), max((s.rate_hz or 0 for s in recording.streams), default=0)


def _delays_s(recordings: Sequence[Recording]) -> list[float]:
    """Devices that do not all say when they started are taken to have started together."""
    starts = [recording.started for recording in recordings if recording.started]
    if len(starts) < len(recordings) or len({start.tzinfo is None for start in starts}) > 1:
        return [0.0] * len(recordings)
    return [(start - min(starts)).total_seconds() for start in starts]
