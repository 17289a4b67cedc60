"""The options that pick channels and override their kinds, units and rates."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from myodeck.core.errors import MyodeckError, choices, listing
from myodeck.core.formats.recording import FileStream, ReadOptions, Recording
from myodeck.core.formats.tables.events import run_events
from myodeck.core.formats.tables.names import unique
from myodeck.core.formats.tables.table import Column, Table
from myodeck.core.formats.tables.timing import rates_differ
from myodeck.core.signals import KINDS, Channel, Kind, guess_kind, sensor_of, with_axes_grouped

_RANGE = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")


def pick(wishes: Iterable[str], names: Sequence[str], place: str, flag: str) -> list[int]:
    """The columns that names, globs, numbers from 1 and ranges select, in the file's order."""
    names = unique(list(names))
    found: set[int] = set()
    for wish in wishes:
        for part in [wish] if wish in names else wish.split(","):
            matches = _matches(part.strip(), names)
            if not matches:
                title = f"{place}: {flag} '{part}' matches none of the {len(names)} columns."
                raise MyodeckError(title, choices(part, names))
            found.update(matches)
    return sorted(found)


def pick_one(wish: str, names: Sequence[str], place: str, flag: str) -> int:
    found = pick([wish], names, place, flag)
    if len(found) > 1:
        several = listing(names[index] for index in found)
        raise MyodeckError(f"{place}: {flag} '{wish}' matches {several}.", "Name one column.")
    return found[0]


def renamed(channel: Channel, name: str) -> Channel:
    """A channel whose name was numbered to tell it from another, and its sensor with it."""
    if name == channel.name:
        return channel
    return replace(channel, name=name, sensor=channel.sensor + name.removeprefix(channel.name))


def with_kinds(channels: Sequence[Channel], kinds: Iterable[str], place: str) -> list[Channel]:
    result = list(channels)
    names = [channel.name for channel in channels]
    for entry in kinds:
        columns, _, word = entry.rpartition("=")
        kind = _kind(word)
        chosen = pick([columns], names, place, "--kind") if columns else range(len(names))
        for index in chosen:
            old = result[index]
            sensor = old.sensor if kind == old.kind else sensor_of(old.name, kind)
            result[index] = replace(old, kind=kind, sensor=sensor, assumed=False)
    return list(with_axes_grouped(result))


def choose_channels(recording: Recording, options: ReadOptions, place: str) -> Recording:
    """Apply --columns, --kind and --label-column to a file that is not one table."""
    channels = [channel for stream in recording.streams for channel in stream.channels]
    names = unique([channel.name for channel in channels])
    channels = with_kinds(list(map(renamed, channels, names)), options.kinds, place)
    kept = set(pick(options.columns, names, place, "--columns") or range(len(names)))
    wish = options.label_column
    if wish and (wish.lower() == "none" or any(e.source == wish for e in recording.events)):
        recording = replace(
            recording, events=tuple(e for e in recording.events if e.source == wish)
        )
    elif wish:
        label = pick_one(wish, names, place, "--label-column")
        recording = _labelled_by(recording, label, place, options.keep_zero)
        kept.discard(label)
    if names and not kept:
        raise MyodeckError(f"{place}: the options leave no channel.", "Change --columns.")
    return _keep(recording, channels, kept)


def with_unit(recording: Recording, unit: str | None) -> Recording:
    """Set every channel's unit. The samples are not scaled."""
    if unit is None:
        return recording
    stated = {c.unit for stream in recording.streams for c in stream.channels} - {"", unit}
    streams = []
    for stream in recording.streams:
        channels = tuple(_in_unit(channel, unit) for channel in stream.channels)
        streams.append(replace(stream, channels=channels))
    notes = list(recording.warnings)
    if stated:
        replaced = listing(sorted(stated))
        notes.append(f"--unit {unit} replaces the file's {replaced}; no value was scaled.")
    return replace(recording, streams=tuple(streams), warnings=tuple(notes))


