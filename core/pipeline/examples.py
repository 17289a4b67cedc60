"""A study's trials as rows of features, read from disk a block at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.features.windows import window_count
from myodeck.core.measures.effort import calibrated_session, levels
from myodeck.core.pipeline.events import Activity
from myodeck.core.pipeline.pipeline import Chain, Frames, Pipeline
from myodeck.core.signals import Array, to_samples, whole_runs
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session, blocks

TRAINING_ROWS = 40_000
TRAINING_VALUES = 12_000_000


@dataclass(frozen=True)
class Example:
    """One trial's frames. `activity` is its quiet level and peak, which set an event detector."""

    trial: Trial
    frames: Frames
    broken: bool = False
    activity: tuple[float, float] | None = None


class _Filtered:
    """Runs the filters on through a session, as they would run live, and gives spans of it."""

    def __init__(self, pipeline: Pipeline, session: Session, mvc: Array | None, raw: bool) -> None:
        self._pipeline, self._session = pipeline, session
        self._fresh = partial(pipeline.chain, mvc, until_mvc=raw)
        self._chain: Chain = self._fresh()
        self._at = 0
        names = [channel.name for channel in session.channels]
        self._columns = [names.index(c.name) if c.name in names else 0 for c in pipeline.inputs]

    def _raw(self, start: int, stop: int) -> Array:
        samples = self._session.read(start, stop)
        in_order = self._columns == list(range(samples.shape[1]))
        return samples if in_order else samples.take(self._columns, axis=1)

    def _pieces(self, start: int, stop: int) -> Iterator[tuple[int, Array]]:
        """Empty cells are gaps too. Filters start again after each."""
        for first, last in blocks(start, stop, len(self._session.channels)):
            samples = self._raw(first, last)
            spans = [(0, len(samples))]
            if not np.isfinite(samples.sum()):
                spans = whole_runs(samples[:, self._pipeline.used])
            for a, b in spans:
                if first + a != self._at:
                    self._chain = self._fresh()
                self._at = first + b
                yield first + a, self._chain(samples[a:b])

    def read(self, start: int, stop: int) -> Iterator[tuple[int, Array, bool]]:
        """Each part's first sample, its filtered samples, and whether it begins a stretch."""
        for first, last in self._session.unbroken(start, stop):
            origin, expected = self._session.stretch_start(first), -1
            if not origin < self._at <= first:
                self._chain, self._at = self._fresh(), origin
            if self._chain.stages:
                for _ in self._pieces(self._at, first):
                    pass
            for at, samples in self._pieces(first, last):
                yield at, samples, at != expected
                expected = at + len(samples)

    def longest(self, start: int, stop: int) -> Array:
        """The longest unbroken part of a span, whole."""
        if not self._pipeline.method.causal:
            first, last = max(self._session.unbroken(start, stop), key=lambda s: s[1] - s[0])
            samples = self._raw(first, last)
            spans = whole_runs(samples[:, self._pipeline.used]) or [(0, 0)]
            return self._fresh()(samples[slice(*max(spans, key=lambda s: s[1] - s[0]))])
        stretches: list[list[Array]] = []
        for _, samples, fresh in self.read(start, stop):
            stretches += [[]] if fresh else []
            stretches[-1].append(samples)
        return max(map(np.concatenate, stretches), key=len, default=np.empty((0, 0)))


def mvc_of(pipeline: Pipeline, session: Session, others: Sequence[Session]) -> Array | None:
    """Each channel's maximum during the MVC, at the place of the `mvc` filter."""
    if not pipeline.method.needs_mvc:
        return None
    source = calibrated_session(session, others)
    if source is None or source.calibration is None:
        raise MyodeckError(
            f"The method {pipeline.method.name} needs an MVC calibration, and subject "
            f"{session.subject} has none for these channels.",
            "Record one with `myodeck calibrate`, or name imported MVC trials with its --from.",
        )
    by_peak = any(f.type == "mvc" and f.measure == "peak" for f in pipeline.method.filters)
    filtered = _Filtered(pipeline, source, None, raw=True)
    maxima = np.zeros(len(pipeline.channels))
    for start, stop in source.calibration.efforts:
        effort = filtered.longest(start, stop)
        if len(effort):
            sizes = np.abs(effort) if by_peak else levels(effort, pipeline.rate_hz)
            maxima = np.maximum(maxima, sizes.max(axis=0))
    return np.where(maxima > 0, maxima, np.inf)


def extract(
    pipeline: Pipeline, trials: Sequence[Trial], sessions: Sequence[Session], level: bool = False
) -> Iterator[Example]:
    by_folder = {session.folder: session for session in sessions}
    ordered = sorted(trials, key=lambda trial: (trial.folder, trial.start, trial.number))
    for folder, group in groupby(ordered, lambda trial: trial.folder):
        mvc = mvc_of(pipeline, by_folder[folder], sessions)
        filtered = _Filtered(pipeline, by_folder[folder], mvc, raw=False)
        for trial in group:
            if pipeline.method.cut.per_trial:
                yield _whole(pipeline, filtered, trial)
            else:
                yield _windowed(pipeline, filtered, trial, level)


def _windowed(pipeline: Pipeline, filtered: _Filtered, trial: Trial, level: bool) -> Example:
    reaction_ms = pipeline.method.cut.reaction_ms if trial.cued else 0
    start = min(trial.stop, trial.start + round(reaction_ms * pipeline.rate_hz / 1000))
    parts, cutter, stretches = [], pipeline.cutter(), 0
    for at, samples, fresh in filtered.read(start, trial.stop):
        if fresh:
            cutter, stretches = pipeline.cutter(level, at), stretches + 1
        parts.append(cutter.push(samples))
    return Example(trial, Frames.join(parts or [pipeline.no_frames]), broken=stretches > 1)


def _whole(pipeline: Pipeline, filtered: _Filtered, trial: Trial) -> Example:
    samples = filtered.longest(trial.start, trial.stop)
    if len(samples) < 3:
        return Example(trial, pipeline.no_frames)
    activity = Activity(pipeline.lead, pipeline.length, pipeline.rate_hz)(samples)
    settled = activity[min(len(activity) // 2, to_samples(100, pipeline.rate_hz)) :]
    span = (float(np.percentile(settled, 10)), float(activity.max()))
    frames = pipeline.trial_frames(samples, trial.stop)
    return Example(trial, frames, len(samples) < trial.stop - trial.start, span)


def thinning(pipeline: Pipeline, trials: Sequence[Trial]) -> int:
    """Train on every n-th window, where all of them would take too much memory."""
    if pipeline.method.cut.per_trial:
        return 1
    rows = sum(window_count(t.stop - t.start, pipeline.length, pipeline.step) for t in trials)
    most = min(TRAINING_ROWS, TRAINING_VALUES // pipeline.layout.width)
    return max(1, -(-rows // max(1, most)))


def thinned(example: Example, every: int) -> Example:
    if every == 1:
        return example
    frames = example.frames.take(np.arange(0, len(example.frames.ends), every))
    return replace(example, frames=frames)
