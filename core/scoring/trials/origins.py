"""Where trials' samples came from: which trials share them, and which share a file."""

import hashlib
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil
from pathlib import Path

import numpy as np

from myodeck.core.scoring.trials.splits import grouped
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session, blocks

GLANCE_SAMPLES = 16
"""Trials are read whole only where their lengths and this many samples agree."""


@dataclass(frozen=True)
class Origin:
    """A trial's span within its file. A recorded session is one file, with no checksum."""

    file: str
    start: int
    stop: int
    checksum: str | None


class Origins:
    """The origin of each trial. Samples are compared too, as a copy may be in another format."""

    def __init__(self, trials: Sequence[Trial], sessions: Sequence[Session]) -> None:
        by_folder = {session.folder: session for session in sessions}
        self.of: dict[Trial, Origin] = {}
        for folder, own in grouped(trials, lambda trial: trial.folder).items():
            self.of |= _origins_in(by_folder[folder], own)
        self.identical = _identical(trials, by_folder)
        """Groups of trials whose samples are the same."""
        self._groups_of: dict[Trial, list[int]] = defaultdict(list)
        for number, group in enumerate([*self.identical, *_overlapping(self.of)]):
            for trial in group:
                self._groups_of[trial].append(number)

    def apart_from(self, tested: Sequence[Trial], others: Sequence[Trial]) -> list[Trial]:
        """The others, less any that holds a sample of a tested trial."""
        taken = {group for trial in tested for group in self._groups_of.get(trial, ())}
        return [trial for trial in others if taken.isdisjoint(self._groups_of.get(trial, ()))]

    def takes_of(self, trials: Sequence[Trial]) -> dict[Trial, str]:
        """The file of each of a subject's trials that was cut from a take.

        A take is a file that repeats a motion, and holds half of the motions at most. All that
        is peculiar to it, such as how the band sat, then goes with its motions, and a
        classifier can score well by knowing the file.
        """
        motions = len({trial.motion for trial in trials})
        takes: dict[Trial, str] = {}
        for file, own in grouped(trials, lambda trial: self.of[trial].file).items():
            repeats = Counter(trial.motion for trial in own)
            if max(repeats.values()) > 1 and motions > len(repeats) <= ceil(motions / 2):
                takes |= dict.fromkeys(own, file)
        return takes


def _origins_in(session: Session, trials: Sequence[Trial]) -> dict[Trial, Origin]:
    sources = session.entries("source")
    starts = [source["sample"] for source in sources]
    # One file may hold several people's columns, which are then different samples.
    columns = ",".join(channel.name for channel in session.channels)
    origins = {}
    for trial in trials:
        place = bisect_right(starts, trial.start) - 1
        if place < 0:
            origins[trial] = Origin(str(session.folder), trial.start, trial.stop, None)
            continue
        checksum, offset = sources[place]["sha256"], starts[place]
        file = f"{checksum} {columns}"
        origins[trial] = Origin(file, trial.start - offset, trial.stop - offset, checksum)
    return origins


def _overlapping(origins: Mapping[Trial, Origin]) -> list[list[Trial]]:
    """Groups of trials that all cover one sample of a file."""
    groups = []
    for own in grouped(origins, lambda trial: origins[trial].file).values():
        under_way: list[Trial] = []
        for trial in sorted(own, key=lambda trial: origins[trial].start):
            start = origins[trial].start
            under_way = [other for other in under_way if origins[other].stop > start] + [trial]
            if len(under_way) > 1:
                groups.append(under_way)
    return groups


def _identical(trials: Sequence[Trial], sessions: Mapping[Path, Session]) -> list[list[Trial]]:
    def glance(trial: Trial) -> tuple[int, bytes]:
        stop = min(trial.stop, trial.start + GLANCE_SAMPLES)
        first_samples = sessions[trial.folder].read_stream(0, trial.start, stop)
        return trial.stop - trial.start, hashlib.sha256(first_samples.tobytes()).digest()

    alike = [trial for group in grouped(trials, glance).values() if group[1:] for trial in group]
    by_content = grouped(alike, lambda trial: _digest(sessions[trial.folder], trial))
    return [group for digest, group in by_content.items() if digest and group[1:]]


def _digest(session: Session, trial: Trial) -> bytes | None:
    """None for a trial that never changes: a sensor that rests at zero makes no copies."""
    digest, changes = hashlib.sha256(), False
    for start, stop in blocks(trial.start, trial.stop, len(session.channels)):
        samples = session.read(start, stop)
        digest.update(samples.tobytes())
        changes = changes or bool(np.ptp(np.nan_to_num(samples), axis=0).any())
    return digest.digest() if changes else None
