"""A study as EMG-BIDS."""

import json
import re
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from myodeck.core.exports import bids_sites
from myodeck.core.exports.bdf import header_labels, header_unit, padding_after, write_bdf
from myodeck.core.exports.placing import Filler, Placement, place_streams
from myodeck.core.exports.tables import write_table
from myodeck.core.signals import Stream
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session
from myodeck.core.study.subjects import LEVELS, About
from myodeck.core.study.timeline import Timeline

_TYPES = {"emg": "EMG", "acc": "ACCEL"}
_STANDARD = ("age", *LEVELS)  # Columns that BIDS itself describes.
_OLDEST = 89  # BIDS caps ages, as a very high one identifies a person.
_LONGEST_LABEL = 40
"""A file's name holds several labels, and must stay within what file systems allow."""
_EVENT_COLUMNS = {
    "sample": "The event's first sample, counted from 0.",
    "trial_type": "The motion; or MVC for a calibration effort; mark or note; or gap or"
    " padding, whose rows repeat a sample and were not recorded.",
    "condition": "The trial's condition.",
    "repetition": "The trial's repetition.",
    "step": "The trial's place in its protocol, where it was cued.",
    "note": "The operator's words.",
}
_CHANNEL_COLUMNS = {
    "label": "The channel's full name.",
    "kind": "emg, acc, piezo, fmg or other.",
    "sensor": "The sensor that the channel belongs to.",
    "ring": "The channel's place around the limb, counted from 0.",
}


class _Event(NamedTuple):
    start: int
    stop: int
    trial_type: str
    condition: str | None = None
    repetition: str | None = None
    step: int | None = None
    note: str | None = None

    def in_seconds(self, rate_hz: float) -> tuple[float, float]:
        """The onset and the duration."""
        return self.start / rate_hz, (self.stop - self.start) / rate_hz

    def row(self, rate_hz: float) -> list[object]:
        """Its line of events.tsv."""
        labels = [self.trial_type, self.condition, self.repetition, self.step, self.note]
        return [*self.in_seconds(rate_hz), self.start, *labels]


def _alphanumeric(text: str, taken: Iterable[str] = ()) -> str:
    """A BIDS label, numbered if it is taken. Some file systems ignore letter case."""
    stem = re.sub("[^A-Za-z0-9]", "", text)[:_LONGEST_LABEL] or "x"
    used = {name.lower() for name in taken}
    label, number = stem, 1
    while label.lower() in used:
        number += 1
        label = f"{stem}n{number}"
    return label


def _write_json(path: Path, content: dict[str, Any]) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def _write_tsv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    def cell(value: object) -> object:
        value = re.sub(r"\s", " ", value).strip() if isinstance(value, str) else value
        return "n/a" if value in (None, "") else value

    write_table(path, header, ([*map(cell, row)] for row in rows), "\t")


def _described(columns: dict[str, str]) -> dict[str, Any]:
    return {name: {"Description": text} for name, text in columns.items()}


