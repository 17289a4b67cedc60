"""Playing a model through the stretches of a recording that belong to its test trials."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from myodeck.core.models.decider import Decider
from myodeck.core.models.model import Model
from myodeck.core.pipeline.reading import mvc_of
from myodeck.core.rules.base import WITHHELD
from myodeck.core.scoring.streams.figures import Hold, Take
from myodeck.core.scoring.trials.design import Subject
from myodeck.core.scoring.trials.splits import grouped
from myodeck.core.signals import Array
from myodeck.core.study.records import Trial
from myodeck.core.study.rests import Rests
from myodeck.core.study.session import Session, blocks

WARM_UP_S = 1.5
"""Played before a stretch and not scored, so that the rules have the past they would have live."""


@dataclass
class _Stretch:
    """Test trials that follow on from each other, with their rests. Bounds are in samples."""

    start: int
    stop: int
    trials: list[Trial]


def play(model: Model, trials: Sequence[Trial], subject: Subject) -> Iterator[Take]:
    """A take for each unbroken stretch of these trials and the unlabelled time after each."""
    sessions = {session.folder: session for session in subject.sessions}
    for folder, own in grouped(trials, lambda trial: trial.folder).items():
        session = sessions[folder]
        mvc = mvc_of(model.pipeline, session, subject.sessions)
        scaled = replace(model, scales=replace(model.scales, mvc=mvc))
        # Holds that are not tested still say what the subject was doing around those that are.
        rest = subject.rest or model.card.rest
        holds = [t for t in session.trials if t.motion != rest and t.stop > t.start]
        holds.sort(key=lambda trial: trial.start)
        for stretch in _stretches(session, own):
            for start, stop in session.unbroken(stretch.start, stretch.stop):
                part = _Stretch(start, stop, stretch.trials)
                yield _take(scaled, session, part, _around(session, part, holds))


def _stretches(session: Session, trials: Sequence[Trial]) -> list[_Stretch]:
    rests = Rests(session)
    stops = sorted(trial.stop for trial in session.trials)
    found: list[_Stretch] = []
    for trial in sorted(trials, key=lambda trial: trial.start):
        start, stop = trial.start, rests.stop_after(trial)
        if not trial.cued:
            start, stop = _with_unlabelled_time(session, trial, rests.following(trial), stops)
        if found and start <= found[-1].stop:
            found[-1].stop = max(found[-1].stop, stop)
            found[-1].trials.append(trial)
        else:
            found.append(_Stretch(start, stop, [trial]))
    return found


def _with_unlabelled_time(
    session: Session, trial: Trial, following: Trial | None, stops: Sequence[int]
) -> tuple[int, int]:
    """An imported trial owns its file up to the next trial, and the first also the beginning."""
    file_start, file_stop = _unbroken_around(session, trial.start, trial.stop)
    is_first = bisect_right(stops, trial.start) == bisect_right(stops, file_start)
    stop = min(file_stop, following.start) if following else file_stop
    return file_start if is_first else trial.start, max(stop, trial.stop)


def _unbroken_around(session: Session, start: int, stop: int) -> tuple[int, int]:
    """From the gap before a span to the gap after it."""
    place = bisect_left(session.gaps, stop)
    end = session.gaps[place] if place < len(session.gaps) else session.samples[0]
    return session.stretch_start(start), end


def _around(session: Session, stretch: _Stretch, holds: Sequence[Trial]) -> list[Trial]:
    """The holds within a stretch and the one on each side, as far as the signal is unbroken."""
    first = bisect_right(holds, stretch.start, key=lambda trial: trial.start)
    last = bisect_left(holds, stretch.stop, key=lambda trial: trial.start)
    start, stop = _unbroken_around(session, stretch.start, stretch.stop)
    return [t for t in holds[max(0, first - 2) : last + 1] if t.stop > start and t.start < stop]


def _take(model: Model, session: Session, stretch: _Stretch, holds: Sequence[Trial]) -> Take:
    rate_hz = session.rate_hz
    signal_start = session.stretch_start(stretch.start)
    begun = max(signal_start, stretch.start - round(WARM_UP_S * rate_hz))
    ends, chosen = _decide(model, session, begun, stretch.stop)
    tested = set(stretch.trials)
    spans = []
    for trial in holds:
        start_s, stop_s = trial.start / rate_hz, trial.stop / rate_hz
        cue_seen = trial.start > signal_start and trial.start >= stretch.start
        spans.append(Hold(trial.motion, start_s, stop_s, trial in tested, cue_seen))
    return Take(
        session=session.name,
        start_s=stretch.start / rate_hz,
        stop_s=stretch.stop / rate_hz,
        holds=tuple(spans),
        taught=model.motions,
        times_s=ends / rate_hz,
        moves=np.where(chosen == model.rest_number, WITHHELD, chosen),
    )


def _decide(model: Model, session: Session, start: int, stop: int) -> tuple[Array, Array]:
    """Each decision's sample, and its motion's number or WITHHELD."""
    # A channel that this session lacks is one that the method does not use.
    names = [channel.name for channel in session.channels]
    columns = [names.index(c.name) if c.name in names else 0 for c in model.pipeline.inputs]
    decider = Decider(model)
    ends, chosen = [np.empty(0, int)], [np.empty(0, int)]
    for first, last in blocks(start, stop, len(names)):
        decisions = decider.push(session.read(first, last)[:, columns])
        notices = np.array([notice.sample for notice in decisions.notices], int)
        ends += [start + decisions.frames.ends, start + notices]
        chosen += [decisions.chosen, np.full(len(notices), WITHHELD)]
    order = np.argsort(np.concatenate(ends), kind="stable")
    return np.concatenate(ends)[order], np.concatenate(chosen)[order]
