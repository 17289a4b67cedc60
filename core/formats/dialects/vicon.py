"""Vicon Nexus exports: sections that each have a rate, devices, names and units."""

import re
from dataclasses import replace
from typing import Literal

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.definition import TEXT_TABLE_OPTIONS, Dialect
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble_all
from myodeck.core.formats.tables.events import timed_events
from myodeck.core.formats.tables.table import Column, Table
from myodeck.core.formats.text.body import read_rows
from myodeck.core.formats.text.cells import Syntax, trimmed
from myodeck.core.formats.text.cursor import LineCursor, is_blank
from myodeck.core.formats.text.header import spread
from myodeck.core.formats.text.syntax import guess_syntax

_SECTION = re.compile(
    r'"?(Devices|Trajectories|Model Outputs|Joints|Segments|Objects|Events|Gait Cycle Parameters)'
    r'[",;\t ]*'
)
_TITLES = re.compile(r'"?Frame"?([,;\t]) ?"?Sub Frame')
_LISTS = ("Events", "Gait Cycle Parameters")
_AXES = re.compile(r"[RT]?[XYZW]'*")


def matches(head: list[str]) -> bool:
    listed = head[0].lstrip('"').startswith(("Events", "Gait")) and "Context" in "".join(head[:3])
    return bool(_SECTION.fullmatch(head[0])) and (listed or any(map(_TITLES.match, head[:7])))


def read(cursor: LineCursor, options: ReadOptions) -> Recording:
    tables: list[Table] = []
    marks: list[tuple[str, float]] = []
    while head := cursor.peek(9):
        section = _SECTION.fullmatch(head[0])
        if section and section[1] not in _LISTS and any(map(_TITLES.match, head)):
            tables.append(_read_section(cursor, section[1], options))
        elif section and section[1] in _LISTS:
            marks += _read_events(cursor)
        else:
            raise cursor.error(
                f"'{head[0][:40]}' does not start a Vicon section of samples or events.",
                "Export devices from Nexus as ASCII or C3D.",
            )
        cursor.skip_blank()
    tables = [table for table in tables if table.values.size]
    if not tables:
        raise MyodeckError(f"{cursor.place} holds no samples.", "Export devices from Nexus too.")
    start_s = _start_s(tables[0])
    recording = assemble_all(tables, options)
    spans = [(label, time_s - start_s, 0.0) for label, time_s in marks if not options.label_column]
    events, warnings = timed_events(spans, recording.streams, "Events")
    return replace(
        recording, events=(*recording.events, *events), warnings=(*recording.warnings, *warnings)
    )


def _read_section(cursor: LineCursor, name: str, options: ReadOptions) -> Table:
    head = cursor.peek(12)
    at, separator = next((i, found[1]) for i, x in enumerate(head) if (found := _TITLES.match(x)))
    rows = [Syntax(separator).split(line) for line in head]
    end = next((i for i in range(at + 1, len(rows)) if rows[i][0][:1].isalnum()), len(rows))
    rate, devices, *_ = [row for row in rows[1:at] if any(row)] + [[""], [""]]
    titles, units = rows[at], next((row for row in rows[at + 1 : end] if any(row)), [])
    cursor.skip(end)
    syntax = guess_syntax(cursor, cursor.peek(50), options, separator)
    table = read_rows(cursor, syntax, _columns(devices, trimmed(titles), units), options, _watch)
    table.name = name
    table.rate_hz = Syntax().number(rate[0].replace(",", ".") or "none") or None
    return table


def _watch(cells: list[str], row: int) -> Literal["data", "stop"]:
    return "stop" if cells[0][:1].isalpha() else "data"


def _columns(devices: list[str], titles: list[str], units: list[str]) -> list[Column]:
    columns = [Column(title, role="counter") for title in titles[:2]]
    devices = spread(devices, len(titles))
    for index, title in enumerate(titles[2:], 2):
        name = f"{devices[index]} {title}".strip() if _AXES.fullmatch(title.upper()) else title
        columns.append(Column(name, "".join(units[index : index + 1]), "signal"))
    return columns


def _start_s(table: Table) -> float:
    """The time of the first row, on the clock of the events, which starts at frame 1."""
    frames, parts = table.values[:, 0], table.values[:, 1]
    return float(((frames[0] - 1) * (parts.max() + 1) + parts[0]) / (table.rate_hz or 1))


def _read_events(cursor: LineCursor) -> list[tuple[str, float]]:
    """Read a list up to its blank line. Those with a time column hold events."""
    lines = cursor.peek(20_000)
    count = next((i for i, line in enumerate(lines) if is_blank(line)), len(lines))
    cursor.skip(count)
    for index, line in enumerate(lines[: min(count, 3)]):
        if found := re.match(r'"?Subject"?([,;\t]).*Name.*Time', line):
            rows = [Syntax(found[1]).split(line) for line in lines[index + 1 : count]]
            timed = [(r, Syntax().number(r[3].replace(",", "."))) for r in rows if len(r) > 3]
            return [(f"{row[1]} {row[2]}", time) for row, time in timed if time is not None]
    return []


FORMAT = Dialect(
    name="vicon",
    title="Vicon Nexus",
    matches=matches,
    read=read,
    options=TEXT_TABLE_OPTIONS,
)
