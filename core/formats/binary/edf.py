"""EDF and BDF, with or without annotations."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from myodeck.core.decoding import decode
from myodeck.core.errors import MyodeckError, listing
from myodeck.core.formats.checks import check_channels, through_library
from myodeck.core.formats.definition import FileFormat, FileStart
from myodeck.core.formats.recording import Event, FileStream, ReadOptions, Recording
from myodeck.core.formats.tables.events import timed_events
from myodeck.core.signals import Array, Channel, named_channel

# The version, 160 characters on the patient and the recording, and a date that may be blank.
_START = re.compile(rb"(?:0 {7}|\xffBIOSEMI)[^\n]{160}(?:(?:..[.:/-]){2}| {8})", re.DOTALL)
_FIXED_HEADER_BYTES = 256
_SIGNAL_COUNT = slice(252, 256)
_TRIGGER_BITS = 0xFFFF
"""BioSemi's Status channel has the trigger inputs here, and the amplifier's own state above."""
_IDLE_SHARE = 0.8
"""A trigger port that shows one code for this share of the time is at rest with it."""
_UNKNOWN_DATE = datetime(1985, 1, 1)
"""What a header holds when its date was not known, or was hidden."""


def matches(start: FileStart) -> bool:
    return bool(_START.match(start.data))


def read(path: Path, options: ReadOptions) -> Recording:
    return read_with_record_length(path)[0]


def read_with_record_length(path: Path) -> tuple[Recording, float]:
    """The recording, and the length of its data records in seconds."""
    with through_library(path, "EDF") as notes:
        edf = _open(path)
        streams = _streams(edf, notes)
        spans = _annotations(edf, notes)
        record_s = float(edf.data_record_duration)
        status = [signal for signal in edf.signals if _is_status(edf, signal)]
        triggers = _triggers(status[0].digital, status[0].sampling_frequency) if status else []
        started = _started(edf)
    if streams:
        events, missed = timed_events(spans, streams, "annotations")
        events += timed_events(triggers, streams, "Status")[0]
        notes += missed
    elif spans and not edf.signals:
        events = [Event(text, round(on), round(on + length)) for text, on, length in spans]
        notes.append("The file holds annotations and no signals, so they are placed in seconds.")
    else:
        raise MyodeckError(f"{path} holds no usable samples.", "Export the recording again.")
    recording = Recording(FORMAT.name, tuple(streams), tuple(events), tuple(notes), started=started)
    return recording, record_s


def _started(edf: Any) -> datetime | None:
    with suppress(ValueError, IndexError, OverflowError):
        started = datetime.combine(edf.startdate, edf.starttime)
        return None if started.date() == _UNKNOWN_DATE.date() else started
    return None


def _is_status(edf: Any, signal: Any) -> bool:
    is_bdf = type(edf).__name__ == "Bdf"
    has_codes = _text(signal.physical_dimension).lower() in ("boolean", "", "na")
    is_plain_bdf = is_bdf and not edf.reserved.startswith("BDF+")
    is_biosemi = is_plain_bdf or "Trig" in signal.transducer_type
    return _text(signal.label).lower() == "status" and has_codes and bool(is_biosemi)


def _triggers(status: Array, rate_hz: float) -> list[tuple[str, float, float]]:
    """A marker wherever a new code appears. Inputs that nothing drives stay high throughout."""
    codes = status & _TRIGGER_BITS
    if not len(codes):
        return []
    values, counts = np.unique(codes, return_counts=True)
    unused = np.bitwise_and.reduce(values)
    idle = values[counts.argmax()] if counts.max() > _IDLE_SHARE * len(codes) else unused
    rows = np.flatnonzero((codes[1:] != codes[:-1]) & ~np.isin(codes[1:], (idle, unused))) + 1
    return [(str(codes[row] & ~unused), row / rate_hz, 0.0) for row in rows.tolist()]


def _open(path: Path) -> Any:
    import edfio

    with path.open("rb") as file:
        header = file.read(_FIXED_HEADER_BYTES)
    check_channels(int(header[_SIGNAL_COUNT]) - 1, path)  # One may hold the annotations.
    reader = edfio.read_bdf if header.startswith(b"\xff") else edfio.read_edf
    edf = reader(path, header_encoding="latin-1")
    if edf.reserved[3:5] == "+D" and edf.signals and not edf.is_continuous:
        raise MyodeckError(
            f"{path} is discontinuous {edf.reserved[:5]}, which myodeck does not read.",
            "Split it into continuous files, for example with EDFbrowser.",
        )
    return edf


def _streams(edf: Any, notes: list[str]) -> list[FileStream]:
    by_rate: dict[float, list[tuple[Channel, Any]]] = {}
    unscaled = []
    for number, signal in enumerate(edf.signals, 1):
        if _is_status(edf, signal):
            continue
        channel = named_channel(
            _text(signal.label) or f"ch{number}", _text(signal.physical_dimension)
        )
        if signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max:
            unscaled.append(channel.name)
        elif signal.samples_per_data_record and edf.num_data_records:
            by_rate.setdefault(signal.sampling_frequency, []).append((channel, signal))
    if unscaled:
        notes.append(f"Left out {listing(unscaled)}: the minimum equals the maximum, so no scale.")
    name = "{:g} Hz" if len(by_rate) > 1 else "signals"
    return [_stream(name.format(rate), rate, members) for rate, members in by_rate.items()]


def _stream(name: str, rate_hz: float, members: list[tuple[Channel, Any]]) -> FileStream:
    samples = np.empty((len(members[0][1].digital), len(members)))
    for index, (_, signal) in enumerate(members):
        samples[:, index] = signal.data
    return FileStream(name, float(rate_hz), tuple(channel for channel, _ in members), samples)


def _annotations(edf: Any, notes: list[str]) -> list[tuple[str, float, float]]:
    try:
        return [(note.text, note.onset, note.duration or 0.0) for note in edf.annotations]
    except (ValueError, IndexError) as error:
        notes.append(f"The annotations are damaged and were left out: {str(error)[:80]}")
        return []


def _text(field: str) -> str:
    """Headers should be ASCII, but writers put a micro sign in whatever encoding they use."""
    return decode(field.replace("\0", " ").encode("latin-1"), "EDF header").strip()


FORMAT = FileFormat(
    name="edf",
    title="an EDF or BDF file",
    matches=matches,
    read=read,
)