class BidsWriter:
    """Takes sessions one by one with `add`. `finish` writes the files about them all."""

    def __init__(self, root: Path, name: str, mains_hz: float | None) -> None:
        self._root, self._name, self._mains_hz = root, name, mains_hz
        self._subjects: dict[str, str] = {}
        self._sessions: dict[str, list[str]] = {}
        self._simulated: set[str] = set()
        self.warnings: list[str] = []

    def add(self, session: Session, trials: Sequence[Trial]) -> None:
        subject = self._subject_label(session)
        taken = self._sessions.setdefault(subject, [])
        label = _alphanumeric(session.name, taken)
        taken.append(label)
        folder = self._root / f"sub-{subject}" / f"ses-{label}"
        (folder / "emg").mkdir(parents=True)
        stem = f"sub-{subject}_ses-{label}"
        task = _alphanumeric(session.metadata.protocol_name or "motions")
        placements, began_s = place_streams(session)
        scans = []
        for index in np.flatnonzero(session.samples).tolist():
            part = f"_recording-{index + 1}" if len(session.streams) > 1 else ""
            name = f"emg/{stem}_task-{task}{part}"
            events = _events(session, index, trials, placements[index])
            self._write_recording(session, index, placements[index], events, folder / name)
            settings = self._settings(session, index, task, placements[index])
            _write_json(folder / f"{name}_emg.json", settings)
            scans.append((f"{name}_emg.bdf", _acquired(session, began_s)))
        _write_tsv(folder / f"{stem}_scans.tsv", ["filename", "acq_time"], scans)

    def _subject_label(self, session: Session) -> str:
        code = session.subject
        if code not in self._subjects:
            self._subjects[code] = _alphanumeric(code, self._subjects.values())
        if session.metadata.simulated:
            self._simulated.add(code)
        return self._subjects[code]

    def _write_recording(
        self, session: Session, index: int, placement: Placement, events: list[_Event], stem: Path
    ) -> None:
        stream, samples = session.streams[index], placement.filled(session.read_stream(index))
        rate_hz = stream.rate_hz
        if np.isnan(samples).any():
            self.warnings.append(f"{stem.name}: BDF has no empty cells, so they are written as 0.")
        annotations = [(*event.in_seconds(rate_hz), event.trial_type) for event in events]
        write_bdf(Path(f"{stem}_emg.bdf"), samples, rate_hz, stream.channels, annotations)
        _write_channels(Path(f"{stem}_channels.tsv"), stream)
        own_columns = _CHANNEL_COLUMNS | bids_sites.descriptions(stream.channels)
        _write_json(Path(f"{stem}_channels.json"), _described(own_columns))
        if events:
            rows = (event.row(rate_hz) for event in events)
            _write_tsv(Path(f"{stem}_events.tsv"), ["onset", "duration", *_EVENT_COLUMNS], rows)
            _write_json(Path(f"{stem}_events.json"), _described(_EVENT_COLUMNS))

    def _settings(
        self, session: Session, index: int, task: str, placement: Placement
    ) -> dict[str, Any]:
        stream = session.streams[index]
        own = {"rest": session.rest, "simulated": session.metadata.simulated, "stream": stream.name}
        return {
            "TaskName": task,
            "SamplingFrequency": stream.rate_hz,
            "PowerLineFrequency": self._mains_hz or "n/a",
            "RecordingType": "discontinuous" if session.gaps else "continuous",
            "RecordingDuration": placement.length / stream.rate_hz,
            "SoftwareFilters": "n/a",
            "EMGChannelCount": sum(channel.kind == "emg" for channel in stream.channels),
            **bids_sites.settings(stream.channels),
            "Myodeck": own,
        }

    def _write_participants(self, about: Mapping[str, About]) -> None:
        own = {code: about.get(code, About()) for code in self._subjects}
        fields = list(dict.fromkeys(name for each in own.values() for name in each.fields))
        has_notes = any(each.notes for each in own.values())
        rows = []
        for code, label in self._subjects.items():
            values = [self._field(code, name, own[code].fields.get(name)) for name in fields]
            notes = [own[code].notes] * has_notes
            rows.append([f"sub-{label}", code, code in self._simulated, *values, *notes])
        header = ["participant_id", "code", "simulated", *fields, *["notes"] * has_notes]
        _write_tsv(self._root / "participants.tsv", header, rows)
        columns = {"code": "The subject's code in the study.", "simulated": "Whether made up."}
        columns |= {
            name: "Entered by the operator." for name in header[3:] if name not in _STANDARD
        }
        _write_json(self._root / "participants.json", _described(columns))

    def _field(self, code: str, name: str, value: str | None) -> str | None:
        with suppress(ValueError):
            if name == "age" and value and float(value) > _OLDEST:
                self.warnings.append(f"Subject {code}: BIDS gives any higher age as {_OLDEST}.")
                return str(_OLDEST)
        return value

    def finish(self, about: Mapping[str, About]) -> None:
        made_by = {"Name": "myodeck", "Version": version("myodeck")}
        description = {"Name": self._name, "BIDSVersion": "1.11.0", "DatasetType": "raw"}
        _write_json(
            self._root / "dataset_description.json", description | {"GeneratedBy": [made_by]}
        )
        self._write_participants(about)
        readme = (
            "Muscle-sensor recordings, exported by myodeck.\nEach event is a trial, "
            "a calibration effort, a gap in the samples, or the operator's mark or note.\n"
            "Rows within a gap or the final padding repeat a sample, and were not recorded.\n"
        )
        if self._simulated:
            readme += "Some subjects are SIMULATED; see participants.tsv.\n"
        (self._root / "README").write_text(readme, encoding="utf-8")


