"""A session's trials as a grid of small plots, by motion and condition."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from myodeck.core.measures.forms import is_envelope
from myodeck.core.report.figures import INK, WIDTH_INCHES, bare_axes, short
from myodeck.core.signals import Array
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import labels
from myodeck.core.study.session import Session

POINTS = 120
"""For each trace: more than a plot of this size can show."""
SAMPLES_PER_RMS = 4
"""The fewest that a point of an RMS envelope is taken from."""
LOOKED_AT = 20
"""So many trials show which channel is the most active."""
MOST_CONDITIONS, MOST_REPETITIONS = 6, 10
PLOT_WIDTH, PLOT_HEIGHT = 0.9, 0.8
"""A plot's share of its cell."""
CELL_INCHES = (1.8, 0.55)


@dataclass(frozen=True)
class _Scale:
    """What every plot spans: from 0 to `seconds`, and from `low` to `high`."""

    seconds: float
    low: float
    high: float

    def place(self, trace: Array, row: int, column: int) -> Array:
        """From (point, 2) in seconds and the channel's unit to the grid's own coordinates."""
        x = column + PLOT_WIDTH * trace[:, 0] / self.seconds
        y = PLOT_HEIGHT * (trace[:, 1] - self.low) / (self.high - self.low or 1) - row
        return np.column_stack([x, y])


def waveform_figure(session: Session, trials: Sequence[Trial], kind: str) -> tuple[Figure, str]:
    """Repetitions overlaid, for the kind's most active channel; and the caption."""
    column, as_rms = _most_active(session, trials, kind)
    motions = labels(trials, "motion")
    conditions = list(dict.fromkeys(trial.condition for trial in trials))
    shown = conditions[:MOST_CONDITIONS]
    cells = {}
    for row, motion in enumerate(motions):
        for place, condition in enumerate(shown):
            own = [t for t in trials if (t.motion, t.condition) == (motion, condition)]
            cells[row, place] = [_trace(session, t, column, as_rms) for t in own[:MOST_REPETITIONS]]
    channel = session.channels[column]
    what = f"RMS of {channel.name}" if as_rms else channel.name
    what += f" ({channel.unit})" if channel.unit else ""
    figure = _grid(cells, motions, shown, what, session.metadata.simulated)
    caption = f"{what}, with a row for each motion and up to {MOST_REPETITIONS} trials overlaid."
    if len(shown) < len(conditions):
        caption += f" The first {len(shown)} of {len(conditions)} conditions are shown."
    return figure, caption


def _most_active(session: Session, trials: Sequence[Trial], kind: str) -> tuple[int, bool]:
    """Its column, and whether it is raw EMG, of which only the RMS can be seen at this size."""
    columns = [n for n, channel in enumerate(session.channels) if channel.kind == kind]
    spread = trials[:: len(trials) // LOOKED_AT + 1]
    looks = [np.nan_to_num(session.read(t.start, t.stop)[:, columns]) for t in spread]
    best = int(np.sum([look.std(axis=0) for look in looks], axis=0).argmax())
    raw = kind == "emg" and not is_envelope([look[:, best] for look in looks], session.rate_hz)
    return columns[best], raw


def _trace(session: Session, trial: Trial, column: int, as_rms: bool) -> Array:
    """By (point, 2): seconds from the trial's start, and the value."""
    values = np.nan_to_num(session.read(trial.start, trial.stop)[:, column])
    points = min(POINTS, max(1, len(values) // (SAMPLES_PER_RMS if as_rms else 1)))
    starts = np.arange(points) * len(values) // points
    sizes = np.diff(starts, append=len(values))
    levels = np.add.reduceat(values, starts) / sizes
    if as_rms:
        levels = np.sqrt(np.add.reduceat((values - levels.repeat(sizes)) ** 2, starts) / sizes)
    return np.column_stack([(starts + sizes / 2) / session.rate_hz, levels])


def _grid(
    cells: dict[tuple[int, int], list[Array]],
    motions: Sequence[str],
    conditions: Sequence[str],
    quantity: str,
    simulated: bool,
) -> Figure:
    """Small plots on one scale. One pair of axes holds them all, which draws much faster."""
    seconds, values = np.concatenate([trace for own in cells.values() for trace in own]).T
    scale = _Scale(float(seconds.max()), float(values.min()), float(values.max()))
    width = min(WIDTH_INCHES, max(2, len(conditions)) * CELL_INCHES[0])
    figure, axes = bare_axes(width, CELL_INCHES[1] * (len(motions) + 0.3), simulated)
    lines, frames = [], []
    for (row, column), traces in cells.items():
        lines += [scale.place(trace, row, column) for trace in traces]
        frames.append([(column, PLOT_HEIGHT - row), (column, -row), (column + PLOT_WIDTH, -row)])
    axes.add_collection(LineCollection(lines, colors=INK, linewidths=0.5, alpha=0.5))
    axes.add_collection(LineCollection(frames, colors="#999999", linewidths=0.5))
    axes.set(xlim=(-0.01, len(conditions)), ylim=(0.95 - len(motions), 1.25))
    axes.set(xlabel="Time from the trial's start (s)", ylabel=short(quantity, 40))
    _label(axes, scale, motions, conditions)
    return figure


def _label(axes: Axes, scale: _Scale, motions: Sequence[str], conditions: Sequence[str]) -> None:
    """All plots share a scale, so the top row's shows the values and the bottom row's the time."""
    for row, motion in enumerate(motions):
        axes.text(len(conditions), PLOT_HEIGHT / 2 - row, short(motion), size=7, va="center")
    for column, condition in enumerate(conditions if len(conditions) > 1 else ()):
        axes.text(column + PLOT_WIDTH / 2, 0.95, short(condition, 16), size=7, ha="center")
    ends = [column + end for column in range(len(conditions)) for end in (0, PLOT_WIDTH)]
    axes.set_xticks(ends, ["0", f"{scale.seconds:.2g}"] * len(conditions), size=6)
    axes.set_yticks([0, PLOT_HEIGHT], [f"{scale.low:.3g}", f"{scale.high:.3g}"], size=6)
    axes.tick_params(length=2)
    axes.spines[:].set_visible(False)
