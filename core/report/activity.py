"""The report's account of muscle activity."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from myodeck.core.analyses.activity import fatigue, tables, timing
from myodeck.core.analyses.activity.result import PERCENT_MVC, Activity, Row, most_active
from myodeck.core.report.document import Document
from myodeck.core.report.figures import COLOURS, WIDTH_INCHES, bare_axes, short

CHANNELS_ACROSS = 12
MOST_PANELS = 24
PANELS_ACROSS = 4
_PANEL_WIDTH, _PANEL_HEIGHT = 0.9, 0.7
"""Of a panel's cell, which leaves room for its title."""


def summary(page: Document, result: Activity) -> None:
    page.add("h3", "Activity")
    if len(result.by_subject) == 1:
        page.add("p", " ".join(result.answer(list(result.rows))))
    else:
        answers = ((name, " ".join(result.answer(own))) for name, own in result.by_subject.items())
        page.table(["Subject", ""], answers)
    if result.scale_text:
        page.add("p", result.scale_text, "aside")


def subject(page: Document, result: Activity, name: str) -> None:
    rows = result.by_subject.get(name)
    if not rows:
        return
    page.add("h3", f"Activity, {tables.unit_words(rows)}")
    every = [tables.figures(rows)]
    if len(rows) > tables.MOST_ROWS:
        every = [tables.figures(tables.leaders(rows), "Most active")]
        every += tables.means(rows, CHANNELS_ACROSS)
    for columns in every:
        page.table(list(columns), zip(*columns.values(), strict=True))
    page.add("p", tables.legend(result), "aside")
    panels = _panels(rows)
    caption = "The envelope from the start to the end of the trial: mean and SD over repetitions."
    caption += " The scale starts at 0."
    if sum(map(len, panels)) < len(rows):
        caption += " Not every channel is drawn; `myodeck activity --out` writes them all."
    page.figure(f"activity-{name}", curves_figure(panels, result.simulated), caption)


def methods_text(result: Activity) -> str:
    sentences = [
        "Activity was measured on each channel's envelope.",
        *result.processing,
        "The filters were fourth-order Butterworth with zero phase (second order, both ways).",
    ]
    if any(row.unit == PERCENT_MVC for row in result.rows):
        sentences.append("Percentages are of the same envelope's peak in the maximal efforts.")
    if any(row.onsets or row.offsets for row in result.rows):
        sentences.append(
            f"Onset and offset, from {result.origin}, are where the signal stayed over its resting "
            f"mean plus {timing.DEVIATIONS:g} SD for {timing.STAY_MS} ms, after the Teager–Kaiser "
            "operator for raw EMG, whose edges were then refined by a likelihood ratio."
        )
    if any(row.fatigue is not None for row in result.rows):
        sentences.append(
            f"Fatigue is the slope of a line through the median frequency of {fatigue.EPOCH_MS} ms "
            "epochs of the hold, in percent of its first value."
        )
    return " ".join(sentences)


def _panels(rows: Sequence[Row]) -> list[list[Row]]:
    """A panel is a motion on a channel, in its conditions. With too many, each motion's leader."""
    conditions = list(dict.fromkeys(row.condition for row in rows))[: len(COLOURS)]
    by_motion: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.condition in conditions:
            by_motion[row.motion][row.channel].append(row)
    every = [panel for channels in by_motion.values() for panel in channels.values()]
    if len(every) <= MOST_PANELS:
        return every
    leading = []
    for channels in by_motion.values():
        top = most_active([row for panel in channels.values() for row in panel], rows)
        leading.append(channels[top.channel])
    return leading[:MOST_PANELS]


def curves_figure(panels: list[list[Row]], simulated: bool) -> Figure:
    """Panels that compare share a scale. One pair of axes holds them all, which draws faster."""
    rows = [row for panel in panels for row in panel]
    colours = dict(zip(dict.fromkeys(row.condition for row in rows), COLOURS, strict=False))
    tops: dict[str, float] = defaultdict(float)
    for row in rows:
        tops[row.scale] = max(tops[row.scale], float(np.add(row.curve, row.curve_sd or 0).max()))
    across = min(PANELS_ACROSS, len(panels))
    down = -(-len(panels) // across)
    figure, axes = bare_axes(min(WIDTH_INCHES, 2.8 * across), (1.1 + (down == 1)) * down, simulated)
    lines, bands, frames = [], [], []
    for number, panel in enumerate(panels):
        below, left = divmod(number, across)
        scale, unit = panel[0].scale, panel[0].unit
        x = left + np.linspace(0, _PANEL_WIDTH, len(panel[0].curve))
        height = _PANEL_HEIGHT / (tops[scale] or 1)
        for row in panel:
            mean, sd = np.array(row.curve), np.array(row.curve_sd or 0.0)
            low, middle, high = (height * y.clip(0) - below for y in (mean - sd, mean, mean + sd))
            lines.append(np.column_stack([x, middle]))
            bands.append(np.column_stack([np.append(x, x[::-1]), np.append(low, high[::-1])]))
        frames.append([(left, _PANEL_HEIGHT - below), (left, -below), (x[-1], -below)])
        title = f"{short(panel[0].motion, 14)} · {short(panel[0].name, 26 if across < 3 else 10)}"
        axes.text(left, _PANEL_HEIGHT + 0.04 - below, title, size=7)
        if not left or panels[number - 1][0].scale != scale:
            top = f"{tables.figure(tops[scale], unit)} {unit}"
            axes.text(left + 0.015, _PANEL_HEIGHT - below, top, size=6, va="top", c="#555555")
    inks = [colours[row.condition] for row in rows]
    axes.add_collection(PolyCollection(bands, facecolors=inks, alpha=0.18, linewidths=0))
    axes.add_collection(LineCollection(lines, colors=inks, linewidths=0.9))
    axes.add_collection(LineCollection(frames, colors="#999999", linewidths=0.5))
    axes.set(xlim=(-0.02, across), ylim=(0.95 - down, 0.92))
    axes.axis("off")
    if len(colours) > 1:
        keys = [Line2D([], [], color=ink) for ink in colours.values()]
        names = [short(name, 14) for name in colours]
        axes.legend(
            keys,
            names,
            frameon=False,
            ncols=len(names),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
        )
    return figure
