"""Still pictures of stored signal: every channel of a trial, and a whole session."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.text import Text

from myodeck.console.views.text import clock, plain, printable
from myodeck.console.widgets import braille
from myodeck.console.widgets.lines import Lines
from myodeck.console.widgets.tracing.history import known_mean
from myodeck.console.widgets.tracing.lanes import COLOURS, LABEL, label, lane_rows
from myodeck.console.widgets.tracing.scales import (
    QUIET_TIMES,
    alike,
    alternates,
    rounded_up,
    typical_peak,
)
from myodeck.core.progress import Progress, silent
from myodeck.core.signals import Array, Channel
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session, blocks

COLUMNS = 2000  # Of a summary: several for each dot of a wide screen.
LONGEST_S = 60  # Of a trial that is drawn, so that moving through the trials stays quick.
MOST_NOTES = 3
PARTS_IN_STRETCH = 20  # Enough for EMG to swing both ways in each.
MOST_WANDER = 0.5  # Of the middle, over the swing. Raw EMG stays well below it.
SHOWN_PERCENT = 98
QUIET_PERCENT = 5  # Nearly every session is at rest for longer than this.
ROWS_FOR_RAW = 2  # In a lower lane, a signal's size shows better than both of its signs.
_MOTION_COLOURS = ("cyan", "green", "yellow", "magenta", "blue", "white")
_SIGNS = {"gap": ("|", "red"), "mark": ("m", "yellow"), "note": ("n", "bold yellow")}


@dataclass(frozen=True)
class Extremes:
    """The least and greatest value in even parts of a span: (parts, channels) each."""

    low: Array
    high: Array

    @classmethod
    def of(cls, session: Session, start: int, stop: int, progress: Progress = silent) -> "Extremes":
        """Read block by block, so that a session of any length fits in memory."""
        width, length = len(session.channels), max(1, stop - start)
        count = min(COLUMNS, length)
        low, high = np.full((2, count, width), np.nan)
        for first, last in blocks(start, stop, width):
            progress(first - start, length)
            samples = session.read(first, last)
            samples = np.where(np.isinf(samples), np.nan, samples)
            parts = (np.arange(len(samples)) + first - start) * count // length
            parts, starts = np.unique(parts, return_index=True)
            if len(parts):
                low[parts] = np.fmin(low[parts], np.fmin.reduceat(samples, starts))
                high[parts] = np.fmax(high[parts], np.fmax.reduceat(samples, starts))
        return cls(low, high)

    def alternating(self, channels: Sequence[Channel]) -> Array:
        """Whether each swings about a steady middle. Envelope electrodes are not always marked."""
        stretches = max(1, len(self.low) // PARTS_IN_STRETCH)
        low, high = braille.columns(self.low, self.high, stretches)
        middles = (low + high) / 2
        wander = known_mean(np.abs(middles - known_mean(middles)))
        steady = wander <= MOST_WANDER * known_mean(high - low) / 2
        return np.asarray(steady & np.array([alternates(channel) for channel in channels]))

    def centres(self, channels: Sequence[Channel]) -> Array:
        halfway = (np.fmin.reduce(self.low) + np.fmax.reduce(self.high)) / 2
        return np.where(self.alternating(channels), known_mean(self.low + self.high) / 2, halfway)

    def reaches(self, channels: Sequence[Channel], floors: Array | None = None) -> Array:
        """A round height for each channel's lane, shared by those of a kind."""
        centres = self.centres(channels)
        swings = np.nan_to_num(np.fmax(self.high - centres, centres - self.low))
        rare_spikes_cut = np.percentile(swings, SHOWN_PERCENT, axis=0)
        peaks = np.where(self.alternating(channels), rare_spikes_cut, swings.max(axis=0))
        reaches = np.ones(len(channels))
        for columns in alike(channels).values():
            floor = 0.0 if floors is None else float(np.median(floors[columns]))
            reaches[columns] = rounded_up(max(floor, typical_peak(peaks[columns])))
        return reaches

    def floors(self) -> Array:
        """For each channel, a reach at which its quietest parts look flat."""
        swings = np.nan_to_num(self.high - self.low) / 2
        return np.asarray(QUIET_TIMES * np.percentile(swings, QUIET_PERCENT, axis=0))


