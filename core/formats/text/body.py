"""Rows of text to a table. numpy parses clean blocks; any other block goes line by line."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Literal

import numpy as np

from myodeck.core import limits
from myodeck.core.errors import MyodeckError, counted
from myodeck.core.formats.recording import ReadOptions
from myodeck.core.formats.tables.names import role_by_name
from myodeck.core.formats.tables.table import Column, Table
from myodeck.core.formats.text.cells import (
    COMMENTS,
    SPACES,
    SWAP_MARKS,
    Syntax,
    is_value,
    join_quoted,
    trimmed,
)
from myodeck.core.formats.text.cursor import LineCursor, is_blank
from myodeck.core.formats.text.shape import CellReader, Shape, guess_shape
from myodeck.core.formats.text.syntax import data_lines
from myodeck.core.signals import Array

Watcher = Callable[[list[str], int], Literal["data", "skip", "stop"]]
"""Sees a dialect's lines that are not plain numbers, with the count of rows so far."""

_PIECE_LINES = 200
"""A block with a bad line is tried again in pieces, so that only one piece is read slowly."""
_PROBE_LINES = 100
_SPARE_COLUMNS = 16
"""Room beside the channels for counters, labels and flags."""
_EMPTY_PER_USED = 16
"""Spreadsheets add empty columns, so the limit counts only one in this many of them."""
# The share of rows that may be damaged. A few always may, and many more while the file is
# still being read, since the damage may all lie at its start.
_MOST_DAMAGED = 0.1
_ALWAYS_FORGIVEN = 2
_FORGIVEN_AT_FIRST = 1000
# Short lines under a very wide header must not fill the memory with empty cells.
_CELLS_PER_CHARACTER = 20
_HARMLESS_CELLS = 1_000_000
_DOUBLE_SPACED = 0.6
"""Blank lines after more than this share of the rows are spacing, and part nothing."""
_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|mean|average|summe|gesamt):?")
_ADVICE = "Correct the file, or check --separator, --decimal and --skip-rows."


def read_rows(
    cursor: LineCursor,
    syntax: Syntax,
    columns: list[Column],
    options: ReadOptions,
    watcher: Watcher | None = None,
) -> Table:
    """Read the rows below a dialect's header. They may end early, where columns run out."""
    rows = [syntax.split(line) for line in data_lines(cursor.peek(_PROBE_LINES))]
    shape = guess_shape(rows[: 1 if watcher else None], syntax)
    has_own_rates = any(column.rate_hz for column in columns)
    clocks = sum(column.role == "time" for column in columns)
    if has_own_rates or clocks > 1:
        shape.needed = 0
    return read_body(cursor, shape, columns, options, watcher)


