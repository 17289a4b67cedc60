"""What a session stores: its metadata, and the entries of its journal."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field

from myodeck.core.errors import MyodeckError
from myodeck.core.signals import Stream

FORMAT = 1
METADATA = "session.json"
JOURNAL = "events.jsonl"
DTYPE = "<f8"
VALUE_BYTES = 8
NO_CONDITION = "default"
_LONGEST_LABEL = 200
_AFTER_NUMBERS = 10**18
"""Above any run of 18 digits, so that text sorts after numbers."""

TrialStatus = Literal[
    "ok", "flagged", "redone", "rejected", "skipped", "interrupted", "calibration"
]


def settles_step(status: TrialStatus) -> bool:
    """Whether such a trial settles its step of the plan, which is then not cued again."""
    return status not in ("redone", "interrupted")


def status_if_kept(flags: Sequence[str]) -> TrialStatus:
    """The status of a trial that is kept."""
    return "flagged" if flags else "ok"


def stream_file(folder: Path, index: int) -> Path:
    return folder / f"stream-{index}.f64"


class Metadata(BaseModel):
    """The content of session.json. The fastest stream comes first and is the clock."""

    format: int = FORMAT
    software: str = Field(default_factory=lambda: f"myodeck {version('myodeck')}")
    created: str = Field(default_factory=lambda: datetime.now(UTC).isoformat())
    subject: str
    session: str
    dtype: Literal["<f8"] = "<f8"
    streams: tuple[Stream, ...] = Field(min_length=1)
    simulated: bool = False
    rest: str | None = None
    seed: int | None = None
    speed: str | None = None
    protocol: dict[str, Any] | None = None
    method: dict[str, Any] | None = None
    rig: dict[str, Any] | None = None
    imported_from: str | None = None

    @property
    def protocol_name(self) -> str:
        return str((self.protocol or {}).get("name", ""))

    @property
    def method_name(self) -> str:
        return str((self.method or {}).get("name", ""))


@dataclass(frozen=True, slots=True)
class Trial:
    """A labelled span, in samples of the session's first stream.

    `step` is its place in the plan, and is None for an imported trial.
    """

    folder: Path
    number: int
    subject: str = field(compare=False)
    session: str = field(compare=False)
    condition: str = field(compare=False)
    motion: str = field(compare=False)
    repetition: str = field(compare=False)
    start: int = field(compare=False)
    stop: int = field(compare=False)
    status: TrialStatus = field(default="ok", compare=False)
    step: int | None = field(default=None, compare=False)
    flags: tuple[str, ...] = field(default=(), compare=False)

    @property
    def usable(self) -> bool:
        return self.status in ("ok", "flagged")

    @property
    def cued(self) -> bool:
        return self.step is not None


@dataclass(frozen=True)
class ChannelLevels:
    """One channel's calibration, in `unit`.

    `offset` and `noise` are the mean and SD at rest, and `maximum` is the highest RMS of any
    effort. `variation` is the SD of the efforts over their mean.
    """

    channel: str
    unit: str
    offset: float
    noise: float
    maximum: float
    variation: float | None


@dataclass(frozen=True)
class Calibration:
    """Every channel's levels, and the start and stop sample of each maximal effort."""

    channels: tuple[ChannelLevels, ...]
    efforts: tuple[tuple[int, int], ...]


def natural(label: str) -> list[tuple[int, str]]:
    """A sort key that puts S2 before S10."""
    parts = re.findall(r"[0-9]{1,18}|[^0-9]+", label)
    return [(int(part) if part[0] in "0123456789" else _AFTER_NUMBERS, part) for part in parts]


def check_label(label: str, what: str) -> str:
    if not label.strip() or len(label) > _LONGEST_LABEL or not label.isprintable():
        raise MyodeckError(
            f"{label[:40]!r} cannot be a {what}.",
            f"Use 1 to {_LONGEST_LABEL} printable characters.",
        )
    return label.strip()
