"""A still plot: one signal in front, and others behind it."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from rich.text import Text

from myodeck.console.widgets import braille
from myodeck.console.widgets.lines import Lines
from myodeck.core.signals import Array

AXIS = 9


class Plot(Lines):
    _signals: Sequence[Array] = ()
    _ticks: Sequence[str] = ()

    def plot(self, signals: Sequence[Array], ticks: Sequence[str]) -> None:
        """The first signal is in front. `ticks` are spread evenly along the bottom."""
        self._signals, self._ticks = [s for s in signals if np.isfinite(s).any()], ticks
        self.on_resize()

    def on_resize(self) -> None:
        width, rows = self.size.width - AXIS, self.size.height - 1
        if not self._signals or width < 8 or rows < 1:
            self.show()
            return
        values = np.concatenate(self._signals)
        least, most = float(np.nanmin(values)), float(np.nanmax(values))
        low, high = self._columns(2 * width)
        dots = braille.cells(
            (low - least) / (most - least or 1), (high - least) / (most - least or 1), rows
        )
        behind = np.bitwise_or.reduce(dots)
        labels = {rows - 1: f"{least:.3g}", 0: f"{most:.3g}"}
        lines = [_row(labels.get(row, ""), dots[0, row], behind[row]) for row in range(rows)]
        self.show(*lines, self._axis(width))

    def _columns(self, count: int) -> tuple[Array, Array]:
        longest = max(map(len, self._signals))
        low, high = np.full((2, count, len(self._signals)), np.nan)
        for number, signal in enumerate(self._signals):
            own = max(1, count * len(signal) // longest)
            low[:own, number], high[:own, number] = braille.columns(signal, signal, own)
        return low, high

    def _axis(self, width: int) -> Text:
        line = ""
        for number, tick in enumerate(self._ticks):
            at = number * (width - len(tick)) // max(1, len(self._ticks) - 1)
            line = line.ljust(at) + tick
        return Text(" " * AXIS + line, "dim")


def _row(label: str, front: Array, behind: Array) -> Text:
    line, at = Text.assemble((f"{label:>{AXIS - 1}} "[-AXIS:], "dim")), 0
    drawn = braille.as_text(np.where(front > 0, front, behind))
    for is_front, run in groupby((front > 0).tolist()):
        length = len(list(run))
        line.append(drawn[at : at + length], "bold cyan" if is_front else "dim")
        at += length
    return line
