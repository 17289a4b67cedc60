"""Taking out the rows with which myodeck's own BIDS export fills a gap."""

from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate

import numpy as np

from myodeck.core.formats.recording import Event, FileStream


def without_filling(
    stream: FileStream, events: list[Event], filled: list[tuple[int, int]]
) -> tuple[FileStream, list[Event]]:
    """`filled` has each gap's first row and the row after its last, which may be the same."""
    spans: list[tuple[int, int]] = []
    for start, stop in sorted(filled):
        if spans and start <= spans[-1][1]:
            spans[-1] = (spans[-1][0], max(stop, spans[-1][1]))
        else:
            spans.append((start, stop))
    starts = [start for start, _ in spans]
    cut_before = [0, *accumulate(stop - start for start, stop in spans)]

    def sample_of(row: int) -> int:
        passed = bisect_right(starts, row)
        within = max(0, spans[passed - 1][1] - row) if passed else 0
        return row - cut_before[passed] + within

    kept = np.ones(len(stream.samples), bool)
    for start, stop in spans:
        kept[start:stop] = False
    samples = stream.samples if kept.all() else stream.samples[kept]
    pauses_s = {sample_of(start): (stop - start) / (stream.rate_hz or 1) for start, stop in spans}
    gaps = tuple(gap for gap in pauses_s if 0 < gap < len(samples))
    stream = replace(
        stream,
        samples=samples,
        gaps=gaps,
        pauses_s=tuple(pauses_s[gap] for gap in gaps),
        start_s=pauses_s.get(0, 0.0),
    )
    return stream, [replace(e, start=sample_of(e.start), stop=sample_of(e.stop)) for e in events]
