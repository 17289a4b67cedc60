"""An EMG-BIDS recording: an EDF or BDF file, and its sidecars."""

import csv
import io
import json
import math
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from myodeck.core import limits
from myodeck.core.decoding import decode
from myodeck.core.errors import MyodeckError, listing
from myodeck.core.formats.binary import edf
from myodeck.core.formats.binary.bids_gaps import without_filling
from myodeck.core.formats.definition import FileFormat, FileStart
from myodeck.core.formats.recording import Event, FileStream, ReadOptions, Recording
from myodeck.core.formats.tables.events import fastest, outside_warning
from myodeck.core.signals import KINDS, Channel, Kind, Site, guess_kind, sensor_of, volts_per

Row = dict[str, str]
_LABELS = {
    "sub": "subject",
    "ses": "session",
    "task": "task",
    "run": "run",
    "recording": "recording",
}
_TYPES: dict[str, Kind] = {"EMG": "emg", "ACCEL": "acc"}
SITE_COLUMNS = {
    "muscle": "target_muscle",
    "side": "side",
    "electrode": "electrode",
    "placement": "placement_description",
    "spacing_mm": "interelectrode_distance",
    "skin": "skin",
    "detection": "detection",
    "amplifier_gain": "amplifier_gain",
    "hardware_filters": "hardware_filters",
}
"""Each field of `Site`, and its column of channels.tsv."""
_SITE_NUMBERS = ("spacing_mm", "amplifier_gain")
_SIDECAR_BYTES = 64 * limits.DOCUMENT_BYTES
_FOLDER_LEVELS = 4
"""Sidecars may lie with the recording, or in its session's, subject's or data set's folder."""
_HEADER_ROUNDING = 1e-4
"""The share by which the eight characters of an EDF field can put a rate out."""
_ONSET_SLACK = 1.5
"""In samples: for rounding, and for writers that count from 1."""


def matches(start: FileStart) -> bool:
    if not (start.path.name.startswith("sub-") and edf.matches(start)):
        return False
    endings = (_settings_ending(start.path), "channels.tsv", "events.tsv")
    return any(_sidecars(start.path, ending) for ending in endings)


def _settings_ending(path: Path) -> str:
    return f"{path.stem.rpartition('_')[2]}.json"


def read(path: Path, options: ReadOptions) -> Recording:
    recording, record_s = edf.read_with_record_length(path)
    if not recording.streams:
        return recording
    settings = _sidecars(path, _settings_ending(path))
    channels, events = _sidecars(path, "channels.tsv")[-1:], _sidecars(path, "events.tsv")[-1:]
    notes = list(recording.warnings)
    stated = {key: value for sidecar in settings for key, value in _read_json(sidecar).items()}
    rows = _read_tsv(channels[0]) if channels else []
    is_own = isinstance(stated.get("Myodeck"), dict)
    exact = bool(rows) and "kind" in rows[0]
    streams = _described(_at_stated_rate(list(recording.streams), stated, notes), rows, notes)
    streams = [_unpadded(stream, stated, record_s, exact) for stream in streams]
    found = _clipped(recording.events, streams)
    if events:
        found = _events(events[0], streams, options.label_column, notes, is_own)
    if is_own and len(streams) == 1 and (name := stated["Myodeck"].get("stream")):
        streams[0] = replace(streams[0], name=str(name))
    entities = _entities(path.name)
    return Recording(
        FORMAT.name,
        tuple(streams),
        tuple(found),
        tuple(notes),
        {label: entities[key] for key, label in _LABELS.items() if key in entities}
        | _own_labels(stated),
        tuple(str(sidecar) for sidecar in (*settings, *channels, *events)),
        _acquired(path) or recording.started,
    )


def _acquired(path: Path) -> datetime | None:
    """From the scans.tsv of the recording's session, which lies one folder up."""
    folder = path.absolute().parent
    for scans in sorted(folder.parent.glob("sub-*_scans.tsv"))[:1]:
        for row in _read_tsv(scans):
            if row.get("filename", "").endswith(f"/{path.name}"):
                with suppress(ValueError):
                    return datetime.fromisoformat(row.get("acq_time", ""))
    return None


def _own_labels(stated: dict[str, Any]) -> dict[str, str]:
    """What myodeck's own export adds. All of its trials are events."""
    own = stated.get("Myodeck")
    if not isinstance(own, dict):
        return {}
    labels = {"trials": "events", "simulated": "true" if own.get("simulated") else "false"}
    return labels | ({"rest": str(own["rest"])} if own.get("rest") else {})


