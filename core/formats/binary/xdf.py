"""XDF from LabRecorder: its regular streams, with the others as markers."""

import mmap
import re
from pathlib import Path
from typing import Any

import numpy as np

from myodeck.core.errors import MyodeckError, require
from myodeck.core.formats.checks import check_channels, through_library
from myodeck.core.formats.definition import FileFormat
from myodeck.core.formats.recording import Event, FileStream, ReadOptions, Recording
from myodeck.core.formats.tables.events import fastest, outside_warning
from myodeck.core.formats.tables.timing import measure, rates_differ
from myodeck.core.signals import Array, Channel, Kind, named_channel, sensor_of

_TYPES: dict[str, Kind] = {"emg": "emg", "exg": "emg", "acc": "acc", "accelerometer": "acc"}
_OTHER_TYPES = ("eeg", "ecg", "eog", "gaze", "audio", "mocap", "gyroscope", "trigger")


def read(path: Path, options: ReadOptions) -> Recording:
    pyxdf = require("pyxdf", "formats")
    _check_counts(path)
    with through_library(path, "XDF", "pyxdf") as notes, path.open("rb") as file:
        # Smoothing the stamps would move markers wherever samples were lost.
        loaded = pyxdf.load_xdf(file, dejitter_timestamps=False)[0]
        filled = [stream for stream in loaded if len(stream["time_stamps"])]
        signals = [stream for stream in filled if not _holds_markers(stream)]
        if not signals:
            raise MyodeckError(f"{path} holds no stream of samples.", "Check what was recorded.")
        notes += [
            f"The stream {_info(s, 'name')} is empty." for s in loaded if not len(s["time_stamps"])
        ]
        earliest = min(stream["time_stamps"][0] for stream in signals)
        streams = [_stream(stream, earliest, notes) for stream in signals]
        index = fastest(streams)
        markers = [stream for stream in filled if _holds_markers(stream)]
        events = []
        for stream in markers:
            events += _events(stream, signals[index]["time_stamps"], index, notes)
    said = tuple(note for note in notes if "clock-segments differ" not in note)
    events.sort(key=lambda event: event.start)
    return Recording(FORMAT.name, tuple(streams), tuple(events), said)


def _check_counts(path: Path) -> None:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        counts = re.findall(rb"<channel_count>\s*(\d{1,18})", data)
    check_channels(max(map(int, counts), default=0), path)


def _first(node: Any, key: str) -> Any:
    return (node.get(key) or [None])[0] if isinstance(node, dict) else None


def _info(stream: dict[str, Any], key: str) -> str:
    return str(_first(stream["info"], key) or "").strip()


def _holds_markers(stream: dict[str, Any]) -> bool:
    irregular = not float(_info(stream, "nominal_srate"))
    named = re.search("marker|event|trigger", _info(stream, "type") + _info(stream, "name"), re.I)
    return _info(stream, "channel_format") == "string" or (irregular and bool(named))


def _stream(stream: dict[str, Any], earliest_s: float, notes: list[str]) -> FileStream:
    name, nominal = _info(stream, "name"), float(_info(stream, "nominal_srate"))
    samples, stamps = np.asarray(stream["time_series"], dtype=float), stream["time_stamps"]
    measured, gaps = measure(stamps) if len(stamps) > 1 else (None, ())
    if nominal and measured and rates_differ(nominal, measured):
        notes.append(
            f"The stream {name} states {nominal:g} Hz, which was used, but its stamps give"
            f" {measured:.4g} Hz. Give --rate if they are right."
        )
    listed = _first(_first(stream["info"], "desc"), "channels")
    entries = listed.get("channel", []) if isinstance(listed, dict) else []
    channels = tuple(
        _channel(entries[index] if index < len(entries) else None, index, _info(stream, "type"))
        for index in range(samples.shape[1])
    )
    start_s = float(np.nan_to_num(stamps[0] - earliest_s, posinf=0, neginf=0))
    period_s = 1 / (nominal or measured or np.inf)
    pauses_s = tuple(max(0.0, float(stamps[gap] - stamps[gap - 1]) - period_s) for gap in gaps)
    rate = nominal or measured
    return FileStream(name, rate, channels, samples, gaps, start_s, not nominal, pauses_s)


def _channel(entry: Any, index: int, stream_type: str) -> Channel:
    name = str(_first(entry, "label") or _first(entry, "name") or f"ch{index + 1}").strip()
    unit = str(_first(entry, "unit") or "").strip()
    channel = named_channel(name, {"microvolts": "uV", "millivolts": "mV"}.get(unit.lower(), unit))
    stated = str(_first(entry, "type") or stream_type).lower()
    kind = "other" if stated in _OTHER_TYPES else _TYPES.get(stated)
    if kind is None or not (channel.assumed or _first(entry, "type")):
        return channel
    return Channel(name, channel.unit, kind, sensor_of(name, kind))


def _events(stream: dict[str, Any], stamps: Array, index: int, notes: list[str]) -> list[Event]:
    """Put each marker on the sample with the nearest stamp, whatever the true rate was."""
    stamps, times = np.maximum.accumulate(stamps), stream["time_stamps"]
    slack = 1.5 * float(np.median(np.diff(stamps))) if len(stamps) > 1 else 0.0
    inside = (times >= stamps[0] - slack) & (times <= stamps[-1] + slack)
    rows = np.searchsorted((stamps[1:] + stamps[:-1]) / 2, times).tolist()
    notes += outside_warning(int((~inside).sum()))
    return [
        Event(_label(values), row, row, index, _info(stream, "name"))
        for values, row, keep in zip(stream["time_series"], rows, inside, strict=True)
        if keep
    ]


def _label(values: Any) -> str:
    return " ".join(value if isinstance(value, str) else f"{value:g}" for value in values).strip()


FORMAT = FileFormat(
    name="xdf",
    title="an XDF file",
    matches=lambda start: start.data.startswith(b"XDF:"),
    read=read,
)
