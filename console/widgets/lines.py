"""Widgets that redraw many times a second, and so never ask for a new layout."""

import textwrap
from functools import lru_cache
from typing import ClassVar

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.text import Text
from textual.strip import Strip
from textual.widget import Widget

from myodeck.console.views.text import printable
from myodeck.console.widgets.lettering import large


class Lines(Widget):
    """Lines of styled text, cropped to fit. It redraws only when they change."""

    _lines: tuple[Text, ...] = ()

    def show(self, *lines: Text) -> None:
        if lines != self._lines:
            self._lines = lines
            self.refresh()

    def render_line(self, y: int) -> Strip:
        width, style = self.size.width, self.rich_style
        if y >= len(self._lines):
            return Strip.blank(width, style)
        line = Text().append_text(self._lines[y])
        line.truncate(width, overflow="ellipsis")
        line.align("left", width)
        return Strip(line.render(self.app.console), width).apply_style(style)


class Banner(Widget):
    """A word or two in large letters, with a few lines under it.

    A cue must show within milliseconds, so its tone is a component style: changing a CSS class
    would restyle the widget, and rich's text layout is kept off this path too.
    """

    COMPONENT_CLASSES: ClassVar[set[str]] = {"banner--calm", "banner--hold", "banner--attention"}
    title, tone = "", "calm"
    _detail: tuple[str, ...] = ()
    _rows: tuple[str, ...] = ()

    def announce(self, tone: str, title: str, *detail: str) -> None:
        if (tone, title, detail) != (self.tone, self.title, self._detail):
            self.tone, self.title, self._detail = tone, title, detail
            self.on_resize()

    def on_resize(self) -> None:
        self._rows = _laid_out(self.title, self._detail, *self.size)
        self.refresh()

    def render_line(self, y: int) -> Strip:
        width, style = self.size.width, self.get_component_rich_style(f"banner--{self.tone}")
        row = self._rows[y] if y < len(self._rows) else " " * width
        return Strip([Segment(row, style)], width)


@lru_cache(maxsize=256)
def _laid_out(title: str, detail: tuple[str, ...], width: int, height: int) -> tuple[str, ...]:
    under = [line for text in detail for line in textwrap.wrap(printable(text), max(1, width - 4))]
    under = under[: max(1, height - 3)]
    top = large(title, width - 2, height - len(under) - 1) or large(
        title, width - 2, height - len(under)
    )
    top = top or (printable(title.upper()),)
    spare = max(0, height - len(top) - len(under))
    gap = [""] * (spare > 1)
    rows = (*[""] * ((spare - len(gap) + 1) // 2), *top, *gap, *under)
    return tuple(set_cell_size(" " * ((width - cell_len(row)) // 2) + row, width) for row in rows)


def gauge(share: float, width: int, style: str, mark: float | None = None) -> Text:
    """A bar, with a tick at `mark`."""
    filled = round(min(1.0, max(0.0, share)) * width)
    bar = Text.assemble(("■" * filled, style), ("─" * (width - filled), "dim"))
    if mark is None:
        return bar
    at = min(width - 1, round(mark * width))
    return Text.assemble(bar[:at], ("┃", "bold reverse" if at < filled else "bold"), bar[at + 1 :])