def _entities(name: str) -> dict[str, str]:
    pairs = (part.partition("-") for part in name.split("_")[:-1])
    return {key: value for key, _, value in pairs}


def _sidecars(path: Path, ending: str) -> list[Path]:
    """The sidecars that apply by BIDS's rule of inheritance, the most specific last."""
    folders = list(path.absolute().parents[:_FOLDER_LEVELS])
    roots = (i for i, f in enumerate(folders) if (f / "dataset_description.json").is_file())
    own = _entities(path.name).items()
    found: list[Path] = []
    for folder in reversed(folders[: next(roots, 0) + 1]):
        named = [p for p in folder.glob(f"*{ending}") if p.name.rpartition("_")[2] == ending]
        fitting = [p for p in named if _entities(p.name).items() <= own and p.is_file()]
        found += sorted(fitting, key=lambda sidecar: len(sidecar.name))
    return found


def _read(path: Path) -> str:
    limits.at_most(path.stat().st_size, _SIDECAR_BYTES, f"{path}: the size in bytes", "Shorten it.")
    return decode(path.read_bytes(), str(path))


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(_read(path)).items())
    except (ValueError, AttributeError, RecursionError) as error:
        raise MyodeckError(f"{path} is not a JSON object: {error}.", "Correct it.") from error


def _read_tsv(path: Path) -> list[Row]:
    """Rows by title. A cell of `n/a` becomes empty."""
    try:
        rows = list(csv.reader(io.StringIO(_read(path), newline=None), delimiter="\t"))
    except csv.Error as error:
        raise MyodeckError(f"{path} is not a TSV table: {error}.", "Correct it.") from error
    rows = [["" if cell.strip() == "n/a" else cell.strip() for cell in row] for row in rows]
    return [dict(zip(rows[0], row, strict=False)) for row in rows[1:] if any(row)]


def _number(value: object) -> float | None:
    try:
        number = float(str(value))
    except ValueError:
        return None
    return number if abs(number) < 1e15 else None


def _at_stated_rate(
    streams: list[FileStream], stated: dict[str, Any], notes: list[str]
) -> list[FileStream]:
    """The sidecar's rate is the exact one where the header's eight characters round it."""
    rate = _number(stated.get("SamplingFrequency"))
    if rate is None:
        return streams
    close = [
        math.isclose(rate, stream.rate_hz or 0, rel_tol=_HEADER_ROUNDING) for stream in streams
    ]
    if not any(close):
        notes.append(
            f"RATES DISAGREE: the sidecar says {rate:g} Hz and the header"
            f" {listing(f'{stream.rate_hz:g}' for stream in streams)} Hz. The header's was used;"
            " give --rate if it is wrong."
        )
    return [replace(s, rate_hz=rate) if same else s for s, same in zip(streams, close, strict=True)]


def _described(streams: list[FileStream], rows: list[Row], notes: list[str]) -> list[FileStream]:
    by_name = {row.get("name"): row for row in rows}
    unlisted = [c.name for stream in streams for c in stream.channels if c.name not in by_name]
    if rows and unlisted:
        notes.append(f"channels.tsv does not list {listing(unlisted, 8)}.")
    if bad := [row.get("name") for row in rows if row.get("status") == "bad"]:
        notes.append(
            f"channels.tsv marks as bad: {listing(bad, 8)}. They were read; see --columns."
        )
    described = []
    for stream in streams:
        channels = [_channel(own, by_name.get(own.name), notes) for own in stream.channels]
        described.append(replace(stream, channels=tuple(channels)))
    return described


def _channel(channel: Channel, row: Row | None, notes: list[str]) -> Channel:
    if row is None:
        return channel
    name = row.get("label") or channel.name
    unit = _unit(channel.unit, row.get("units", ""), notes)
    kind = _kind(row, name, unit)
    if kind is None:
        return replace(channel, name=name, unit=unit, sensor=sensor_of(name, channel.kind))
    ring = _number(row.get("ring"))
    sensor = row.get("sensor") or sensor_of(name, kind)
    return Channel(name, unit, kind, sensor, None if ring is None else int(ring), site=_site(row))


def _site(row: Row) -> Site | None:
    stated: dict[str, Any] = {
        key: row[title] for key, title in SITE_COLUMNS.items() if row.get(title)
    }
    stated |= {key: _number(stated[key]) for key in _SITE_NUMBERS if key in stated}
    return Site(**stated) if stated else None


