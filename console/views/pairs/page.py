"""What follows the answer: the map, the smallest sets, the sums, and on request every pair."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.table import Table

from myodeck.console.views.pairs.charts import PairMap
from myodeck.console.views.text import Cell, heading, note, plain, stack, table
from myodeck.core.analyses.clustering.ec import Ec
from myodeck.core.analyses.clustering.pairs import tables, wording
from myodeck.core.analyses.clustering.pairs.candidates import SubjectEc
from myodeck.core.analyses.clustering.pairs.overview import group_pairs

_HALF_WIDTH = 39
_MOST_ROWS = 12
"""Of each table, unless all is asked for."""


def group_parts(result: Ec, full: bool) -> Iterator[RenderableType]:
    overview, several = result.overview, len(result.subjects) > 1
    most = None if full else _MOST_ROWS
    yield from ("", heading("Pairs of motions"), PairMap(overview.pairs))
    yield note(wording.map_legend(overview, several))
    yield plain(wording.unseparated(overview, several))
    if several and (doubts := wording.doubts(result.subjects)):
        yield plain(doubts, "yellow")
    if not overview.total.pairs:
        return
    yield from ("", heading("Smallest set", detail="to cover every pair that has an EC-feature"))
    yield _drawn(tables.covers(result.subjects, full), most)
    yield note(tables.cover_legend(result.subjects))
    detail = "the pairs told apart" + ", as a mean over subjects" * several
    yield from ("", heading("By channel, feature and kind", detail=detail))
    channels, features, kinds = (_drawn(each, most) for each in tables.sums(overview))
    beside = Table.grid(padding=(0, 2))
    for _ in ("left", "right"):
        beside.add_column(max_width=_HALF_WIDTH)
    beside.add_row(channels, stack(features, "", kinds))
    yield beside
    if overview.by_condition:
        yield from ("", _drawn(tables.conditions(overview), most))
    if overview.total.carry is not None:
        yield note(wording.TERMS)
    if several:
        yield from ("", plain(tables.shared_text(overview)))


def subject_parts(subject: SubjectEc, alone: bool) -> Iterator[RenderableType]:
    """With `alone`, the group's map was already this subject's."""
    yield from (heading(f"Subject {subject.subject}"), plain(wording.subject_text(subject)))
    if not alone:
        yield from (PairMap(group_pairs([subject])), "")
    yield _drawn(tables.pairs(subject))
    yield from ("", _drawn(tables.candidates(subject)))


def _drawn(own: tables.Table, most: int | None = None) -> RenderableType:
    rows: list[Sequence[Cell]] = list(own.rows[:most])
    if len(rows) < len(own.rows):
        rows.append([note(f"{len(own.rows) - len(rows)} more")])
    return table(own.columns, rows)
