"""Small parts of every view. Users' text goes through here, and stays text."""

import re
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.table import Table
from rich.text import Text

from myodeck.core.shell import command_line as command_line

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_HEAD_RULE = box.Box("    \n    \n ── \n    \n    \n    \n    \n    \n")
Cell = Text | str | int


def printable(text: object) -> str:
    return _CONTROL.sub("?", str(text))


def plain(text: object, style: str = "") -> Text:
    return Text(printable(text), style)


def percent(share: float | None, digits: int = 1) -> str:
    return "-" if share is None else f"{100 * share:.{digits}f}%"


def number(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return (
        f"{minutes}:{rest:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
    )


def heading(title: str, simulated: bool = False, detail: str = "") -> Text:
    text = Text.assemble(plain(title, "bold"), plain(f"  {detail}" if detail else ""))
    return text.append("  ").append(" SIMULATED ", "reverse yellow") if simulated else text


def note(text: str) -> Text:
    return plain(text, "dim")


def stack(*parts: RenderableType | None) -> Group:
    return Group(*(part for part in parts if part is not None))


def table(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> RenderableType:
    """A column whose title starts with `>` is aligned to the right."""
    built = Table(show_edge=False, pad_edge=False, collapse_padding=True, header_style="bold cyan")
    for title in columns:
        right = title.startswith(">")
        built.add_column(
            plain(title.removeprefix(">")), justify="right" if right else "left", overflow="fold"
        )
    for row in rows:
        built.add_row(*map(_cell, row))
    return _Ruled(built)


def _cell(value: Cell) -> Text:
    if isinstance(value, Text):
        return value
    return plain(f"{value:,}" if isinstance(value, int) else value)


class _Ruled:
    """A table with a line under its head, where the terminal can draw one."""

    def __init__(self, built: Table) -> None:
        self._table = built

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        self._table.box = None if options.ascii_only else _HEAD_RULE
        self._table.border_style = "dim"
        yield self._table


def facts(rows: Iterable[tuple[str, object]]) -> Table:
    """Names beside values. A row with no value is left out."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="cyan", no_wrap=True)
    grid.add_column(overflow="fold")
    for name, value in rows:
        if value not in (None, ""):
            grid.add_row(plain(name), plain(value))
    return grid


def bar(share: float, width: int) -> str:
    filled = round(min(1, max(0, share)) * width)
    unicode = "utf" in (getattr(sys.__stdout__, "encoding", None) or "").lower()
    return ("█" if unicode else "#") * filled + ("·" if unicode else ".") * (width - filled)
