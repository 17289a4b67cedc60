"""Noraxon exports: a line of keys over a line of values, or an older list of settings."""

import re

from myodeck.core.formats.definition import TEXT_TABLE_OPTIONS, Dialect
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.table import Table
from myodeck.core.formats.text.cells import Syntax
from myodeck.core.formats.text.cursor import LineCursor
from myodeck.core.formats.text.plain import read_table

_KEYS = re.compile(r'"?type ?"?([,;\t]).*begin.time', re.IGNORECASE)
_OLD_TITLES = re.compile(r'"?Time, ?m?s"?[\t;,].*, ?[umµ]V')


def matches(head: list[str]) -> bool:
    return bool(_KEYS.match(head[0])) or any(map(_OLD_TITLES.match, head))


def read(cursor: LineCursor, options: ReadOptions) -> Recording:
    settings = _read_settings(cursor)
    table = read_table(cursor, options)
    stated = Syntax().number(settings.get("frequency", "").replace(",", "."))
    table.rate_hz = stated if stated and stated > 0 else table.rate_hz
    _describe_columns(table, settings)
    return assemble(table, options)


def _read_settings(cursor: LineCursor) -> dict[str, str]:
    lines = cursor.peek(2)
    found = _KEYS.match(lines[0])
    if not found:
        return {}
    cursor.skip(2)
    cursor.skip_blank()
    keys, values = (Syntax(found[1]).split(line) for line in (lines[0], lines[-1]))
    return dict(zip(map(str.lower, keys), values, strict=False))


def _describe_columns(table: Table, settings: dict[str, str]) -> None:
    for column in table.columns:
        name = column.name.lower()
        if name == "time":
            column.unit = column.unit or settings.get("time_units") or "s"
        elif name in ("marker", "markers"):
            column.role = "marks"
        elif name in ("activity", "activities"):
            column.role = "flag" if column.words is None else "text"
        elif name in ("value", "x", "y", "z") and not column.unit:
            stem = settings.get("name", "")
            column.name = (stem if name == "value" else f"{stem} {name}").strip() or column.name
            column.unit = settings.get("units", "")


FORMAT = Dialect(
    name="noraxon",
    title="Noraxon",
    matches=matches,
    read=read,
    options=TEXT_TABLE_OPTIONS,
)
