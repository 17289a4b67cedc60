"""Activity: the answer, then a table per condition, and curves with their spread."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.text import Text

from myodeck.console.views.scores import review_line
from myodeck.console.views.text import heading, note, plain, stack, table
from myodeck.core.analyses.activity import tables
from myodeck.core.analyses.activity.result import PERCENT_MVC, Activity, Row
from myodeck.core.signals import Array

_MOST_CURVES = 3
"""Up to this many rows get their curves drawn large without being asked."""
_CHANNELS_ACROSS = 10
_SPARK_WIDTH = 12
_CURVE_WIDTH, _CURVE_HEIGHT = 61, 7
_BLOCKS, _ASCII_BLOCKS = "▁▂▃▄▅▆▇█", "_.-~=+*#"


def activity_view(result: Activity, full: bool = False, curves: bool = False) -> RenderableType:
    parts: list[RenderableType | None] = [heading("Activity", result.simulated)]
    parts.append(review_line(result.review))
    shortened = False
    for subject, rows in result.by_subject.items():
        brief = len(rows) > tables.MOST_ROWS and not full
        shortened |= brief
        parts += ["", heading(f"Subject {subject}", detail=tables.unit_words(rows))]
        parts.append(plain(" ".join(result.answer(rows))))
        parts += _brief(rows) if brief else [_long(rows, rows)]
        if curves or len(result.rows) <= _MOST_CURVES:
            parts += [part for row in rows for part in ("", _Curve(row, _top(rows, row.scale)))]
    more = "--full lists every channel. " * shortened + "--curves draws them with their spread."
    return stack(
        *parts,
        "",
        plain(result.scale_text) if result.scale_text else None,
        note(" ".join([tables.legend(result), *result.processing])),
        None if curves else note(more),
    )


def _top(rows: Sequence[Row], scale: str) -> float:
    """Curves that compare are drawn to one height."""
    return max(max(row.curve) for row in rows if row.scale == scale) or 1.0


def _long(rows: Sequence[Row], every: Sequence[Row], title: str = "Channel") -> RenderableType:
    tops = {scale: _top(every, scale) for scale in {row.scale for row in rows}}
    curves = [np.array(row.curve) / tops[row.scale] for row in rows]
    return _WithSparks(tables.figures(rows, title), curves)


def _brief(rows: Sequence[Row]) -> Iterator[RenderableType]:
    """Each motion's most active channel; and all the means, if they compare and fit."""
    yield _long(tables.leaders(rows), rows, "Most active")
    first, *more = tables.means(rows, _CHANNELS_ACROSS)
    if all(row.unit == PERCENT_MVC for row in rows) and len(first) > 2 and not more:
        yield from ("", table(list(first), zip(*first.values(), strict=True)))


@dataclass(frozen=True)
class _WithSparks:
    """A table whose last column holds small curves, from values of 0 to 1."""

    columns: tables.Columns
    curves: Sequence[Array]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        blocks = _ASCII_BLOCKS if options.ascii_only else _BLOCKS
        sparks = []
        for curve in self.curves:
            means = np.array([part.mean() for part in np.array_split(curve, _SPARK_WIDTH)])
            steps = np.clip(means * len(blocks), 0, len(blocks) - 1).astype(int)
            sparks.append(Text("".join(blocks[step] for step in steps), "green"))
        yield table([*self.columns, "Curve"], zip(*self.columns.values(), sparks, strict=True))


@dataclass(frozen=True)
class _Curve:
    """The mean over the trials, within a band of one SD."""

    row: Row
    least_top: float

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        row, (line, band) = self.row, "*:" if options.ascii_only else "●░"
        points = np.linspace(0, len(row.curve) - 1, _CURVE_WIDTH).round().astype(int)
        mean = np.array(row.curve)[points]
        sd = np.array(row.curve_sd)[points] if row.curve_sd else np.zeros(_CURVE_WIDTH)
        top = max(self.least_top, float((mean + sd).max()))
        low, middle, high = (
            np.rint(np.clip(values / top, 0, 1) * (_CURVE_HEIGHT - 1))
            for values in (mean - sd, mean, mean + sd)
        )
        spread = f"mean and SD of {row.trials} trials" if row.curve_sd else "one trial"
        yield heading(f"{row.name}, {row.motion}, {row.condition}", detail=spread)
        labels = {0: "0", _CURVE_HEIGHT - 1: f"{tables.figure(top, row.unit)} {row.unit}".strip()}
        for level in reversed(range(_CURVE_HEIGHT)):
            inside = np.where((low <= level) & (level <= high), band, " ")
            drawn = Text("".join(np.where(middle == level, line, inside)), "green")
            yield Text.assemble(note(f"{labels.get(level, ''):>14.14} |"), drawn)
        yield note(f"{'':16}0{'100% of the trial':>{_CURVE_WIDTH - 1}}")
