"""What the participant aims at: a path that scrolls, a target in a plane, or bands on bars."""

from collections import deque

import numpy as np
from rich.text import Text

from myodeck.console.views.proportional.chart import two_lines
from myodeck.console.views.text import plain
from myodeck.console.widgets import braille
from myodeck.console.widgets.lines import Lines, gauge
from myodeck.core.signals import Array
from myodeck.core.study.ramps import Course
from myodeck.protocols.engine.messages import Arena, RunStatus

BEHIND_S, AHEAD_S = 1.5, 4.5  # Most of the width is for what is coming.
HEADROOM = 1.4  # Over the path's peak, so that too much effort can be seen.
LEAST_TOP_MVC = 20.0
LINGER_S = 1.0  # A path stays this long past its end, until the next one takes its place.
TRAIL_POINTS = 400
SCALE_WIDTH = 5
SHOWN = {"fitts": 72.0, "tac": 60.0}  # The furthest that a goal reaches, and a little more.
CURSOR_DOTS = 1.8  # Its radius: bolder than the goal's ring, and smaller than any goal.
END_WIDTH = 11


def aimed_at(status: RunStatus) -> str:
    """`arena` or `course` while there is one to show, and otherwise nothing."""
    if status.state != "running" or status.phase not in ("rest", "hold"):
        return ""
    if status.arena:
        return "arena"
    linger = LINGER_S * status.rate_hz
    return "course" if status.course and status.sample < status.course.samples[-1] + linger else ""


class Pursuit(Lines):
    def __init__(self) -> None:
        super().__init__()
        self._trail: deque[tuple[int, float]] = deque(maxlen=TRAIL_POINTS)

    def draw(self, status: RunStatus, headline: str) -> None:
        """`headline` stands over an arena."""
        width, height = self.size
        if status.effort is not None and (not self._trail or self._trail[-1][0] < status.sample):
            self._trail.append((status.sample, 100 * status.effort))
        if width < 4 * END_WIDTH or height < 4:
            self.show()
        elif status.arena:
            self.show(*arena_lines(status.arena, headline, width, height))
        elif status.course:
            self.show(*course_lines(status, status.course, list(self._trail), width, height))


def course_lines(
    status: RunStatus, course: Course, trail: list[tuple[int, float]], width: int, height: int
) -> list[Text]:
    """The path moves left toward the effort, which is a dot with its (sample, percent) trail."""
    columns = width - SCALE_WIDTH
    samples = status.sample + status.rate_hz * np.linspace(-BEHIND_S, AHEAD_S, 2 * columns)
    top = max(LEAST_TOP_MVC, HEADROOM * max(course.percents))
    effort = np.full(len(samples), np.nan)
    if trail:
        times, percents = np.array(trail).T
        effort = np.interp(samples, times, percents, left=np.nan)
        effort[samples > status.sample] = np.nan
    lines = two_lines(course.at(samples) / top, effort / top, height)
    now = int(columns * BEHIND_S / (BEHIND_S + AHEAD_S))
    dot_row = _row_of(trail[-1][1] / top, height) if trail else None
    labels = {_row_of(share / top, height): f"{share:.0f}%" for share in (max(course.percents), 0)}
    shown = []
    for row, line in enumerate(lines):
        mark = Text("│", "dim") if line.plain[now] == " " else line[now]
        mark = Text("●", "bold yellow") if row == dot_row else mark
        label = labels.get(row, "").rjust(SCALE_WIDTH - 1) + " "
        shown.append(Text.assemble((label, "dim"), line[:now], mark, line[now + 1 :]))
    return shown


def _row_of(share: float, height: int) -> int:
    return round((1 - min(1.0, max(0.0, share))) * (4 * height - 1)) // 4


