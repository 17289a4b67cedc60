"""BioPatRec's recording sessions."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from myodeck.core.formats.checks import check_channels
from myodeck.core.formats.definition import ArrayLayout, Variables
from myodeck.core.formats.layouts.variables import is_numeric, number, strings, unknown_layout
from myodeck.core.formats.recording import Event, FileStream, ReadOptions, Recording
from myodeck.core.formats.tables.table import PLAIN_TEXT
from myodeck.core.signals import Channel

_FIELDS = ("tdata", "sF", "cT", "rT", "nR", "mov")


def _prefix(variables: Variables) -> str | None:
    """That of the struct, which is `recSession` unless someone has renamed it."""
    for name in variables:
        prefix = name.removesuffix("tdata")
        if name.endswith("tdata") and all(prefix + field in variables for field in _FIELDS):
            return prefix
    return None


def read(variables: Variables, path: Path, options: ReadOptions) -> Recording:
    """`tdata` is (samples, channels, motions). Each motion is held `nR` times for `cT` seconds,
    with `rT` seconds of rest after each.
    """
    prefix = _prefix(variables) or ""
    data, motions = np.atleast_3d(variables[f"{prefix}tdata"]), strings(variables[f"{prefix}mov"])
    rate, hold_s, rest_s, repetitions = (
        number(variables, prefix + field) or 0.0 for field in ("sF", "cT", "rT", "nR")
    )
    has_timing = rate * hold_s >= 1 and rest_s >= 0 and 0 < repetitions <= len(data)
    if not (is_numeric(data) and data.ndim == 3 and has_timing and data.shape[2] == len(motions)):
        raise unknown_layout(variables, path)
    count, width, _ = data.shape
    check_channels(width, path)
    events = []
    for take, motion in enumerate(motions):
        for repetition in range(int(repetitions)):
            start = repetition * (hold_s + rest_s) * rate
            if start < count:
                stop = min(start + hold_s * rate, count)
                span = (take * count + round(start), take * count + round(stop))
                events.append(Event(motion, *span, source="mov", repetition=str(repetition + 1)))
    stream = FileStream(
        name="signals",
        rate_hz=rate,
        channels=tuple(Channel(f"ch{index + 1}", kind="emg") for index in range(width)),
        samples=np.ascontiguousarray(data.transpose(2, 0, 1), dtype=float).reshape(-1, width),
        gaps=tuple(range(count, count * len(motions), count)),
    )
    started = _date(variables, prefix)
    return Recording(PLAIN_TEXT, (stream,), tuple(events), started=started, in_epochs=True)


def _date(variables: Variables, prefix: str) -> datetime | None:
    with suppress(KeyError, ValueError, TypeError, OverflowError):
        year, month, day, hour, minute, second = map(int, variables[f"{prefix}date"].ravel())
        return datetime(year, month, day, hour, minute, second)
    return None


LAYOUT = ArrayLayout(
    name="biopatrec",
    title="a BioPatRec session",
    matches=lambda variables: _prefix(variables) is not None,
    read=read,
)
