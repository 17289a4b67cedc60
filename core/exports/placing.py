"""Where a session's samples lie in files that have no gaps, and that all start at one moment.

A dropout is filled, so that the same moment has the same time in every stream's file.
"""

from bisect import bisect_right
from dataclasses import dataclass, field

import numpy as np

from myodeck.core.signals import Array
from myodeck.core.study.session import Session

_LONGEST_FILL_S = 60.0
"""A longer time with no stream running, as before a resume, is left out of all the files."""
_BETWEEN_FILES_S = 5.0
"""An import sets its files further apart than this, by a time that was never measured."""


@dataclass(frozen=True)
class Filler:
    """The rows of a file that stand in for a gap. `left_out_s` of the gap has none."""

    start: int
    stop: int
    left_out_s: float


@dataclass
class Placement:
    """One stream in its file. Each stretch begins at a sample in `starts`, and a row in `rows`."""

    starts: list[int] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    fillers: list[Filler] = field(default_factory=list)
    length: int = 0

    def row_of(self, sample: int) -> int:
        stretch = max(0, bisect_right(self.starts, sample) - 1)
        return self.rows[stretch] + sample - self.starts[stretch]

    def span_of(self, start: int, stop: int) -> tuple[int, int]:
        """A span that ends at a gap takes in none of its filling."""
        first = self.row_of(start)
        return first, self.row_of(stop - 1) + 1 if stop > start else first

    def filled(self, samples: Array) -> Array:
        """(length, channels). A gap repeats the sample before it, which makes no step to filter."""
        if self.length == len(samples):
            return samples
        repeats = np.ones(len(samples), int)
        after = [start for start in self.starts if start or self.rows[0]]
        for start, filler in zip(after, self.fillers, strict=True):
            repeats[max(0, start - 1)] += filler.stop - filler.start
        return np.repeat(samples, repeats, axis=0)


def place_streams(session: Session) -> tuple[list[Placement], float]:
    """A placement per stream, and the time on the session's time line at which all files start."""
    in_order = sorted(
        (stretch.time_of(stretch.start), index, stretch.start, stretch.stop, stretch.rate_hz)
        for index, timeline in enumerate(session.timelines)
        for stretch in timeline.stretches
    )
    file_starts = {source["sample"] for source in session.entries("source")[1:]}
    clock_samples = 0
    began_s = reach_s = in_order[0][0]
    placements = [Placement() for _ in session.streams]
    # By stream: when it last ran, and how much of the time since then is left out.
    ended_s, left_out_s = [began_s] * len(placements), [0.0] * len(placements)
    for time_s, index, start, stop, rate_hz in in_order:
        at_next_file = clock_samples in file_starts and time_s - reach_s > _BETWEEN_FILES_S
        if at_next_file:
            ended_s = [so_far + time_s - reach_s for so_far in ended_s]
        elif time_s - reach_s > _LONGEST_FILL_S:
            left_out_s = [so_far + time_s - reach_s for so_far in left_out_s]
        placement = placements[index]
        pause_s = time_s - ended_s[index] - left_out_s[index]
        row = placement.length + max(0, round(pause_s * session.streams[index].rate_hz))
        if start or row:
            placement.fillers.append(Filler(placement.length, row, left_out_s[index]))
        placement.starts.append(start)
        placement.rows.append(row)
        placement.length = row + stop - start
        ended_s[index], left_out_s[index] = time_s + (stop - start) / rate_hz, 0.0
        reach_s = max(reach_s, ended_s[index])
        clock_samples = stop if index == 0 else clock_samples
    return placements, began_s