class _Channels(Lines):
    """Lanes of stored signal. `first` is a channel that the page must show."""

    session: Session | None = None
    trial: Trial | None = None
    extremes: Extremes | None = None
    first = 0
    per_page = 1

    def on_resize(self) -> None:
        width = self.size.width - LABEL
        if self.session and self.trial and self.extremes and width > 1:
            self.show(*self.lines(self.session, self.trial, self.extremes, width))
        else:
            self.show()

    def lines(self, session: Session, trial: Trial, extremes: Extremes, width: int) -> list[Text]:
        raise NotImplementedError

    def lanes(
        self, channels: Sequence[Channel], extremes: Extremes, reaches: Array, height: int
    ) -> Iterator[Text]:
        height, total = max(1, height), len(channels)
        each = -(-total // -(-total // height))
        start = self.first % total // each * each
        page = slice(start, min(total, start + each))
        rectified = extremes.alternating(channels) & (height < ROWS_FOR_RAW * each)
        scales = []
        for (kind, unit), (column, *_) in alike(channels).items():
            extent = "rectified, to " if rectified[column] else "±"
            scales.append(f"{kind} {extent}{reaches[column]:g} {unit}".strip())
        paging = f"; {start + 1}-{page.stop} of {total}, PgDn" if each < total else ""
        self.border_subtitle = plain(", ".join(scales) + paging)
        self.per_page = each
        low, high = braille.columns(extremes.low, extremes.high, 2 * (self.size.width - LABEL))
        centre = extremes.centres(channels)
        size = np.fmax(high - centre, centre - low) / reaches
        signed = 0.5 + (np.array([low, high]) - centre) / (2 * reaches)
        low, high = np.where(rectified, [0 * size, size], signed)
        for row in lane_rows(low[:, page], high[:, page], height, bool(rectified[page].all())):
            channel = channels[start + row.lane]
            name = label(channel.name if row.named else "")
            yield Text.assemble(name, (row.dots, COLOURS[channel.kind]))


class TrialChannels(_Channels):
    """`floors` are the session's, so that a trial of mere noise looks flat."""

    floors: Array | None = None

    def lines(self, session: Session, trial: Trial, extremes: Extremes, width: int) -> list[Text]:
        reaches = extremes.reaches(session.channels, self.floors)
        self.border_title = plain(f"Trial {trial.number}, motion {trial.motion}: every channel")
        seconds = (trial.stop - trial.start) / session.rate_hz
        lanes = self.lanes(session.channels, extremes, reaches, self.size.height - 1)
        return [*lanes, _axis(["0", f"{seconds / 2:.3g}", f"{seconds:.3g} s"], width)]


class WholeSession(_Channels):
    def lines(self, session: Session, trial: Trial, extremes: Extremes, width: int) -> list[Text]:
        self.border_title = "The whole session"
        ticks = [clock(session.duration_s * quarter / 4) for quarter in range(5)]
        strips = [_cues(session, trial, width), _events(session, trial, width), _axis(ticks, width)]
        room = self.size.height - len(strips)
        spare = room - len(session.channels)
        notes = _notes(session, trial, max(1, min(MOST_NOTES, spare)))
        reaches = extremes.reaches(session.channels)
        return [
            *self.lanes(session.channels, extremes, reaches, room - len(notes)),
            *strips,
            *notes,
        ]


def _column(session: Session, sample: int, width: int) -> int:
    return min(width - 1, sample * width // max(1, session.samples[0]))


def _cues(session: Session, chosen: Trial, width: int) -> Text:
    """Each trial in its motion's colour, with as much of the name as fits."""
    motions = list(dict.fromkeys(trial.motion for trial in session.trials))
    cells = [Text(" ")] * width
    for trial in sorted(session.trials, key=lambda trial: (trial == chosen, not trial.usable)):
        start = _column(session, trial.start, width)
        length = max(1, _column(session, trial.stop, width) - start)
        colour = _MOTION_COLOURS[motions.index(trial.motion) % len(_MOTION_COLOURS)]
        name = printable(trial.motion) if trial.usable else "x"
        letters = [letter if cell_len(letter) == 1 else " " for letter in name.ljust(length)]
        style = f"reverse {colour}" if trial.usable else "bold red"
        cells[start : start + length] = [Text(letter, style) for letter in letters[:length]]
    return Text(label("cues")) + Text().join(cells)


def _events(session: Session, chosen: Trial, width: int) -> Text:
    """Where one imported file ends and the next begins, nothing was lost."""
    joins = {trial.start for trial in session.trials if not trial.cued}
    samples = {"gap": [gap for gap in session.gaps if gap not in joins]}
    for kind in ("mark", "note"):
        samples[kind] = [entry["sample"] for entry in session.entries(kind)]
    cells = [Text(" ")] * width
    for kind, own in samples.items():
        for sample in own:
            cells[_column(session, sample, width)] = Text(*_SIGNS[kind])
    cells[_column(session, chosen.start, width)] = Text("▲", "bold")
    return Text(label("events")) + Text().join(cells)


def _notes(session: Session, chosen: Trial, most: int) -> list[Text]:
    """Those nearest to the chosen trial, or else what the signs mean."""
    notes = sorted(session.entries("note"), key=lambda note: abs(note["sample"] - chosen.start))
    lines = [
        plain(f" {clock(note['sample'] / session.rate_hz):>8} {' '.join(note['text'].split())}")
        for note in sorted(notes[:most], key=lambda note: note["sample"])
    ]
    legend = Text(" " * LABEL + "▲ this trial   | gap   m mark   n note   x not used", "dim")
    return [*lines, legend][:most]


def _axis(ticks: Sequence[str], width: int) -> Text:
    line = ""
    for number, tick in enumerate(ticks):
        line = set_cell_size(line, number * (width - len(tick)) // (len(ticks) - 1)) + tick
    return Text(" " * LABEL + line, "dim")
