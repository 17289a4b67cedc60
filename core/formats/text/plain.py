"""Delimited text of no known dialect."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from myodeck.core.formats.definition import TextContainer
from myodeck.core.formats.recording import ReadOptions
from myodeck.core.formats.tables.table import PLAIN_TEXT, Table
from myodeck.core.formats.text.body import check_width, read_body
from myodeck.core.formats.text.cells import SPACES, Syntax, join_quoted
from myodeck.core.formats.text.cursor import LineCursor, file_cursor, is_text
from myodeck.core.formats.text.header import read_header
from myodeck.core.formats.text.shape import CellReader, Shape, guess_shape
from myodeck.core.formats.text.syntax import data_lines, guess_syntax

_HEAD_LINES = 600
"""Enough to reach past an instrument's list of settings to the rows below."""
# The columns are judged by about this many cells, within a range of rows.
_PROBE_CELLS = 4000
_FEWEST_PROBE_ROWS = 12
_MOST_PROBE_ROWS = 100
_BARE_LINES = 14
"""So many rows of plain numbers leave no room for a header below stray rows."""
_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"
_BARE_ROW = re.compile(rf"{_NUMBER}([,\t ]){_NUMBER}(?:\1{_NUMBER})+")
_STATED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)


def read_table(cursor: LineCursor, options: ReadOptions) -> Table:
    if shape := _bare_shape(cursor, options):
        return read_body(cursor, shape, [], options)
    separator = _stated_separator(cursor)
    head = _head(cursor)
    syntax = guess_syntax(cursor, head, options, separator)
    shape = guess_shape(_probe(head, syntax), syntax)
    header = read_header(cursor, head, shape, options)
    cursor.skip(header.lines)
    table = read_body(cursor, shape, header.columns, options)
    table.rate_hz = header.rate_hz
    return table


def _bare_shape(cursor: LineCursor, options: ReadOptions) -> Shape | None:
    """The shape of a file that starts with rows of plain numbers, which needs no guessing."""
    if options.separator or options.decimal or options.header:
        return None
    lines = cursor.peek(_BARE_LINES)
    found = _BARE_ROW.fullmatch(lines[0]) if lines else None
    if not found or re.match(r"0\D1\D2\b|1\D2\D3\b", lines[0]):
        return None
    separator, count = found[1], lines[0].count(found[1])
    check_width(cursor, count + 1)
    if not all(line.count(separator) == count and _BARE_ROW.fullmatch(line) for line in lines):
        return None
    syntax = Syntax(SPACES if separator == " " else separator)
    readers = [CellReader(syntax, "number", plain=True) for _ in range(count + 1)]
    return Shape(syntax, readers, count + 1, count + 1)


def _stated_separator(cursor: LineCursor) -> str | None:
    """The separator of a first line such as `sep=;`, which is written for Excel."""
    found = _STATED_SEPARATOR.fullmatch("".join(cursor.peek(1)).rstrip(" "))
    cursor.skip(bool(found))
    return found[1] if found and found[1] != '"' else None


def _head(cursor: LineCursor) -> list[str]:
    head = cursor.peek(_HEAD_LINES)
    while len(head) == _HEAD_LINES and not data_lines(head):
        cursor.skip(_HEAD_LINES - 10)
        head = cursor.peek(_HEAD_LINES)
    if not head:
        raise cursor.error("the file holds no samples.", "Export the recording again.")
    widest = max(data_lines(head), key=len, default="").rstrip(",;\t")
    check_width(cursor, 1 + max(map(widest.count, ",;\t")))
    last = data_lines(head)[-10:]
    if last and all(line.rstrip().endswith(";") and line.count(";") == 1 for line in last):
        cursor.rewrite(lambda line: line.rstrip().removesuffix(";"))
        head = cursor.peek(_HEAD_LINES)
    return join_quoted(head)


def _probe(head: list[str], syntax: Syntax) -> list[list[str]]:
    """Rows from the end of the head, where titles are least likely."""
    lines = data_lines(head)
    width = len(syntax.split(lines[-1])) if lines else 1
    count = max(_FEWEST_PROBE_ROWS, min(_MOST_PROBE_ROWS, _PROBE_CELLS // max(1, width)))
    return [syntax.split(line) for line in lines[-count:]]


@contextmanager
def _open(path: Path, options: ReadOptions) -> Iterator[tuple[LineCursor, ReadOptions]]:
    with path.open("rb") as file:
        yield file_cursor(file, str(path), options.encoding), options


TEXT_FILE = TextContainer(
    name=PLAIN_TEXT,
    title="a text file",
    matches=lambda start: is_text(start.data),
    open=_open,
    options=frozenset({"encoding", "skip_rows", "header"}),
)
"""What a file is taken for when no format in the catalogue matches it."""
