"""The motion-by-motion map, and one feature's trials along a line."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from myodeck.console.views.text import heading, note, number, plain
from myodeck.core.analyses.clustering.pairs.drawing import Drawing, Strip
from myodeck.core.analyses.clustering.pairs.overview import GroupPair
from myodeck.core.analyses.clustering.pairs.wording import MARKS
from myodeck.core.study.records import natural

_LONGEST_LABEL = 18
_CELL = 5
_WIDEST_LINE = 100
_STYLES = {"carries": "bold green", "survives": "cyan", "baseline": "", "none": "bold red"}
_INKS = ("cyan", "magenta")


def _fit(name: str, width: int, right: bool = False) -> Text:
    text = plain(name)
    text.truncate(width, overflow="crop")
    text.align("right" if right else "left", width)
    return text


@dataclass(frozen=True)
class PairMap:
    """The lower triangle. Columns are numbered where their names do not fit."""

    pairs: Sequence[GroupPair]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        cells = {pair.motions: pair for pair in self.pairs}
        motions = sorted({motion for both in cells for motion in both}, key=natural)
        longest = max(map(cell_len, motions))
        label, width = min(_LONGEST_LABEL, longest) + 1, max(_CELL, longest + 2)
        numbered = width > _CELL and label + width * (len(motions) - 1) > options.max_width
        if numbered:
            label, width = label + 4, _CELL
        across = max(1, (options.max_width - label) // width)
        for first in range(0, len(motions) - 1, across):
            shown = range(first, min(first + across, len(motions) - 1))
            names = (f"{n + 1} " if numbered else f"{motions[n]} " for n in shown)
            head = [Text(" " * label), *(_fit(name, width, right=True) for name in names)]
            yield Text.assemble(*head, style="bold cyan")
            for row in range(0 if numbered and not first else first + 1, len(motions)):
                name = f"{row + 1:>3} {motions[row]}" if numbered else motions[row]
                own = [cells.get((motions[n], motions[row])) for n in shown if n < row]
                yield Text.assemble(_fit(name, label), *(_cell(pair, width) for pair in own))


def _cell(pair: GroupPair | None, width: int) -> Text:
    if pair is None:
        return Text("- ".rjust(width), "dim")
    figure = "-" if pair.held_out is None else f"{100 * pair.held_out:.0f}"
    return Text(f"{figure}{MARKS[pair.standing]}".rjust(width), _STYLES[pair.standing])


@dataclass(frozen=True)
class Strips:
    """A line for each motion and condition, on one scale."""

    drawing: Drawing

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        drawing, strips = self.drawing, self.drawing.strips
        several = len({strip.condition for strip in strips}) > 1
        motion_width = min(_LONGEST_LABEL, max(cell_len(s.motion) for s in strips)) + 1
        condition_width = min(_LONGEST_LABEL, max(cell_len(s.condition) for s in strips)) + 1
        label = motion_width + condition_width * several
        width = max(10, min(_WIDEST_LINE, options.max_width) - label - 2)
        values = [value for strip in strips for value in strip.values]
        scale = _Scale(min(values), max(values), width)
        yield heading(drawing.title, detail=f"each trial of subject {drawing.subject}")
        for row, strip in enumerate(strips):
            is_first = not row or strips[row - 1].motion != strip.motion
            ink = _INKS[drawing.motions.index(strip.motion) % len(_INKS)]
            yield Text.assemble(
                _fit(strip.motion if is_first else "", motion_width),
                _fit(strip.condition, condition_width) if several else "",
                " ",
                _line(strip, drawing.border, scale, ink, several),
            )
        low, high = number(scale.low), number(scale.high)
        yield note(f"{'':{label + 1}}{low}{high:>{max(1, width - len(low))}}")
        keys = ["o a trial", "8 several", "# their centroid"]
        keys += ["| the baseline's"] * several + [": the border"] * (drawing.border is not None)
        yield note("   ".join(keys))


@dataclass(frozen=True)
class _Scale:
    low: float
    high: float
    width: int

    def place(self, value: float) -> int:
        return round((value - self.low) / (self.high - self.low or 1) * (self.width - 1))


def _line(strip: Strip, border: float | None, scale: _Scale, ink: str, several: bool) -> Text:
    """Later marks are drawn over earlier ones."""
    marks = [(" ", "")] * scale.width
    if border is not None:
        marks[scale.place(border)] = (":", "yellow")
    if several:
        marks[scale.place(strip.baseline)] = ("|", "dim")
    places = [scale.place(value) for value in strip.values]
    for place in set(places):
        marks[place] = ("o" if places.count(place) == 1 else "8", ink)
    marks[scale.place(strip.centroid)] = ("#", f"bold {ink}")
    line = Text.assemble(*marks)
    line.rstrip()
    return line
