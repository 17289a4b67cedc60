"""BIOPAC AcqKnowledge files: a stream per rate, with values scaled."""

import io
import struct
from pathlib import Path
from typing import Any

import numpy as np

from myodeck.core import limits
from myodeck.core.errors import MyodeckError, require
from myodeck.core.formats.checks import check_channels, check_expansion, through_library
from myodeck.core.formats.definition import FileFormat, FileStart
from myodeck.core.formats.recording import FileStream, ReadOptions, Recording
from myodeck.core.formats.tables.events import timed_events
from myodeck.core.signals import named_channel

# The format has no key. It starts with its revision, its header's length and its channel count.
_START = "2xiih"
_REVISIONS = range(30, 300)
_HEADER_BYTES = range(100, 1 << 20)
_APPENDED = "apnd"
"""The marker at which the recording was stopped and taken up again."""
_MOST_DIVIDER = 1 << 16
"""A channel's rate is the fastest divided by a power of two. The library's work grows with it."""
# A sound file needs a few reads for each channel and marker, and the samples far fewer.
_SPARE_READS = 10_000
_BYTES_PER_READ = 64


class _Guarded(io.BufferedReader):
    """The library trusts a header's counts and lengths, so a damaged one could keep it busy."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self._size = path.stat().st_size
        self._reads_left = _SPARE_READS + self._size // _BYTES_PER_READ

    def read(self, size: int | None = -1, /) -> bytes:
        self._reads_left -= 1
        if self._reads_left < 0:
            raise RuntimeError("its headers do not end")
        return super().read(min(size, self._size) if size else size)


def matches(start: FileStart) -> bool:
    if len(start.data) < struct.calcsize(f"<{_START}"):
        return False
    for order in "<>":
        revision, header_bytes, channels = struct.unpack_from(order + _START, start.data)
        plausible = revision in _REVISIONS and header_bytes in _HEADER_BYTES
        if plausible and 0 < channels <= limits.CHANNELS:
            return True
    return False


def read(path: Path, options: ReadOptions) -> Recording:
    bioread = require("bioread", "formats")
    with through_library(path, "AcqKnowledge", "bioread") as notes, _Guarded(path) as file:
        _check_sizes(bioread.read_headers(file), path)
        file.seek(0)
        stored = bioread.read(file)
        if stored is None or any(channel.raw_data is None for channel in stored.channels):
            raise ValueError("its samples cannot be read")
        rate_hz, markers = float(stored.samples_per_second), stored.event_markers or []
        breaks_s = [m.sample_index / rate_hz for m in markers if m.type_code == _APPENDED]
        streams = _streams(stored.channels, breaks_s)
        spans = [
            (marker.text.strip(), marker.sample_index / rate_hz, 0.0)
            for marker in markers
            if marker.text.strip() and marker.type_code != _APPENDED
        ]
        began = stored.earliest_marker_created_at
    if not streams:
        raise MyodeckError(f"{path} holds no samples.", "Save the graph, and not its template.")
    events, missed = timed_events(spans, streams, "markers")
    warnings = (*notes, *missed)
    return Recording(FORMAT.name, tuple(streams), tuple(events), warnings, started=began)


def _check_sizes(headers: Any, path: Path) -> None:
    if headers is None or not headers.channels:
        raise ValueError("its headers cannot be read")
    check_channels(len(headers.channels), path)
    if any(channel.point_count < 0 for channel in headers.channels):
        raise ValueError("a channel has a negative length")
    check_expansion(path, 8 * sum(channel.point_count for channel in headers.channels))
    dividers = [int(channel.frequency_divider) for channel in headers.channels]
    if min(dividers) < 1 or np.lcm.reduce(dividers, dtype=object) > _MOST_DIVIDER:
        raise ValueError("its channels' rates do not fit together")


def _streams(channels: list[Any], breaks_s: list[float]) -> list[FileStream]:
    by_rate: dict[float, list[tuple[int, Any]]] = {}
    for number, channel in enumerate(channels, 1):
        if channel.point_count:
            by_rate.setdefault(float(channel.samples_per_second), []).append((number, channel))
    streams = []
    for rate, members in by_rate.items():
        count = max(len(channel.data) for _, channel in members)
        samples = np.full((count, len(members)), np.nan)
        for column, (_, channel) in enumerate(members):
            samples[: len(channel.data), column] = channel.data
        described = tuple(
            named_channel(channel.name.strip() or f"ch{number}", channel.units.strip())
            for number, channel in members
        )
        gaps = sorted({round(time_s * rate) for time_s in breaks_s if 0 < time_s * rate < count})
        name = f"{rate:g} Hz" if len(by_rate) > 1 else "signals"
        streams.append(FileStream(name, rate, described, samples, tuple(gaps)))
    return streams


FORMAT = FileFormat(name="acq", title="an AcqKnowledge file", matches=matches, read=read)
