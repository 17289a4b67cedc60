"""Tables whose columns have their own rates, so that a row is not one moment."""

from dataclasses import dataclass, replace

import numpy as np

from myodeck.core.formats.recording import FileStream, ReadOptions
from myodeck.core.formats.tables.table import Table
from myodeck.core.formats.tables.timing import Timing, column_timing, rates_differ
from myodeck.core.signals import Array, Channel

_NEARLY_ALL = 0.98
"""A signal fills its time column if it has this share of the rows; the last may be empty."""
_SAME_RATE = 1e-5
"""Columns of one device differ only by the rounding of their stamps."""


@dataclass
class _Group:
    """The columns that will be one stream."""

    timing: Timing
    rows: int
    columns: list[int]


def is_mixed(table: Table) -> bool:
    """Whether columns state their rates, or time columns alternate with signals."""
    signals = table.having("signal")
    if any(table.columns[index].rate_hz for index in signals):
        return True
    clocks = {_clock_of(table, index) for index in signals}
    return len(clocks) > 1 and None not in clocks


def mixed_streams(table: Table, channels: list[Channel], options: ReadOptions) -> list[FileStream]:
    """A stream per rate, in the order of each rate's first column."""
    groups: list[_Group] = []
    timings: dict[int | None, Timing] = {None: Timing()}
    for index in table.having("signal"):
        clock = _clock_of(table, index)
        if clock is not None and clock not in timings:
            stamps = table.values[: _clock_rows(table.values[:, clock]), clock]
            timings[clock] = column_timing(stamps, table.columns[clock], options.time_unit)
        rows = _filled_rows(table.values[:, index])
        clock_rows = 0 if clock is None else _clock_rows(table.values[:, clock])
        whole = clock is not None and rows >= _NEARLY_ALL * clock_rows
        if whole:
            rows = max(clock_rows, _nonzero_rows(table.values[:, index]))
        _add(groups, index, rows, _timing_of(table, index, timings[clock], whole))
    earliest = min(group.timing.start_s for group in groups)
    return [_stream(table, group, channels, earliest, len(groups) > 1) for group in groups]


def _clock_of(table: Table, index: int) -> int | None:
    """The nearest time column to the left."""
    return next((i for i in range(index, -1, -1) if table.columns[i].role == "time"), None)


def _filled_rows(values: Array) -> int:
    return len(values) - int(np.argmax(~np.isnan(values[::-1])))


def _nonzero_rows(values: Array) -> int:
    return int(np.flatnonzero(np.nan_to_num(values)).max(initial=-1)) + 1


def _clock_rows(stamps: Array) -> int:
    """The rows before a time column ends in empty cells or zeros."""
    return len(stamps) - int(np.argmax(np.nan_to_num(stamps[::-1]) != 0))


def _timing_of(table: Table, index: int, measured: Timing, whole: bool) -> Timing:
    """A stated rate holds unless a time column as long as the signal contradicts it."""
    column = table.columns[index]
    if column.rate_hz is None:
        table.warnings.append(measured.note)
        return measured
    if not whole or measured.rate_hz is None:
        return Timing(column.rate_hz, start_s=column.start_s or measured.start_s)
    if not rates_differ(column.rate_hz, measured.rate_hz):
        return replace(measured, rate_hz=column.rate_hz)
    table.warnings.append(
        f"The header states {column.rate_hz:g} Hz where the time column gives"
        f" {measured.rate_hz:g} Hz. The time column was used."
    )
    return measured


def _add(groups: list[_Group], index: int, rows: int, timing: Timing) -> None:
    for group in groups:
        if _same_clock(group.timing, timing) and (timing.rate_hz or rows == group.rows):
            group.rows = max(group.rows, rows)
            group.columns.append(index)
            return
    groups.append(_Group(timing, rows, [index]))


def _same_clock(one: Timing, other: Timing) -> bool:
    if one.rate_hz is None or other.rate_hz is None:
        return one.rate_hz == other.rate_hz
    together = abs(one.start_s - other.start_s) * one.rate_hz < 0.5 and one.gaps == other.gaps
    return together and abs(one.rate_hz - other.rate_hz) < _SAME_RATE * one.rate_hz


def _stream(
    table: Table, group: _Group, channels: list[Channel], earliest_s: float, several: bool
) -> FileStream:
    samples = np.ascontiguousarray(table.values[: group.rows, group.columns])
    if table.padded and several:
        filled = np.nan_to_num(samples).any(axis=1)
        padding = int(np.argmax(filled[::-1]))
        samples = samples[: len(samples) - padding]
    rate = group.timing.rate_hz
    gaps = sorted({row for row in (*group.timing.gaps, *table.gaps) if 0 < row < len(samples)})
    return FileStream(
        f"{rate:g} Hz" if rate and several else table.name,
        rate,
        tuple(channels[index] for index in group.columns),
        samples,
        tuple(gaps),
        table.start_s + group.timing.start_s - earliest_s,
        rate_measured=table.columns[group.columns[0]].rate_hz is None,
        pauses_s=tuple(group.timing.pauses_s.get(row, 0.0) for row in gaps),
    )
