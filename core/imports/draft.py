"""A session that an import is filling, out of sight until the whole import has worked."""

import itertools
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from myodeck.core.formats.recording import FileStream
from myodeck.core.imports.cutting import Marker, Span
from myodeck.core.imports.history import Origin
from myodeck.core.measures.effort import calibrate_from
from myodeck.core.signals import Stream, same_rate
from myodeck.core.study.records import Metadata, TrialStatus, status_if_kept
from myodeck.core.study.session import Session
from myodeck.core.study.writer import SessionWriter, lay_out

_BETWEEN_FILES_S = 10.0
"""Files are set apart on the time line, so that no stream's last sample holds into the next."""


def _is_mvc(label: str) -> bool:
    return label.lower() == "mvc"


def _end_s(stream: FileStream) -> float:
    return stream.time_of(len(stream.samples))


def _empty_channels(streams: Sequence[FileStream]) -> list[str]:
    return [
        channel.name
        for stream in streams
        for channel, values in zip(stream.channels, stream.samples.T, strict=True)
        if np.isnan(values[0]) and np.isnan(values).all()
    ]


class Draft:
    """With no folder it only counts, for a dry run."""

    def __init__(self, metadata: Metadata, folder: Path | None) -> None:
        self.metadata, self.folder = metadata, folder
        self.spans: list[Span] = []
        self.names: list[str] = []
        self.files = 0
        self.duration_s = 0.0
        self._writer: SessionWriter | None = None
        if folder:
            lay_out(folder, metadata)

    def accepts(self, streams: Sequence[Stream]) -> bool:
        """Whether a file has this session's channels and rates."""
        own = self.metadata.streams
        return len(own) == len(streams) and all(
            ours.channels == theirs.channels and same_rate(ours.rate_hz, theirs.rate_hz)
            for ours, theirs in zip(own, streams, strict=True)
        )

    def add(
        self,
        streams: Sequence[FileStream],
        spans: list[Span],
        markers: list[Marker],
        origin: Origin,
        files: int,
    ) -> None:
        """Append a recording, which came from so many `files`, with its trials and markers."""
        began_s = self.duration_s + len(self.names) * _BETWEEN_FILES_S
        self.names.append(origin.path)
        self.spans += spans
        self.files += files
        self.duration_s += max(map(_end_s, streams))
        if not self.folder:
            return
        writer = self._writer = self._writer or SessionWriter(self.folder)
        offset = writer.samples[0]
        writer.log("source", sample=offset, **asdict(origin))
        for index, stream in enumerate(streams):
            _append(writer, index, stream, began_s)
        for marker in markers:
            kind = "note" if marker.is_note else "mark"
            writer.log(kind, sample=offset + marker.sample, text=marker.text or None)
        flags = [f"no values in {name}" for name in _empty_channels(streams)]
        for span in spans:
            status: TrialStatus = "calibration" if _is_mvc(span.motion) else status_if_kept(flags)
            labels = (span.condition, span.motion, span.repetition or "1")
            writer.add_trial(
                labels,
                (offset + span.start, offset + span.stop),
                status,
                step=span.step,
                flags=flags,
            )

    def set_aside(self) -> None:
        """Close the files until more samples come, so that any number of sessions can be open."""
        if self._writer:
            self._writer.close()
            self._writer = None

    def finish(self) -> None:
        """Trials labelled MVC become the session's calibration."""
        self.set_aside()
        if self.folder:
            with SessionWriter(self.folder) as writer:
                session: Session = writer.before
                strong = [t for t in session.trials if _is_mvc(t.motion) or _is_mvc(t.condition)]
                if any(trial.motion != session.rest for trial in strong):
                    writer.calibrate(calibrate_from(session, strong))
                writer.log("end", complete=True, reason="imported")


def _append(writer: SessionWriter, index: int, stream: FileStream, began_s: float) -> None:
    edges = sorted({0, len(stream.samples), *stream.gaps})
    for start, stop in itertools.pairwise(edges):
        writer.gap(index, "in the file" if start else "next file")
        writer.append(index, stream.samples[start:stop])
        ended_s = began_s + stream.time_of(start) + (stop - start) / (stream.rate_hz or 1)
        writer.clock(index, writer.samples[index], ended_s)
