"""WFDB records, as PhysioNet keeps them: a header, signal files and perhaps annotations."""

import re
import warnings
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from myodeck.core.errors import MyodeckError, require
from myodeck.core.formats.checks import check_channels, check_expansion, through_library
from myodeck.core.formats.definition import FileFormat, FileStart
from myodeck.core.formats.recording import FileStream, ReadOptions, Recording
from myodeck.core.formats.tables.events import timed_events
from myodeck.core.signals import named_channel

# A record's line that counts segments, or one that is followed by a signal file's line.
_HEADER = re.compile(
    rb"(?:#.*\n|\r?\n)*[-\w]+(?:/\d+ \d+[^\n]*\n|[ \t]+\d+[^\n]*\n(?:#.*\n|\r?\n)*"
    rb"[-\w]+\.[a-zA-Z]\w*[ \t]+\d)"
)
# A signal file's header may have another name. The search for it is kept short.
_MOST_HEADERS = 100
_MOST_HEADER_BYTES = 1 << 16


def matches(start: FileStart) -> bool:
    return bool(_HEADER.match(start.data) or header_beside(start.path))


def header_beside(path: Path) -> Path | None:
    """The header beside a WFDB signal or annotation file."""
    if path.suffix.lower() not in (".dat", ".atr"):
        return None
    if path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    for header in islice(path.parent.glob("*.hea"), _MOST_HEADERS):
        try:
            with header.open("rb") as file:
                if f"\n{path.name} ".encode(errors="replace") in file.read(_MOST_HEADER_BYTES):
                    return header
        except OSError:
            continue
    return None


def read(path: Path, options: ReadOptions) -> Recording:
    header = header_beside(path) or path
    if header.suffix != ".hea":
        raise MyodeckError(f"{path} is a WFDB header by another name.", "End its name in .hea.")
    with warnings.catch_warnings(action="ignore"):
        wfdb = require("wfdb", "formats")
    name = str(header.absolute().with_suffix(""))
    with through_library(header, "WFDB") as notes:
        files = _signal_files(header, wfdb.rdheader(name))
        streams = _streams(wfdb.rdrecord(name, smooth_frames=False))
        spans = []
        if header.with_suffix(".atr").is_file():
            files.append(header.with_suffix(".atr"))
            spans = _annotations(wfdb.rdann(name, "atr"))
        events, missed = timed_events(spans, streams, "annotations")
    if not _states_rate(header):
        notes.append("The header states no rate; WFDB then means 250 Hz. See --rate.")
    companions = tuple(str(file) for file in (header, *files) if file != path)
    return Recording(FORMAT.name, tuple(streams), tuple(events), (*notes, *missed), {}, companions)


def _states_rate(header: Path) -> bool:
    lines = (line.split() for line in header.read_bytes().splitlines())
    return len(next(words for words in lines if words and not words[0].startswith(b"#"))) > 2


def _signal_files(header: Path, record: Any) -> list[Path]:
    if hasattr(record, "seg_name"):
        raise MyodeckError(
            f"{header} is a multi-segment WFDB record, which myodeck does not read.",
            "Give the header of one segment.",
        )
    check_channels(record.n_sig, header)
    files = [header.with_name(name) for name in dict.fromkeys(record.file_name)]
    for file in files:
        if not file.is_file():
            raise MyodeckError(f"{header} needs {file.name}.", "Put that file beside it.")
    largest = max(files, key=lambda file: file.stat().st_size)
    check_expansion(largest, 8 * (record.sig_len or 1) * sum(record.samps_per_frame))
    return files


def _streams(record: Any) -> list[FileStream]:
    streams = []
    for per_frame in dict.fromkeys(record.samps_per_frame):
        members = [i for i, count in enumerate(record.samps_per_frame) if count == per_frame]
        channels = tuple(
            named_channel(record.sig_name[i] or f"ch{i + 1}", record.units[i] or "")
            for i in members
        )
        samples = np.column_stack([record.e_p_signal[i] for i in members])
        rate = float(record.fs * per_frame)
        name = f"{rate:g} Hz" if len(members) < record.n_sig else "signals"
        streams.append(FileStream(name, rate, channels, samples))
    return streams


def _annotations(found: Any) -> list[tuple[str, float, float]]:
    return [
        (str(note).strip("\0 ") or str(symbol), float(sample / found.fs), 0.0)
        for sample, symbol, note in zip(found.sample, found.symbol, found.aux_note, strict=True)
    ]


FORMAT = FileFormat(
    name="wfdb",
    title="a WFDB record",
    matches=matches,
    read=read,
)
