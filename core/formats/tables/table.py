"""A table as parsed, before anything is decided about its columns."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from myodeck.core.signals import Array, Channel

PLAIN_TEXT = "text"
"""The format of a table that no dialect has claimed."""

Role = Literal["signal", "time", "counter", "label", "marks", "field", "flag", "text", "empty"]
"""A label holds over a run of rows, marks name single rows, and a field is such as a subject."""


@dataclass
class Column:
    """What a header says of one column. A role or channel that is set here is not guessed.

    The values of a text column are indices into `words`, or NaN for an empty cell.
    """

    name: str = ""
    unit: str = ""
    role: Role | None = None
    words: list[str] | None = None
    rate_hz: float | None = None
    start_s: float = 0.0
    channel: Channel | None = None
    named: bool = True
    like_labels: bool = False


@dataclass
class Table:
    """`values` has a row per sample, and is overwritten when the streams are made from it.

    `gaps` are rows that follow lost ones; `breaks` are rows that follow a blank line.
    `padded` says that the writer fills short columns with zeros. `start_s` is the time of the
    first row after the start of the file, and `started` the date and time of that start.
    """

    place: str
    columns: list[Column]
    values: Array
    format: str = PLAIN_TEXT
    name: str = "signals"
    rate_hz: float | None = None
    gaps: list[int] = field(default_factory=list)
    breaks: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    padded: bool = False
    start_s: float = 0.0
    started: datetime | None = None

    def having(self, *roles: Role) -> list[int]:
        return [index for index, column in enumerate(self.columns) if column.role in roles]

    def names(self) -> list[str]:
        return [column.name for column in self.columns]
