"""What the first rows say of each column, and how its cells are then read."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal

from myodeck.core.formats.text.cells import Syntax, clock_seconds, is_value, trimmed, unit_in

Content = Literal["number", "clock", "text", "unknown"]
_MOST_WORDS = 50_000
"""Bounds the memory of a text column in which every cell differs."""
_MOST_CODES = 16
"""The first rows of a label column hold no more distinct numbers than this."""
_DAY_S = 86_400
# Terminal colour codes, which a captured log may hold.
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


class CellReader:
    """Turns one column's cells into floats. It raises ValueError for a cell that does not fit.

    A column that starts empty becomes numbers or text with its first filled cell.
    """

    def __init__(self, syntax: Syntax, content: Content, unit: str = "", plain: bool = False):
        self.syntax = syntax
        self.content = content
        self.unit = unit
        self.plain = plain
        """Whether the first cells were all bare numbers, which numpy can parse by itself."""
        self.varied = False
        """Whether the first cells held too many different numbers to be codes."""
        self.words: list[str] = []
        self._codes: dict[str, float] = {"": math.nan}
        self._last_s: float | None = None

    def __call__(self, cell: str) -> float:
        if (code := self._codes.get(cell)) is not None:
            return code
        cell = cell.strip()
        if self.content == "text":
            return self._code(cell)
        if self.content == "clock":
            return self._clock(cell)
        value = self.syntax.number(cell.removesuffix(self.unit))
        if self.content == "unknown" and (value is None or not math.isnan(value)):
            self.content = "text" if value is None else "number"
            return self(cell)
        if value is None:
            raise ValueError(cell)
        return value

    @property
    def is_strict(self) -> bool:
        return self.content in ("number", "clock")

    def fits(self, cell: str) -> bool:
        if self.content == "clock":
            return not cell or clock_seconds(cell) is not None
        return not self.is_strict or self.syntax.number(cell.removesuffix(self.unit)) is not None

    def state(self) -> tuple[Content, int]:
        return self.content, len(self.words)

    def rewind(self, state: tuple[Content, int]) -> None:
        """Forget what was learnt from rows that will be read again."""
        self.content, count = state
        for word in self.words[count:]:
            del self._codes[word]
        del self.words[count:]

    def _code(self, cell: str) -> float:
        if len(cell) > 1 and cell[0] == cell[-1] == '"':
            cell = cell[1:-1]
        cell = " ".join(_COLOUR.sub("", cell).split())
        if cell.lower() in ("", "nan", "n/a", "na", "null", "#n/a"):
            return math.nan
        if cell not in self._codes:
            if len(self.words) >= _MOST_WORDS and self.syntax.number(cell) is None:
                return math.nan
            self._codes[cell] = float(len(self.words))
            self.words.append(cell)
        return self._codes[cell]

    def _clock(self, cell: str) -> float:
        seconds = clock_seconds(cell)
        if seconds is None:
            if cell:
                raise ValueError(cell)
            return math.nan
        if self._last_s is not None:
            # A time of day starts again at midnight, so take the day nearest the last cell's.
            seconds += _DAY_S * round((self._last_s - seconds) / _DAY_S)
        self._last_s = seconds
        return seconds


@dataclass
class Shape:
    """`usual` is the number of cells in most rows; `needed` reaches the last column of numbers."""

    syntax: Syntax
    readers: list[CellReader]
    usual: int
    needed: int

    def is_short(self, cells: list[str]) -> bool:
        return len(cells) < self.usual and len(trimmed(cells)) < self.needed

    def misfit(self, cells: list[str]) -> str | None:
        """The first cell that is text where a number belongs."""
        return next(
            (c for read, c in zip(self.readers, cells, strict=False) if not read.fits(c)), None
        )

    def has_values(self, cells: list[str]) -> bool:
        pairs = zip(self.readers, cells, strict=False)
        return any(
            read.content == "number" and is_value(self.syntax.number(cell.removesuffix(read.unit)))
            for read, cell in pairs
        )

    def is_data(self, cells: list[str]) -> bool:
        pairs = zip(self.readers, cells, strict=False)
        filled = any(cell.strip("-") for read, cell in pairs if read.is_strict)
        return filled and not self.is_short(cells) and self.misfit(cells) is None

    def widen(self, width: int) -> None:
        self.readers += [
            CellReader(self.syntax, "unknown") for _ in range(len(self.readers), width)
        ]


def guess_shape(rows: list[list[str]], syntax: Syntax) -> Shape:
    """The shape of the rows that hold numbers; titles among them count for nothing."""
    counts = [sum(_is_numeric(cell, syntax) for cell in row) for row in rows]
    typical = sorted(counts)[len(counts) * 3 // 4] if counts else 0  # The upper quartile.
    fewest = min(1, typical / 4)  # A title may hold one number.
    rows = [row for row, count in zip(rows, counts, strict=True) if count > fewest]
    widths = Counter(len(row) for row in rows)
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    full = [row for row in rows if len(row) == usual]
    readers = [_cell_reader(cells, syntax) for cells in zip_longest(*full, fillvalue="")]
    needed = max((i + 1 for i, reader in enumerate(readers) if reader.is_strict), default=0)
    return Shape(syntax, readers, usual, needed)


def _is_numeric(cell: str, syntax: Syntax) -> bool:
    return is_value(syntax.number(cell)) or bool(unit_in(cell))


def _cell_reader(cells: tuple[str, ...], syntax: Syntax) -> CellReader:
    values = [syntax.number(cell) for cell in cells]
    texts = [cell for cell, value in zip(cells, values, strict=True) if value is None]
    numbers = sum(map(is_value, values))
    if numbers and numbers >= len(texts) / 2:
        reader = CellReader(syntax, "number", plain=all(cells))
        reader.varied = not texts and len(set(cells)) > _MOST_CODES
        return reader
    if not texts:
        return CellReader(syntax, "unknown")
    if sum(clock_seconds(cell) is not None for cell in texts) >= len(texts) / 2:
        return CellReader(syntax, "clock")
    unit, uses = Counter(map(unit_in, texts)).most_common(1)[0]
    if unit and uses > len(texts) / 2:
        return CellReader(syntax, "number", unit)
    return CellReader(syntax, "text")