def with_rate(recording: Recording, rate_hz: float | None) -> Recording:
    """Override the file's rate. In a file with several, only fill in those that it lacks."""
    if rate_hz is None:
        return recording
    stated = sorted({stream.rate_hz for stream in recording.streams if stream.rate_hz})
    several = len(stated) > 1 and rates_differ(stated[0], stated[-1])
    streams = tuple(
        stream
        if several and stream.rate_hz
        else replace(stream, rate_hz=rate_hz, rate_measured=False)
        for stream in recording.streams
    )
    notes = []
    if several:
        notes.append(f"The file states several rates, which --rate {rate_hz:g} does not replace.")
    elif stated and rates_differ(stated[0], rate_hz):
        notes.append(f"--rate {rate_hz:g} replaces the {stated[0]:.4g} Hz that the file gives.")
    return replace(recording, streams=streams, warnings=(*recording.warnings, *notes))


def _matches(wish: str, names: Sequence[str]) -> list[int]:
    if wish in names:
        return [names.index(wish)]
    if found := _RANGE.fullmatch(wish):
        first, last = int(found[1]), int(found[2] or found[1])
        return list(range(first - 1, last)) if first >= 1 and last <= len(names) else []
    titles = (wish.lower(), re.sub(r"\s*[(\[][^(\[]*[)\]]$", "", wish.lower()))
    for title in titles:
        if matches := [i for i, name in enumerate(names) if fnmatchcase(name.lower(), title)]:
            return matches
    return []


def _kind(word: str) -> Kind:
    for kind in KINDS:
        if kind == word.strip().lower():
            return kind
    raise MyodeckError(f"Unknown --kind '{word}'.", choices(word, KINDS))


def _in_unit(channel: Channel, unit: str) -> Channel:
    if channel.assumed and guess_kind("", unit) == "acc":
        sensor = sensor_of(channel.name, "acc")
        return replace(channel, unit=unit, kind="acc", sensor=sensor, assumed=False)
    return replace(channel, unit=unit)


def _labelled_by(recording: Recording, label: int, place: str, keep_zero: bool) -> Recording:
    places = [
        (s, c) for s, stream in enumerate(recording.streams) for c in range(len(stream.channels))
    ]
    number, column = places[label]
    stream = recording.streams[number]
    table = Table(place, [Column(stream.channels[column].name)], stream.samples[:, [column]])
    events = tuple(replace(event, stream=number) for event in run_events(table, 0, keep_zero))
    return replace(recording, events=events, warnings=(*recording.warnings, *table.warnings))


def _keep(recording: Recording, channels: list[Channel], kept: set[int]) -> Recording:
    streams: dict[int, FileStream] = {}
    first = 0
    for number, stream in enumerate(recording.streams):
        columns = [index for index in range(len(stream.channels)) if first + index in kept]
        if columns:
            whole = len(columns) == len(stream.channels)
            samples = stream.samples if whole else np.take(stream.samples, columns, axis=1)
            own = tuple(channels[first + index] for index in columns)
            streams[number] = replace(stream, channels=own, samples=samples)
        first += len(stream.channels)
    if len(streams) < len(recording.streams):
        recording = _move_events(recording, list(streams))
    return replace(recording, streams=tuple(streams.values()))


def _move_events(recording: Recording, kept: list[int]) -> Recording:
    """Renumber events, and carry those of a dropped stream over to the first that is kept."""
    target = recording.streams[kept[0]]
    events = []
    for event in recording.events:
        if event.stream in kept:
            events.append(replace(event, stream=kept.index(event.stream)))
            continue
        source = recording.streams[event.stream]
        ratio = target.rate_hz / source.rate_hz if target.rate_hz and source.rate_hz else 1.0
        shift = (source.start_s - target.start_s) * (target.rate_hz or 0)
        start, stop = (
            min(max(round(row * ratio + shift), 0), len(target.samples))
            for row in (event.start, event.stop)
        )
        events.append(replace(event, stream=0, start=start, stop=stop))
    return replace(recording, events=tuple(events))