def _kind(row: Row, name: str, unit: str) -> Kind | None:
    for kind in KINDS:
        if kind == row.get("kind"):
            return kind
    stated = row.get("type", "").upper()
    if stated == "MISC":
        guess = guess_kind(name, unit)
        return guess if guess and guess != "emg" else "other"
    return _TYPES.get(stated, "other") if stated else None


def _unit(header: str, sidecar: str, notes: list[str]) -> str:
    """The header's unit, which goes with its scale, unless the header cannot spell it."""
    sizes = volts_per(header), volts_per(sidecar)
    if not sidecar or header.lower() == sidecar.lower() or (sizes[0] and sizes[0] == sizes[1]):
        return header
    if not header or (not any(sizes) and (len(sidecar) > 8 or not sidecar.isascii())):
        return sidecar
    notes.append(
        f"UNITS DISAGREE: channels.tsv says {sidecar} and the header {header}. The header's was"
        " used; give --unit if it is wrong."
    )
    return header


def _unpadded(
    stream: FileStream, stated: dict[str, Any], record_s: float, exact: bool
) -> FileStream:
    """Cut off what fills the last record. Some writers state a duration one sample short."""
    duration_s, rate = _number(stated.get("RecordingDuration")), stream.rate_hz or 0
    if duration_s is None or not math.isfinite(rate):
        return stream
    count = round(duration_s * rate)
    if count <= 0 or not 0 < len(stream.samples) - count <= record_s * rate + 1:
        return stream
    tail = stream.samples[count:]
    if not exact and np.ptp(tail, axis=0).any():
        count, tail = count + 1, tail[1:]
    if exact or (len(tail) > 1 and not np.ptp(tail, axis=0).any()):
        return replace(stream, samples=stream.samples[:count])
    return stream


def _clipped(events: tuple[Event, ...], streams: list[FileStream]) -> list[Event]:
    counts = [len(stream.samples) for stream in streams]
    inside = (event for event in events if event.start <= counts[event.stream])
    return [replace(event, stop=min(event.stop, counts[event.stream])) for event in inside]


def _events(
    path: Path, streams: list[FileStream], label_column: str | None, notes: list[str], is_own: bool
) -> list[Event]:
    """Read events.tsv. Its rows of type `gap` go to the stream instead."""
    index = fastest(streams)
    stream, events, gaps, missed = streams[index], [], [], 0
    count = len(stream.samples)
    for line, row in enumerate(_read_tsv(path), 2):
        start, stop = _span(row, stream.rate_hz or 0, f"{path}, line {line}")
        titles = [label_column] if label_column in row else ["trial_type", "value"]
        source = next((title for title in titles if title and row.get(title)), "trial_type")
        kind = None if row.get("condition") and is_own else row.get("trial_type")
        if kind == "padding" and is_own:
            continue
        if start > count or stop < 0:
            missed += 1
        elif kind == "gap":
            gaps.append((max(start, 0), min(stop, count) if is_own else max(start, 0)))
        elif kind in ("mark", "note") and is_own:
            events.append(Event(row.get("note", ""), max(start, 0), max(start, 0), index, kind))
        else:
            step = _number(row.get("step"))
            fields = (
                row.get("condition") or None,
                row.get("repetition") or None,
                None if step is None else int(step),
            )
            label = row.get(source) or "event"
            events.append(Event(label, max(start, 0), min(stop, count), index, source, *fields))
    streams[index], events = without_filling(stream, events, gaps)
    notes += outside_warning(missed)
    return events


def _span(row: Row, rate_hz: float, place: str) -> tuple[int, int]:
    """`sample` holds where it agrees with `onset`; it may count another recording's samples."""
    onset_s, sample = _number(row.get("onset")), _number(row.get("sample"))
    if onset_s is None and sample is None:
        if row.get("onset") == "":
            return -1, -1
        raise MyodeckError(
            f"{place}: the onset '{row.get('onset', '')[:40]}' is not a number.",
            "Give each event an onset in seconds, in columns parted by tabs.",
        )
    start = onset_s * rate_hz if onset_s is not None else sample or 0.0
    if sample is not None and abs(sample - start) <= _ONSET_SLACK + _HEADER_ROUNDING * abs(start):
        start = sample
    length = max(_number(row.get("duration")) or 0.0, 0.0) * rate_hz
    return round(start), round(start) + round(length)


FORMAT = FileFormat(name="bids", title="an EDF or BDF file", matches=matches, read=read)
