"""Delsys exports: EMGworks, Trigno Discover and the API's demo."""

import re
from dataclasses import replace

import numpy as np

from myodeck.core.formats.definition import TEXT_TABLE_OPTIONS, Dialect
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.events import cell_text, timed_events
from myodeck.core.formats.tables.names import titled
from myodeck.core.formats.tables.table import Column, Table
from myodeck.core.formats.text.body import read_rows
from myodeck.core.formats.text.cells import Syntax, is_value, trimmed
from myodeck.core.formats.text.cursor import LineCursor
from myodeck.core.formats.text.header import spread
from myodeck.core.formats.text.syntax import guess_syntax

_LABEL = re.compile(
    r"Label: (.*) Sampling frequency: (\S+) Number of points: \S+ (?:X )?start: (\S+)"
    r" Unit: (.*?) ?Domain Unit"
)
_TIME = re.compile(r"X ?\[s\].*|.* ?Time Series ?(\(s\))?")
_RATE_IN_TITLE = re.compile(r"(.*?) ?\((-?\d+(?:[.,]\d+)?) ?(?:Hz)?\)(.*)")
_UNIT_IN_TITLE = re.compile(r"(.*?) \((.*)\)")
_HERTZ = re.compile(r"(-?\d+(?:[.,]\d+)?) ?Hz")
_API_TITLE = re.compile(r"(?:EMG|ACC|GYRO|Analog) \w+ ?\(\d+(?:[.,]\d+| ?Hz)\)")
_FRAME_S = 0.0135
_MARKER_TITLES = ["Type", "Name", "Label", "Time (s)"]


def matches(head: list[str]) -> bool:
    first = head[0].lstrip('"')
    return (
        (first.startswith("Label:") and "Sampling frequency" in first)
        or (first.startswith("Application:") and "Trigno" in first)
        or (first.startswith(("X[s]", "X [s]")) and bool(re.search(r": (EMG|ACC|Acc)", first)))
        or any(_API_TITLE.search(line) for line in head[:2])
    )


def read(cursor: LineCursor, options: ReadOptions) -> Recording:
    head = cursor.peek(1200)
    syntax = guess_syntax(cursor, head, options)
    count = next((i for i, line in enumerate(head) if _is_data(line, syntax)), len(head))
    rows = [syntax.split(line) for line in head[:count]]
    titles = _title_row(cursor, rows)
    columns = _columns(rows, titles)
    _apply_labels(columns, head[:count])
    markers = _add_marker_table(columns, rows[titles:])
    cursor.skip(count)
    table = read_rows(cursor, syntax, columns, options)
    table.padded = _runs_on(table)
    spans = [] if markers is None or options.label_column else _markers(table, markers)
    recording = assemble(table, options)
    events, warnings = timed_events(spans, recording.streams, "markers")
    return replace(
        recording, events=(*recording.events, *events), warnings=(*recording.warnings, *warnings)
    )


def _runs_on(table: Table) -> bool:
    """Whether slow channels run on to the last row, where other versions leave them empty."""
    signals = [i for i, column in enumerate(table.columns) if column.name and not column.role]
    first, last = table.values[:1, signals], table.values[-1:, signals]
    return bool((np.isnan(first) == np.isnan(last)).all())


def _is_data(line: str, syntax: Syntax) -> bool:
    return any(is_value(syntax.number(cell)) for cell in syntax.split(line[:200])[:1])


def _title_row(cursor: LineCursor, rows: list[list[str]]) -> int:
    """The last line above the data that is neither rates nor periods."""
    for index in reversed(range(len(rows))):
        first = next((cell for cell in rows[index] if cell), "")
        if first and not re.fullmatch(r"[-\d.,eE+]* ?(Hz|s)|-", first):
            if first.startswith(("Label:", "Application:", "Collection", "sensor mode", "Stop ")):
                break
            return index
    raise cursor.error(
        "this Delsys export has no line of channel titles.",
        "Export it again with headers, or give --skip-rows and --rate.",
    )


def _columns(rows: list[list[str]], titles: int) -> list[Column]:
    columns = [_column(title) for title in trimmed(rows[titles])]
    for row in rows[titles + 1 :]:
        for column, cell in zip(columns, row, strict=False):
            if found := _HERTZ.fullmatch(cell):
                column.rate_hz = _rate(found[1])
    sensors = [row for row in rows[:titles] if any(row) and not row[0].startswith("sensor mode")]
    discover = any("Trigno" in cell for cell in rows[0][:2]) and rows[0][0].startswith("App")
    if sensors and not sensors[-1][0].endswith(":") and (discover or _is_api_row(sensors[-1])):
        for column, sensor in zip(columns, spread(sensors[-1], len(columns)), strict=True):
            column.name = f"{sensor}: {column.name}" if sensor and not column.role else column.name
    return columns


def _is_api_row(row: list[str]) -> bool:
    """Whether a row names several sensors, as `(1)Avanti Sensor`."""
    return sum(bool(re.match(r"\(\d+\)", cell)) for cell in row) > 1


def _column(title: str) -> Column:
    if _TIME.fullmatch(title):
        return Column("time", "s", "time")
    if found := _RATE_IN_TITLE.fullmatch(title):
        column = titled(found[1] + found[3])
        if _API_TITLE.fullmatch(title) or "Hz" in title or "." in found[2]:
            return replace(column, rate_hz=_rate(found[2]))
    found = _UNIT_IN_TITLE.fullmatch(title)
    return Column(found[1], found[2]) if found and ":" not in title else titled(title)


def _rate(text: str) -> float | None:
    """Some versions round rates to whole hertz; sensors send whole samples per 13.5 ms frame."""
    rate = Syntax().number(text.replace(",", "."))
    if rate is None or not 0 < rate < 1e9:
        return None
    exact = round(round(rate * _FRAME_S) / _FRAME_S, 4)
    return exact if text.isdecimal() and round(exact) == rate else rate


def _apply_labels(columns: list[Column], lines: list[str]) -> None:
    """Take rates and units from the `Label:` lines of EMGworks."""
    labels = {m[1].strip(): m for line in lines if (m := _LABEL.search(line[:500]))}
    signals = [column for column in columns if not column.role]
    for index, column in enumerate(signals):
        in_order = list(labels.values())[index] if len(labels) == len(signals) else None
        if found := labels.get(column.name) or in_order:
            column.rate_hz, column.unit = _rate(found[2]), found[4].strip() or column.unit


def _add_marker_table(columns: list[Column], rows: list[list[str]]) -> int | None:
    """Discover lists markers to the right of the samples. Gives the column of their labels."""
    for row in rows:
        for start in range(len(row)):
            if row[start : start + 4] == _MARKER_TITLES:
                columns[start:] = []
                columns += [Column() for _ in range(len(columns), start)]
                columns += [Column(f"marker {t}", role="flag") for t in trimmed(row[start:])]
                return start + 2
    return None


def _markers(table: Table, labels: int) -> list[tuple[str, float, float]]:
    times = table.values[:10_000, labels + 1].tolist()
    if table.columns[labels + 1].words is not None:
        return []
    return [
        (cell_text(table, row, labels) or cell_text(table, row, labels - 1), time, 0.0)
        for row, time in enumerate(times)
        if is_value(time)
    ]


FORMAT = Dialect(
    name="delsys",
    title="Delsys",
    matches=matches,
    read=read,
    options=TEXT_TABLE_OPTIONS,
)
