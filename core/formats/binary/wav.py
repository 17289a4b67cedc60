"""WAV files, as a sound card or Backyard Brains' Spike Recorder writes them."""

import re
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from myodeck.core import limits
from myodeck.core.decoding import decode
from myodeck.core.formats.checks import check_channels, through_library
from myodeck.core.formats.definition import START_BYTES, FileFormat, FileStart
from myodeck.core.formats.recording import FileStream, ReadOptions, Recording
from myodeck.core.formats.tables.events import timed_events
from myodeck.core.signals import Array, numbered_channels

MARKERS_ENDING = "-events.txt"
"""Spike Recorder lists the markers of `take.wav` in `take-events.txt`."""
_START = re.compile(rb"(?:RIFF|RIFX|RF64)....WAVE", re.DOTALL)
_MARKER = re.compile(r"^([^#,\n][^,\n]{0,99}),\s*(\d{1,9}(?:\.\d{1,12})?)\s*$", re.MULTILINE)
_LAYOUT_OFFSET = 10
"""From the start of the `fmt ` chunk to its channels, rate, bytes a second and bytes a row."""


def matches(start: FileStart) -> bool:
    return bool(_START.match(start.data))


def read(path: Path, options: ReadOptions) -> Recording:
    from scipy.io import wavfile

    with through_library(path, "WAV of plain samples") as notes:
        rate, stored = wavfile.read(path)
        stored = stored if stored.ndim == 2 else stored[:, None]
        check_channels(stored.shape[1], path)
        samples, extremes = _counts(stored, _bytes_per_value(path) or stored.itemsize)
    channels = tuple(replace(c, limits=extremes) for c in numbered_channels(samples.shape[1]))
    stream = FileStream("signals", float(rate), channels, samples)
    said = [note for note in notes if "not understood" not in note]  # Tags, which do no harm.
    listing = path.with_name(path.stem + MARKERS_ENDING)
    if not listing.is_file():
        return Recording(FORMAT.name, (stream,), (), tuple(said))
    events, missed = timed_events(_markers(listing), [stream], "markers")
    warnings = (*said, *missed)
    return Recording(FORMAT.name, (stream,), tuple(events), warnings, companions=(str(listing),))


def _bytes_per_value(path: Path) -> int | None:
    with path.open("rb") as file:
        start = file.read(START_BYTES)
    if (chunk := start.find(b"fmt ")) < 0:
        return None
    order = ">" if start.startswith(b"RIFX") else "<"
    channels, _, _, row_bytes = struct.unpack_from(f"{order}HIIH", start, chunk + _LAYOUT_OFFSET)
    return int(row_bytes // channels)


def _counts(stored: Array, value_bytes: int) -> tuple[Array, tuple[float, float] | None]:
    """The converter's own counts, and its lowest and highest. scipy widens 24 bits to 32."""
    samples = np.ascontiguousarray(stored, dtype=float)
    if stored.dtype.kind == "f":
        return samples.copy() if samples is stored else samples, None
    if stored.dtype.kind == "u":
        return samples, (0.0, 255.0)
    samples /= 256 ** (stored.itemsize - value_bytes)
    half_range = 256.0**value_bytes / 2
    return samples, (-half_range, half_range - 1)


def _markers(path: Path) -> list[tuple[str, float, float]]:
    what = f"{path}: the size in bytes"
    limits.at_most(path.stat().st_size, limits.DOCUMENT_BYTES, what, "Shorten it.")
    text = decode(path.read_bytes(), str(path))
    return [(label.strip(), float(time_s), 0.0) for label, time_s in _MARKER.findall(text)]


FORMAT = FileFormat(name="wav", title="a WAV file", matches=matches, read=read)
