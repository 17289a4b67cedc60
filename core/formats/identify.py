"""Which format a file is in. Its content decides, and not its extension."""

import re
from contextlib import suppress
from pathlib import Path

from myodeck.core.errors import MyodeckError
from myodeck.core.formats import refusals
from myodeck.core.formats.catalogue import Search, added_formats, is_built_in
from myodeck.core.formats.definition import (
    START_BYTES,
    ArrayContainer,
    ArrayLayout,
    Dialect,
    FileFormat,
    FileStart,
    TableLayout,
    TextContainer,
    Variables,
)
from myodeck.core.formats.layouts import plain as plain_arrays
from myodeck.core.formats.recording import ReadOptions
from myodeck.core.formats.tables.table import Table
from myodeck.core.formats.text.cursor import LineCursor
from myodeck.core.formats.text.plain import TEXT_FILE

_MOST_TITLE_LINES = 8
"""How far down a dialect's header is looked for."""
_HEADER_LINES = 12
"""Every dialect's header gives itself away within this many lines."""
_LOG_LINES = 60
"""Text with no header needs more, to get past what a board prints as it starts."""
_LINE_CHARACTERS = 2000
"""Lines are cut to this, so that a huge one cannot slow the dialects' patterns."""
_STARTS_NUMERIC = re.compile(r'[\s"]*-?\d')


def identify_file(
    start: FileStart, options: ReadOptions, search: Search
) -> FileFormat | TextContainer | ArrayContainer:
    """Refusals come after the formats, so that another package can read what myodeck cannot."""
    for candidate in search.candidates():
        if isinstance(candidate, FileFormat | TextContainer | ArrayContainer):
            with search.trying(candidate):
                if candidate.matches(start):
                    return candidate
    refusals.refuse_known_file(start)
    if options.encoding is not None or TEXT_FILE.matches(start):
        return TEXT_FILE
    refusals.refuse_by_extension(start.path)
    raise MyodeckError(
        f"{start.path} is a binary file in no format that myodeck knows.",
        f"{refusals.EXPORT} If it is text, name its encoding with --encoding.",
    )


def identify_dialect(cursor: LineCursor, options: ReadOptions, search: Search) -> Dialect | None:
    """The text's dialect, if it has one. The cursor is left where the dialect starts."""
    head = [line[:_LINE_CHARACTERS] for line in cursor.peek(_MOST_TITLE_LINES + _HEADER_LINES)]
    if not head:
        return None
    if options.header is None and (dialect := _below_titles(cursor, head, search)):
        return dialect
    if not options.skip_rows:
        refusals.refuse_known_text(cursor.place, head[0].strip())
    if options.header is not None:
        return None
    return _first_dialect(cursor.peek(_LOG_LINES), search, has_header=False)


def _below_titles(cursor: LineCursor, head: list[str], search: Search) -> Dialect | None:
    for titles, line in enumerate(head[:_MOST_TITLE_LINES]):
        if titles and _STARTS_NUMERIC.match(line):
            break
        lines = head[titles : titles + _HEADER_LINES]
        if dialect := _first_dialect(lines, search, has_header=True):
            cursor.skip(titles)
            return dialect
    return None


def _first_dialect(lines: list[str], search: Search, *, has_header: bool) -> Dialect | None:
    for candidate in search.candidates():
        if isinstance(candidate, Dialect) and candidate.has_header == has_header:
            with search.trying(candidate):
                if candidate.matches(lines):
                    return candidate
    return None


def identify_layout(table: Table, search: Search) -> TableLayout | None:
    for candidate in search.candidates():
        if isinstance(candidate, TableLayout):
            with search.trying(candidate):
                if candidate.matches(table):
                    return candidate
    return None


def identify_arrays(variables: Variables, options: ReadOptions, search: Search) -> ArrayLayout:
    """Whoever names the variables does not want a layout to pick them."""
    for candidate in () if options.variables else search.candidates():
        if isinstance(candidate, ArrayLayout):
            with search.trying(candidate):
                if candidate.matches(variables):
                    return candidate
    return plain_arrays.LAYOUT


def is_read_by_another_package(path: Path) -> bool:
    if not added_formats().formats:
        return False
    search, options = Search(), ReadOptions()
    with suppress(MyodeckError, OSError):
        with path.open("rb") as file:
            found = identify_file(FileStart(path, file.read(START_BYTES)), options, search)
        if found is not TEXT_FILE:
            return not is_built_in(found)
        with TEXT_FILE.open(path, options) as (cursor, _):
            dialect = identify_dialect(cursor, options, search)
        return dialect is not None and not is_built_in(dialect)
    return False
