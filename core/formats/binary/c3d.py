"""The analog channels and events of a C3D file."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from myodeck.core.errors import MyodeckError, require
from myodeck.core.formats.checks import check_channels, check_expansion, through_library
from myodeck.core.formats.definition import FileFormat, FileStart
from myodeck.core.formats.recording import FileStream, ReadOptions, Recording
from myodeck.core.formats.tables.events import timed_events
from myodeck.core.signals import named_channel

# The number of the block where the parameters start, which is low, and the format's key.
_START = re.compile(rb"[\x01-\x08]\x50")


def matches(start: FileStart) -> bool:
    return bool(_START.match(start.data))


def read(path: Path, options: ReadOptions) -> Recording:
    c3d = require("c3d", "formats")
    with through_library(path, "C3D") as notes, path.open("rb") as file:
        reader = c3d.Reader(file)
        stream = _stream(reader, path)
        events, missed = timed_events(_events(reader), [stream], "events")
    said = [note for note in notes if "missing parameter" not in note and "No point" not in note]
    return Recording(FORMAT.name, (stream,), tuple(events), (*said, *missed))


def _stream(reader: Any, path: Path) -> FileStream:
    count = int(reader.analog_used)
    if not count or not reader.analog_per_frame:
        raise MyodeckError(
            f"{path} holds no analog channels, only marker positions.",
            "Export the trial again with its devices.",
        )
    check_channels(count, path)
    check_expansion(path, 8 * count * int(reader.analog_per_frame))
    samples = np.concatenate([analog.T for _, _, analog in reader.read_frames(copy=False)])
    names, units = _strings(reader, "ANALOG:LABELS", count), _strings(reader, "ANALOG:UNITS", count)
    channels = tuple(named_channel(names[i] or f"ch{i + 1}", units[i]) for i in range(count))
    rate = float(f"{reader.analog_rate:.7g}")
    return FileStream("analog", rate, channels, np.ascontiguousarray(samples, dtype=float))


def _strings(reader: Any, name: str, count: int) -> list[str]:
    """A list parameter, which goes on in a second one past 255 entries."""
    parameters = filter(None, (reader.get(name), reader.get(f"{name}2")))
    found = [str(text).strip(" \0") for p in parameters for text in np.ravel(p.string_array)]
    return (found + [""] * count)[:count]


def _events(reader: Any) -> list[tuple[str, float, float]]:
    start_s = (int(reader.first_frame) - 1) / float(reader.point_rate)
    times = reader.get("EVENT:TIMES")
    if times is None or not times.total_bytes:
        return [(str(label).strip(), float(t) - start_s, 0.0) for t, label in reader.header.events]
    seconds = np.reshape(times.float_array, (-1, 2)) @ [60.0, 1.0]
    contexts, labels = (
        _strings(reader, f"EVENT:{n}", len(seconds)) for n in ("CONTEXTS", "LABELS")
    )
    return [
        (f"{context} {label}".strip(), float(time) - start_s, 0.0)
        for context, label, time in zip(contexts, labels, seconds, strict=True)
    ]


FORMAT = FileFormat(
    name="c3d",
    title="a C3D file",
    matches=matches,
    read=read,
)