def read_body(
    cursor: LineCursor,
    shape: Shape,
    columns: list[Column],
    options: ReadOptions,
    watcher: Watcher | None = None,
) -> Table:
    shape.widen(len(columns))
    columns = columns + [Column() for _ in range(len(columns), len(shape.readers))]
    used = max(shape.needed, len(trimmed([column.name for column in columns])))
    check_width(cursor, max(used, len(columns) // _EMPTY_PER_USED))
    labels = _read_labels_as_text(shape, columns, options)
    parser = _Parser(cursor, shape, columns, watcher)
    table = parser.parse()
    for index, (column, reader) in enumerate(zip(columns, shape.readers, strict=True)):
        _describe(column, reader)
        if index in labels:
            _restore_numbers(column, table.values[:, index], shape.syntax)
    return table


def check_width(cursor: LineCursor, width: int) -> None:
    what = f"{cursor.place}, line {cursor.line}: the number of columns"
    # Each channel may have a time column beside it.
    if width > 2 * limits.CHANNELS + _SPARE_COLUMNS:
        limits.at_most(width, limits.CHANNELS, what, "Save a row per sample, not per channel.")


def _read_labels_as_text(shape: Shape, columns: list[Column], options: ReadOptions) -> set[int]:
    """A label column may hold numbers at first and words later."""
    found = set()
    for index, (column, reader) in enumerate(zip(columns, shape.readers, strict=True)):
        role = column.role or role_by_name(column.name, column.unit)
        asked = options.label_column in (column.name or f"ch{index + 1}", str(index + 1))
        if (asked or role in ("label", "marks", "field")) and not reader.varied:
            reader.content, reader.plain, reader.unit = "text", False, ""
            found.add(index)
    return found


def _describe(column: Column, reader: CellReader) -> None:
    if reader.content == "text":
        column.words = reader.words
    elif reader.content == "clock":
        column.role, column.unit = column.role or "time", "s"
    column.unit = column.unit or reader.unit


def _restore_numbers(column: Column, codes: Array, syntax: Syntax) -> None:
    """Make a column numeric again if that is all it held."""
    words = column.words or []
    numbers = [syntax.number(word) for word in words]
    if None not in numbers and not any(re.match(r"0\d", word) for word in words):
        lookup = np.array([*numbers, math.nan])
        codes[:] = lookup[np.nan_to_num(codes, nan=-1).astype(np.int32)]
        column.words = None


class _Grid:
    """Rows in one array that grows in place."""

    def __init__(self, width: int) -> None:
        self.values = np.empty((0, width))
        self.count = 0

    def add(self, rows: Array) -> None:
        end = self.count + len(rows)
        if not self.count:
            self.values = np.require(rows, requirements=("C", "O"))
        else:
            if end > len(self.values):
                self.values.resize((end + end // 16, rows.shape[1]), refcheck=False)
            self.values[self.count : end] = rows
        self.count = end

    def finish(self) -> Array:
        self.values.resize((self.count, self.values.shape[1]), refcheck=False)
        return self.values


class _Parser:
    """Reads a table's rows, and keeps account of the lines that it leaves out.

    `faults` has each fault's count and first place. `heading` is a line that may title a second
    table, which is an error only if rows follow it.
    """

    def __init__(
        self, cursor: LineCursor, shape: Shape, columns: list[Column], watcher: Watcher | None
    ) -> None:
        self.cursor, self.shape, self.watcher = cursor, shape, watcher
        self.table = Table(cursor.place, columns, np.empty((0, 0)), warnings=cursor.warnings)
        self.grid = _Grid(len(columns))
        self.pending: list[list[float]] = []
        # Numbers come first, so that a refused row adds no word to a text column.
        self.order = sorted(range(len(columns)), key=lambda i: not shape.readers[i].is_strict)
        self.faults: dict[str, tuple[int, str]] = {}
        self.dropped = 0
        self.characters = 0
        self.heading: tuple[int, str] | None = None

    @property
    def count(self) -> int:
        return self.grid.count + len(self.pending)

    def parse(self) -> Table:
        while (lines := self.cursor.take()) and self._block(lines):
            self._check_faults(final=False)
        self._report()
        self.table.values = self.grid.finish()
        return self.table

    def _block(self, lines: list[str]) -> bool:
        """Read lines, and say whether the table goes on. One bad line slows only its piece."""
        if self._try_clean(lines):
            return True
        first = self.cursor.line - len(lines)
        joined = join_quoted(lines)
        for start in range(0, len(lines), _PIECE_LINES):
            piece = joined[start : start + _PIECE_LINES]
            used = (
                len(piece) if self._try_clean(piece) else self._line_by_line(piece, first + start)
            )
            self._flush()
            if used < len(piece):
                self.cursor.put_back(lines[start + used :])
                return False
        return True

    def _try_clean(self, lines: list[str]) -> bool:
        states = [reader.state() for reader in self.shape.readers]
        rows = self._clean_block(lines)
        if rows is None:
            for reader, state in zip(self.shape.readers, states, strict=True):
                reader.rewind(state)
            return False
        self._check_one_table()
        self._store(rows)
        return True

    def _clean_block(self, lines: list[str]) -> Array | None:
        """The lines as (rows, columns), or None unless numpy can parse every one."""
        syntax, readers = self.shape.syntax, self.shape.readers[: self.shape.usual]
        if not any(reader.plain for reader in readers) or is_blank(lines[0]):
            return None
        if _SUMMARY.match(lines[-1].lstrip('"')):
            return None
        converters: dict[int | str, Callable[[str], float]] = {
            index: reader for index, reader in enumerate(readers) if not reader.plain
        }
        if syntax.decimal == ",":
            if syntax.separator in ",.":
                return None
            lines = "\n".join(lines).translate(SWAP_MARKS).split("\n")
            converters = {index: _unswapped(reader) for index, reader in converters.items()}
        delimiter = None if syntax.separator == SPACES else syntax.separator
        parse = partial(
            np.loadtxt, lines, delimiter=delimiter, comments=None, quotechar='"', ndmin=2
        )
        rows = None
        if not converters and "." not in lines[0]:
            with suppress(ValueError):  # A converter's counts parse twice as fast as floats.
                rows = parse(dtype=np.int32).astype(np.float64)
        try:
            rows = parse(converters=converters or None) if rows is None else rows
        except ValueError:
            return None
        if rows.shape != (len(lines), len(readers)):
            return None
        spare = len(self.shape.readers) - len(readers)
        self.characters += rows.size
        return np.pad(rows, ((0, 0), (0, spare)), constant_values=math.nan) if spare else rows

    def _line_by_line(self, lines: list[str], first: int) -> int:
        """Read line by line, and count the lines that belong to the table."""
        for offset, line in enumerate(lines):
            self.characters += len(line) + 1
            if is_blank(line):
                self._mark(self.table.breaks)
                continue
            cells = self.shape.syntax.split(line)
            verdict = self.watcher(cells, self.count) if self.watcher else "data"
            if verdict == "stop":
                return offset
            if verdict == "data":
                self._row(line, cells, first + offset)
        return len(lines)

    def _row(self, line: str, cells: list[str], number: int) -> None:
        shape, width = self.shape, len(self.shape.readers)
        # A spreadsheet's error, such as #N/A, is a cell and not a comment.
        if line.lstrip().startswith(COMMENTS) and shape.syntax.number(cells[0]) is None:
            return
        if shape.is_short(cells) or _SUMMARY.fullmatch(cells[0]):
            self._drop(line, cells, number, "too few cells")
            return
        if extra := trimmed(cells[width:]):
            if any(is_value(shape.syntax.number(cell)) for cell in extra):
                self._drop(line, cells, number, "too many cells")
                return
            self._note("Ignored text past the last column in {}", number, extra[-1])
        row = [math.nan] * width
        try:
            for index in self.order:
                if index < len(cells) and cells[index]:
                    row[index] = shape.readers[index](cells[index])
        except ValueError:
            self._drop(line, cells, number, "text where a number belongs")
            return
        self._check_one_table()
        self.pending.append(row)

    def _drop(self, line: str, cells: list[str], number: int, why: str) -> None:
        self._mark(self.table.gaps)
        if self.shape.has_values(cells) and not _SUMMARY.fullmatch(cells[0]):
            self.dropped += 1
            self._note(f"Left out {{}} with {why}", number, self.shape.misfit(cells) or line)
            return
        self._note("Left out {} of text", number, line)
        needed = self.table.columns[: self.shape.needed]
        last_title = needed[-1].name if needed else ""
        repeats_header = bool(last_title) and last_title in line
        if self.count and not repeats_header and self.heading is None and self._is_heading(cells):
            self.heading = number, line

    def _is_heading(self, cells: list[str]) -> bool:
        titled = any(column.name for column in self.table.columns)
        full = len(trimmed(cells)) == len(self.shape.readers) > 1 and all(cells[:-1])
        return titled and full and cells[0][:1].isalpha()

    def _check_one_table(self) -> None:
        if self.heading:
            number, line = self.heading
            raise self.cursor.error(
                f"a second table starts, with other columns: '{line[:60]}'.",
                "Save each table in a file of its own.",
                number,
            )

    def _mark(self, rows: list[int]) -> None:
        if not rows or rows[-1] != self.count:
            rows.append(self.count)

    def _note(self, fault: str, number: int, text: str) -> None:
        count, where = self.faults.get(fault, (0, f"line {number}: '{text.strip()[:60]}'"))
        self.faults[fault] = count + 1, where

    def _flush(self) -> None:
        if self.pending:
            rows, self.pending = np.array(self.pending), []
            self._store(rows)

    def _store(self, rows: Array) -> None:
        cells = (self.grid.count + len(rows)) * rows.shape[1]
        if cells > _CELLS_PER_CHARACTER * self.characters + _HARMLESS_CELLS:
            raise self.cursor.error("nearly every cell is missing from the rows.", _ADVICE)
        what = f"{self.cursor.place}: the size of the samples in bytes"
        limits.at_most(cells * 8, limits.FILE_BYTES, what, "Split the file.")
        self.grid.add(rows)

    def _check_faults(self, *, final: bool) -> None:
        """A few damaged rows are forgiven. Many mean that the layout was misjudged."""
        faults = {fault: seen for fault, seen in self.faults.items() if fault.startswith("Left")}
        left_out = sum(count for count, _ in faults.values())
        forgiven = _ALWAYS_FORGIVEN if final else _FORGIVEN_AT_FIRST
        too_damaged = self.dropped > max(forgiven, self.count * _MOST_DAMAGED)
        mostly_text = final and left_out > max(1, self.count)
        if too_damaged or mostly_text:
            fault = max(faults, key=faults.__getitem__)
            count, where = faults[fault]
            lines = fault.removeprefix("Left out ").format(counted(count, "line"))
            raise MyodeckError(f"{self.cursor.place}, {where} is the first of {lines}.", _ADVICE)

    def _report(self) -> None:
        self._check_faults(final=True)
        for fault, (count, where) in self.faults.items():
            self.table.warnings.append(f"{fault.format(counted(count, 'line'))}, first at {where}.")
        if len(self.table.breaks) > max(1, _DOUBLE_SPACED * self.count):
            self.table.breaks.clear()


def _unswapped(read: Callable[[str], float]) -> Callable[[str], float]:
    return lambda cell: read(cell.translate(SWAP_MARKS))