def _write_channels(path: Path, stream: Stream) -> None:
    rows, sites = [], bids_sites.columns(stream.channels)
    labels = header_labels(stream.channels)
    for number, (label, channel) in enumerate(zip(labels, stream.channels, strict=True)):
        bids_type = _TYPES.get(channel.kind, "MISC")
        unit = header_unit(channel.unit) or channel.unit
        own = [channel.name, channel.kind, channel.sensor, channel.ring]
        rows.append([label, bids_type, unit, *own, *(cells[number] for cells in sites.values())])
    _write_tsv(path, ["name", "type", "units", *_CHANNEL_COLUMNS, *sites], rows)


def _acquired(session: Session, began_s: float) -> str | None:
    """When the files start. Imported samples have a time only if their first file gave one."""
    if session.metadata.imported_from is None:
        start: str | None = session.metadata.created
    else:
        start = next((source.get("started") for source in session.entries("source")), None)
    if not start:
        return None
    when = datetime.fromisoformat(start) + timedelta(seconds=began_s)
    if when.tzinfo is None:
        return when.isoformat(timespec="microseconds")
    return when.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def _events(
    session: Session, index: int, trials: Sequence[Trial], placement: Placement
) -> list[_Event]:
    """The events of stream `index`, in the rows of its file and in order."""
    events = _session_events(session, trials)
    if index:
        events = _moved(events, session.timelines[0], session.timelines[index])
    placed = []
    for event in events:
        if event.start < session.samples[index]:
            start, stop = placement.span_of(event.start, event.stop)
            placed.append(event._replace(start=start, stop=stop))
    placed += map(_gap, placement.fillers)
    if padding := padding_after(placement.length, session.streams[index].rate_hz):
        placed.append(_Event(placement.length, placement.length + padding, "padding"))
    return sorted(placed, key=lambda event: (event.start, event.stop))


def _gap(filler: Filler) -> _Event:
    note = (
        f"{filler.left_out_s:.3f} s more passed, and have no rows." if filler.left_out_s else None
    )
    return _Event(filler.start, filler.stop, "gap", note=note)


def _session_events(session: Session, trials: Sequence[Trial]) -> list[_Event]:
    """Usable trials, calibration efforts, marks and notes, in samples of the first stream."""
    events = []
    for trial in trials:
        if trial.usable:
            labels = (trial.motion, trial.condition, trial.repetition, trial.step)
            events.append(_Event(trial.start, trial.stop, *labels))
    listed = {(trial.start, trial.stop) for trial in trials if trial.condition.lower() == "mvc"}
    efforts = session.calibration.efforts if session.calibration else ()
    events += [_Event(*span, "MVC") for span in efforts if span not in listed]
    for kind in ("mark", "note"):
        for entry in session.entries(kind):
            events.append(_Event(entry["sample"], entry["sample"], kind, note=entry.get("text")))
    return events


def _moved(events: list[_Event], clock: Timeline, target: Timeline) -> list[_Event]:
    """The events in another stream's samples, cut to the part for which it was running."""
    starts_s = [stretch.time_of(stretch.start) for stretch in target.stretches]

    def sample_at(time_s: float) -> int:
        stretch = target.stretches[max(0, bisect_right(starts_s, time_s) - 1)]
        sample = round((time_s - stretch.zero_s) * stretch.rate_hz)
        return min(max(sample, stretch.start), stretch.stop)

    moved = []
    for event in events:
        start = sample_at(clock.stretch_at(event.start).time_of(event.start))
        stop = sample_at(clock.stretch_at(max(event.start, event.stop - 1)).time_of(event.stop))
        if start < stop or event.start == event.stop:
            moved.append(event._replace(start=start, stop=stop))
    return moved
