"""Guess the separator and the decimal mark from rows of data."""

import re
from dataclasses import dataclass
from itertools import islice, zip_longest

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.recording import ReadOptions
from myodeck.core.formats.text.cells import (
    COMMENTS,
    SPACES,
    Syntax,
    clock_seconds,
    is_value,
    trimmed,
    unit_in,
)
from myodeck.core.formats.text.cursor import LineCursor, is_blank

_SEPARATORS = ("\t", ";", "|", ",")
_SPELT = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": SPACES}
_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}
# Guesses look at a bounded part of the last lines, where titles are least likely.
_PROBE_CHARACTERS = 8000
_FEWEST_PROBE_LINES = 3
_MOST_PROBE_LINES = 24
_DECIMAL_LINES = 200
_LOOK_AHEAD_LINES = 50_000
_LONGEST_NUMBER = 40
_SPACES_MARGIN = 0.1
"""Spaces also pad other separators, so they must leave a clearly larger share of numbers."""
_HAS_MARK = re.compile(r"\d[.,]\d")
# A number, and its last point or comma.
_MARKED = re.compile(r"[-+\u2212(]?(?:\d[\d.,'\s]*)?([.,])\d+(?:[eE][-+]?\d+)?[-)]?")
# `1,023` may be a thousand and more, or just over one.
_THOUSAND = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")
_HUNDREDS = re.compile(r"-?[1-9]\d\d")
_ONE_DECIMAL = re.compile(r"-?(?:0|[1-9]\d*)(?:,\d+(?:[eE][-+]?\d+)?)?")
# No whole number is -0 or starts with a needless zero, so these commas part no columns.
_SURE_DECIMAL = re.compile(r"-0,.*|.*,0\d.*")


def data_lines(lines: list[str]) -> list[str]:
    return [line for line in lines if not is_blank(line) and not line.lstrip().startswith(COMMENTS)]


def guess_syntax(
    cursor: LineCursor, lines: list[str], options: ReadOptions, separator: str | None = None
) -> Syntax:
    """The syntax of `lines`, which may start with titles. `separator` is what the file states."""
    lines = data_lines(lines)
    if options.separator is not None:
        separator = _given_separator(options.separator)
    decimal = None if options.decimal is None else _given_decimal(options.decimal)
    separator = separator or guess_separator(lines, decimal)
    decimal = decimal or _guess_decimal(cursor, lines, separator)
    if decimal is None:
        # A recording may start with whole numbers, such as zeros.
        later = data_lines(cursor.peek(_LOOK_AHEAD_LINES)[len(lines) :])
        marked = list(islice(filter(_HAS_MARK.search, later), _DECIMAL_LINES))
        decimal = _guess_decimal(cursor, lines[-50:] + marked, separator)
    return Syntax(separator, decimal or ".", grouped=decimal is not None)


def guess_separator(lines: list[str], decimal: str | None = None) -> str:
    """The separator that leaves most numbers, in the last lines."""
    if not lines:
        return ","
    count = min(_MOST_PROBE_LINES, _PROBE_CHARACTERS // len(lines[-1]))
    probe = lines[-max(_FEWEST_PROBE_LINES, count) :]
    text = "".join(probe)
    scores = {mark: _score(probe, mark) for mark in _SEPARATORS if mark in text}
    best = max(scores, key=lambda mark: scores[mark].numbers, default=None)
    if best == "," and _is_one_column(lines, decimal):
        return ";"
    spaced = _score(probe, SPACES)
    if best is None or not scores[best].numbers:
        return SPACES if spaced.numbers else best or ","
    return SPACES if spaced.share > scores[best].share + _SPACES_MARGIN else best


@dataclass(frozen=True)
class _Score:
    """How many cells are numbers, and what share they are of those that are filled."""

    numbers: int
    share: float


def _score(lines: list[str], separator: str) -> _Score:
    point, comma = Syntax(separator), Syntax(separator, ",")
    rows = [trimmed(point.split(line[:_PROBE_CHARACTERS])) for line in lines]
    cells = [cell for row in rows if len(row) > 1 for cell in row if cell]
    numbers = sum(
        is_value(point.number(cell))
        or is_value(comma.number(cell))
        or clock_seconds(cell) is not None
        or bool(unit_in(cell))
        for cell in cells
    )
    # With a unit beside each number, spaces would seem to part numbers from text.
    if separator == SPACES and all(unit_in(line.strip()) for line in lines[-3:]):
        return _Score(0, 0.0)
    return _Score(numbers, numbers / max(1, len(cells)))


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether lines such as `-0,012` hold one number each, not two."""
    rows = [line.strip() for line in lines[len(lines) // 10 + 1 :]] or lines
    if not all(_ONE_DECIMAL.fullmatch(row) for row in rows):
        return False
    return decimal == "," if decimal else any(_SURE_DECIMAL.fullmatch(row) for row in rows)


def _guess_decimal(cursor: LineCursor, lines: list[str], separator: str) -> str | None:
    """The decimal mark, or None if the lines hold only whole numbers."""
    rows = lines[-_DECIMAL_LINES:] if len(lines) > 2 * _DECIMAL_LINES else lines
    if separator == "," and not any('"' in line for line in rows[1:] or rows):
        return "."
    step = max(1, sum(map(len, rows)) // (4 * _PROBE_CHARACTERS))
    cells = [cell for line in rows[::step] for cell in Syntax(separator).split(line)]
    marked = [
        found
        for cell in cells
        if len(cell) < _LONGEST_NUMBER and (found := _MARKED.fullmatch(cell))
    ]
    marked = [found for found in marked if found[0].count(found[1]) == 1]
    sure = [found[1] for found in marked if not _THOUSAND.fullmatch(found[0])]
    if not marked:
        return None
    if sure:
        return "," if sure.count(",") > sure.count(".") else "."
    cell, mark = marked[-1][0], marked[-1][1]
    if mark == "." and separator != ";":
        return "."
    if separator == "," or _crosses_a_thousand(rows, separator):
        raise MyodeckError(
            f"{cursor.place}: in '{cell}', the '{mark}' may mark decimals or thousands.",
            "Give --decimal point or --decimal comma.",
        )
    if mark == ",":
        cursor.warnings.append("Commas were read as decimal marks, not thousands; see --decimal.")
    return mark


def _crosses_a_thousand(lines: list[str], separator: str) -> bool:
    """Whether a column mixes values such as `987` and `1,023`."""
    columns = zip_longest(*(Syntax(separator).split(line) for line in lines), fillvalue="")
    for column in columns:
        if any(map(_THOUSAND.fullmatch, column)) and any(map(_HUNDREDS.fullmatch, column)):
            return True
    return False


def _given_separator(given: str) -> str:
    separator = _SPELT.get(given.lower(), given)
    if len(separator) != 1 or separator in '"\r\n\0' or separator.isalnum():
        raise MyodeckError(
            f"'{given}' is not a usable --separator.",
            "Give one character, or tab, comma, semicolon, pipe or space.",
        )
    return separator


def _given_decimal(given: str) -> str:
    if given.lower() not in _DECIMALS:
        raise MyodeckError(f"'{given}' is not a usable --decimal.", "Give point or comma.")
    return _DECIMALS[given.lower()]
