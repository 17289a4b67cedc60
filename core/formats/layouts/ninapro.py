"""Ninapro's MAT files: a stream for each sort of sensor, and a label for each sample."""

from pathlib import Path

import numpy as np

from myodeck.core.formats.checks import check_channels
from myodeck.core.formats.definition import ArrayLayout, Variables
from myodeck.core.formats.layouts.variables import is_matrix, stated_rate, unknown_layout
from myodeck.core.formats.recording import Event, FileStream, ReadOptions, Recording
from myodeck.core.formats.tables.events import run_events
from myodeck.core.formats.tables.table import PLAIN_TEXT, Column, Table
from myodeck.core.signals import Array, Channel, Kind

_STREAMS: dict[str, Kind] = {
    "emg": "emg",
    "acc": "acc",
    "gyro": "other",
    "mag": "other",
    "glove": "other",
    "inclin": "other",
    "force": "other",
}
_LABELS = {"restimulus": "rerepetition", "stimulus": "repetition"}


def matches(variables: Variables) -> bool:
    return "emg" in variables and bool(_LABELS.keys() & variables.keys())


def read(variables: Variables, path: Path, options: ReadOptions) -> Recording:
    if not is_matrix(variables["emg"]):
        raise unknown_layout(variables, path)
    rate, count = stated_rate(variables), len(variables["emg"])
    present = {n: variables[n] for n in _STREAMS if n in variables and is_matrix(variables[n])}
    check_channels(sum(array.shape[1] for array in present.values()), path)
    streams = tuple(_stream(name, array, rate) for name, array in present.items())
    notes = (
        []
        if rate or options.rate_hz
        else ["The file states no rate. Give --rate: 100 for Ninapro DB1, 2000 for DB2 to DB4."]
    )
    sources = [name for name in _LABELS if name in variables]
    source = options.label_column if options.label_column in sources else sources[0]
    events = _events(variables, str(source), count, path, options.keep_zero)
    labels: dict[str, str] = {
        name: f"{variables[name].item():g}"
        for name in ("subject", "exercise")
        if name in variables and variables[name].size == 1 and is_matrix(variables[name])
    }
    return Recording(PLAIN_TEXT, streams, tuple(events), tuple(notes), labels)


def _stream(name: str, array: Array, rate_hz: float | None) -> FileStream:
    kind = _STREAMS[name]
    channels = tuple(
        Channel(f"{name}{i + 1}", "", kind, f"acc sensor {i // 3 + 1}" if kind == "acc" else "")
        for i in range(array.shape[1])
    )
    return FileStream(name, rate_hz, channels, np.ascontiguousarray(array, dtype=float))


def _events(
    variables: Variables, source: str, count: int, path: Path, keep_zero: bool
) -> list[Event]:
    """Some files' labels are a few samples shorter or longer than their signals."""
    names = [name for name in (source, _LABELS[source]) if name in variables]
    vectors = [variables[name] for name in names]
    if not all(is_matrix(v) and abs(v.size - count) <= count / 100 + 1 for v in vectors):
        raise unknown_layout(variables, path)
    count = min(count, *(vector.size for vector in vectors))
    values = np.column_stack([vector.ravel()[:count] for vector in vectors]).astype(float)
    columns = [Column(source, role="label"), *(Column(name, role="field") for name in names[1:])]
    return run_events(Table(str(path), columns, values), 0, keep_zero)


LAYOUT = ArrayLayout(name="ninapro", title="a Ninapro file", matches=matches, read=read)
