"""Channels one under another, which share all the rows that there are."""

from dataclasses import dataclass

import numpy as np
from rich.cells import set_cell_size

from myodeck.console.views.text import printable
from myodeck.console.widgets import braille
from myodeck.core.signals import Array

LABEL = 10
COLOURS = {"emg": "cyan", "acc": "blue", "piezo": "green", "fmg": "yellow", "other": "white"}


@dataclass(frozen=True)
class Row:
    """One line of braille. `lane` has most of it, and `named` says that its zero is here."""

    dots: str
    lane: int
    named: bool


def lane_rows(low: Array, high: Array, height: int, rising: bool = False) -> list[Row]:
    """From values of 0 to 1 by (dot column, lane). There may be no more lanes than `height`.

    A lane's height is counted in dots, so that eight lanes can fill fifteen rows. Its name
    stands where a quiet signal lies: at its middle or, if all are `rising` from it, its floor.
    """
    count = low.shape[1]
    pitch = 4 * height // count
    used = pitch - 1 + pitch % 2  # Odd, so that a quiet signal lies on one row of dots.
    canvas = np.zeros((count, pitch, len(low)), bool)
    canvas[:, :used] = braille.inked(low, high, used)
    canvas = np.pad(canvas.reshape(count * pitch, -1), ((0, -count * pitch % 4), (0, 0)))
    zero = used - 1 if rising else used // 2
    zeros = {(lane * pitch + zero) // 4: lane for lane in range(count)}
    rows = []
    for row, cells in enumerate(braille.packed(canvas[None])[0]):
        lane = zeros.get(row, min(count - 1, (4 * row + 2) // pitch))
        rows.append(Row(braille.as_text(cells), lane, row in zeros))
    return rows


def label(name: str, faulty: bool = False, width: int = LABEL) -> str:
    """A long name keeps its end, where its number is."""
    return set_cell_size(("!" if faulty else " ") + printable(name)[2 - width :], width)


def figure(value: float) -> str:
    """In six characters or fewer."""
    if np.isnan(value):
        return "-"
    if value and not 1e-3 <= value < 1e6:
        return f"{value:.0e}"
    return f"{value:.0f}" if value >= 10 else f"{value:.2g}"
