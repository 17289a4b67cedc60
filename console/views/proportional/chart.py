"""Two lines over time, in braille dots or plain characters."""

from dataclasses import dataclass

import numpy as np
from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from myodeck.console.views.text import plain
from myodeck.console.widgets import braille
from myodeck.core.analyses.regression.result import Trace
from myodeck.core.signals import Array

ROWS = 8
WIDEST = 140
LABEL = 9
BEHIND, IN_FRONT = "cyan", "yellow"


def two_lines(behind: Array, in_front: Array, rows: int, ascii_only: bool = False) -> list[Text]:
    """Each holds two values from 0 to 1 for each character across. NaN is left blank."""
    both = np.column_stack([behind, in_front])
    lines = []
    for back, front in zip(*braille.cells(both, both, rows), strict=True):
        line = Text()
        for character, under, over in zip(braille.as_text(back | front), back, front, strict=True):
            if ascii_only:
                character = "*" if over else "-" if under else " "
            line.append(character, IN_FRONT if over else BEHIND if under else "")
        lines.append(line)
    return lines


@dataclass(frozen=True)
class TraceChart:
    subject: str
    trace: Trace

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        trace, width = self.trace, max(10, min(WIDEST, options.max_width) - LABEL - 1)
        values = np.array([trace.truth, trace.estimate])
        low, high = float(values.min()), float(values.max())
        places = np.linspace(0, values.shape[1] - 1, 2 * width)
        shares = (values - low) / (high - low or 1)
        truth, estimate = (np.interp(places, np.arange(len(own)), own) for own in shares)
        unit = f" in {trace.unit}" if trace.unit else ""
        marks = ("- ", "* ") if options.ascii_only else ("", "")
        yield Text.assemble(
            plain(f"Subject {self.subject}: {trace.target}{unit}", "bold"),
            (f"  {marks[0]}truth", BEHIND),
            (f"  {marks[1]}estimate", IN_FRONT),
            (f"  first {len(trace.truth) * trace.step_s:.0f} s tested", "dim"),
        )
        labels = {0: f"{high:.4g}", ROWS - 1: f"{low:.4g}"}
        for row, line in enumerate(two_lines(truth, estimate, ROWS, options.ascii_only)):
            line.rstrip()
            yield Text.assemble((labels.get(row, "").rjust(LABEL - 1) + " ", "dim"), line)
