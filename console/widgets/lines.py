"""Widgets that redraw many times a second, and so never ask for a new layout."""

from rich.text import Text
from textual.strip import Strip
from textual.widget import Widget

from myodeck.console.views.text import plain
from myodeck.console.widgets.lettering import large


class Lines(Widget):
    """Lines of styled text, cropped to fit. It redraws only when they change."""

    _lines: tuple[Text, ...] = ()

    def show(self, *lines: Text) -> None:
        if lines != self._lines:
            self._lines = lines
            self.refresh()

    @property
    def text(self) -> str:
        return "\n".join(line.plain for line in self._lines)

    def render_line(self, y: int) -> Strip:
        width, style = self.size.width, self.rich_style
        if y >= len(self._lines):
            return Strip.blank(width, style)
        line = Text().append_text(self._lines[y])
        line.truncate(width, overflow="ellipsis")
        line.align("center" if self.styles.text_align == "center" else "left", width)
        return Strip(line.render(self.app.console), width).apply_style(style)


class Banner(Lines):
    """A word or two in large letters, with a few lines under it."""

    DEFAULT_CSS = "Banner { text-align: center; }"
    title = ""
    _detail: tuple[str, ...] = ()

    def announce(self, title: str, *detail: str) -> None:
        if (title, detail) != (self.title, self._detail):
            self.title, self._detail = title, detail
            self.on_resize()

    def on_resize(self) -> None:
        width, height = self.size
        console, room = self.app.console, max(1, width - 4)
        under = [line for text in self._detail for line in plain(text).wrap(console, room)]
        under = [Text(line.plain.strip()) for line in under][: max(1, height - 3)]
        letters = large(self.title, width - 2, height - len(under) - 1)
        letters = letters or large(self.title, width - 2, height - len(under))
        top = [Text(row) for row in letters] if letters else [plain(self.title.upper(), "bold")]
        spare = max(0, height - len(top) - len(under))
        gap = [Text()] * (spare > 1)
        self.show(*[Text()] * ((spare - len(gap) + 1) // 2), *top, *gap, *under)


def gauge(share: float, width: int, style: str, mark: float | None = None) -> Text:
    """A bar, with a tick at `mark`."""
    filled = round(min(1.0, max(0.0, share)) * width)
    bar = Text.assemble(("■" * filled, style), ("─" * (width - filled), "dim"))
    if mark is None:
        return bar
    at = min(width - 1, round(mark * width))
    return Text.assemble(bar[:at], ("┃", "bold reverse" if at < filled else "bold"), bar[at + 1 :])
