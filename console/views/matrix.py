"""A square table of numbers that fits any width, with colour as a second signal."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from myodeck.console.views.text import plain

_LONGEST_LABEL = 18
_GOOD_SHARE = 0.8
_BAD_SHARE = 0.25
_NOTABLE_SHARE = 0.1
"""Where the colours change: for a rate on the diagonal, and for an error off it."""


@dataclass(frozen=True)
class Matrix:
    """`shares` set each cell's colour, and are None where nothing was measured.

    Columns are numbered where their names do not fit. `last` is a further column's title and cells.
    """

    rows: Sequence[str]
    columns: Sequence[str]
    cells: Sequence[Sequence[str]]
    shares: Sequence[Sequence[float | None]]
    diagonal_is_good: bool = True
    last: tuple[str, Sequence[str]] | None = None

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        label = min(_LONGEST_LABEL, max(map(cell_len, self.rows)))
        room = options.max_width - label - (8 if self.last else 0)
        named = max(4, *(cell_len(name) + 1 for name in self.columns))
        numbered = named > 4 and named * len(self.columns) > room
        width, label = (4, label + 3) if numbered else (named, label)
        fitting = max(1, (room - 3 * numbered) // width)
        for first in range(0, len(self.columns), fitting):
            shown = range(first, min(first + fitting, len(self.columns)))
            last = self.last if shown.stop == len(self.columns) else None
            names = (str(n + 1) if numbered else self.columns[n] for n in shown)
            head = Text(" " * label).append_text(Text().join(_fit(n, width) for n in names))
            yield Text.assemble(head, f"{last[0]:>8}" if last else "", style="bold cyan")
            for row, name in enumerate(self.rows):
                line = _fit(f"{row + 1:>2} {name}" if numbered else name, label, left=True)
                line = Text().join([line, *(self._cell(row, column, width) for column in shown)])
                yield line.append(f"{last[1][row]:>8}" if last else "", "bold")

    def _cell(self, row: int, column: int, width: int) -> Text:
        style = share_style(self.shares[row][column], row == column and self.diagonal_is_good)
        return Text(" " * (width - 3)).append(f"{self.cells[row][column]:>3}", style)


def share_style(share: float | None, is_good: bool) -> str:
    """For a rate if `is_good`, and else for an error."""
    if share is None:
        return "dim"
    if is_good:
        return "black on green" if share >= _GOOD_SHARE else "black on yellow"
    if share >= _BAD_SHARE:
        return "bold white on red"
    if share >= _NOTABLE_SHARE:
        return "red"
    return "" if share else "dim"


def _fit(name: str, width: int, left: bool = False) -> Text:
    text = plain(name)
    text.truncate(width, overflow="crop")
    text.align("left" if left else "right", width)
    return text
