"""The large cue: a word or two, with a picture beside it and a few lines around it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip
from textual.widget import Widget

from myodeck.console.views.text import plain, printable
from myodeck.console.widgets.cues.lettering import is_exact, large
from myodeck.console.widgets.cues.pictures import drawn

PICTURE_SHARE = 0.45  # Of the width, at most. The word keeps the rest.
LONGEST_LINE = 72  # Longer lines of prose are hard to follow.
TITLE_ROWS = 3  # Of the smallest lettering.
_WRAPPER = Console()
_BOLD = Style(bold=True)


@dataclass(frozen=True)
class Card:
    """What a banner shows. `reading` gives the room to the `detail`, and not to the `title`."""

    tone: str = "calm"
    title: str = ""
    detail: tuple[str, ...] = ()
    above: str = ""
    picture: str = ""
    reading: bool = False


class Banner(Widget):
    """A cue must show within milliseconds, so its tone is a component style.

    Changing a CSS class would restyle the widget. Layouts are kept, for the same reason.
    """

    COMPONENT_CLASSES: ClassVar[set[str]] = {
        "banner--calm",
        "banner--next",
        "banner--hold",
        "banner--attention",
    }
    DEFAULT_CSS = """
    Banner > .banner--next { background: $surface; color: $primary; }
    Banner:nocolor > .banner--hold { text-style: reverse; }
    """
    card = Card()
    _rows: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return self.card.title

    def announce(self, tone: str, title: str, *detail: str) -> None:
        self.show(Card(tone, title, detail))

    def show(self, card: Card) -> None:
        if card != self.card:
            self.card = card
            self.on_resize()

    def on_resize(self) -> None:
        self._rows = laid_out(self.card, *self.size)
        self.refresh()

    def render_line(self, y: int) -> Strip:
        width, style = self.size.width, self.get_component_rich_style(f"banner--{self.card.tone}")
        row = self._rows[y] if y < len(self._rows) else " " * width
        return Strip([Segment(row, style + _BOLD)], width)


@lru_cache(maxsize=256)
def laid_out(card: Card, width: int, height: int) -> tuple[str, ...]:
    """`height` rows of `width` cells."""
    picture = drawn(card.picture, int(width * PICTURE_SHARE), height) if card.picture else ()
    beside = cell_len(picture[0]) + 2 if picture else 0
    left = _centred(list(picture), beside, height)
    right = _centred(_words(card, width - beside, height), width - beside, height)
    return tuple(one + other for one, other in zip(left, right, strict=True))


def _words(card: Card, width: int, height: int) -> list[str]:
    above = _wrapped(card.above, width)[:1]
    under = _paragraphs(card, width, height - TITLE_ROWS - 1)
    if not card.reading:
        under = under[: max(1, height - TITLE_ROWS - len(above))]
    room = height - len(above) - len(under)
    title = _title(card.title, width, min(room, height // 3) if card.reading else room)
    spare = room - len(title)
    return [*above, *[""] * (bool(above) and spare > 2), *title, *[""] * (spare > 0), *under]


def _paragraphs(card: Card, width: int, height: int) -> list[str]:
    """Text that is to be read is spaced out, where there is room."""
    texts = [_wrapped(text, width) for text in card.detail if text]
    close = [line for lines in texts for line in lines]
    spaced = [line for lines in texts for line in ("", *lines)][1:]
    return spaced if card.reading and len(spaced) <= height else close


def _title(title: str, width: int, height: int) -> list[str]:
    """In large letters if there are such, and else in a frame."""
    as_typed = _wrapped(title, width - 4)
    caption = [] if is_exact(title) else as_typed
    room = height - len(caption)
    if letters := large(title, width - 2, room - 1) or large(title, width - 2, room):
        return [*letters, *caption]
    if not as_typed or height < len(as_typed) + 2:
        return as_typed[: max(1, height)]
    inner = min(width - 2, max(map(cell_len, as_typed)) + 16)
    lines = _centred(as_typed, inner, min(height - 2, len(as_typed) + 2))
    return ["█" + "▀" * inner + "█", *(f"█{line}█" for line in lines), "█" + "▄" * inner + "█"]


def _wrapped(text: str, width: int) -> list[str]:
    """By cells and not by characters, since some scripts take two cells each."""
    if not text:
        return []
    width = max(2, min(width - 4, LONGEST_LINE))
    if cell_len(text) <= width and text.isprintable():
        return [printable(text)]
    return [line.plain.rstrip() for line in plain(text.strip()).wrap(_WRAPPER, width)]


def _centred(lines: list[str], width: int, height: int) -> list[str]:
    rows = [*[""] * max(0, (height - len(lines) + 1) // 2), *lines, *[""] * height][:height]
    return [set_cell_size(" " * ((width - cell_len(row)) // 2) + row, width) for row in rows]
