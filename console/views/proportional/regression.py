"""A regression's scores by subject and target, and its estimates against the truth."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from myodeck.console.views.proportional.chart import TraceChart
from myodeck.console.views.scores import review_line
from myodeck.console.views.text import Cell, heading, note, plain, stack, table
from myodeck.core.analyses.regression.result import (
    R2_MEANS,
    SCORE_COLUMNS,
    Regression,
    SubjectRegression,
    interval_text,
    r2_text,
    score_cells,
)
from myodeck.core.errors import listing

MOST_NAMES = 4


def regression_view(result: Regression, brief: bool = False) -> RenderableType:
    """`brief` leaves out each subject's targets and chart."""
    targets = dict.fromkeys(own.target for subject in result.subjects for own in subject.targets)
    inputs = dict.fromkeys(name for subject in result.subjects for name in subject.inputs)
    rows: list[list[Cell]] = [[s.subject, *score_cells(s), s.tested] for s in result.subjects]
    if len(rows) > 1:
        mean = [r2_text(result.r2), interval_text(result.interval), "", ""]
        rows.append([Text("Mean", "bold"), *mean, result.tested])
    parts: list[RenderableType | None] = [
        heading(f"Regression by {result.method}", result.simulated),
        plain(f"{listing(targets, MOST_NAMES)} from {listing(inputs, MOST_NAMES)}."),
        plain(result.sentences()[0]),
        review_line(result.review),
        note(f"Split: {result.split}."),
        "",
        table(["Subject", *SCORE_COLUMNS, ">Windows"], rows),
        note(R2_MEANS),
    ]
    if result.comparisons:
        parts += ["", _side_by_side(result)]
    for subject in () if brief else result.subjects:
        parts += _subject(subject)
    return stack(*parts)


def _side_by_side(result: Regression) -> RenderableType:
    rows = [(result.method, r2_text(result.r2), interval_text(result.interval), "")]
    for other in result.comparisons:
        p = "-" if other.p is None else f"{other.p:.3f}"
        rows.append((other.method, r2_text(other.r2), interval_text(other.interval), p))
    return table(["Method", ">R²", ">95% interval", ">p, against the first"], rows)


def _subject(subject: SubjectRegression) -> Iterator[RenderableType]:
    yield from ("", TraceChart(subject.subject, subject.trace))
    if len(subject.targets) > 1:
        rows = ([own.target, *score_cells(own)] for own in subject.targets)
        yield table(["Target", *SCORE_COLUMNS], rows)
