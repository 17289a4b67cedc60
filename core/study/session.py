"""Reading a session, whether it is finished, cut short or still being recorded."""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from myodeck.core.documents import validate
from myodeck.core.errors import MyodeckError, counted
from myodeck.core.files import cannot
from myodeck.core.signals import Array, Stream
from myodeck.core.study import lock
from myodeck.core.study.amendments import amended, only_renamed
from myodeck.core.study.journal import Entry, Journal
from myodeck.core.study.records import (
    DTYPE,
    FORMAT,
    METADATA,
    VALUE_BYTES,
    Metadata,
    Trial,
    stream_file,
)
from myodeck.core.study.timeline import Timeline

BLOCK_VALUES = 1 << 20
"""Values read at a time: 8 MB, so that memory does not grow with a session."""


def read_metadata(folder: Path) -> Metadata:
    path = folder / METADATA
    try:
        data = json.loads(path.read_bytes())
    except OSError as error:
        raise cannot("read", path, error) from error
    except (ValueError, RecursionError):
        raise MyodeckError(
            f"The metadata in {path} is cut short or damaged.",
            "Restore it from a backup. The samples beside it are untouched.",
        ) from None
    if isinstance(data, dict) and data.get("format") != FORMAT:
        title = f"{path} has format {data.get('format')}, and this myodeck reads format {FORMAT}."
        raise MyodeckError(title, "Upgrade myodeck.")
    metadata = validate(Metadata, data, str(path))
    if not all(stream.channels and stream.rate_hz > 0 for stream in metadata.streams):
        raise MyodeckError(f"{path} has a stream with no channels or rate.", "Restore it.")
    return metadata


def count_rows(folder: Path, index: int, width: int) -> int:
    """Whole rows only: a torn one at the end is ignored."""
    path = stream_file(folder, index)
    return path.stat().st_size // (VALUE_BYTES * width) if path.exists() else 0


