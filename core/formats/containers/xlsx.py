"""Workbooks. A sheet is passed to the text reader, so both forgive the same things."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from myodeck.core.errors import MyodeckError, listing, require
from myodeck.core.formats.checks import through_library
from myodeck.core.formats.containers.archives import check_unpacked_size, member_names
from myodeck.core.formats.definition import TextContainer
from myodeck.core.formats.recording import ReadOptions
from myodeck.core.formats.text.cells import Syntax, is_value
from myodeck.core.formats.text.cursor import LineCursor

_BLOCK_ROWS = 1000
_SHEET_ROWS = 1 << 20
"""The most that Excel allows."""
_PROBE_ROWS = 300
_PASTED_ROWS = 200
"""If so many rows have one cell each, whole lines of a CSV file were pasted in."""


@contextmanager
def _open(path: Path, options: ReadOptions) -> Iterator[tuple[LineCursor, ReadOptions]]:
    check_unpacked_size(path)
    openpyxl = require("openpyxl", "formats")
    with through_library(path, "an xlsx workbook"), path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheet, others = _choose(book.worksheets, path)
        pasted = all(len(row) <= 1 for row in islice(_rows(sheet), _PASTED_ROWS))
        cursor = LineCursor(f"{path}, sheet '{sheet.title}'", _texts(sheet, pasted))
        if others:
            cursor.warnings.append(f"Read the sheet '{sheet.title}' and not {listing(others)}.")
        if options.separator is not None and not pasted:
            cursor.warnings.append("--separator does not apply to a sheet, and was ignored.")
        yield cursor, options if pasted else replace(options, separator="\t")


def _choose(sheets: list[Any], path: Path) -> tuple[Any, list[str]]:
    """The first sheet that is about as full of numbers as any, and the other such sheets."""
    counts = [sum(map(_has_number, islice(_rows(sheet), _PROBE_ROWS))) for sheet in sheets]
    if not any(counts):
        names = listing(sheet.title for sheet in sheets)
        raise MyodeckError(
            f"{path}: no sheet holds numbers. The sheets are {names}.",
            "If they hold formulas, open the workbook and save it again.",
        )
    chosen = next(s for s, count in zip(sheets, counts, strict=True) if count >= max(counts) / 2)
    return chosen, [s.title for s, n in zip(sheets, counts, strict=True) if n and s is not chosen]


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    # The size that a sheet states may be wrong, or vast.
    sheet.reset_dimensions()
    return islice(sheet.iter_rows(values_only=True), _SHEET_ROWS)


def _has_number(row: tuple[Any, ...]) -> bool:
    texts = (str(value).replace(";", ",").split(",")[-1] for value in row[:50])
    return any(is_value(Syntax().number(text)) for text in texts)


def _texts(sheet: Any, pasted: bool) -> Iterator[str]:
    """Blocks of lines. A sheet with one column may hold whole lines of a CSV file."""
    rows = _rows(sheet)
    while block := list(islice(rows, _BLOCK_ROWS)):
        width = max(len(row) for row in block) if not pasted else 0
        lines = []
        for row in block:
            cells = [_cell(value, pasted) for value in row]
            padding = [""] * (width - len(row))
            lines.append("\t".join(cells + padding) + "\n")
        yield "".join(lines)


def _cell(value: object, pasted: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.timedelta):
        value = (datetime.datetime.min + abs(value)).time()
    if not isinstance(value, str):
        return str(value)
    text = " ".join(value.split())
    return '"' + text.replace('"', '""') + '"' if '"' in text and not pasted else text


FORMAT = TextContainer(
    name="xlsx",
    title="a workbook",
    matches=lambda start: "xl/workbook.xml" in member_names(start),
    open=_open,
    options=frozenset({"skip_rows", "header"}),
)
