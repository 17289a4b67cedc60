"""Live traces of the last few seconds."""

from collections.abc import Sequence

import numpy as np
from rich.cells import set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip
from textual.widget import Widget

from myodeck.console.views.text import printable
from myodeck.console.widgets import braille
from myodeck.core.signals import Array, Stream

SPAN_S = 4.0
BINS = 800
LABEL = 10
COLOURS = {"emg": "cyan", "acc": "blue", "piezo": "green", "fmg": "yellow", "other": "white"}


class Envelope:
    """A stream's extremes in fixed bins, so that drawing costs the same at any rate."""

    def __init__(self, stream: Stream) -> None:
        self._per_bin = max(1, round(SPAN_S * stream.rate_hz / BINS))
        bins = max(2, round(SPAN_S * stream.rate_hz / self._per_bin))
        self.low, self.high = np.full((2, bins, len(stream.channels)), np.nan)
        self._pending = np.empty((0, len(stream.channels)))

    def add(self, samples: Array) -> None:
        samples = np.concatenate([self._pending, samples])
        whole = len(samples) // self._per_bin * self._per_bin
        self._pending = samples[whole:]
        bins = samples[:whole].reshape(-1, self._per_bin, samples.shape[1])[-len(self.low) :]
        if len(bins):
            self.low = np.concatenate([self.low[len(bins) :], bins.min(axis=1)])
            self.high = np.concatenate([self.high[len(bins) :], bins.max(axis=1)])


class Traces(Widget):
    """A lane per channel. Channels that do not fit are on further pages."""

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._streams: Sequence[Stream] = ()
        self._envelopes: list[Envelope] = []
        self._lanes: list[tuple[int, int]] = []
        self._strips: list[Strip] = []
        self._spans: dict[tuple[int, str], float] = {}
        self._first = 0
        self.faulty: set[str] = set()
        self.frames = 0

    def connect(self, streams: Sequence[Stream]) -> None:
        self._streams, self._envelopes = streams, [Envelope(stream) for stream in streams]
        self._lanes = [
            (s, c) for s, stream in enumerate(streams) for c in range(len(stream.channels))
        ]

    def feed(self, index: int, samples: Array) -> None:
        self._envelopes[index].add(samples)

    @property
    def shown(self) -> range:
        return range(self._first, min(len(self._lanes), self._first + max(1, self.size.height)))

    @property
    def rows(self) -> int:
        """The height of a lane."""
        return max(1, self.size.height // max(1, len(self.shown)))

    @property
    def paging(self) -> str:
        shown, total = self.shown, len(self._lanes)
        return (
            f"channels {shown.start + 1}-{shown.stop} of {total}, PgDn"
            if len(shown) < total
            else ""
        )

    def turn_page(self, pages: int) -> None:
        height = max(1, self.size.height)
        count = max(1, -(-len(self._lanes) // height))
        self._first = (self._first // height + pages) % count * height

    def draw(self) -> None:
        width = self.size.width - LABEL
        if width < 1 or not self._lanes:
            return
        lanes = [self._lanes[lane] for lane in self.shown]
        self._strips = []
        for index in dict.fromkeys(stream for stream, _ in lanes):
            own = [column for stream, column in lanes if stream == index]
            dots = braille.cells(*self._scaled(index, own, 2 * width), self.rows)
            for column, lane in zip(own, dots, strict=True):
                self._strips += self._lane(index, column, lane)
        self.frames += 1
        self.refresh()

    def _scaled(self, index: int, own: list[int], count: int) -> tuple[Array, Array]:
        """Channels of one kind share a scale, which grows at once and shrinks slowly."""
        envelope, channels = self._envelopes[index], self._streams[index].channels
        low, high = braille.columns(envelope.low[:, own], envelope.high[:, own], count)
        least, most = np.fmin.reduce(low), np.fmax.reduce(high)
        kinds, spans = (
            np.array([channels[column].kind for column in own]),
            np.nan_to_num(most - least),
        )
        for kind in set(kinds.tolist()):
            # One wild channel must not flatten its neighbours.
            typical = min(spans[kinds == kind].max(), 4 * np.median(spans[kinds == kind]))
            held = self._spans[index, kind] = max(typical, 0.99 * self._spans.get((index, kind), 0))
            spans[kinds == kind] = np.maximum(spans[kinds == kind], held) + 1e-300
        # Half a dot off centre, so that a quiet signal lies on one row of dots and not two.
        middle = (least + most) / 2 - spans / (8 * self.rows - 2)
        return 0.5 + (low - middle) / spans, 0.5 + (high - middle) / spans

    def _lane(self, index: int, column: int, dots: Array) -> list[Strip]:
        channel, base = self._streams[index].channels[column], self.rich_style
        bad = channel.name in self.faulty
        ink = base + Style(color="red" if bad else COLOURS[channel.kind])
        label = set_cell_size(("!" if bad else " ") + printable(channel.name)[-LABEL + 2 :], LABEL)
        labels = [label if row == (len(dots) - 1) // 2 else " " * LABEL for row in range(len(dots))]
        return [
            Strip(
                [Segment(text, ink if bad else base), Segment(braille.as_text(row), ink)],
                self.size.width,
            )
            for text, row in zip(labels, dots, strict=True)
        ]

    def render_line(self, y: int) -> Strip:
        if y < len(self._strips) and self._strips[y].cell_length == self.size.width:
            return self._strips[y]
        return Strip.blank(self.size.width, self.rich_style)