def read_rows(folder: Path, index: int, width: int, start: int, stop: int) -> Array:
    """Stored samples of stream `index`, as (samples, width)."""
    if stop <= start:
        return np.empty((0, width))
    path = stream_file(folder, index)
    values = np.fromfile(path, DTYPE, (stop - start) * width, offset=start * width * VALUE_BYTES)
    return values[: len(values) // width * width].reshape(-1, width)


def blocks(start: int, stop: int, width: int) -> Iterator[tuple[int, int]]:
    """Cut a span into parts that are small enough to hold in memory."""
    rows = max(1, BLOCK_VALUES // width)
    return ((at, min(at + rows, stop)) for at in range(start, stop, rows))


class Session:
    """A session as it stood when it was opened.

    `samples` and `timelines` have an entry per stream. `rate_hz` is the first stream's, whose
    samples are the clock. `cut` lists the trials whose samples were lost in a crash.
    `subject`, `name`, `rest` and `trials` are as amended; `metadata` is as first written.
    `standing` holds those of the `amendments` that were not `undone`.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.metadata = read_metadata(folder)
        self.streams = self.metadata.streams
        self.channels = tuple(channel for stream in self.streams for channel in stream.channels)
        self.rate_hz = self.streams[0].rate_hz
        # The journal is read before the sizes, so a live trial never outruns its samples.
        journal = Journal(folder, self.metadata)
        self.samples: list[int] = []
        self.timelines: list[Timeline] = []
        for index, stream in enumerate(self.streams):
            count = count_rows(folder, index, len(stream.channels))
            timeline = Timeline(stream.rate_hz, count, journal.gaps[index], journal.clock[index])
            self.samples.append(count)
            self.timelines.append(timeline)
        self.cut = [trial.number for trial in journal.trials.values() if self._is_cut(trial)]
        for number in self.cut:
            journal.trials[number] = replace(journal.trials[number], status="interrupted")
        self.amendments, self.undone = journal.amendments, journal.undone
        self.standing = {n: a for n, a in self.amendments.items() if n not in self.undone}
        self._recorded = list(journal.trials.values())
        now = amended(self.metadata, self._recorded, self.standing.values())
        self.subject, self.name, self.trials = now.subject, now.session, now.trials
        self.removed, self._declared_rest = now.removed, now.rest
        self.calibration = journal.calibration
        self.complete = journal.complete and not self.cut
        self._entries, self._damaged = journal.others, journal.damaged

    def _is_cut(self, trial: Trial) -> bool:
        return trial.usable and trial.stop > self.samples[0]

    @property
    def warnings(self) -> list[str]:
        found = []
        if self._damaged:
            found.append(f"{counted(self._damaged, 'damaged journal line')} ignored")
        if self.cut:
            found.append(f"{counted(len(self.cut), 'trial')} past the end of the samples")
        return [f"{self.folder}: {text}." for text in found]

    @property
    def recording(self) -> bool:
        return lock.is_held(self.folder)

    @property
    def duration_s(self) -> float:
        return self.samples[0] / self.rate_hz

    @cached_property
    def rest(self) -> str | None:
        """The motion that means doing nothing."""
        named = (trial.motion for trial in self.trials if trial.motion.lower() == "rest")
        return self._declared_rest or next(named, None)

    @cached_property
    def unamended_trials(self) -> list[Trial]:
        """The trials as they were first grouped and cut, under today's names."""
        if all(amendment.cosmetic for amendment in self.standing.values()):
            return self.trials
        return only_renamed(self.metadata, self._recorded, self.standing.values()).trials

    def entries(self, kind: str) -> list[Entry]:
        """The journal's marks, notes, checks, sources or motion tests."""
        return self._entries.get(kind, [])

    def read_stream(self, index: int, start: int = 0, stop: int | None = None) -> Array:
        """One stream at its own rate: (samples, channels), in the channels' units."""
        stop = self.samples[index] if stop is None else min(stop, self.samples[index])
        return read_rows(self.folder, index, len(self.streams[index].channels), start, stop)

    def read(self, start: int, stop: int) -> Array:
        """Every stream's channels on the first stream's clock: (samples, channels).

        A slower stream holds its latest sample, and is NaN where it was not running.
        """
        first = self.read_stream(0, start, stop)
        if len(self.streams) == 1:
            return first
        times = self.timelines[0].times(start, start + len(first))
        others = [self._held(index, times) for index in range(1, len(self.streams))]
        return np.hstack([first, *others])

    def _held(self, index: int, times: Array) -> Array:
        rows = self.timelines[index].samples_at(times)
        held = np.full((len(times), len(self.streams[index].channels)), np.nan)
        known = rows[rows >= 0]
        if len(known):
            first, last = int(known.min()), int(known.max())
            samples = self.read_stream(index, first, last + 1)
            held[rows >= 0] = samples[known - first]
        return held

    @cached_property
    def gaps(self) -> list[int]:
        """The samples of the first stream before which any stream has a gap."""
        first, *others = self.timelines
        gaps = set(first.gaps)
        for timeline in others:
            times = [stretch.time_of(stretch.start) for stretch in timeline.stretches[1:]]
            on_clock = first.samples_at(np.array(times))
            gaps.update(on_clock[on_clock > 0].tolist())
        return sorted(gaps)

    def stretch_start(self, sample: int) -> int:
        """The first sample after the latest gap at or before this one."""
        place = bisect_right(self.gaps, sample)
        return self.gaps[place - 1] if place else 0

    def unbroken(self, start: int, stop: int) -> list[tuple[int, int]]:
        """Cut a span at its gaps."""
        inner = self.gaps[bisect_right(self.gaps, start) : bisect_left(self.gaps, stop)]
        return list(zip([start, *inner], [*inner, stop], strict=True))


class Tail:
    """The samples that a session under way has gained, but never more than `seconds` of them."""

    def __init__(self, folder: Path, streams: Sequence[Stream], seconds: float) -> None:
        self._folder, self._streams, self._seconds = folder, streams, seconds
        self._seen = [0] * len(streams)

    def read(self) -> Iterator[Array]:
        """Each stream's new samples in turn, as (samples, channels)."""
        for index, stream in enumerate(self._streams):
            width = len(stream.channels)
            stop = count_rows(self._folder, index, width)
            start = max(self._seen[index], stop - round(self._seconds * stream.rate_hz))
            self._seen[index] = stop
            yield read_rows(self._folder, index, width, start, stop)


def session_at(path: Path) -> Session | None:
    """The session that a folder or its session.json stands for, or None for any other file."""
    folder = path.parent if path.name == METADATA else path
    if not folder.is_dir():
        return None
    if not (folder / METADATA).exists():
        advice = "Give a file, or one of the session folders that `myodeck sessions STUDY` lists."
        raise MyodeckError(f"{path} is a folder, but not a session.", advice)
    return Session(folder)
