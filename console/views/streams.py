"""Stream scores, and the time line of cue against output."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from string import ascii_letters, digits
from typing import TYPE_CHECKING

from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.text import Text

from myodeck.console.views.scores import review_line
from myodeck.console.views.text import Cell, clock, heading, note, percent, stack, table
from myodeck.core.errors import counted
from myodeck.core.study.records import natural

if TYPE_CHECKING:
    from myodeck.core.analyses.continuous import Span, StreamScores, Stretch, SubjectStream

_FINEST_CELL_S = 0.25
_MOST_BANDS = 8
"""A longer recording gets coarser cells, so that its time line still fits on a screen."""
_LABEL_WIDTH = 13
_SYMBOLS = digits[1:] + ascii_letters
_STILL, _BREAK = ".", "|"


def streams_view(result: "StreamScores", timelines: bool = True) -> RenderableType:
    rows = [(own.subject, own) for own in result.subjects]
    parts: list[RenderableType | None] = [
        heading(f"Stream scores of {result.method}", result.simulated),
        Text(f"{result.minutes:.1f} minutes played, with {counted(result.holds, 'hold')}."),
        review_line(result.review),
        note(f"Split: {result.split}."),
        "",
        _figures("Subject", [*rows, ("Mean", result)] if rows[1:] else rows),
    ]
    if result.comparisons:
        parts += ["", _figures("Method", [(r.method, r) for r in (result, *result.comparisons)])]
    parts.append(note("Read them together: never moving wins some, and always moving the others."))
    for own in result.subjects if timelines else ():
        parts += ["", _Timeline(own)]
    return stack(*parts)


def _figures(
    title: str, rows: Sequence[tuple[str, "SubjectStream | StreamScores"]]
) -> RenderableType:
    columns = [title, ">Wrong a minute", ">Held", ">At rest", ">Delay, ms", ">Missed"]
    any_untrained = any(own.untrained is not None for _, own in rows)
    cells = []
    for name, own in rows:
        row: list[Cell] = [
            name,
            "-" if own.wrong_a_minute is None else f"{own.wrong_a_minute:.1f}",
            percent(own.held),
            percent(own.at_rest),
            "-" if own.delay_ms is None else round(own.delay_ms),
            f"{own.missed} of {own.holds}",
        ]
        cells.append([*row, percent(own.untrained)] if any_untrained else row)
    return table([*columns, ">Untrained"] if any_untrained else columns, cells)


@dataclass
class _Cell:
    """A short time in the recording. None is no motion."""

    cue: str | None = None
    output: str | None = None
    wrong: bool = False
    is_break: bool = False


def _covered(span: "Span", stretch: "Stretch", cell_s: float) -> slice:
    """A span's cells: at least one, so that no brief command is hidden."""
    last = math.ceil((stretch.stop_s - stretch.start_s) / cell_s) - 1
    first = min(last, round((span.start_s - stretch.start_s) / cell_s))
    return slice(first, max(first + 1, round((span.stop_s - stretch.start_s) / cell_s)))


def _cells(stretch: "Stretch", cell_s: float) -> list[_Cell]:
    cells = [_Cell() for _ in range(math.ceil((stretch.stop_s - stretch.start_s) / cell_s))]
    for span in stretch.cues:
        for cell in cells[_covered(span, stretch, cell_s)]:
            cell.cue = span.motion
    for span in sorted(stretch.outputs, key=lambda span: span.wrong):
        for cell in cells[_covered(span, stretch, cell_s)]:
            cell.output, cell.wrong = span.motion, span.wrong
    return cells


def _symbols(motions: Sequence[str]) -> dict[str, str]:
    """A letter of each motion's own name where one is free."""
    symbols: dict[str, str] = {}
    for motion in sorted(motions, key=len):
        wishes = (c for c in motion + _SYMBOLS if c.isascii() and c.isalnum())
        symbols[motion] = next((c for c in wishes if c not in symbols.values()), "#")
    return {motion: symbols[motion] for motion in motions}


class _Timeline:
    """A subject's stretches end to end, in bands as wide as the terminal."""

    def __init__(self, subject: "SubjectStream") -> None:
        self._subject = subject
        spans = [span for own in subject.timeline for span in (*own.cues, *own.outputs)]
        self._symbols = _symbols(sorted({span.motion for span in spans}, key=natural))

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        width = max(10, options.max_width - _LABEL_WIDTH)
        needed_s = 60 * self._subject.minutes / (_MOST_BANDS * width)
        cell_s = _FINEST_CELL_S * max(1, math.ceil(needed_s / _FINEST_CELL_S))
        cells: list[_Cell] = []
        for stretch in self._subject.timeline:
            cells += [_Cell(is_break=True)] * bool(cells) + _cells(stretch, cell_s)
        yield heading(f"Subject {self._subject.subject}", detail=f"a character is {cell_s:g} s")
        key = [f"{symbol} {motion}" for motion, symbol in self._symbols.items() if symbol != motion]
        yield note("   ".join([*key, f"{_STILL} no motion", f"{_BREAK} a break", "^ wrong"]))
        played_s = 0.0
        for first in range(0, len(cells), width):
            band = cells[first : first + width]
            yield from self._band(band, played_s)
            played_s += cell_s * sum(not cell.is_break for cell in band)

    def _band(self, cells: Sequence[_Cell], played_s: float) -> Iterator[Text]:
        cue = Text().append(f"{clock(played_s)} cue ".rjust(_LABEL_WIDTH), "dim")
        output = Text().append("output ".rjust(_LABEL_WIDTH), "dim")
        for cell in cells:
            tone = "bold red" if cell.wrong else "green" if cell.output == cell.cue else "yellow"
            cue.append(*self._mark(cell, cell.cue, "cyan"))
            output.append(*self._mark(cell, cell.output, tone))
        yield cue
        yield output
        marks = "".join("^" if cell.wrong else " " for cell in cells).rstrip()
        yield Text(" " * _LABEL_WIDTH + marks if marks else "", "bold red")

    def _mark(self, cell: _Cell, motion: str | None, style: str) -> tuple[str, str]:
        if motion is None:
            return _BREAK if cell.is_break else _STILL, "dim"
        return self._symbols[motion], style
