"""The report's figures."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from myodeck.core.analyses.sensors import SensorCurve
from myodeck.core.scoring.scores import SubjectScore

INK = "#1f6f8b"
COLOURS = (INK, "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#555555")
"""They differ to people who are colour-blind too."""
WIDTH_INCHES = 7.2


@contextmanager
def style() -> Iterator[None]:
    """Users' text is never read as mathematics, and SVG keeps it as text."""
    settings = {
        "text.parse_math": False,
        "svg.fonttype": "none",
        "font.size": 8,
        "svg.hashsalt": "",
    }
    with mpl.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore", UserWarning)  # A glyph that only the browser has.
        yield


def render(figure: Figure, form: str) -> bytes:
    file = io.BytesIO()
    anonymous = dict.fromkeys(
        ("Date", "Creator", "Format", "Type") if form == "svg" else ("Software",)
    )
    figure.savefig(file, format=form, dpi=200, bbox_inches="tight", metadata=anonymous)
    return file.getvalue()


def bare_axes(width: float, height: float, simulated: bool) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes((0, 0, 1, 1))
    if simulated:
        axes.set_title("SIMULATED", loc="right", color="#a15c00", fontsize=7)
    return figure, axes


def short(label: str, most: int = 22) -> str:
    return label if len(label) <= most else label[: most - 1] + "…"


def confusion_figure(score: SubjectScore) -> Figure:
    counts = np.array(score.confusion)
    shares, size = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1), len(counts)
    inches = min(6, 0.8 + 0.26 * size)
    figure, axes = bare_axes(inches, inches, score.simulated)
    axes.pcolormesh(shares, cmap="Blues", vmin=0, vmax=1, edgecolors="white", linewidth=0.5)
    for row, column in np.argwhere(shares >= 0.005).tolist():
        colour = "white" if shares[row, column] > 0.55 else "black"
        text = f"{100 * shares[row, column]:.0f}"
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=colour, size=7)
    for row in np.flatnonzero(counts.sum(axis=1) == 0).tolist():
        axes.text(size / 2, row + 0.5, "not tested", ha="center", va="center", size=7)
    names, places = list(map(short, score.motions)), np.arange(size) + 0.5
    slanted = max(map(len, names)) > 3
    axes.set_xticks(places, names, rotation=40 * slanted, ha="right" if slanted else "center")
    axes.set_yticks(places, names)
    axes.set(xlabel="Decided", ylabel="True motion", ylim=(size, 0))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return figure


def curve_figure(curve: SensorCurve) -> Figure:
    figure, axes = bare_axes(5.5, 2.4, curve.simulated)
    places = range(len(curve.steps))
    held_out = 100 * np.array([step.held_out for step in curve.steps], float)
    low, high = 100 * np.array([step.interval or (np.nan, np.nan) for step in curve.steps]).T
    axes.fill_between(places, low, high, color=INK, alpha=0.12, linewidth=0)
    axes.plot(places, [100 * s.accuracy for s in curve.steps], "o--", c="grey", label="Selection")
    axes.plot(places, held_out, "s-", c=INK, label="Held out")
    if curve.chance is not None:
        axes.axhline(100 * curve.chance, color="grey", linestyle=":", label="Chance")
    axes.set_xticks(places, [short(step.sensor) for step in curve.steps], rotation=30, ha="right")
    axes.set(xlabel="Sensor added", ylabel="Accuracy (%)", ylim=(0, 104))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower right", ncols=3)
    return figure
