"""A motion's picture as lines of text: strokes drawn in braille dots, or the user's own drawing."""

import textwrap
from functools import lru_cache
from itertools import pairwise

import numpy as np
from rich.cells import cell_len, set_cell_size

from myodeck.console.views.text import printable
from myodeck.console.widgets import braille
from myodeck.core.signals import Array
from myodeck.protocols.participant import Stroke, pictures

SIDE = 100  # Of the square that strokes are given in.
FEWEST_ROWS = 5  # With fewer, fingers run together.
MOST_ROWS = 24  # A larger one says no more, and takes longer to draw.


@lru_cache(maxsize=128)
def drawn(picture: str, width: int, height: int) -> tuple[str, ...]:
    """Lines of one length, or none where the picture does not fit."""
    if picture not in pictures():
        return _as_typed(picture, width, height)
    rows = min(height, width // 2, MOST_ROWS)
    if rows < FEWEST_ROWS:
        return ()
    dots = _inked(pictures()[picture], 4 * rows)
    return tuple(braille.as_text(row) for row in braille.packed(dots[None])[0])


def _as_typed(drawing: str, width: int, height: int) -> tuple[str, ...]:
    lines = textwrap.dedent(drawing.expandtabs()).strip("\n").splitlines()
    lines = [printable(line).rstrip() for line in lines]
    widest = max(map(cell_len, lines), default=0)
    if widest > width or len(lines) > height:
        return ()
    return tuple(set_cell_size(line, widest) for line in lines)


def _inked(strokes: list[Stroke], count: int) -> Array:
    """Whether each of (count, count) dots is under the pen. Points are complex: x + iy."""
    centres = (np.arange(count) + 0.5) * SIDE / count
    dots = centres + 1j * centres[:, None]
    ink = np.zeros(dots.shape, bool)
    for radius, *path in strokes:
        reach = max(abs(radius), SIDE / count / 2)  # A thin line still shows when small.
        for start, stop in pairwise(map(complex, path[::2], path[1::2])):
            along = np.clip(((dots - start) / (stop - start or 1)).real, 0, 1)
            ink[np.abs(dots - start - along * (stop - start)) <= reach] = radius > 0
    return ink
