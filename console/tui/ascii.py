"""The plain-character fallback: whatever a widget draws is turned to ASCII on its way out."""

import unicodedata
from functools import cache

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter

_KNOWN = dict(zip("■█▀▄▐▌▊▎▔▁▼▲●○…·×µ⏎✓↑↓±›", '=#".||||--v^@o..xu<x^v~>', strict=True))


def _braille(dots: int) -> str:
    top, middle, bottom = dots & 0x09, dots & 0x36, dots & 0xC0
    return "|" if top and bottom else "-" if middle else "'" if top else "_" if bottom else " "


@cache
def _plain(character: str) -> str:
    name = unicodedata.name(character, "")
    if character in _KNOWN:
        return _KNOWN[character]
    if name.startswith("BRAILLE"):
        return _braille(ord(character) - 0x2800)
    if name.startswith("BOX"):
        return "+" if " AND " in name else "|" if "VERTICAL" in name else "-"
    letter = unicodedata.normalize("NFKD", character)[0]
    return (letter if letter.isascii() else "#" if "BLOCK" in name else "?") * cell_len(character)


class AsciiOnly(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            segment
            if segment.text.isascii()
            else segment._replace(
                text="".join(c if c.isascii() else _plain(c) for c in segment.text)
            )
            for segment in segments
        ]