def arena_lines(arena: Arena, headline: str, width: int, height: int) -> list[Text]:
    """A line that says what to do, over a plane or over a bar for each axis."""
    head = plain(headline, "bold")
    if arena.fault:
        head = plain(f"No control: {arena.fault}", "bold red")
    elif arena.dwelt is not None:
        head = Text.assemble(("● ", "bold green"), gauge(arena.dwelt, 20, "bold green"))
    head.align("center", width)
    if arena.task == "fitts" and len(arena.position) == 2:
        return [head, *_plane(arena, width, height - 1)]
    bars = [line for axis in range(len(arena.position)) for line in _bar(arena, axis, width)]
    return [head, *[Text()] * ((height - 1 - len(bars)) // 2), *bars]


def _goal_style(arena: Arena) -> str:
    return "cyan" if arena.dwelt is None else "bold green"


def _bar(arena: Arena, axis: int, width: int) -> list[Text]:
    """The goal's band, with the cursor over and under it."""
    columns, reach = (width - 2 * END_WIDTH - 2) // 2 * 2 - 1, SHOWN[arena.task]
    places, position = np.linspace(-reach, reach, columns), arena.position[axis]
    cursor = int(np.abs(places - position).argmin())
    band, style = np.zeros(columns, bool), "cyan"
    if goal := arena.goal:
        band = np.abs(places - goal.centre[axis]) <= goal.width / 2
        style = "bold green" if abs(position - goal.centre[axis]) <= goal.width / 2 else style
    track = Text()
    for column, in_band in enumerate(band.tolist()):
        line = "┼" if column == columns // 2 else "─"
        track.append(*(("█", style) if in_band else (line, "dim")))
    positive, negative = _ends(arena, axis)
    negative.align("right", END_WIDTH)
    indent = " " * (END_WIDTH + 1 + cursor)
    over, under = (Text(indent + mark, "bold yellow") for mark in "▼▲")
    return [over, Text.assemble(negative, " ", track, " ", positive), under]


def _ends(arena: Arena, axis: int) -> tuple[Text, Text]:
    """The names at an axis's positive and negative ends."""
    positive, negative = map(plain, (*arena.ends[axis], "")[:2])
    for name in (positive, negative):
        name.truncate(END_WIDTH, overflow="ellipsis")
    return positive, negative


def _plane(arena: Arena, width: int, height: int) -> list[Text]:
    """A braille dot is about square, so the goal is round. The motions stand at their ends."""
    columns, reach = min(2 * height + 1, width - 2 * END_WIDTH - 2), SHOWN[arena.task]
    per_dot = 2 * reach / min(4 * height, 2 * columns)
    x = (np.arange(2 * columns) - columns + 0.5) * per_dot
    y = (2 * height - 0.5 - np.arange(4 * height))[:, None] * per_dot
    across, up = np.clip(arena.position, -reach + per_dot, reach - per_dot)
    cursor = np.hypot(x - across, y - up) <= CURSOR_DOTS * per_dot
    ring = np.zeros(cursor.shape, bool)
    if goal := arena.goal:
        from_edge = np.hypot(x - goal.centre[0], y - goal.centre[1]) - goal.width / 2
        ring = (from_edge >= 0) & (from_edge < per_dot)
    rows = zip(*braille.packed(np.array([ring, cursor])), strict=True)
    (right, left), (top, bottom) = _ends(arena, 0), _ends(arena, 1)
    middle, lines = height // 2, []
    beside = {0: Text("↑ ") + top, middle: right, height - 1: Text("↓ " if bottom else "") + bottom}
    for row, (of_ring, of_cursor) in enumerate(rows):
        before = left if row == middle else Text()
        before.align("right", (width - columns) // 2 - 2)
        field = _field_row(of_ring, of_cursor, row == middle, _goal_style(arena))
        after = beside.get(row, Text())
        lines.append(Text.assemble(before, (" │", "dim"), field, ("│ ", "dim"), after))
    return lines


def _field_row(ring: Array, cursor: Array, is_middle: bool, style: str) -> Text:
    """The goal and the cursor lie over the axes."""
    columns = len(ring)
    axes = "·" * columns if is_middle else "·".center(columns)
    line = Text()
    for column, character in enumerate(braille.as_text(ring | cursor)):
        if character == " ":
            line.append(axes[column], "dim")
        else:
            line.append(character, "bold yellow" if cursor[column] else style)
    return line
