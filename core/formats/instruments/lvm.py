"""LabVIEW measurement files, with any number of segments and X columns."""

import math
import re
from typing import Literal

import numpy as np

from myodeck.core.errors import MyodeckError, listing
from myodeck.core.formats.definition import TEXT_TABLE_OPTIONS, Dialect
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.table import Column, Table
from myodeck.core.formats.tables.timing import measure, rates_differ
from myodeck.core.formats.text.body import read_rows
from myodeck.core.formats.text.cells import Syntax, clock_seconds, trimmed
from myodeck.core.formats.text.cursor import LineCursor
from myodeck.core.formats.text.syntax import guess_syntax

Settings = dict[str, list[str]]
_KEY = re.compile(r"\*\*\*|(?!(?i:nan|inf)$)[A-Za-z]")
_LAYOUT_KEYS = ("X_Value", "Delta_X", "Y_Unit_Label")
_DELTA_X_ROUNDING_S = 6e-7
"""Just over half of the sixth decimal place."""


def matches(head: list[str]) -> bool:
    return head[0].lstrip('"').startswith("LabVIEW Measurement")


def read(cursor: LineCursor, options: ReadOptions) -> Recording:
    stated = re.search(r'Writer_Version"?(.)', "\n".join(cursor.peek(10)))
    separator = stated[1] if stated and stated[1] in ",;" else "\t"
    settings = _read_settings(cursor, Syntax(separator))
    syntax = guess_syntax(cursor, cursor.peek(50), _with_decimal(options, settings), separator)
    segments = _Segments(cursor, settings)
    table = read_rows(cursor, syntax, _columns(cursor, settings), options, segments.watch)
    table.breaks = []
    if len(table.values):
        _set_rates(table, settings, segments)
    return assemble(table, options)


def _read_settings(cursor: LineCursor, syntax: Syntax) -> Settings:
    """The file's header and the first segment's, each line by its first cell."""
    settings: Settings = {}
    for count, line in enumerate(cursor.peek(2000), 1):
        cells = syntax.split(line)
        settings[cells[0]] = cells
        if cells[0] == "X_Value":
            cursor.skip(count)
            return settings
    raise cursor.error(
        "the LabVIEW header has no X_Value line of titles.",
        "Give --skip-rows with the number of lines above the samples.",
    )


def _with_decimal(options: ReadOptions, settings: Settings) -> ReadOptions:
    stated = _cell(settings, "Decimal_Separator", 1)
    decimal = options.decimal or (stated if stated in (".", ",") else None)
    return ReadOptions(separator=options.separator, decimal=decimal)


def _cell(settings: Settings, key: str, index: int) -> str:
    return "".join(settings.get(key, [])[index : index + 1])


def _number(settings: Settings, key: str, index: int) -> float:
    return Syntax().number(_cell(settings, key, index).replace(",", ".") or "nan") or 0.0


def _columns(cursor: LineCursor, settings: Settings) -> list[Column]:
    if _cell(settings, "X_Dimension", 1).lower() not in ("", "time"):
        raise MyodeckError(
            f"{cursor.place}: its X axis is {_cell(settings, 'X_Dimension', 1)}, not time.",
            "Give the file with the recorded waveform.",
        )
    columns = []
    for index, title in enumerate(trimmed(settings["X_Value"])):
        if title == "X_Value":
            columns.append(Column(title, "s", "time"))
        elif title == "Comment":
            columns.append(Column(title, role="marks"))
        else:
            columns.append(Column(title, _cell(settings, "Y_Unit_Label", index)))
    return columns


class _Segments:
    """Passes over the headers of later segments, which must describe the same channels."""

    def __init__(self, cursor: LineCursor, first: Settings) -> None:
        self.cursor, self.first = cursor, first
        self.starts: dict[int, Settings] = {0: first}

    def watch(self, cells: list[str], row: int) -> Literal["data", "skip"]:
        key = cells[0]
        if not _KEY.match(key):
            return "data"
        if key in _LAYOUT_KEYS and trimmed(cells) != trimmed(self.first.get(key, cells)):
            raise MyodeckError(
                f"{self.cursor.place}: after {row:,} rows, an LVM segment changes {key} to"
                f" {listing(trimmed(cells[1:]), 6)}.",
                "Save segments with other channels or rates in files of their own.",
            )
        if key in ("Time", "X0"):
            self.starts.setdefault(row, {})[key] = cells[:2]
        return "skip"

    def gaps(self, step_s: float) -> list[int]:
        """The segments that do not start where the one before ended."""
        rows = np.array(list(self.starts))
        starts = [
            (clock_seconds(_cell(header, "Time", 1)) or 0.0) + _number(header, "X0", 1)
            for header in self.starts.values()
        ]
        lengths = np.diff(rows) * step_s
        late = np.abs(np.diff(starts) - lengths) > np.maximum(1.5 * step_s, 0.25 * lengths)
        return [int(row) for row in rows[1:][late]]


def _set_rates(table: Table, settings: Settings, segments: _Segments) -> None:
    filled = [not np.isnan(values).all() for values in table.values.T]
    signals = [i for i, column in enumerate(table.columns) if column.role is None and filled[i]]
    rates = {index: _stated_rate(settings, index) for index in signals}
    clocks = table.having("time")
    for index in clocks:
        counts = (np.diff(table.values[:1000, index]) == 1).all() and not any(rates.values())
        if counts or not filled[index]:
            table.columns[index].role = "counter" if filled[index] else "empty"
    if len(clocks) > 1:
        for index in signals:
            table.columns[index].rate_hz = rates[index]
        return
    table.rate_hz = _shared_rate(table, rates)
    if table.rate_hz and not table.having("time"):
        table.gaps += segments.gaps(1 / table.rate_hz)


def _stated_rate(settings: Settings, index: int) -> float | None:
    """The rate from Delta_X, which is 1 where LabVIEW was not told it."""
    step = _number(settings, "Delta_X", index)
    return float(f"{1 / step:.7g}") if 0 < step < math.inf and step != 1 else None


def _shared_rate(table: Table, rates: dict[int, float | None]) -> float | None:
    """Delta_X, unless the X column knows better: Delta_X is often rounded to six decimals."""
    stated = {rate for rate in rates.values() if rate}
    if len(stated) > 1:
        raise MyodeckError(
            f"{table.place}: the LVM channels have several rates ({listing(sorted(stated))} Hz)"
            " but not an X column each.",
            "Save it with one X column per channel, or as TDMS.",
        )
    rate = next(iter(stated), None)
    if rate and table.having("time") and len(table.values) > 100:
        measured = measure(table.values[:, 0])[0]
        if (
            measured
            and not rates_differ(rate, measured)
            and abs(1 / measured - 1 / rate) < _DELTA_X_ROUNDING_S
        ):
            return measured if measured.is_integer() or not rate.is_integer() else rate
    return rate


FORMAT = Dialect(
    name="lvm",
    title="LabVIEW",
    matches=matches,
    read=read,
    options=TEXT_TABLE_OPTIONS,
)
