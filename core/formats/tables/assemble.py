"""A table becomes a recording."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from myodeck.core.errors import MyodeckError, counted, listing
from myodeck.core.formats.overrides import choose_channels, renamed, with_kinds
from myodeck.core.formats.recording import Event, FileStream, ReadOptions, Recording, TableColumn
from myodeck.core.formats.tables import events as labelling
from myodeck.core.formats.tables.mixed import is_mixed, mixed_streams
from myodeck.core.formats.tables.names import unique
from myodeck.core.formats.tables.repeats import drop_repeated_rows
from myodeck.core.formats.tables.roles import assign_roles
from myodeck.core.formats.tables.table import Table
from myodeck.core.formats.tables.timing import (
    UNIX_YEARS,
    Timing,
    column_timing,
    counter_gaps,
    rates_differ,
)
from myodeck.core.signals import Array, Channel, named_channel

_MOVE_ROWS = 1 << 14
"""Rows moved at a time when columns are dropped, so that the copy stays small."""
_PLAUSIBLE_CHANNELS = 32
"""More unnamed columns than this, and than rows, suggest a table on its side."""
_PROBE_ROWS = 1000
_FALLS_PER_RISE = 9
"""Time runs backwards if nine in ten of its moves do. A clock that wraps round falls seldom."""
_ROWS_TO_DOUBT_HEADER = 100
"""Fewer stamps give too rough a rate to set against a stated one."""


def assemble(table: Table, options: ReadOptions) -> Recording:
    """Decide each column's role, and make the streams and events. The table is used up."""
    if not table.values.size:
        raise MyodeckError(f"{table.place} holds no samples.", "Export the recording again.")
    channels = _name_columns(table)
    assign_roles(table, options)
    _check_signals(table)
    channels = with_kinds(channels, options.kinds, table.place)
    if not is_mixed(table):
        drop_repeated_rows(table)
    label = labelling.label_column(table)
    events = _events(table, label, options.keep_zero)
    labels = labelling.constant_labels(table)
    _note_left_out(table, label)
    if is_mixed(table):
        streams = mixed_streams(table, channels, options)
        events = _on_longest(events, streams)
    else:
        streams = [_stream(table, channels, options)]
    warnings = tuple(filter(None, table.warnings))
    recording = Recording(table.format, tuple(streams), tuple(events), warnings, labels)
    return replace(recording, started=table.started, columns=_columns(table))


def _columns(table: Table) -> tuple[TableColumn, ...]:
    """Less the empty ones that trailing separators leave."""
    columns = [TableColumn(c.name * c.named, c.role, c.like_labels) for c in table.columns]
    while columns[-1] == TableColumn("", "empty"):
        columns.pop()
    return tuple(columns)


def assemble_all(tables: list[Table], options: ReadOptions) -> Recording:
    """Several tables of one file. Numbers in the options then count channels, not columns."""
    streams: list[FileStream] = []
    events: list[Event] = []
    warnings: list[str] = []
    for table in tables:
        time = options.time_column if options.time_column in (*table.names(), "none") else None
        own = ReadOptions(
            time_column=time, time_unit=options.time_unit, keep_zero=options.keep_zero
        )
        part = assemble(table, own)
        events += [replace(event, stream=event.stream + len(streams)) for event in part.events]
        streams += part.streams
        warnings += part.warnings
    whole = Recording(tables[0].format, tuple(streams), tuple(events), tuple(warnings))
    return choose_channels(whole, options, tables[0].place)


def _name_columns(table: Table) -> list[Channel]:
    """Name every column, counting from the first that is not empty, and make its channel."""
    margin = 0
    for index, column in enumerate(table.columns):
        column.name = column.name.replace("\xa0", " ")
        if not column.name:
            blank = np.isnan(table.values[0, index]) and np.isnan(table.values[:, index]).all()
            margin += bool(blank) and index == margin
            column.name = f"empty{index + 1}" if blank else f"ch{index + 1 - margin}"
            column.named = False
    channels = [c.channel or named_channel(c.name, c.unit) for c in table.columns]
    return [renamed(*pair) for pair in zip(channels, unique(table.names()), strict=True)]


