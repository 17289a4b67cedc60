"""What every reader returns, and the options that override its guesses."""

from dataclasses import dataclass, field
from datetime import datetime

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
