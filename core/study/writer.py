"""Appending to a session. Nothing is ever overwritten, and closing adds nothing."""

import json
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict
from io import FileIO
from pathlib import Path
from typing import Any, Self

import numpy as np

from myodeck.core.files import cannot, sync_file, sync_folder, write_synced
from myodeck.core.signals import Array
from myodeck.core.study import lock
from myodeck.core.study.journal import whole_lines
from myodeck.core.study.records import (
    DTYPE,
    FORMAT,
    JOURNAL,
    METADATA,
    VALUE_BYTES,
    Calibration,
    Metadata,
    TrialStatus,
    stream_file,
)
from myodeck.core.study.session import Session, read_rows

SYNC_EVERY_S = 0.5
"""About the most that a power cut can lose."""


def lay_out(folder: Path, metadata: Metadata) -> None:
    """Make an empty session."""
    folder.mkdir(parents=True)
    write_synced(folder / METADATA, metadata.model_dump_json(indent=2) + "\n")
    write_synced(folder / JOURNAL, json.dumps({"type": "journal", "format": FORMAT}) + "\n")
    for index in range(len(metadata.streams)):
        stream_file(folder, index).touch()
    sync_folder(folder)


def _write_all(file: FileIO, data: memoryview) -> None:
    while data:
        data = data[file.write(data) :]


class SessionWriter:
    """The one writer of a session. Writes reach the system at once, with no buffer to lose.

    `before` is the session as it stood when opened, and `samples` counts each stream's so far.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._closed = threading.Event()
        self._syncer: threading.Thread | None = None
        self._sync_failure: OSError | None = None
        try:
            with ExitStack() as files:
                files.enter_context(lock.acquire(folder))
                self.before = Session(folder)
                self._open_files(files)
                self._files = files.pop_all()
        except OSError as error:
            raise cannot("write to", folder, error) from error

    def _open_files(self, files: ExitStack) -> None:
        """Open for appending, less any torn tail that a crash has left."""

        def reopen(path: Path, size: int) -> FileIO:
            file = files.enter_context(FileIO(path, "a"))
            file.truncate(size)
            return file

        self.samples = list(self.before.samples)
        self._widths = [len(stream.channels) for stream in self.before.streams]
        self._streams = [
            reopen(stream_file(self.folder, index), self.samples[index] * width * VALUE_BYTES)
            for index, width in enumerate(self._widths)
        ]
        whole_bytes = sum(map(len, whole_lines(self.folder)))
        self._journal = reopen(self.folder / JOURNAL, whole_bytes)
        self._last_trial = max((trial.number for trial in self.before.trials), default=0)
        for number in self.before.cut:
            self.set_status(number, "interrupted")

    def append(self, index: int, samples: Array) -> None:
        """Add (samples, channels) to stream `index`."""
        if self._sync_failure:
            raise self._sync_failure
        if len(samples):
            _write_all(self._streams[index], np.ascontiguousarray(samples, DTYPE).data.cast("B"))
            self.samples[index] += len(samples)

    def read(self, index: int, start: int, stop: int) -> Array:
        """What has been written to stream `index`, as (samples, channels)."""
        return read_rows(self.folder, index, self._widths[index], start, stop)

    def log(self, kind: str, /, **fields: Any) -> None:
        entry = {"type": kind, **fields, "host_s": round(time.time(), 4)}
        line = json.dumps(entry, separators=(",", ":")) + "\n"
        _write_all(self._journal, memoryview(line.encode()))

    def gap(self, index: int, reason: str, lost: int | None = None) -> None:
        """Say that the next sample does not follow on from the last."""
        if self.samples[index]:
            self.log("gap", stream=index, sample=self.samples[index], reason=reason, lost=lost)

    def clock(self, index: int, sample: int, time_s: float) -> None:
        """Say that `sample` samples had been taken by `time_s` on the session's time line."""
        self.log("clock", stream=index, sample=sample, time_s=round(time_s, 9))

    def add_trial(
        self,
        labels: tuple[str, str, str],
        span: tuple[int, int],
        status: TrialStatus = "ok",
        *,
        step: int | None = None,
        flags: Sequence[str] = (),
        replaces: int | None = None,
    ) -> int:
        """Add a trial by (condition, motion, repetition) and return its number."""
        condition, motion, repetition = labels
        self._last_trial += 1
        self.log(
            "trial",
            trial=self._last_trial,
            condition=condition,
            motion=motion,
            repetition=repetition,
            start=span[0],
            stop=span[1],
            status=status,
            step=step,
            flags=list(flags),
            replaces=replaces,
        )
        return self._last_trial

    def set_status(self, trial: int, status: TrialStatus) -> None:
        self.log("status", trial=trial, status=status)

    def calibrate(self, calibration: Calibration) -> None:
        self.log("calibration", **asdict(calibration))

    def sync(self) -> None:
        """Samples first, so that the journal on disk never runs ahead of them."""
        for file in (*self._streams, self._journal):
            sync_file(file.fileno())

    def keep_synced(self) -> None:
        """Sync twice a second from a thread, so that a slow disk delays nothing."""
        self._syncer = threading.Thread(target=self._sync_until_closed, daemon=True)
        self._syncer.start()

    def _sync_until_closed(self) -> None:
        try:
            while not self._closed.wait(SYNC_EVERY_S):
                self.sync()
        except OSError as error:
            self._sync_failure = error

    def close(self) -> None:
        if self._closed.is_set():
            return
        self._closed.set()
        if self._syncer:
            self._syncer.join()
        with self._files:
            self.sync()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
