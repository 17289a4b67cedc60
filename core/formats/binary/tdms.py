"""TDMS from LabVIEW and DAQmx: a stream per group and rate, with values scaled."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from myodeck.core.errors import MyodeckError, listing, require
from myodeck.core.formats.checks import check_channels, check_expansion, through_library
from myodeck.core.formats.definition import TABLE_OPTIONS, FileFormat
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble_all
from myodeck.core.formats.tables.names import role_by_name, titled
from myodeck.core.formats.tables.table import Column, Table
from myodeck.core.formats.tables.timing import is_unix_time
from myodeck.core.signals import Array

_UNIX_EPOCH = np.datetime64("1970-01-01")
"""LabVIEW counts from 1904, and leaves a start time there if it was not told one."""


def read(path: Path, options: ReadOptions) -> Recording:
    nptdms = require("nptdms", "formats")
    with through_library(path, "TDMS", "nptdms") as notes, path.open("rb") as file:
        groups = nptdms.TdmsFile.open(file).groups()
        channels = [channel for group in groups for channel in group.channels()]
        check_channels(len(channels), path)
        check_expansion(path, 8 * sum(len(channel) for channel in channels))
        tables = [table for group in groups for table in _tables(path, group, notes)]
    if not tables:
        raise MyodeckError(f"{path} holds no samples.", "Export the recording again.")
    tables[0].warnings += notes
    dated = [table.start_s for table in tables if is_unix_time(table.start_s)]
    earliest_s = min(dated or [table.start_s for table in tables])
    for table in tables:
        comparable = is_unix_time(table.start_s) or not dated
        table.start_s = round(table.start_s - earliest_s, 6) if comparable else 0.0
    started = datetime.fromtimestamp(earliest_s, UTC) if dated and earliest_s < 1e10 else None
    return replace(assemble_all(tables, options), started=started)


def _tables(path: Path, group: Any, notes: list[str]) -> list[Table]:
    alike: dict[tuple[float | None, int], list[Any]] = {}
    for channel in group.channels():
        alike.setdefault((_rate(channel), len(channel)), []).append(channel)
    tables = []
    for (rate, count), channels in alike.items():
        parts = [_column(channel, rate) for channel in channels] if count else []
        columns = [column for column, _ in parts]
        if all(
            c.words is not None or (c.role or role_by_name(c.name)) not in (None, "signal")
            for c in columns
        ):
            notes.append(f"Left out {listing(c.name for c in channels)}: no samples of a signal.")
            continue
        values = np.column_stack([values for _, values in parts])
        table = Table(str(path), columns, values, FORMAT.name, group.name, rate)
        table.start_s = max(map(_start_s, channels))
        tables.append(table)
    return tables


def _start_s(channel: Any) -> float:
    """The time of the first sample: in Unix seconds if the file has a date, else its offset."""
    start, offset_s = (channel.properties.get(f"wf_start_{key}") for key in ("time", "offset"))
    if channel.dtype.kind == "M" and len(channel):
        start = channel[0]
    seconds = float(offset_s) if isinstance(offset_s, int | float) else 0.0
    if isinstance(start, np.datetime64) and start > _UNIX_EPOCH:
        seconds += float((start - _UNIX_EPOCH) / np.timedelta64(1, "s"))
    return seconds if np.isfinite(seconds) else 0.0


def _rate(channel: Any) -> float | None:
    """LabVIEW writes an increment of 1 where it was not told one."""
    step = channel.properties.get("wf_increment")
    timed = str(channel.properties.get("wf_xunit_string", "s")).lower() != "hz"
    return float(f"{1 / step:.10g}") if timed and step and step != 1 else None


def _column(channel: Any, rate_hz: float | None) -> tuple[Column, Array]:
    values = channel[:]
    unit = str(channel.properties.get("unit_string", "")).strip()
    column = Column(channel.name, unit) if unit or rate_hz else titled(channel.name)
    if values.dtype.kind == "M":
        seconds = (values - values[0]) / np.timedelta64(1, "s")
        return Column(channel.name, "s", "time"), seconds
    if values.dtype.kind not in "biuf":
        words, values = np.unique(values.astype(str), return_inverse=True)
        column.words = words.tolist()
    elif rate_hz and not role_by_name(column.name):
        column.role = "signal"
    return column, values.astype(float)


FORMAT = FileFormat(
    name="tdms",
    title="a TDMS file",
    matches=lambda start: start.data.startswith(b"TDSm"),
    read=read,
    options=TABLE_OPTIONS,
)
