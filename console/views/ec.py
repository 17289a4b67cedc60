"""EC-features, and the clusters that are built on them."""

from collections.abc import Iterator
from dataclasses import replace

from rich.console import RenderableType
from rich.text import Text

from myodeck.console.views.matrix import Matrix
from myodeck.console.views.pairs.charts import Strips
from myodeck.console.views.pairs.page import group_parts, subject_parts
from myodeck.console.views.scores import review_line
from myodeck.console.views.text import Cell, heading, note, plain, stack, table
from myodeck.core.analyses.clustering.clusters import Clusters, ClusterTable, SubjectClusters
from myodeck.core.analyses.clustering.ec import Ec, worst
from myodeck.core.analyses.clustering.pairs.candidates import Candidate, SubjectEc
from myodeck.core.analyses.clustering.pairs.drawing import Drawing
from myodeck.core.analyses.clustering.pairs.wording import condition_words
from myodeck.core.errors import listing
from myodeck.core.study.records import NO_CONDITION

_MOST_CONDITIONS = 4
_MOST_DRAWN = 6
"""Conditions, in a drawing that nobody asked for."""
_LEGEND = (
    "Held out: the worst motion in the baseline, with each repetition left out in turn. "
    "Carried: the worst elsewhere, under the baseline's centroids. "
    "p: by permutation, corrected for the number of candidates."
)


def ec_view(
    result: Ec, full: bool = False, feature: str | None = None, pair: str | None = None
) -> RenderableType:
    """`feature` and `pair` say what to draw, and leave the tables out unless `full`."""
    rule = f"every motion at {result.threshold:.0%} in {result.baseline}"
    if not result.two_motions:
        within = f" in {condition_words(result.baseline)}" * (result.baseline != NO_CONDITION)
        rule = f"both motions of a pair at {result.threshold:.0%}{within}"
    parts: list[RenderableType | None] = [heading("EC-features", result.simulated, rule)]
    parts += [review_line(result.review), plain(result.answer)]
    chosen = bool(feature or pair)
    if full or not chosen:
        parts += _paper_tables(result) if result.two_motions else _pair_tables(result, full)
    if chosen or full or (result.overview.claimed and result.found):
        drawings = result.drawings(feature, pair)
        for drawing in drawings if chosen or full else drawings[:1]:
            parts += ["", Strips(drawing if chosen or full else _first_conditions(drawing))]
    return stack(*parts, "", note(_next_steps(result, full)))


def _first_conditions(drawing: Drawing) -> Drawing:
    shown = list(dict.fromkeys(strip.condition for strip in drawing.strips))[:_MOST_DRAWN]
    return replace(drawing, strips=tuple(s for s in drawing.strips if s.condition in shown))


def _next_steps(result: Ec, full: bool) -> str:
    any_pair = "" if result.two_motions else ", and --pair A,B any pair"
    steps = [f"--draw CHANNEL:FEATURE draws any feature{any_pair}."]
    if not full and not result.two_motions:
        steps.append("--full gives every subject, pair and feature.")
    if result.sessions_unused:
        steps.insert(0, "There is one condition. --across sessions compares the sessions instead.")
    elif all(len(subject.conditions) == 1 for subject in result.subjects):
        steps.insert(0, "There is one condition, so what survives or carries is not known.")
    return " ".join(steps)


def _pair_tables(result: Ec, full: bool) -> Iterator[RenderableType]:
    """Where nothing is claimed, tables of luck are given only on request."""
    if result.overview.claimed or full:
        yield from group_parts(result, full)
    for subject in result.subjects if full else ():
        yield from ("", *subject_parts(subject, alone=len(result.subjects) == 1))
        if any(feature.effective for feature in subject.features):
            yield from ("", plain("These part all motions at once."), *_subject(subject, result))


