"""Lines to cells, and cells to numbers."""

import csv
import math
import re
import unicodedata
from dataclasses import dataclass

from myodeck.core.formats.tables.names import is_unit

SPACES = " "
"""The separator that stands for any run of white space."""
SWAP_MARKS = str.maketrans(",.", ".,")
COMMENTS = ("#", "%", "//")

# How people, Excel, Arduino and old C libraries write that there is no value.
_MISSING = re.compile(r"|-+|\?|n/?a|null|none|missing|ovf|#[a-z/0]+[!?]|#n/a|#{2,}|-?1\.#\w+")
# Thousands in groups, as in 1,234.5 or 1 234.5.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([, '\u2019])\d{3}(?:\1\d{3})*(?:\.\d*)?")
# Perhaps a date; hours, minutes, seconds and a fraction; perhaps am or pm, and a zone.
_CLOCK = re.compile(
    r"\[?(?:(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|[\w., ]{5,25} \d{4}),?[ T_]+)?"
    r"(?:(\d{1,3}):)?(\d\d?):(\d\d?)(?:[.,:](\d+))?"
    r" ?([AaPp][Mm])? ?(?:Z|UTC|[+-]\d\d:?\d\d)?\]?"
)
_MOST_QUOTED_LINES = 5
"""A quote that stays open for longer is a stray one."""
_OPENS_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*$')
_CLOSES_QUOTE = re.compile(r'[^",;\t]*"(?:[,;\t]|$)')
_WITH_UNIT = re.compile(r"[-+\u2212]?[\d.,]+(?:[eE][-+]?\d+)?\s?(\D\S{0,8})")


@dataclass(frozen=True)
class Syntax:
    """`grouped` says that the decimal mark is known, so that the other mark parts thousands."""

    separator: str = ","
    decimal: str = "."
    grouped: bool = True

    def split(self, line: str) -> list[str]:
        if '"' in line:
            return [cell.strip() for cell in self._split_quoted(line)]
        if self.separator == SPACES:
            return line.split()
        return [cell.strip() for cell in line.split(self.separator)]

    def number(self, cell: str) -> float | None:
        """A cell's value: NaN if it is empty or says so, and None if it is text."""
        if not cell:
            return math.nan
        plain = cell if self.decimal == "." else cell.translate(SWAP_MARKS)
        try:
            return None if "_" in plain else float(plain)
        except ValueError:
            return _unusual_number(plain) if self.grouped or "," not in plain else None

    def _split_quoted(self, line: str) -> list[str]:
        line = line.strip().replace("\t", " ") if self.separator == SPACES else line
        try:
            return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True), [])
        except csv.Error:
            return line.split(self.separator)


def clock_seconds(cell: str) -> float | None:
    """Seconds since midnight, from a time of day with or without a date."""
    found = _CLOCK.fullmatch(cell)
    if not found:
        return None
    hours, minutes, seconds, fraction, half = found.groups()
    if hours is None and (fraction is None or half):
        hours, minutes, seconds = minutes, seconds, "0"
    hour = int(hours or 0)
    if half:
        hour = hour % 12 + (12 if half.lower() == "pm" else 0)
    return hour * 3600 + int(minutes) * 60 + float(f"{seconds}.{fraction or 0}")


def unit_in(cell: str) -> str:
    """The unit of a cell such as `12.5 mV`."""
    found = _WITH_UNIT.fullmatch(cell)
    return found[1].strip() if found and is_unit(found[1]) else ""


def join_quoted(lines: list[str]) -> list[str]:
    """Join lines that a quoted cell spans. Comment marks keep the count of lines."""
    lines = list(lines)
    for index in [index for index, line in enumerate(lines) if line.count('"') % 2]:
        if not _OPENS_QUOTE.search(lines[index]) or not lines[index].count('"') % 2:
            continue
        later = range(index + 1, min(index + _MOST_QUOTED_LINES, len(lines)))
        last = next((i for i in later if '"' in lines[i]), None)
        if last is not None and _CLOSES_QUOTE.match(lines[last]) and lines[last].count('"') % 2:
            joined = " ".join(lines[index : last + 1])
            lines[index : last + 1] = [joined] + ["#"] * (last - index)
    return lines


def trimmed(cells: list[str]) -> list[str]:
    """The cells before any trailing separators."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def is_value(number: float | None) -> bool:
    return number is not None and not math.isnan(number)


def _unusual_number(cell: str) -> float | None:
    cell = unicodedata.normalize("NFKC", cell).strip().replace("\u2212", "-").replace("–", "-")
    if _MISSING.fullmatch(cell.lower()):
        return math.nan
    # Accountants' formats write -5 as 5- or (5).
    if cell.endswith("-"):
        cell = "-" + cell[:-1]
    elif cell.startswith("(") and cell.endswith(")"):
        cell = "-" + cell[1:-1]
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    try:
        return float(cell)
    except ValueError:
        return None
