"""A study as EMG-BIDS."""

import json
import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from myodeck.core.exports.bdf import header_labels, header_unit, write_bdf
from myodeck.core.exports.tables import write_table
from myodeck.core.signals import Stream
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session

_TYPES = {"emg": "EMG", "acc": "ACCEL"}
_EVENT_COLUMNS = {
    "sample": "The event's first sample, counted from 0.",
    "trial_type": "The motion; or MVC for a calibration effort; or gap, mark or note.",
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


def _alphanumeric(text: str, taken: Iterable[str] = ()) -> str:
    label, used = re.sub("[^A-Za-z0-9]", "", text)[:40] or "x", {name.lower() for name in taken}
    return next(new for n in count(1) if (new := label + f"n{n}" * (n > 1)).lower() not in used)


def _json(path: Path, content: dict[str, Any]) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def _tsv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    def cell(value: object) -> object:
        value = re.sub(r"\s", " ", value).strip() if isinstance(value, str) else value
        return "n/a" if value in (None, "") else value

    write_table(path, header, ([*map(cell, row)] for row in rows), "\t")


def _described(columns: dict[str, str]) -> dict[str, Any]:
    return {name: {"Description": text} for name, text in columns.items()}


class BidsWriter:
    def __init__(self, root: Path, name: str, mains_hz: float | None) -> None:
        self._root, self._name, self._mains_hz = root, name, mains_hz
        self._subjects: dict[str, str] = {}
        self._sessions: dict[str, list[str]] = {}
        self._simulated: set[str] = set()
        self.warnings: list[str] = []

    def add(self, session: Session, trials: Sequence[Trial]) -> None:
        subject = self._subjects.get(session.subject)
        subject = subject or _alphanumeric(session.subject, self._subjects.values())
        self._subjects[session.subject] = subject
        self._simulated |= {session.subject} if session.metadata.simulated else set()
        taken = self._sessions.setdefault(subject, [])
        taken.append(_alphanumeric(session.name, taken))
        folder, stem = (
            self._root / f"sub-{subject}" / f"ses-{taken[-1]}",
            f"sub-{subject}_ses-{taken[-1]}",
        )
        (folder / "emg").mkdir(parents=True)
        task, scans = _alphanumeric(session.metadata.protocol_name or "motions"), []
        for index in np.flatnonzero(session.samples).tolist():
            part = f"_recording-{index + 1}" if len(session.streams) > 1 else ""
            name = f"emg/{stem}_task-{task}{part}"
            self._recording(session, index, trials, folder / name, task)
            began = timedelta(seconds=session.timelines[index].stretches[0].zero_s)
            when = datetime.fromisoformat(session.metadata.created) + began
            scans.append((f"{name}_emg.bdf", when.strftime("%Y-%m-%dT%H:%M:%S.%fZ")))
        _tsv(folder / f"{stem}_scans.tsv", ["filename", "acq_time"], scans)

    def _recording(
        self, session: Session, index: int, trials: Sequence[Trial], stem: Path, task: str
    ) -> None:
        stream, samples = session.streams[index], session.read_stream(index)
        events, rate_hz = _events(session, index, trials), stream.rate_hz
        if np.isnan(samples).any():
            self.warnings.append(f"{stem.name}: BDF has no empty cells, so they are written as 0.")
        spans = [(e.start / rate_hz, (e.stop - e.start) / rate_hz, e.trial_type) for e in events]
        write_bdf(Path(f"{stem}_emg.bdf"), samples, rate_hz, stream.channels, spans)
        _json(Path(f"{stem}_emg.json"), self._settings(session, index, task))
        _channels(Path(f"{stem}_channels.tsv"), stream)
        _json(Path(f"{stem}_channels.json"), _described(_CHANNEL_COLUMNS))
        if events:
            rows = ([*span[:2], e.start, *e[2:]] for span, e in zip(spans, events, strict=True))
            _tsv(Path(f"{stem}_events.tsv"), ["onset", "duration", *_EVENT_COLUMNS], rows)
            _json(Path(f"{stem}_events.json"), _described(_EVENT_COLUMNS))

    def _settings(self, session: Session, index: int, task: str) -> dict[str, Any]:
        stream = session.streams[index]
        ring = any(channel.ring is not None for channel in stream.channels)
        return {
            "TaskName": task,
            "SamplingFrequency": stream.rate_hz,
            "PowerLineFrequency": self._mains_hz or "n/a",
            "RecordingType": "discontinuous" if session.gaps else "continuous",
            "RecordingDuration": session.samples[index] / stream.rate_hz,
            "SoftwareFilters": "n/a",
            "EMGChannelCount": sum(channel.kind == "emg" for channel in stream.channels),
            "EMGReference": "n/a",
            "EMGPlacementScheme": "Other",
            "EMGPlacementSchemeDescription": "Evenly around the limb." if ring else "Not recorded.",
            "Myodeck": {"rest": session.rest, "simulated": session.metadata.simulated},
        }

    def finish(self) -> None:
        made_by = {"Name": "myodeck", "Version": version("myodeck")}
        description = {"Name": self._name, "BIDSVersion": "1.11.0", "DatasetType": "raw"}
        _json(self._root / "dataset_description.json", description | {"GeneratedBy": [made_by]})
        rows = (
            (f"sub-{label}", code, code in self._simulated)
            for code, label in self._subjects.items()
        )
        _tsv(self._root / "participants.tsv", ["participant_id", "code", "simulated"], rows)
        columns = {"code": "The subject's code in the study.", "simulated": "Whether made up."}
        _json(self._root / "participants.json", _described(columns))
        (self._root / "README").write_text(
            "Muscle-sensor recordings, exported by myodeck.\nEach event is a trial, "
            "a calibration effort, a gap in the samples, or the operator's mark or note.\n"
            + "Some subjects are SIMULATED; see participants.tsv.\n"
            * bool(self._simulated),
            encoding="utf-8",
        )


def _channels(path: Path, stream: Stream) -> None:
    rows = (
        (
            label,
            _TYPES.get(c.kind, "MISC"),
            header_unit(c.unit) or c.unit,
            c.name,
            c.kind,
            c.sensor,
            c.ring,
        )
        for label, c in zip(header_labels(stream.channels), stream.channels, strict=True)
    )
    _tsv(path, ["name", "type", "units", *_CHANNEL_COLUMNS], rows)


def _events(session: Session, index: int, trials: Sequence[Trial]) -> list[_Event]:
    """Only the trials that stand. Spans are moved to this stream's own samples."""
    events = [
        _Event(t.start, t.stop, t.motion, t.condition, t.repetition, t.step)
        for t in trials
        if t.usable
    ]
    spans = {(trial.start, trial.stop) for trial in trials if trial.condition.lower() == "mvc"}
    efforts = session.calibration.efforts if session.calibration else ()
    events += [_Event(*span, "MVC") for span in efforts if span not in spans]
    for kind in ("mark", "note"):
        events += [
            _Event(e["sample"], e["sample"], kind, note=e.get("text"))
            for e in session.entries(kind)
        ]
    if index:
        clock, own = session.timelines[0], session.timelines[index]
        times = [
            [clock.stretch_at(e.start).time_of(at) for at in (e.start, e.stop)] for e in events
        ]
        moved = own.samples_at(np.array(times).ravel()).reshape(-1, 2).tolist()
        events = [
            e._replace(start=a, stop=b)
            for e, (a, b) in zip(events, moved, strict=True)
            if 0 <= a <= b
        ]
    events += [_Event(s.start, s.start, "gap") for s in session.timelines[index].stretches[1:]]
    inside = (event for event in events if event.start < session.samples[index])
    return sorted(inside, key=lambda event: event[:2])
