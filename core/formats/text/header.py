"""Where the data starts, and what the lines above it say."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from myodeck.core.formats.recording import ReadOptions
from myodeck.core.formats.tables.names import is_unit, role_by_name, titled
from myodeck.core.formats.tables.table import Column
from myodeck.core.formats.text.cells import COMMENTS, SPACES, Syntax, is_value, trimmed
from myodeck.core.formats.text.cursor import LineCursor, is_blank
from myodeck.core.formats.text.shape import Shape
from myodeck.core.formats.text.titles import (
    LINE_CHARACTERS,
    RATE,
    is_listing,
    listed_channels,
    stated_rate,
    with_listed,
)
from myodeck.core.signals import guess_kind

_HEADER_ROWS = 6
"""Names, groups and units lie within this many lines above the data."""
_STRAY_ROWS = 12
"""A board that resets as its port opens sends a few old rows before its header."""
# A first row of 0, 1, 2 may be samples. It takes this many to rule chance out, and fewer
# where the rows below have decimals.
_NUMBERED_COLUMNS = 5
_NUMBERED_ABOVE_DECIMALS = 3


@dataclass
class Header:
    """`lines` counts everything above the data."""

    lines: int
    columns: list[Column] = field(default_factory=list)
    rate_hz: float | None = None


def read_header(cursor: LineCursor, head: list[str], shape: Shape, options: ReadOptions) -> Header:
    rows = [_cells(line, shape.syntax) for line in head]
    start = _data_start(cursor, head, rows, shape, options)
    above = [index for index in range(start) if not is_blank(head[index].lstrip("#"))]
    above = above[-_HEADER_ROWS:]
    # A log that was opened in mid-line starts with a damaged row, which is no header.
    while above and options.header is not True and _is_damaged(head, rows, above[-1], shape):
        start = above.pop()
    header = Header(start, rate_hz=stated_rate(head[:start], shape.syntax))
    if options.header is not False:
        listed = listed_channels(head[:start], shape.syntax)
        # Below a list of names, any other line with as many cells is one more setting.
        keyed = [i for i in above if listed.names and re.match(r"[^,;\t]*[:=]", head[i])]
        above = [index for index in above if index not in keyed]
        columns = _columns(cursor, head, rows, above, shape, options)
        header.columns = with_listed(columns, listed, shape.needed)
    return header


def spread(groups: list[str], width: int) -> list[str]:
    """Repeat each group's name over the empty cells to its right."""
    result = [""]
    for cell in (groups + [""] * width)[:width]:
        result.append(cell or result[-1])
    return result[1:]


def _cells(line: str, syntax: Syntax) -> list[str]:
    """The cells of a line that may be titles, behind a comment mark or with spaced units."""
    cells = syntax.split(line)
    if line.lstrip().startswith(COMMENTS) and (cells[0] != "#" or syntax.separator == SPACES):
        cells = syntax.split(line.lstrip().lstrip("#%/"))
    if syntax.separator != SPACES:
        return cells
    joined: list[str] = []
    for cell in cells:
        if joined and cell[:1] in "([" and is_unit(cell) and not is_unit(joined[-1]):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _data_start(
    cursor: LineCursor, head: list[str], rows: list[list[str]], shape: Shape, options: ReadOptions
) -> int:
    def is_data(index: int) -> bool:
        return shape.is_data(shape.syntax.split(head[index]))

    first = next((index for index in range(len(head)) if is_data(index)), None)
    if first is None:
        raise cursor.error(
            f"no rows of numbers follow '{head[0][:60]}'.",
            "Give a recording, or check --separator, --decimal and --skip-rows.",
        )
    below_titles = first > 0 and _is_titles(rows[first - 1], shape)
    if options.header is False or below_titles:
        return first
    if options.header is None:
        for index in range(first + 1, min(first + _STRAY_ROWS, len(head) - 1)):
            if _is_late_header(head, rows, first, index, shape):
                cursor.warnings.append(
                    f"Left out the numbers above the header, line {cursor.line + index}."
                )
                return next((i for i in range(index, len(head)) if is_data(i)), len(head))
    if options.header or _is_numbering(rows[first:], shape):
        if not options.header:
            cursor.warnings.append(
                "The first row numbers the columns and is no sample; see --no-header."
            )
        return first + 1
    return first


