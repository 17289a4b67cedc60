"""What every reader returns, and the options that override its guesses."""

from dataclasses import dataclass, field

from myodeck.core.signals import Array, Channel


@dataclass(frozen=True)
class ReadOptions:
    """Each field overrides a guess. Columns are names, globs, numbers from 1, or ranges (2-9).

    `kinds` holds `KIND` for every channel or `COLUMNS=KIND`, and later entries win.
    `time_column` and `label_column` also take `none`.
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


@dataclass(frozen=True)
class FileStream:
    """Samples as read: float64, a row per sample, NaN for an empty cell.

    `gaps` are the indices of samples that do not follow on from the one before.
    `start_s` is the time of the first sample, after the start of the file.
    """

    name: str
    rate_hz: float | None
    channels: tuple[Channel, ...]
    samples: Array
    gaps: tuple[int, ...] = ()
    start_s: float = 0.0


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
