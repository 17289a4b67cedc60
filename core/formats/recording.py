"""What every reader returns, and the options that override its guesses."""

from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import accumulate

from myodeck.core.signals import Array, Channel


@dataclass(frozen=True)
class ReadOptions:
    """Each field overrides a guess. Columns are names, globs, numbers from 1, or ranges (2-9).

    `kinds` holds `KIND` for every channel or `COLUMNS=KIND`, and later entries win.
    `keep_zero` makes 0 a label like any other; without it, rows labelled 0 are unmarked.
    `time_column` and `label_column` also take `none`. `variables` names the signals among a
    file's arrays, and `axes` gives the order of a 3-D one, as `trial,channel,sample`.
    """

    rate_hz: float | None = None
    columns: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()
    unit: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int | None = None
    header: bool | None = None
    time_column: str | None = None
    time_unit: str | None = None
    label_column: str | None = None
    keep_zero: bool = False
    variables: tuple[str, ...] = ()
    axes: str | None = None


@dataclass(frozen=True)
class FileStream:
    """Samples as read: float64, a row per sample, NaN for an empty cell.

    `gaps` are the indices of samples that do not follow on from the one before.
    `start_s` is the time of the first sample, after the start of the file.
    `rate_measured` says that the rate comes from time stamps, so that it varies by file.
    """

    name: str
    rate_hz: float | None
    channels: tuple[Channel, ...]
    samples: Array
    gaps: tuple[int, ...] = ()
    start_s: float = 0.0
    rate_measured: bool = False
    pauses_s: tuple[float, ...] = ()
    """How long each gap lasted, if the file says so."""

    @cached_property
    def _stretches(self) -> tuple[list[int], list[float]]:
        """The first sample of each stretch between gaps, and its time."""
        pauses_s = self.pauses_s if len(self.pauses_s) == len(self.gaps) else [0.0] * len(self.gaps)
        starts = [0, *self.gaps]
        paused_s = accumulate(pauses_s, initial=self.start_s)
        return starts, [n / (self.rate_hz or 1) + s for n, s in zip(starts, paused_s, strict=True)]

    def time_of(self, sample: int) -> float:
        """In seconds after the start of the file."""
        starts, times_s = self._stretches
        stretch = max(0, bisect_right(starts, sample) - 1)
        return times_s[stretch] + (sample - starts[stretch]) / (self.rate_hz or 1)

    def sample_at(self, time_s: float) -> int:
        """The nearest sample or, within a gap, the first after it. It may lie past either end."""
        starts, times_s = self._stretches
        stretch = max(0, bisect_right(times_s, time_s) - 1)
        sample = starts[stretch] + round((time_s - times_s[stretch]) * (self.rate_hz or 1))
        return min([sample, *starts[stretch + 1 : stretch + 2]])


@dataclass(frozen=True)
class TableColumn:
    """What a column was taken for. `title` is empty if it had none."""

    title: str
    role: str | None
    like_labels: bool = False
    """Whether it was read as a signal, though it changes as seldom as labels do."""


@dataclass(frozen=True)
class Event:
    """A labelled span of samples in one of the file's streams; a marker has no length.

    `source` names the column, table or marker stream that it came from. The other labels
    are set where the file gives them.
    """

    label: str
    start: int
    stop: int
    stream: int = 0
    source: str = ""
    condition: str | None = None
    repetition: str | None = None
    step: int | None = None
    """Its place in a protocol, where myodeck cued it."""


@dataclass(frozen=True)
class Recording:
    """One file's content. `companions` are the other files that were read with it."""

    format: str
    streams: tuple[FileStream, ...]
    events: tuple[Event, ...] = ()
    warnings: tuple[str, ...] = ()
    labels: dict[str, str] = field(default_factory=dict)
    """Labels that hold for the whole file, such as `subject` and `session` in BIDS."""
    companions: tuple[str, ...] = ()
    started: datetime | None = None
    """When the recording began. It has no zone where the file gives the lab's own time."""
    in_epochs: bool = False
    """Whether the gaps only part takes that were saved together, so that nothing was lost."""
    ignored_options: frozenset[str] = frozenset()
    columns: tuple[TableColumn, ...] = ()
    """Every column, if the file is one table."""
