"""MAT files in the Ninapro and Delsys layouts, or of plain matrices."""

import re
from pathlib import Path

import numpy as np

from myodeck.core.formats.checks import check_channels, through_library
from myodeck.core.formats.containers import arrays
from myodeck.core.formats.containers.mat_check import unpacked
from myodeck.core.formats.definition import TABLE_OPTIONS, FileFormat, FileStart, warn_of_unused
from myodeck.core.formats.overrides import choose_channels
from myodeck.core.formats.recording import Event, FileStream, ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.events import run_events
from myodeck.core.formats.tables.table import Column, Table
from myodeck.core.signals import Array, Channel, Kind

Variables = dict[str, Array]
_NINAPRO_STREAMS: dict[str, Kind] = {
    "emg": "emg",
    "acc": "acc",
    "gyro": "other",
    "mag": "other",
    "glove": "other",
    "inclin": "other",
    "force": "other",
}
_NINAPRO_LABELS = {"restimulus": "rerepetition", "stimulus": "repetition"}
# The usual opening words or, after any others, the version and the byte order.
_START = re.compile(rb"MATLAB 5\.0|.{124}(?:\x00\x01IM|\x01\x00MI)", re.DOTALL)


def matches(start: FileStart) -> bool:
    return bool(_START.match(start.data))


def read(path: Path, options: ReadOptions) -> Recording:
    from scipy.io import loadmat

    with through_library(path, "MAT"):
        loaded = loadmat(unpacked(path))
        variables = {name: np.asarray(v) for name, v in loaded.items() if not name.startswith("__")}
    if {"Channels", "Fs", "Data"} <= variables.keys():
        return assemble(_delsys(variables, path), options)
    if "emg" in variables and _NINAPRO_LABELS.keys() & variables.keys():
        recording = choose_channels(_ninapro(variables, path, options), options, str(path))
        of_time = ReadOptions(time_column=options.time_column, time_unit=options.time_unit)
        return warn_of_unused(recording, of_time, frozenset(), "a Ninapro file")
    return assemble(arrays.table_of(variables, path, FORMAT.name), options)


def _is_matrix(array: Array) -> bool:
    return arrays.is_numeric(array) and array.ndim == 2 and array.size > 0


def _delsys(variables: Variables, path: Path) -> Table:
    """Channels lie in rows, padded with zeros to the length of the longest."""
    names, rates, data = arrays.strings(variables["Channels"]), variables["Fs"], variables["Data"]
    if not (_is_matrix(data) and _is_matrix(rates) and len(names) == len(data)):
        raise arrays.unknown_layout(variables, path)
    if rates.size not in (1, len(names)) or not (rates > 0).all():
        raise arrays.unknown_layout(variables, path)
    check_channels(len(names), path)
    each = np.broadcast_to(rates.ravel(), len(names)).astype(float).tolist()
    columns = [Column(n, role="signal", rate_hz=r) for n, r in zip(names, each, strict=True)]
    return Table(str(path), columns, data.T.astype(float), FORMAT.name, padded=True)


def _ninapro(variables: Variables, path: Path, options: ReadOptions) -> Recording:
    if not _is_matrix(variables["emg"]):
        raise arrays.unknown_layout(variables, path)
    rate, count = arrays.stated_rate(variables), len(variables["emg"])
    present = {
        n: variables[n] for n in _NINAPRO_STREAMS if n in variables and _is_matrix(variables[n])
    }
    check_channels(sum(array.shape[1] for array in present.values()), path)
    streams = tuple(_ninapro_stream(name, array, rate) for name, array in present.items())
    notes = (
        []
        if rate or options.rate_hz
        else ["The file states no rate. Give --rate: 100 for Ninapro DB1, 2000 for DB2 to DB4."]
    )
    sources = [name for name in _NINAPRO_LABELS if name in variables]
    source = options.label_column if options.label_column in sources else sources[0]
    events = _ninapro_events(variables, str(source), count, path)
    labels: dict[str, str] = {
        name: f"{variables[name].item():g}"
        for name in ("subject", "exercise")
        if name in variables and variables[name].size == 1 and _is_matrix(variables[name])
    }
    return Recording(FORMAT.name, streams, tuple(events), tuple(notes), labels)


def _ninapro_stream(name: str, array: Array, rate_hz: float | None) -> FileStream:
    kind = _NINAPRO_STREAMS[name]
    channels = tuple(
        Channel(f"{name}{i + 1}", "", kind, f"acc sensor {i // 3 + 1}" if kind == "acc" else "")
        for i in range(array.shape[1])
    )
    return FileStream(name, rate_hz, channels, np.ascontiguousarray(array, dtype=float))


def _ninapro_events(variables: Variables, source: str, count: int, path: Path) -> list[Event]:
    """Some files' labels are a few samples shorter or longer than their signals."""
    names = [name for name in (source, _NINAPRO_LABELS[source]) if name in variables]
    vectors = [variables[name] for name in names]
    if not all(_is_matrix(v) and abs(v.size - count) <= count / 100 + 1 for v in vectors):
        raise arrays.unknown_layout(variables, path)
    count = min(count, *(vector.size for vector in vectors))
    values = np.column_stack([vector.ravel()[:count] for vector in vectors]).astype(float)
    columns = [Column(source, role="label"), *(Column(name, role="field") for name in names[1:])]
    return run_events(Table(str(path), columns, values), 0)


FORMAT = FileFormat(
    name="mat",
    title="a MAT file",
    matches=matches,
    read=read,
    options=TABLE_OPTIONS,
)
