"""Labels that follow the muscle and not the cue.

A cue is answered late, or even early, by a time that differs from person to person and from
hold to hold. The middle of each training trial shows what its motion looks like. Each change
of cue is then moved to where the signal turns from looking like the one to looking like the other.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from myodeck.core.pipeline.cutting import Frames
from myodeck.core.pipeline.examples import Example
from myodeck.core.signals import Array

REST = "rest"
"""The name of rest in a protocol that has no motion for it."""
CORE = (0.4, 0.85)
"""The part of a trial, as shares of its length, in which even a slow subject holds its motion."""
EARLIEST_S = 1.5
LATEST_S = 2.5
"""How long before and after its cue a change is looked for."""
HEAD_START_S = 0.05
"""A hold is learned from a little before it clearly shows, so that it is recognised sooner."""
STIRRING_S = 0.2
"""The rest just before a hold already has its first stirring, and is not learned as rest."""
SHRINKAGE = 0.2
"""Draws a covariance towards a sphere, since a few holds give only a rough one."""
LEAST_VARIANCE = 1e-4
"""Keeps a covariance invertible where a sensor never changes. Signatures are logarithms."""
MOST_LOG_ODDS = 2.0
"""No window counts for more, so a change is placed by many windows and not by one spike."""


class _Look:
    """How one motion's signatures are spread, as a Gaussian."""

    def __init__(self, signatures: Array) -> None:
        self._mean = signatures.mean(axis=0)
        centred = signatures - self._mean
        covariance = centred.T @ centred / len(centred)
        sphere = SHRINKAGE * np.trace(covariance) / len(covariance) + LEAST_VARIANCE
        covariance = (1 - SHRINKAGE) * covariance + sphere * np.eye(len(covariance))
        self._precision = np.linalg.inv(covariance)
        self._log_volume = np.linalg.slogdet(covariance)[1]

    def log_likelihood(self, signatures: Array) -> Array:
        centred = signatures - self._mean
        distances = ((centred @ self._precision) * centred).sum(axis=1)
        return np.asarray(-(distances + self._log_volume) / 2)


@dataclass
class _Span:
    """A trial or a rest. A window is of its motion if it ends from `start` up to before `stop`."""

    example: Example
    start: float
    stop: float
    before: "_Span | None" = None
    after: "_Span | None" = None

    @property
    def motion(self) -> str:
        return self.example.trial.motion

    def at(self, share: float) -> float:
        trial = self.example.trial
        return trial.start + share * (trial.stop - trial.start)

    def frames(self) -> Frames:
        """Its own windows and its neighbours'."""
        spans = (self.before, self, self.after)
        return Frames.join([span.example.frames for span in spans if span])


def as_performed(
    examples: Sequence[Example], rest: str | None, rate_hz: float
) -> tuple[list[Example], str]:
    """The examples with their windows relabelled, and the name of rest.

    The rests after cued trials become examples of their own. Only these examples are looked
    at, so no test trial has a say.
    """
    rest = rest or REST
    spans = _linked(_with_rests(examples, rest))
    changes = _Changes(spans, rest, rate_hz)
    for span in spans:
        changes.place(span)
    changes.trim_lone_rests(spans)
    relabelled = []
    for span in spans:
        frames = span.frames()
        own = (frames.ends >= span.start) & (frames.ends < span.stop)
        relabelled.append(replace(span.example, frames=frames.take(own), rest_after=None))
    return relabelled, rest


def _with_rests(examples: Sequence[Example], rest: str) -> list[Example]:
    found = []
    for example in examples:
        found.append(example)
        if after := example.rest_after:
            found.append(replace(after, trial=replace(after.trial, motion=rest)))
    return [example for example in found if len(example.frames.ends)]


def _linked(examples: Sequence[Example]) -> list[_Span]:
    """Spans with the cue's bounds. Those that touch in one unbroken signal know each other."""
    spans = [
        _Span(example, example.trial.start + 1, example.trial.stop + 1) for example in examples
    ]
    by_stop = {(span.example.trial.folder, span.example.trial.stop): span for span in spans}
    for span in spans:
        trial = span.example.trial
        before = by_stop.get((trial.folder, trial.start))
        if before and not before.after and not span.example.after_gap:
            span.before, before.after = before, span
    return spans


class _Changes:
    """Finds where the motion changes, and keeps each lag behind the cue, in samples."""

    def __init__(self, spans: Sequence[_Span], rest: str, rate_hz: float) -> None:
        self._rest = rest
        self._rate_hz = rate_hz
        self._earliest, self._latest = EARLIEST_S * rate_hz, LATEST_S * rate_hz
        self._onset_lags: list[float] = []
        self._release_lags: list[float] = []
        cores = defaultdict(list)
        for span in spans:
            frames = span.example.frames
            inside = (frames.ends >= span.at(CORE[0])) & (frames.ends <= span.at(CORE[1]))
            cores[span.motion].append(frames.signatures[inside if inside.any() else slice(None)])
        self._looks = {motion: _Look(np.concatenate(own)) for motion, own in cores.items()}

    def place(self, span: _Span) -> None:
        """Set a span's start. A hold with no neighbour is taken to come from rest and go to it."""
        cue, end, middle = span.at(0), span.at(1), span.at(0.5)
        latest = min(middle, cue + self._latest)
        before = span.before
        if before and before.motion != span.motion:
            earliest = max(before.at(0.5), cue - self._earliest)
            span.start = before.stop = self._change(span, before.motion, earliest, latest)
            lags = self._release_lags if span.motion == self._rest else self._onset_lags
            lags.append(span.start - cue)
            if before.motion == self._rest:
                before.stop -= STIRRING_S * self._rate_hz
                span.start -= HEAD_START_S * self._rate_hz
        if span.motion == self._rest or self._rest not in self._looks:
            return
        if not before:
            span.start = self._change(span, self._rest, cue, latest)
        if not span.after:
            earliest = max(middle, end - self._earliest)
            span.stop = self._change(span, self._rest, earliest, end, leaving=True)

    def _change(
        self, span: _Span, other: str, earliest: float, latest: float, leaving: bool = False
    ) -> float:
        """The end of the first window after the change from `other`, or to it if `leaving`."""
        frames = span.frames()
        near = frames.take((frames.ends >= earliest) & (frames.ends <= latest))
        if not len(near.ends):
            return span.stop if leaving else span.start
        odds = self._looks[span.motion].log_likelihood(near.signatures)
        odds = odds - self._looks[other].log_likelihood(near.signatures)
        for_the_later = np.clip(-odds if leaving else odds, -MOST_LOG_ODDS, MOST_LOG_ODDS)
        # The best place leaves the least evidence for the later motion before it.
        place = int(np.argmin(np.cumsum([0, *for_the_later])))
        return float(near.ends[place] if place < len(near.ends) else near.ends[-1] + 1)

    def trim_lone_rests(self, spans: Sequence[_Span]) -> None:
        """A rest may border on a hold that is not among these. Allow for the usual lags."""
        late_release = max(0.0, median(self._release_lags or [0]))
        early_onset = min(0.0, median(self._onset_lags or [0]))
        for span in spans:
            if span.motion == self._rest and not span.before:
                span.start += late_release
            if span.motion == self._rest and not span.after:
                span.stop += early_onset
