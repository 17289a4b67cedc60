"""The report's figures."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from myodeck.core.analyses.sensors import SensorCurve
from myodeck.core.scoring.scores import SubjectScore
from myodeck.core.signals import Array
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import labels
from myodeck.core.study.session import Session

INK = "#1f6f8b"
COLOURS = (INK, "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#555555")
"""They differ to people who are colour-blind too."""
WIDTH_INCHES = 7.2
POINTS = 120
PER_ROW, MOST_CONDITIONS, MOST_REPETITIONS = 6, 6, 10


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


def _trace(values: Array, envelope: bool) -> Array:
    parts = np.array_split(
        np.nan_to_num(values), min(POINTS, max(1, len(values) // (4 if envelope else 1)))
    )
    return np.array([part.std() if envelope else part.mean() for part in parts])


def waveform_figure(session: Session, trials: Sequence[Trial], kind: str) -> tuple[Figure, str]:
    """Repetitions overlaid, by motion and condition, for the kind's most active channel."""
    columns = [n for n, channel in enumerate(session.channels) if channel.kind == kind]
    looks = [
        session.read(t.start, t.stop)[:, columns].std(axis=0)
        for t in trials[:: len(trials) // 20 + 1]
    ]
    column = columns[int(np.nan_to_num(looks).sum(axis=0).argmax())]
    motions = labels(trials, "motion")
    conditions = list(dict.fromkeys(trial.condition for trial in trials))[:MOST_CONDITIONS]
    cells = {}
    for place, motion in enumerate(motions):
        for row, condition in enumerate(conditions):
            own = [t for t in trials if (t.motion, t.condition) == (motion, condition)]
            read = (session.read(t.start, t.stop)[:, column] for t in own[:MOST_REPETITIONS])
            title = short(motion, 16) + f" · {short(condition, 10)}" * (len(conditions) > 1)
            at = (
                (row, place)
                if len(motions) < len(conditions)
                else (place % PER_ROW, place // PER_ROW * len(conditions) + row)
            )
            cells[at] = title, [_trace(values, kind == "emg") for values in read]
    channel = session.channels[column]
    figure, low, high = _grid(cells, session.metadata.simulated)
    what = "RMS envelope of " * (kind == "emg") + channel.name
    return figure, f"{what}, from {low:.3g} to {high:.3g} {channel.unit}".strip()


def _grid(
    cells: dict[tuple[int, int], tuple[str, list[Array]]], simulated: bool
) -> tuple[Figure, float, float]:
    """Small plots on one scale. One pair of axes holds them all, which draws much faster."""
    values = np.concatenate([trace for _, traces in cells.values() for trace in traces])
    low, high = float(values.min()), float(values.max())
    across, down = (max(side) + 1 for side in zip(*cells, strict=True))
    figure, axes = bare_axes(min(WIDTH_INCHES, 1.8 * across), 0.75 * down, simulated)
    for (x, y), (title, traces) in cells.items():
        lines = [
            np.column_stack(
                [x + np.linspace(0, 0.92, len(t)), 0.72 * (t - low) / (high - low or 1) - y]
            )
            for t in traces
        ]
        axes.add_collection(LineCollection(lines, colors=INK, linewidths=0.5, alpha=0.5))
        axes.plot([x, x, x + 0.92], [0.72 - y, -y, -y], color="#bbbbbb", linewidth=0.5)
        axes.text(x, 0.76 - y, title, size=6.5)
    axes.set(xlim=(-0.02, across), ylim=(0.95 - down, 0.95))
    axes.axis("off")
    return figure, low, high
