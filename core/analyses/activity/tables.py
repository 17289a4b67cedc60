"""The tables of activity, as text, so that the console and the report agree."""

from collections import defaultdict
from collections.abc import Sequence

from myodeck.core.analyses.activity.result import PERCENT_MVC, Activity, Row, most_active

MOST_ROWS = 24
"""A subject with more gets each motion's most active channel, and the means side by side."""

Columns = dict[str, list[str]]
"""Cells by title. A title that starts with `>` is of numbers."""


def figure(value: float, unit: str) -> str:
    if unit == PERCENT_MVC:
        return f"{value:z.1f}" if abs(value) < 9.95 else f"{value:.0f}"
    return f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:.3g}"


def unit_words(rows: Sequence[Row]) -> str:
    units = list(dict.fromkeys(row.unit for row in rows))
    if units == [PERCENT_MVC]:
        return "in percent of MVC"
    return f"in {units[0]}" if len(units) == 1 and units[0] else "in each channel's unit"


def _grouped(rows: Sequence[Row]) -> dict[tuple[str, str], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row.condition, row.motion].append(row)
    return groups


def leaders(rows: Sequence[Row]) -> list[Row]:
    """Of one subject's rows, the most active channel in each condition and motion."""
    return [most_active(own, rows) for own in _grouped(rows).values()]


def _time(seconds: float | None, found: int, trials: int) -> str:
    return "-" if seconds is None or 2 * found < trials else f"{seconds:z.2f}"


def _fatigue(row: Row) -> str:
    return "-" if row.fatigue is None else f"{'!' * row.tires}{row.fatigue:+z.2f}"


def figures(rows: Sequence[Row], channel_title: str = "Channel") -> Columns:
    """A line per row. Columns that would say nothing are left out."""
    columns = {
        "Condition": [row.condition for row in rows],
        "Motion": [row.motion for row in rows],
        channel_title: [row.channel for row in rows],
        ">Mean": [figure(row.mean, row.unit) for row in rows],
        ">SD": ["-" if row.mean_sd is None else figure(row.mean_sd, row.unit) for row in rows],
        ">Peak": [figure(row.peak, row.unit) for row in rows],
        "Unit": [row.unit for row in rows],
        ">On": [_time(row.onset_s, row.onsets, row.trials) for row in rows],
        ">Off": [_time(row.offset_s, row.offsets, row.trials) for row in rows],
        ">Fatigue": [_fatigue(row) for row in rows],
    }
    for title in ("Condition", "Unit"):
        if len(set(columns[title])) == 1:
            del columns[title]
    return {title: cells for title, cells in columns.items() if set(cells) != {"-"}}


def means(rows: Sequence[Row], across: int) -> list[Columns]:
    """A line per condition and motion, and a column per channel, with `across` in each table."""
    groups = _grouped(rows)
    several = len({row.condition for row in rows}) > 1
    labels = [f"{condition} {motion}" if several else motion for condition, motion in groups]
    cells = {(r.condition, r.motion, r.channel): figure(r.mean, r.unit) for r in rows}
    channels = list(dict.fromkeys(row.channel for row in rows))
    return [
        {"Mean": labels}
        | {
            f">{name}": [cells.get((*key, name), "-") for key in groups]
            for name in channels[at : at + across]
        }
        for at in range(0, len(channels), across)
    ]


def legend(result: Activity) -> str:
    text = (
        "Mean and peak are of the envelope, averaged over the trials; SD is that of the means. "
        f"On and off are median seconds from {result.origin}, where half of the trials had them."
    )
    if any(row.rest for row in result.rows):
        text += " The most active channel is the one furthest above its level at rest."
    if any(row.fatigue is not None for row in result.rows):
        text += " Fatigue is the median frequency's slope, in % a second; ! marks a clear fall."
    return text