def _check_signals(table: Table) -> None:
    unnamed = sum(not table.columns[index].named for index in table.having("signal"))
    if unnamed > max(_PLAUSIBLE_CHANNELS, len(table.values)):
        table.warnings.append(
            f"The table has {unnamed:,} columns and only {counted(len(table.values), 'row')}."
            " Rows were read as samples; transpose it if they are channels."
        )
    if not table.having("signal"):
        found = listing(f"{column.name} ({column.role})" for column in table.columns)
        raise MyodeckError(
            f"{table.place}: no column holds a signal. The columns are {found}.",
            "Name the signals with --columns, or check --separator and --decimal.",
        )


def _events(table: Table, label: int | None, keep_zero: bool) -> list[Event]:
    events = [] if label is None else labelling.run_events(table, label, keep_zero)
    for index in table.having("marks"):
        events += labelling.mark_events(table, index)
    return events


def _on_longest(events: list[Event], streams: list[FileStream]) -> list[Event]:
    index = max(range(len(streams)), key=lambda i: len(streams[i].samples))
    count = len(streams[index].samples)
    return [replace(e, stream=index, stop=min(e.stop, count)) for e in events if e.start < count]


def _note_left_out(table: Table, label: int | None) -> None:
    left_out = [
        f"{column.name} ({column.role})"
        for index, column in enumerate(table.columns)
        if column.role not in ("signal", "marks", None)
        and index != label
        and (column.named or column.role != "empty")
    ]
    if left_out:
        names = listing(dict.fromkeys(left_out))
        table.warnings.append(f"Not read as signals: {names}. --columns picks the signals.")


def _stream(table: Table, channels: list[Channel], options: ReadOptions) -> FileStream:
    timing = _timing(table, options)
    gaps = {*table.gaps, *timing.gaps}
    if timing.rate_hz is None:
        gaps.update(table.breaks)
    for index in table.having("counter"):
        gaps.update(counter_gaps(table.values[:, index]))
    rate = _rate(table, timing, options)
    if table.started is None and UNIX_YEARS[0] < timing.start_s < UNIX_YEARS[1]:
        table.started = datetime.fromtimestamp(timing.start_s, UTC)
    signals = table.having("signal")
    inner = tuple(sorted(row for row in gaps if 0 < row < len(table.values)))
    return FileStream(
        table.name,
        rate,
        tuple(channels[index] for index in signals),
        _keep_columns(table.values, signals),
        inner,
        table.start_s,
        rate_measured=rate is not None and rate != table.rate_hz,
        pauses_s=tuple(timing.pauses_s.get(row, 0.0) for row in inner),
    )


def _timing(table: Table, options: ReadOptions) -> Timing:
    """The first time column that gives a rate, or else the first."""
    tried = []
    for index in table.having("time"):
        stamps, column = table.values[:, index], table.columns[index]
        _refuse_backwards(table, stamps[:_PROBE_ROWS], column.name)
        tried.append(column_timing(stamps, column, options.time_unit))
        if tried[-1].rate_hz:
            return tried[-1]
    return tried[0] if tried else Timing()


def _refuse_backwards(table: Table, stamps: Array, name: str) -> None:
    steps = np.diff(stamps)
    falls = int((steps < 0).sum())
    if falls > 2 and falls > _FALLS_PER_RISE * (steps > 0).sum():
        raise MyodeckError(
            f"{table.place}: '{name}' runs backwards for {counted(falls, 'row')}.",
            "Sort the rows by time, or give --time-column none.",
        )


def _rate(table: Table, timing: Timing, options: ReadOptions) -> float | None:
    stated, measured = table.rate_hz, timing.rate_hz
    if stated is None or (measured and options.time_column):
        if options.rate_hz is None:
            table.warnings.append(timing.note)
        return measured
    if measured and len(table.values) > _ROWS_TO_DOUBT_HEADER and rates_differ(stated, measured):
        table.warnings.append(
            f"The header states {stated:g} Hz, which was used, but the time column gives"
            f" {measured:.4g} Hz. Give --rate if the header is wrong."
        )
    return stated


def _keep_columns(values: Array, columns: list[int]) -> Array:
    """Move the columns to the front of the same memory, which a copy would double."""
    if len(columns) == values.shape[1]:
        return values
    if not values.flags.c_contiguous:
        return values[:, columns]
    kept = values.reshape(-1)[: len(values) * len(columns)].reshape(len(values), len(columns))
    for start in range(0, len(values), _MOVE_ROWS):
        kept[start : start + _MOVE_ROWS] = values[start : start + _MOVE_ROWS, columns]
    return kept
