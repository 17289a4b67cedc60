"""Widgets that redraw many times a second, and so never ask for a new layout."""

from rich.text import Text
from textual.strip import Strip
from textual.widget import Widget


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


def gauge(
    share: float, width: int, style: str, mark: float | None = None, origin: float = 0.0
) -> Text:
    """A bar from `origin` to `share`, with a tick at `mark`."""
    start, stop = sorted(round(min(1.0, max(0.0, end)) * width) for end in (origin, share))
    before, after = ("─" * start, "dim"), ("─" * (width - stop), "dim")
    bar = Text.assemble(before, ("■" * (stop - start), style), after)
    if mark is None:
        return bar
    at = min(width - 1, round(mark * width))
    tick = ("┃", "bold reverse" if start <= at < stop else "bold")
    return Text.assemble(bar[:at], tick, bar[at + 1 :])