def _is_late_header(
    head: list[str], rows: list[list[str]], first: int, index: int, shape: Shape
) -> bool:
    titles = _is_titles(rows[index], shape) and not shape.has_values(rows[index])
    earlier = any(_is_titles(row, shape) and not shape.has_values(row) for row in rows[:first])
    return (
        titles
        and shape.needed > 1
        and not earlier
        and not head[index].lstrip().startswith(COMMENTS)
    )


def _is_titles(cells: list[str], shape: Shape) -> bool:
    """Whether a row has text over the columns of numbers, and about as many cells."""
    strict = [index for index, reader in enumerate(shape.readers) if reader.is_strict]
    filled = sum(index < len(cells) and bool(cells[index]) for index in strict)
    width = len(trimmed(cells))
    spaced = shape.syntax.separator == SPACES
    fits = width == shape.usual if spaced else len(cells) >= shape.needed
    return fits and filled >= len(strict) / 2 and shape.misfit(cells) is not None


def _is_numbering(rows: list[list[str]], shape: Shape) -> bool:
    """Whether the first row is 0, 1, 2 and so on, as pandas titles unnamed columns."""
    if len(rows) < 3 or not _counts_up(rows[0], shape.syntax):
        return False
    numbers = [value for cell in rows[1] if (value := shape.syntax.number(cell)) is not None]
    even = len({round(b - a, 9) for a, b in pairwise(numbers)}) <= 1
    count = sum(cell.isdecimal() for cell in rows[0])
    indexed = not rows[0][0] and rows[1][:1] == ["0"]
    hinted = indexed or any(
        role_by_name(cell) == "label" for cell in rows[0] if cell not in rows[1]
    )
    decimals = all(shape.syntax.decimal in cell for cell in trimmed(rows[1])[1:])
    enough = _NUMBERED_ABOVE_DECIMALS if decimals else _NUMBERED_COLUMNS
    return hinted or (not even and count >= enough)


def _counts_up(cells: list[str], syntax: Syntax) -> bool:
    numbers = [cell for cell in cells if is_value(syntax.number(cell))]
    from_zero = [str(number) for number in range(len(numbers) + 1)]
    return len(numbers) > 1 and numbers in (from_zero[:-1], from_zero[1:])


def _is_damaged(head: list[str], rows: list[list[str]], index: int, shape: Shape) -> bool:
    cells = [cell for cell in rows[index] if cell]
    numbers = sum(is_value(shape.syntax.number(cell)) for cell in cells)
    if head[index].lstrip().startswith(COMMENTS) or RATE.search(head[index][:LINE_CHARACTERS]):
        return False
    return numbers > len(cells) / 2 and not _counts_up(cells, shape.syntax)


def _columns(
    cursor: LineCursor,
    head: list[str],
    rows: list[list[str]],
    above: list[int],
    shape: Shape,
    options: ReadOptions,
) -> list[Column]:
    last = rows[above[-1]] if above else []
    if _counts_up(last, shape.syntax) and shape.misfit(last) is None:
        return [
            Column() if cell.isdecimal() and not options.header else titled(cell) for cell in last
        ]
    titles = [i for i in above if _is_titles(rows[i], shape) and not _is_setting(rows[i], head[i])]
    if not titles and options.header and above:
        titles = above[-1:]
    if not titles:
        return _misfit_header(cursor, rows, above, shape)
    titles = _without_other_table(_last_block(titles, head), rows, shape)
    units = next((i for i in above if i > titles[0] and _is_units(rows[i], shape)), None)
    names = max((i for i in titles if i != units), key=lambda i: (_variety(rows[i], shape), i))
    cells = _grouped(trimmed(rows[names]), rows[names - 1] if names - 1 in above else [])
    unit_cells = rows[units] if units is not None else []
    return [titled(cell, "".join(unit_cells[i : i + 1])) for i, cell in enumerate(cells)]


