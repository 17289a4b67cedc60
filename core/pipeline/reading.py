"""A stored session, filtered as it would have been live, and read a block at a time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.measures.effort import calibrated_session, levels
from myodeck.core.pipeline.pipeline import Chain, Pipeline
from myodeck.core.signals import Array, whole_runs
from myodeck.core.study.session import Session, blocks


class Piece(NamedTuple):
    """Filtered (sample, used channel) samples from the sample `start` on."""

    start: int
    samples: Array
    begins_stretch: bool


def _longest_span(spans: Sequence[tuple[int, int]]) -> tuple[int, int]:
    return max(spans, key=lambda span: span[1] - span[0], default=(0, 0))


class FilteredSession:
    """Runs the filters on through a session. Spans are quickest to read in their order."""

    def __init__(
        self, pipeline: Pipeline, session: Session, mvc: Array | None, until_mvc: bool = False
    ) -> None:
        self._pipeline = pipeline
        self._session = session
        self._mvc = mvc
        self._until_mvc = until_mvc
        self._chain = self._fresh_chain()
        self._filtered_to = 0
        # A channel that this session lacks is one that the method does not use.
        names = [channel.name for channel in session.channels]
        self._columns = [names.index(c.name) if c.name in names else 0 for c in pipeline.inputs]

    def _fresh_chain(self) -> Chain:
        return self._pipeline.chain(self._mvc, self._until_mvc)

    def _raw(self, start: int, stop: int) -> Array:
        samples = self._session.read(start, stop)
        in_order = self._columns == list(range(samples.shape[1]))
        return samples if in_order else samples.take(self._columns, axis=1)

    def _filter(self, start: int, stop: int) -> Iterator[tuple[int, Array]]:
        """Empty cells are gaps too. Filters start again after each."""
        for block_start, block_stop in blocks(start, stop, len(self._session.channels)):
            samples = self._raw(block_start, block_stop)
            spans = [(0, len(samples))]
            if not np.isfinite(samples.sum()):
                spans = whole_runs(samples[:, self._pipeline.used])
            for first, last in spans:
                if block_start + first != self._filtered_to:
                    self._chain = self._fresh_chain()
                self._filtered_to = block_start + last
                yield block_start + first, self._chain(samples[first:last])

    def _run_up_to(self, sample: int) -> None:
        """Give the filters the state that they would have had there."""
        stretch_start = self._session.stretch_start(sample)
        if not stretch_start < self._filtered_to <= sample:
            self._chain = self._fresh_chain()
            self._filtered_to = stretch_start
        if self._chain.stages:
            for _ in self._filter(self._filtered_to, sample):
                pass

    def read(self, start: int, stop: int) -> Iterator[Piece]:
        for first, last in self._session.unbroken(start, stop):
            self._run_up_to(first)
            expected = -1
            for at, samples in self._filter(first, last):
                yield Piece(at, samples, begins_stretch=at != expected)
                expected = at + len(samples)

    def longest(self, start: int, stop: int) -> Array:
        """The longest unbroken part of a span, whole."""
        if not self._pipeline.method.causal:
            samples = self._raw(*_longest_span(self._session.unbroken(start, stop)))
            if not np.isfinite(samples.sum()):
                first, last = _longest_span(whole_runs(samples[:, self._pipeline.used]))
                samples = samples[first:last]
            return self._fresh_chain()(samples)
        stretches: list[list[Array]] = []
        for piece in self.read(start, stop):
            if piece.begins_stretch:
                stretches.append([])
            stretches[-1].append(piece.samples)
        return max(map(np.concatenate, stretches), key=len, default=np.empty((0, 0)))


def mvc_of(pipeline: Pipeline, session: Session, others: Sequence[Session]) -> Array | None:
    """Each used channel's maximum during the MVC, at the place of the `mvc` filter."""
    mvc_filter = pipeline.method.mvc_filter
    if mvc_filter is None:
        return None
    calibrated = calibrated_session(session, others)
    if calibrated is None or calibrated.calibration is None:
        raise MyodeckError(
            f"The method {pipeline.method.name} needs an MVC calibration, and subject "
            f"{session.subject} has none for these channels.",
            "Record one with `myodeck calibrate`, or name imported MVC trials with its --from.",
        )
    filtered = FilteredSession(pipeline, calibrated, None, until_mvc=True)
    maxima = np.zeros(len(pipeline.channels))
    for start, stop in calibrated.calibration.efforts:
        effort = filtered.longest(start, stop)
        if len(effort):
            by_peak = mvc_filter.measure == "peak"
            sizes = np.abs(effort) if by_peak else levels(effort, pipeline.rate_hz)
            maxima = np.maximum(maxima, sizes.max(axis=0))
    return np.where(maxima > 0, maxima, np.inf)  # A flat channel is then divided to zero.
