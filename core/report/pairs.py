"""The report's account of EC-features by pair of motions."""

import numpy as np
from matplotlib.figure import Figure

from myodeck.core.analyses.clustering.ec import Ec
from myodeck.core.analyses.clustering.pairs import tables, wording
from myodeck.core.analyses.clustering.pairs.candidates import SubjectEc
from myodeck.core.analyses.clustering.pairs.drawing import Drawing, draw
from myodeck.core.analyses.clustering.pairs.overview import Overview
from myodeck.core.report.document import Document
from myodeck.core.report.figures import COLOURS, bare_axes, short

MOST_ROWS = 16
MOST_STRIPS = 24
MOST_LABELLED_MOTIONS = 16
"""Past this a cell is too small for its figure, and shows its colour and mark alone."""


def summary(page: Document, result: Ec) -> None:
    overview, several = result.overview, len(result.subjects) > 1
    if result.two_motions or not overview.claimed:
        return
    page.add("h3", "EC-features")
    caption = wording.map_legend(overview, several)
    page.figure("pairs", map_figure(overview, result.simulated), caption)
    page.add("p", f"{wording.unseparated(overview, several)} {wording.doubts(result.subjects)}")
    if not overview.total.pairs:
        return
    page.add("p", "The smallest set with an EC-feature for every pair that has one:")
    page.table(*tables.covers(result.subjects, full=True))
    page.add("p", tables.cover_legend(result.subjects), "aside")
    page.add("p", "The pairs told apart" + ", as a mean over subjects" * several + ":")
    for own in [*tables.sums(overview), tables.conditions(overview)]:
        _first_rows(page, own)
    if overview.total.carry is not None:
        page.add("p", wording.TERMS, "aside")
    if several:
        page.add("p", tables.shared_text(overview))


def _first_rows(page: Document, own: tables.Table) -> None:
    if own.rows:
        page.table(own.columns, own.rows[:MOST_ROWS])
    if len(own.rows) > MOST_ROWS:
        more = len(own.rows) - MOST_ROWS
        page.add("p", f"`myodeck ec --full` gives the other {more:,}.", "aside")


def subject(page: Document, result: Ec, own: SubjectEc) -> None:
    """Two motions have the paper's table before this."""
    if len(own.motions) > 2:
        page.add("h3", "EC-features")
        page.add("p", wording.subject_text(own))
    if not (result.overview.claimed and own.evidence.found):
        return
    if len(own.motions) > 2 and own.cover.pairs < len(own.pairs):
        apart = ["/".join(pair.motions) for pair in own.pairs if not pair.features]
        page.add("p", f"No single feature separates {', '.join(apart)}.")
    drawing = draw(own)
    caption = (
        f"{drawing.title} in each trial. A bar is the centroid of its row, and the dashed lines "
        f"are the centroids in {result.baseline}."
    )
    page.figure(f"ec-{own.subject}", strips_figure(drawing), caption)


def map_figure(overview: Overview, simulated: bool) -> Figure:
    motions, size = overview.motions, len(overview.motions) - 1
    inches = min(6, 0.6 + 0.36 * size)
    figure, axes = bare_axes(inches, inches * 0.8, simulated)
    rates = np.full((size, size), np.nan)
    for pair in overview.pairs:
        column, row = motions.index(pair.motions[0]), motions.index(pair.motions[1]) - 1
        rate = np.nan if pair.held_out is None else pair.held_out
        rates[row, column] = rate
        labelled = size < MOST_LABELLED_MOTIONS and pair.held_out is not None
        if text := (f"{100 * rate:.0f}" * labelled + wording.MARKS[pair.standing]).strip():
            colour = "white" if rate > 0.8 else "black"
            axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", c=colour, size=7)
    axes.pcolormesh(rates, cmap="Blues", vmin=0.5, vmax=1.05, edgecolors="white", linewidth=0.5)
    names, places = list(map(short, motions)), np.arange(size) + 0.5
    slanted = max(map(len, names)) > 3
    axes.set_xticks(places, names[:-1], rotation=40 * slanted, ha="right" if slanted else "center")
    axes.set_yticks(places, names[1:])
    axes.set_ylim(size, 0)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return figure


def strips_figure(drawing: Drawing) -> Figure:
    """A row for each condition, with the motions in colours."""
    conditions = list(dict.fromkeys(strip.condition for strip in drawing.strips))[:MOST_STRIPS]
    figure, axes = bare_axes(5.5, 0.3 + 0.32 * len(conditions), drawing.simulated)
    for motion, ink, shift in zip(drawing.motions, COLOURS, (-0.14, 0.14), strict=False):
        own = [s for s in drawing.strips if s.motion == motion and s.condition in conditions]
        rows = [conditions.index(strip.condition) + shift for strip in own]
        x = np.concatenate([strip.values for strip in own])
        y = np.repeat(rows, [len(strip.values) for strip in own])
        axes.plot(x, y, "o", c=ink, ms=3.5, alpha=0.6, mew=0, label=short(motion))
        axes.plot([strip.centroid for strip in own], rows, "|", c=ink, ms=11, mew=1.8)
        axes.axvline(own[0].baseline, c=ink, linestyle="--", linewidth=0.6)
    axes.set_yticks(range(len(conditions)), map(short, conditions) if conditions[1:] else [""])
    axes.set(xlabel=short(drawing.title, 40), ylim=(len(conditions) - 0.5, -0.5))
    axes.locator_params(axis="x", nbins=5)
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.legend(title="Motion", frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