def _last_block(titles: list[int], head: list[str]) -> list[int]:
    """The rows of titles that no blank line or comment mark parts from the last."""
    titles = [index for index in titles if not head[index].lstrip().startswith(COMMENTS)] or titles
    return [index for index in titles if not any(map(is_blank, head[index : titles[-1]]))]


def _without_other_table(titles: list[int], rows: list[list[str]], shape: Shape) -> list[int]:
    """Titles that are wider than the numbers, above some that fit, head an empty table."""
    last = trimmed(rows[titles[-1]])
    names_each_column = len(set(last)) == len(last) == shape.needed and all(last)
    if not names_each_column or _is_units(last, shape) or shape.has_values(last):
        return titles
    return [index for index in titles if len(trimmed(rows[index])) <= len(last)]


def _is_setting(cells: list[str], line: str) -> bool:
    """Whether a line such as `Subject: 3` or `rate,1000` states a setting, not titles."""
    filled = [cell for cell in cells if cell]
    keyed = bool(filled) and (filled[0].endswith((":", "=")) or line.startswith("```"))
    alone = len(filled) == 1 and bool(re.search("[:=]", filled[0]))
    states = is_listing(line) or bool(RATE.search(line[:LINE_CHARACTERS]))
    return alone or (len(filled) <= 2 and keyed) or states


def _is_units(cells: list[str], shape: Shape) -> bool:
    filled = [cell for cell in cells if cell and cell != "-"]
    units = sum(
        is_unit(cell) or bool(re.fullmatch(r"\[.*\]|\(.*\)|units?", cell)) for cell in filled
    )
    return units >= len(filled) / 2 and shape.misfit(cells) is not None


def _variety(cells: list[str], shape: Shape) -> int:
    return len({cell for cell in cells if shape.syntax.number(cell) is None})


def _grouped(names: list[str], groups: list[str]) -> list[str]:
    """Put the group from the row above before names that repeat."""
    if len(set(names)) == len(names) or sum(map(bool, groups)) < 2:
        return names
    return [
        f"{group} {name}".strip()
        if names.count(name) > 1 and not role_by_name(titled(name).name)
        else name
        for group, name in zip(spread(groups, len(names)), names, strict=True)
    ]


def _misfit_header(
    cursor: LineCursor, rows: list[list[str]], above: list[int], shape: Shape
) -> list[Column]:
    """Deal with a last line of text that has too few names for the columns."""
    names = trimmed(rows[above[-1]]) if above else []
    if not names or shape.has_values(names):
        return []
    if shape.readers[0].content == "clock" and len(names) == shape.needed - 1:
        return [titled(name) for name in ("time", *names)]
    line = cursor.line + above[-1]
    doubled = shape.syntax.separator == "," and 1.5 * len(names) <= shape.usual <= 2 * len(names)
    if len(names) == 1:
        whole = all(cell.lstrip("-").isdecimal() for cell in rows[-1])
        if doubled and whole and guess_kind(names[0], ""):
            cursor.warnings.append("One title stands over two columns; see --decimal.")
        return []
    if doubled:
        raise cursor.error(
            f"{len(names)} names stand over {shape.usual} cells, as if commas marked both"
            " decimals and columns.",
            "Save the file with semicolons or decimal points, or give --no-header.",
            line,
        )
    cursor.warnings.append(
        f"Line {line} has {len(names)} names for {shape.needed} columns and was not used as the"
        " header; see --header."
    )
    return []
