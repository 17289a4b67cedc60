"""Live traces of the last few seconds."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import cache

import numpy as np
from rich.cells import set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip
from textual.widget import Widget

from myodeck.console.views.text import printable
from myodeck.console.widgets import braille
from myodeck.console.widgets.tracing.history import KEPT_S, History
from myodeck.console.widgets.tracing.lanes import COLOURS, LABEL, figure, label, lane_rows
from myodeck.console.widgets.tracing.scales import Scales
from myodeck.core.signals import Array, Channel, Stream

SPAN_S = 4.0
SHORTEST_SPAN_S = 0.5
MOST_ZOOM = 64
VIEWS = ("raw", "envelope", "levels")
MANY_CHANNELS = 16  # With more, and too few rows for them, the first view is that of levels.
LEVEL_WIDTH = 7
NARROWEST_CELL = 9  # Three characters of a name, and a bar.
SHORT_LABEL = 5
WIDE_CELL = 26  # Room for a whole name and a figure too.
SMOOTH_S = 0.1  # The envelope's window.
CREST = 2.5  # Peak over RMS of EMG, roughly: an envelope is as tall as its raw trace was.
LEVELS_EVERY_S = 0.25  # Figures that change faster cannot be read.
_DIM = Style(dim=True)


class Traces(Widget):
    """A heading with the scales, then a lane or a bar per channel, on as many pages as it takes.

    `named_rows` says in which row each lane's name stands.
    """

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._live: list[History] = []
        self._frozen: list[History] | None = None
        self._scales: list[Scales] = []
        self._channels: list[Channel] = []
        self._strips: list[Strip] = []
        self._figures: list[str] = []
        self._figures_at_s = -1.0
        self._view: str | None = None
        self._page = 0
        self.span_s, self.zoom = SPAN_S, 1.0
        self.faulty: set[str] = set()
        self.named_rows: dict[int, int] = {}
        self.frames = 0

    def connect(self, streams: Sequence[Stream]) -> None:
        self._live, self._frozen = [History(stream) for stream in streams], None
        self._channels = [channel for stream in streams for channel in stream.channels]
        self._figures_at_s = -1.0
        self.reset_scales()

    def feed(self, index: int, samples: Array) -> None:
        self._live[index].add(samples)

    @property
    def view(self) -> str:
        many = len(self._channels) > max(MANY_CHANNELS, self._rows)
        return self._view or ("levels" if many else "raw")

    def next_view(self) -> None:
        self._view, self._page = VIEWS[(VIEWS.index(self.view) + 1) % len(VIEWS)], 0

    def toggle_freeze(self) -> None:
        """Only the picture stops. Samples are still taken, and recorded."""
        self._frozen = None if self._frozen else deepcopy(self._live)

    def magnify(self, times: float) -> None:
        self.zoom = min(MOST_ZOOM, max(1 / MOST_ZOOM, self.zoom * times))

    def stretch(self, times: float) -> None:
        self.span_s = min(KEPT_S, max(SHORTEST_SPAN_S, self.span_s * times))

    def reset_scales(self) -> None:
        self._scales = [Scales(history.channels) for history in self._live]
        self.span_s, self.zoom = SPAN_S, 1.0

    def turn_page(self, pages: int) -> None:
        self._page += pages

    @property
    def _rows(self) -> int:
        return max(1, self.size.height - 1)

    @property
    def shown(self) -> range:
        """The channels on this page. The pages are of even length."""
        across = max(1, self.size.width // NARROWEST_CELL) if self.view == "levels" else 1
        total = len(self._channels)
        pages = max(1, -(-total // (across * self._rows)))
        each = -(-total // pages)
        first = self._page % pages * each
        return range(first, min(total, first + each))

    @property
    def paging(self) -> str:
        shown, total = self.shown, len(self._channels)
        if len(shown) == total or not self.display:
            return ""
        return f"channels {shown.start + 1}-{shown.stop} of {total}, PgDn"

    def draw(self) -> None:
        if self.size.width <= LABEL + LEVEL_WIDTH or not self.shown:
            return
        histories = self._frozen or self._live
        for history, scales in zip(histories, self._scales, strict=True):
            scales.follow(history, self.span_s)
        if abs(histories[0].seen_s - self._figures_at_s) >= LEVELS_EVERY_S:
            self._figures = [figure(level) for own in self._scales for level in own.level.tolist()]
            self._figures_at_s = histories[0].seen_s
        self.named_rows = {}
        base = self.rich_style
        rows = (
            self._bars(histories, base) if self.view == "levels" else self._lanes(histories, base)
        )
        self._strips = [Strip(row, self.size.width) for row in (self._heading(base), *rows)]
        self.frames += 1
        self.refresh()

    def _heading(self, base: Style) -> list[Segment]:
        reaches = []
        for scales in self._scales:
            for (kind, unit), columns in scales.groups.items():
                reach = scales.reach[columns[0]] / self.zoom
                is_rms = self.view != "raw" and scales.alternating[columns[0]]
                extent = f"0 to {reach / CREST:.3g}" if is_rms else f"±{reach:.3g}"
                reaches.append(f"{kind} {extent} {unit}".strip())
        span = " (RMS)" if self.view == "levels" else f", {self.span_s:g} s"
        frozen = " FROZEN " if self._frozen else ""
        text = printable(f" {self.view}{span}   {'   '.join(dict.fromkeys(reaches))}")
        text = set_cell_size(text, self.size.width - len(frozen) - LEVEL_WIDTH)
        return [
            Segment(frozen, base + Style(reverse=True, bold=True)),
            Segment(
                text + (" " if self.view == "levels" else "RMS ").rjust(LEVEL_WIDTH), base + _DIM
            ),
        ]

    def _ink(self, lane: int, base: Style) -> Style:
        channel = self._channels[lane]
        return base + _coloured("red" if channel.name in self.faulty else COLOURS[channel.kind])

    def _lanes(self, histories: list[History], base: Style) -> Iterator[list[Segment]]:
        count, shown = 2 * (self.size.width - LABEL - LEVEL_WIDTH), self.shown
        parts = [self._heights(*own, count) for own in zip(histories, self._scales, strict=True)]
        low, high = np.concatenate(parts, axis=2)[:, :, shown.start : shown.stop]
        rising = self.view == "envelope" and all(own.alternating.all() for own in self._scales)
        for y, row in enumerate(lane_rows(low, high, self._rows, rising), 1):
            lane = shown[row.lane]
            name, ink = self._channels[lane].name, self._ink(lane, base)
            faulty = name in self.faulty
            if row.named:
                self.named_rows[y] = lane
            level = f"{self._figures[lane]} " if row.named else ""
            yield [
                Segment(label(name, faulty) if row.named else " " * LABEL, ink if faulty else base),
                Segment(row.dots + level.rjust(LEVEL_WIDTH), ink),
            ]

    def _heights(self, history: History, scales: Scales, count: int) -> Array:
        """The least and greatest by (2, dot column, channel), where a lane runs from 0 to 1."""
        bins, reach = history.last(self.span_s), scales.reach / self.zoom
        extremes = np.array(braille.columns(bins.low, bins.high, count))
        heights = 0.5 + (extremes - scales.centre) / (2 * reach)
        if self.view == "envelope":
            window = max(1, round(SMOOTH_S / history.bin_s))
            rms = _moving_rms(bins.mean_square(scales.centre), window, count)
            filled = np.array([0 * rms, CREST * rms / reach])
            heights = np.where(scales.alternating, filled, heights)
        return np.asarray(heights)

    def _bars(self, histories: list[History], base: Style) -> Iterator[list[Segment]]:
        """Channels run down each column, as on an electrode grid."""
        shares = np.concatenate(list(map(self._shares, histories, self._scales))).tolist()
        shown, width = self.shown, self.size.width
        across = -(-len(shown) // self._rows)
        down, cell = -(-len(shown) // across), width // across
        for row in range(down):
            lanes = shown[row::down]
            cells = [part for lane in lanes for part in self._bar(lane, shares[lane], cell, base)]
            yield [*cells, Segment(" " * (width - cell * len(lanes)), base)]

    def _shares(self, history: History, scales: Scales) -> Array:
        """How full each bar is. A force or a tilt counts from its lowest of late."""
        rise = history.last(0).mean[-1] - np.fmin.reduce(history.last(KEPT_S).low)
        size = np.where(scales.alternating, CREST * scales.level, rise / 2)
        return np.asarray(np.clip(np.nan_to_num(size * self.zoom / scales.reach), 0, 1))

    def _bar(self, lane: int, share: float, width: int, base: Style) -> list[Segment]:
        name, wide = self._channels[lane].name, width >= WIDE_CELL
        label_width = LABEL if width >= 2 * LABEL else SHORT_LABEL
        level = f"{self._figures[lane]} ".rjust(LEVEL_WIDTH) if wide else ""
        length = width - label_width - len(level)
        bar = _eighths(share, length)
        ink, faulty = self._ink(lane, base), name in self.faulty
        return [
            Segment(
                label(_shortened(name, label_width - 2), faulty, label_width),
                ink if faulty else base,
            ),
            Segment(bar + level, ink),
        ]

    def render_line(self, y: int) -> Strip:
        if y < len(self._strips) and self._strips[y].cell_length == self.size.width:
            return self._strips[y]
        return Strip.blank(self.size.width, self.rich_style)


def _eighths(share: float, length: int) -> str:
    whole, eighths = divmod(round(8 * share * length), 8)
    return ("█" * whole + " ▏▎▍▌▋▊▉"[eighths].strip()).ljust(length, "·")


@cache
def _shortened(name: str, most: int) -> str:
    """Its number alone, where it has one and the whole does not fit."""
    number = name[len(name.rstrip("0123456789")) :]
    return number.rjust(most) if number and (len(name) > most or most < SHORT_LABEL) else name


@cache
def _coloured(colour: str) -> Style:
    return Style(color=colour)


def _moving_rms(squares: Array, window: int, count: int) -> Array:
    """From mean squares by (bin, channel): the RMS over `window` bins at `count` even places."""
    sums = np.pad(np.cumsum(np.nan_to_num(squares), axis=0), ((1, 0), (0, 0)))
    stops = np.maximum(1, np.arange(1, count + 1) * len(squares) // count)
    starts = np.maximum(0, stops - window)
    means = np.maximum(0, sums[stops] - sums[starts]) / (stops - starts)[:, None]
    return np.where(np.isnan(squares[stops - 1]), np.nan, np.sqrt(means))
