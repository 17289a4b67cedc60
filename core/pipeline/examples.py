"""A study's trials as rows of features."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from myodeck.core.features.windows import window_count
from myodeck.core.pipeline.cutting import Frames
from myodeck.core.pipeline.events import SMOOTHING_MS, Activity
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.pipeline.reading import FilteredSession, mvc_of
from myodeck.core.pipeline.signatures import Signer
from myodeck.core.signals import to_samples
from myodeck.core.study.records import Trial
from myodeck.core.study.rests import Rests
from myodeck.core.study.session import Session

TRAINING_ROWS = 40_000
"""Over half an hour of windows. Neighbours overlap, so more of them teach nothing new."""
TRAINING_VALUES = 12_000_000
"""Wide layouts get fewer rows, so that they take 96 MB at most."""
SHORTEST_TRIAL = 3
"""In samples: the fewest that every feature can be taken from."""
QUIET_PERCENTILE = 10
"""Even a trial that an event nearly fills is quiet for this share of its time."""


class ActivityRange(NamedTuple):
    """A trial's quiet level and its peak, which set an event detector's threshold."""

    quiet: float
    peak: float


@dataclass(frozen=True)
class Example:
    """One trial's frames. It is `broken` if it has a gap.

    Where labels follow the signal, `after_gap` says that it does not run on from the sample
    before, and `rest_after` holds the rest between it and the next cue.
    """

    trial: Trial
    frames: Frames
    broken: bool = False
    activity: ActivityRange | None = None
    after_gap: bool = False
    rest_after: "Example | None" = None


def extract(
    pipeline: Pipeline, trials: Sequence[Trial], sessions: Sequence[Session], level: bool = False
) -> Iterator[Example]:
    """In the order of the recording, so that each session is filtered once.

    `level` also measures what only a model that is kept needs: effort and signatures.
    """
    cut = pipeline.method.cut
    signed = pipeline.method.needs_signatures or (level and cut.by == "window")
    signer = Signer(pipeline.channels, pipeline.lead) if signed else None
    by_folder = {session.folder: session for session in sessions}
    ordered = sorted(trials, key=lambda trial: (trial.folder, trial.start, trial.number))
    for folder, group in groupby(ordered, lambda trial: trial.folder):
        session = by_folder[folder]
        filtered = FilteredSession(pipeline, session, mvc_of(pipeline, session, sessions))
        rests = Rests(session) if cut.follows_signal else None
        for trial in group:
            if cut.per_trial:
                yield _whole(pipeline, filtered, trial)
                continue
            example = _windowed(pipeline, filtered, trial, level, signer)
            if rests:
                between = replace(trial, start=trial.stop, stop=rests.stop_after(trial), step=None)
                rest_after = _windowed(pipeline, filtered, between, level, signer)
                after_gap = session.stretch_start(trial.start) == trial.start
                example = replace(example, after_gap=after_gap, rest_after=rest_after)
            yield example


def _windowed(
    pipeline: Pipeline, filtered: FilteredSession, trial: Trial, level: bool, signer: Signer | None
) -> Example:
    start = min(trial.stop, trial.start + pipeline.reaction(trial.cued))
    parts = []
    stretches = 0
    for piece in filtered.read(start, trial.stop):
        if piece.begins_stretch:
            cutter = pipeline.cutter(level, piece.start).signing(signer)
            stretches += 1
        parts.append(cutter.push(piece.samples))
    return Example(trial, Frames.join(parts or [pipeline.no_frames]), broken=stretches > 1)


def frames_with_past(
    pipeline: Pipeline, filtered: FilteredSession, session: Session, trial: Trial
) -> Iterator[Frames]:
    """A trial's windows, a block at a time, with their memory of what came before the trial."""
    start = min(trial.stop, trial.start + pipeline.reaction(trial.cued))
    unbroken = (start - session.stretch_start(start)) // pipeline.step * pipeline.step
    for piece in filtered.read(start - min(pipeline.past, unbroken), trial.stop):
        if piece.begins_stretch:
            cutter = pipeline.cutter(start=piece.start)
        frames = cutter.push(piece.samples)
        frames = frames.take(frames.ends >= start + pipeline.length)
        if len(frames.ends):
            yield frames


def _whole(pipeline: Pipeline, filtered: FilteredSession, trial: Trial) -> Example:
    samples = filtered.longest(trial.start, trial.stop)
    if len(samples) < SHORTEST_TRIAL:
        return Example(trial, pipeline.no_frames)
    frames = pipeline.trial_frames(samples, trial.stop)
    broken = len(samples) < trial.stop - trial.start
    if pipeline.method.cut.by != "event":
        return Example(trial, frames, broken)
    activity = Activity(pipeline.lead, pipeline.length, pipeline.rate_hz)(samples)
    settling = min(len(activity) // 2, to_samples(SMOOTHING_MS, pipeline.rate_hz))
    quiet = float(np.percentile(activity[settling:], QUIET_PERCENTILE))
    return Example(trial, frames, broken, ActivityRange(quiet, float(activity.max())))


def thinning(pipeline: Pipeline, trials: Sequence[Trial]) -> int:
    """The n for training on every n-th window, where all of them would take too much memory."""
    if pipeline.method.cut.per_trial:
        return 1
    rows = sum(window_count(t.stop - t.start, pipeline.length, pipeline.step) for t in trials)
    if pipeline.method.cut.follows_signal and any(trial.cued for trial in trials):
        rows *= 2  # The rests between them are about as long again.
    most = min(TRAINING_ROWS, TRAINING_VALUES // pipeline.width)
    return max(1, -(-rows // max(1, most)))


def thinned(example: Example, every: int) -> Example:
    if every == 1:
        return example
    frames = example.frames.take(np.arange(0, len(example.frames.ends), every))
    rest_after = example.rest_after and thinned(example.rest_after, every)
    return replace(example, frames=frames, rest_after=rest_after)
