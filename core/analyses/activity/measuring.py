"""One session's trials, each measured on every channel."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from myodeck.core.analyses.activity.envelope import Filters, Form, form_of
from myodeck.core.analyses.activity.fatigue import LONG_HOLD_S, fall_of
from myodeck.core.analyses.activity.surroundings import Excerpt, Surroundings
from myodeck.core.analyses.activity.timing import Rest, Strength, active_spans, stands_out
from myodeck.core.errors import MyodeckError
from myodeck.core.measures.effort import LEVEL_MS
from myodeck.core.signals import Array, Channel, to_samples
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session

CURVE_POINTS = 101
"""From 0 to 100% of the trial."""
FEWEST_SAMPLES = 3
MOST_EMPTY = 0.1
"""Up to this share of empty cells is bridged by straight lines. A channel with more has no
figures for that trial."""
REST_LOOKS = 9
"""The resting level is taken from this many stretches at most."""
PAUSE_PERCENTILE = 25
"""People often take up a grip before its cue, so the lower pauses are the truer rest."""
LEAST_HELD = 0.5
"""A trial is a hold, and can show fatigue, if it is active for this share of a long hold."""


@dataclass(frozen=True)
class Settings:
    filters: Filters = field(default_factory=Filters)
    long_hold_s: float = LONG_HOLD_S

    def __post_init__(self) -> None:
        if not 0 < self.long_hold_s < np.inf:
            advice = f"Give a number of seconds above 0, such as {LONG_HOLD_S:g}."
            raise MyodeckError(f"A long hold cannot last {self.long_hold_s:g} s.", advice)


@dataclass
class Figures:
    """One trial's figures, each (channels,), and NaN where it was not measured.

    `mean`, `peak` and `curve`, which is (channels, points), are in the channels' units.
    The last three are those of `Fall`.
    """

    mean: Array
    peak: Array
    curve: Array
    onset_s: Array
    offset_s: Array
    first_hz: Array
    slope: Array
    slope_error: Array

    @classmethod
    def blank(cls, channels: int) -> "Figures":
        shapes = {own.name: (channels,) for own in fields(cls)}
        every = shapes | {"curve": (channels, CURVE_POINTS)}
        return cls(**{name: np.full(shape, np.nan) for name, shape in every.items()})


class SessionMeter:
    """`damaged` gathers the trials that had a gap or empty cells."""

    def __init__(self, session: Session, channels: Sequence[Channel], settings: Settings) -> None:
        self._session, self._settings, self._rate_hz = session, settings, session.rate_hz
        self._surroundings = Surroundings(session)
        names = [channel.name for channel in session.channels]
        self._columns = [names.index(channel.name) for channel in channels]
        self._by_form: dict[Form, list[int]] = {}
        for place, channel in enumerate(channels):
            self._by_form.setdefault(form_of(channel), []).append(place)
        self._usable = [t for t in session.trials if t.usable and t.stop > t.start]
        self._rests = [trial for trial in self._usable if trial.motion == session.rest]
        self._rest_in: dict[tuple[Trial, Form], Rest] = {}
        self.damaged: set[Trial] = set()
        self.guessed_rest = False

    def measure(self, trial: Trial) -> Figures:
        excerpt = self._surroundings.of(trial)
        samples, empty = self._read(excerpt)
        if excerpt.broken or empty.any():
            self.damaged.add(trial)
        figures = Figures.blank(len(self._columns))
        if len(samples) < FEWEST_SAMPLES:
            return figures
        for form, places in self._by_form.items():
            cleaned = self._cleaned(samples, form)
            envelope = self._envelope(cleaned, form)[excerpt.trial]
            figures.mean[places] = envelope.mean(axis=0)
            figures.peak[places] = envelope.max(axis=0)
            figures.curve[places] = _resampled(envelope).T
            if trial.motion != self._session.rest and not excerpt.broken:
                self._add_times(figures, trial, excerpt, cleaned, form)
        for own in fields(figures):
            getattr(figures, own.name)[empty > MOST_EMPTY] = np.nan
        return figures

    def mvc_peaks(self) -> Array:
        """Each channel's highest envelope in the session's maximal efforts, as (channels,)."""
        peaks = np.zeros(len(self._columns))
        for start, stop in self._session.calibration.efforts if self._session.calibration else ():
            excerpt = self._surroundings.around(start, stop, start)
            samples, _ = self._read(excerpt)
            if len(samples[excerpt.trial]) < FEWEST_SAMPLES:
                continue
            for form, places in self._by_form.items():
                envelope = self._envelope(self._cleaned(samples, form), form)[excerpt.trial]
                peaks[places] = np.maximum(peaks[places], envelope.max(axis=0))
        return peaks

    def _read(self, excerpt: Excerpt) -> tuple[Array, Array]:
        """Samples with no empty cell, and each channel's share of the trial that was empty."""
        # With each channel's samples side by side in memory, the filters run twice as fast.
        samples = self._session.read(excerpt.first, excerpt.last).T[self._columns].T
        if np.isfinite(samples.sum()):
            return samples, np.zeros(len(self._columns))
        known = np.isfinite(samples)
        for column in np.flatnonzero(~known.all(axis=0)):
            rows = np.flatnonzero(known[:, column])
            every = np.arange(len(samples))
            samples[:, column] = np.interp(every, rows, samples[rows, column]) if len(rows) else 0
        return samples, 1 - known[excerpt.trial].mean(axis=0)

    def _cleaned(self, samples: Array, form: Form) -> Array:
        own = samples if len(self._by_form) == 1 else samples.T[self._by_form[form]].T
        return self._settings.filters.cleaned(own, form, self._rate_hz)

    def _envelope(self, cleaned: Array, form: Form) -> Array:
        envelope = self._settings.filters.envelope(cleaned, form, self._rate_hz)
        return envelope - self._resting_level if form == "level" else envelope

    @cached_property
    def _resting_level(self) -> Array:
        """Of the channels that are levels: from rest trials, or else pauses, or else a guess."""
        places = self._by_form["level"]
        excerpts = [self._surroundings.of(trial) for trial in _spread(self._rests or self._usable)]
        if self._rests:
            levels = [np.median(self._read(e)[0][e.trial, places], axis=0) for e in excerpts]
            return np.asarray(np.median(levels, axis=0))
        if paused := [excerpt for excerpt in excerpts if excerpt.rest]:
            levels = [self._lowest(self._read(e)[0][: e.cue, places]) for e in paused]
            return np.asarray(np.percentile(levels, PAUSE_PERCENTILE, axis=0))
        self.guessed_rest = True
        trials = (self._read(self._surroundings.of(trial))[0][:, places] for trial in self._usable)
        return np.asarray(np.min([self._lowest(samples) for samples in trials], axis=0))

    def _lowest(self, samples: Array) -> Array:
        count = max(1, len(samples) // to_samples(LEVEL_MS, self._rate_hz))
        return np.asarray(np.min([x.mean(axis=0) for x in np.array_split(samples, count)], axis=0))

    def _add_times(
        self, figures: Figures, trial: Trial, excerpt: Excerpt, cleaned: Array, form: Form
    ) -> None:
        """Onset and offset, and for raw EMG the fatigue between them."""
        strength = Strength.of(cleaned, form, self._rate_hz)
        rest = Rest.during(strength, excerpt.rest) if excerpt.rest else self._rest_near(trial, form)
        spans = active_spans(strength, rest or Rest.quietest(strength), excerpt.trial)
        if rest is None and form != "level":
            judged = zip(spans, cleaned.T, strict=True)
            spans = [span if span and stands_out(own, span) else None for span, own in judged]
        is_long = trial.stop - trial.start >= int(self._settings.long_hold_s * self._rate_hz)
        for column, (place, span) in enumerate(zip(self._by_form[form], spans, strict=True)):
            if span and span[0] > 0:
                figures.onset_s[place] = (span[0] - excerpt.cue) / self._rate_hz
            if span and span[1] < len(cleaned):
                figures.offset_s[place] = (span[1] - excerpt.cue) / self._rate_hz
            # With no rest to compare with, a steady trial is taken as held throughout.
            held = span or (None if rest else (0, len(cleaned)))
            if form == "raw" and held and is_long:
                self._add_fatigue(figures, place, cleaned[:, column], excerpt.trial, held)

    def _add_fatigue(
        self, figures: Figures, place: int, signal: Array, trial: slice, held: tuple[int, int]
    ) -> None:
        hold = signal[max(held[0], trial.start) : min(held[1], trial.stop)]
        if len(hold) < LEAST_HELD * self._settings.long_hold_s * self._rate_hz:
            return
        if fall := fall_of(hold, self._rate_hz):
            figures.first_hz[place], figures.slope[place], figures.slope_error[place] = fall

    def _rest_near(self, trial: Trial, form: Form) -> Rest | None:
        """From a rest trial, of the same condition if there is one."""
        rests = [rest for rest in self._rests if rest.stop - rest.start >= FEWEST_SAMPLES]
        if not rests:
            return None
        nearest = min(
            rests, key=lambda r: (r.condition != trial.condition, abs(r.start - trial.start))
        )
        if (nearest, form) not in self._rest_in:
            excerpt = self._surroundings.of(nearest)
            cleaned = self._cleaned(self._read(excerpt)[0], form)
            strength = Strength.of(cleaned, form, self._rate_hz)
            self._rest_in[nearest, form] = Rest.during(strength, excerpt.trial)
        return self._rest_in[nearest, form]


def _spread(trials: list[Trial]) -> list[Trial]:
    return trials[:: len(trials) // REST_LOOKS + 1]


def _resampled(envelope: Array) -> Array:
    """(samples, channels) at evenly spaced points from the first sample to the last."""
    places = np.linspace(0, len(envelope) - 1, CURVE_POINTS)
    before = places.astype(int)
    after = np.minimum(before + 1, len(envelope) - 1)
    onward = (places - before)[:, None]
    return np.asarray(envelope[before] * (1 - onward) + envelope[after] * onward)