def _paper_tables(result: Ec) -> list[RenderableType]:
    parts: list[RenderableType] = []
    for subject in result.subjects:
        parts += ["", *_subject(subject, result)]
    rows = [["-" if n is None else n for n in vars(kind).values()] for kind in result.summary]
    columns = [
        "Kind",
        ">EC-features",
        ">80% or more",
        ">70% or more",
        ">50% or less",
        ">40% or less",
    ]
    title = heading("By sensor kind", detail="counted by the worst rate outside the baseline")
    return [*parts, note(_LEGEND), "", title, table(columns, rows)]


def _subject(subject: SubjectEc, result: Ec) -> Iterator[RenderableType]:
    found = sum(feature.effective for feature in subject.features)
    counts = f"{found} of {len(subject.features)} candidates, on {subject.baseline_trials} trials"
    yield heading(f"Subject {subject.subject}", detail=counts + ("" if found else "; the nearest:"))
    each = len(subject.motions) == 2
    rates = " / ".join(subject.motions) if each else f"the worst of {len(subject.motions)} motions"
    yield note(f"In-sample rates in %, for {rates}. {subject.chance_text}")
    shown = [feature for feature in subject.features if feature.shown]
    for first in range(0, len(subject.conditions), _MOST_CONDITIONS):
        conditions = subject.conditions[first : first + _MOST_CONDITIONS]
        checks = [] if first else [">Held out", ">Carried", ">p"]
        columns = ["Feature", *(f">{condition}" for condition in conditions), *checks]
        yield table(
            columns, (_row(f, conditions, each, result.threshold)[: len(columns)] for f in shown)
        )


def _row(
    feature: Candidate, conditions: tuple[str, ...], each: bool, threshold: float
) -> list[Cell]:
    def cell(rates: list[float | None]) -> Text:
        known = [rate for rate in rates if rate is not None]
        if not known:
            return Text("-")
        style = "green" if min(known) >= threshold else "red" if min(known) <= 0.5 else ""
        return Text(
            "/".join(f"{100 * rate:.0f}" for rate in (known if each else [min(known)])), style
        )

    return [
        f"{feature.channel} {feature.feature}",
        *(cell(list(feature.rates[condition].values())) for condition in conditions),
        cell([feature.held_out]),
        cell([worst(feature.carried or {})]),
        f"{feature.p:.3f}",
    ]


def clusters_view(result: Clusters) -> RenderableType:
    title = heading("Clusters", result.simulated, "k-means, one cluster per motion, in-sample")
    parts = [part for subject in result.subjects for part in _clusters(subject)]
    legend = note("Chance and p are from shuffled labels. p is for that table's row alone.")
    return stack(title, review_line(result.review), *parts, legend)


def _clusters(subject: SubjectClusters) -> Iterator[RenderableType]:
    yield from ("", heading(f"Subject {subject.subject}"))
    yield plain(f"On {subject.origin}: {listing(subject.features, 12)}.")
    yield from _tables(subject.tables)
    if subject.quadrants:
        yield from ("", plain("On the share of samples in each quadrant of film against film."))
        yield from _tables(subject.quadrants)


def _tables(tables: tuple[ClusterTable, ...]) -> Iterator[RenderableType]:
    first = tables[0]
    totals = [max(1, sum(column)) for column in zip(*first.counts, strict=True)]
    shares = [
        [count / total for count, total in zip(row, totals, strict=True)] for row in first.counts
    ]
    cells = [[str(count or ".") for count in row] for row in first.counts]
    yield note(f"Trials of each motion in {first.condition}.")
    yield Matrix([f"as {motion}" for motion in first.motions], first.motions, cells, shares)
    rows = (
        (t.condition, f"{t.matched} of {t.trials}", *_percents(t), f"{t.p:.3f}") for t in tables
    )
    yield table(["Condition", ">Matched", ">Share", ">Chance", ">p"], rows)


def _percents(clusters: ClusterTable) -> tuple[str, str]:
    return f"{clusters.matched / clusters.trials:.0%}", f"{clusters.chance:.0%}"
