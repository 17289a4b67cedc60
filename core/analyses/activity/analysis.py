"""Activity per condition, motion and channel. It needs no classifier and no folds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from statistics import median

import numpy as np

from myodeck.core.analyses.activity.envelope import Form, form_of
from myodeck.core.analyses.activity.measuring import Figures, SessionMeter, Settings
from myodeck.core.analyses.activity.result import PERCENT_MVC, Activity, Row
from myodeck.core.errors import MyodeckError, counted, listing, unknown
from myodeck.core.measures.effort import ABOVE_NOISE, calibrated_session
from myodeck.core.scoring.trials.design import Design, Subject
from myodeck.core.scoring.trials.splits import grouped
from myodeck.core.scoring.workers import Workers
from myodeck.core.signals import Array, Channel
from myodeck.core.study.records import Trial, natural
from myodeck.core.study.selectors import Selector
from myodeck.core.study.session import Session

FAR_OVER_MVC = 150.0
"""Percent. A peak may pass the MVC's by a little, but a mean this high means a weak MVC."""
AT_ITS_NOISE = 1.5
"""The loudest moment of plain noise stays under this many times its level at rest."""
NOISE_TROUGH = 0.25
"""The envelope of plain noise stays over this share of its peak. A resting muscle's does not."""

_SORTS: dict[Form, str] = {
    "raw": "Raw EMG",
    "level": "Envelopes and forces",
    "swing": "Films and accelerometers",
}


@dataclass(frozen=True)
class _SubjectRows:
    rows: list[Row]
    processing: list[str]
    remarks: list[str]


def design_activity(chosen: Design, channels: Sequence[str] = ()) -> Design:
    """`channels` are names or globs. With none, all are measured."""
    known = dict.fromkeys(c.name for subject in chosen.subjects for c in subject.pipeline.channels)
    wanted: set[str] = set()
    for text in channels:
        for value, names in Selector("channel", text).meanings(known).items():
            if not names:
                raise unknown("channel", value, known)
            wanted |= names

    def narrowed(design: Design) -> Design:
        if not wanted:
            return design
        for subject in design.subjects:
            if wanted.isdisjoint(channel.name for channel in subject.pipeline.channels):
                design = design.without(subject.trials, "none of the channels asked for")
        subjects = (subject.using(design.method, sorted(wanted)) for subject in design.subjects)
        return replace(design, subjects=tuple(subjects))

    return chosen.for_analysis("activity", narrowed)


def measure_activity(
    design: Design, workers: Workers | None = None, settings: Settings | None = None
) -> Activity:
    warnings = list(design.warnings)
    task = partial(_subject_rows, settings=settings or Settings())
    found = (workers or Workers()).each(task, design.by_name, warnings)
    warnings += [f"Subject {name}: {text}" for name, own in found.items() for text in own.remarks]
    return Activity(
        simulated=design.simulated,
        cued=all(trial.cued for trial in design.trials),
        rows=tuple(row for own in found.values() for row in own.rows),
        processing=tuple(dict.fromkeys(text for own in found.values() for text in own.processing)),
        review=design.review(),
        warnings=tuple(warnings),
    )


class _Meters:
    """A subject's sessions, each with the MVC that holds for it."""

    def __init__(self, subject: Subject, settings: Settings) -> None:
        self._subject, self._settings = subject, settings
        self.sessions = {session.folder: session for session in subject.sessions}
        self.made: dict[Session, SessionMeter] = {}
        self.borrowed: list[str] = []
        self.only_noise: list[str] = []
        self._peaks: dict[Session, Array] = {}

    def of(self, session: Session) -> SessionMeter:
        if session not in self.made:
            channels = self._subject.pipeline.channels
            self.made[session] = SessionMeter(session, channels, self._settings)
        return self.made[session]

    def mvc(self, session: Session) -> Array:
        """Each channel's peak in the MVC, and 0 where there is none."""
        source = calibrated_session(session, self._subject.sessions)
        if source is None:
            return np.zeros(len(self._subject.pipeline.channels))
        if source is not session:
            self.borrowed.append(f"session {session.name} from {source.name}")
        if source not in self._peaks:
            self._peaks[source] = self.of(source).mvc_peaks()
        return self._peaks[source]

    def silent(self, session: Session, lowest: Array) -> Array:
        """Whether each channel is only noise: it did not rise in the MVC, and never falls either.

        The second test spares a muscle that was already active where the MVC's noise was taken.
        `lowest` is each channel's least envelope in any of the subject's trials.
        """
        source = calibrated_session(session, self._subject.sessions)
        level = _level_in_mvc(source) if source else set()
        never_falls = lowest > NOISE_TROUGH * self._peaks.get(source or session, np.inf)
        return np.asarray(never_falls & [c.name in level for c in self._subject.pipeline.channels])


def _level_in_mvc(session: Session) -> set[str]:
    """The channels that stayed at their noise while others rose. Noise is near 100% of itself."""
    levels = session.calibration.channels if session.calibration else ()
    if not any(own.maximum > ABOVE_NOISE * own.noise for own in levels):
        return set()  # The efforts were cut to the hold, so the noise is not known.
    return {own.channel for own in levels if own.maximum < AT_ITS_NOISE * own.noise}


def _subject_rows(subject: Subject, settings: Settings) -> _SubjectRows:
    meters = _Meters(subject, settings)
    by_session = grouped(subject.trials, lambda trial: meters.sessions[trial.folder])
    maxima = {session: meters.mvc(session) for session in by_session}
    # A row has one unit, so a channel is in percent only if every session has its MVC.
    in_percent = np.all([peaks > 0 for peaks in maxima.values()], axis=0)
    measured = {t: meters.of(s).measure(t) for s, trials in by_session.items() for t in trials}
    lowest = np.fmin.reduce([figures.curve.min(axis=1) for figures in measured.values()])
    silent = np.any([meters.silent(session, lowest) for session in by_session], axis=0)
    meters.only_noise = [subject.pipeline.channels[i].name for i in np.flatnonzero(silent)]
    in_percent &= ~silent
    for session, trials in by_session.items():
        scale = np.divide(100, maxima[session], out=np.ones(len(in_percent)), where=in_percent)
        measured |= {trial: _scaled(measured[trial], scale) for trial in trials}
    rows = list(_rows(subject, measured, in_percent))
    if not rows:
        raise MyodeckError("No trial has enough samples.", "Look at them with `myodeck inspect`.")
    pipeline = subject.pipeline
    forms = dict.fromkeys(form_of(channel) for channel in pipeline.channels)
    processing = [f"{_SORTS[f]}: {settings.filters.describe(f, pipeline.rate_hz)}." for f in forms]
    return _SubjectRows(rows, processing, list(_remarks(meters, rows)))


def _scaled(figures: Figures, scale: Array) -> Figures:
    curve = figures.curve * scale[:, None]
    return replace(figures, mean=figures.mean * scale, peak=figures.peak * scale, curve=curve)


def _rows(subject: Subject, measured: dict[Trial, Figures], in_percent: Array) -> Iterator[Row]:
    channels = subject.pipeline.channels
    for trials in grouped(subject.trials, lambda trial: trial.condition).values():
        by_motion = grouped(trials, lambda trial: trial.motion)
        for motion in sorted(by_motion, key=natural):
            every = [measured[trial] for trial in by_motion[motion]]
            stacked = [np.array([getattr(one, f.name) for one in every]) for f in fields(Figures)]
            measurable = np.isfinite(Figures(*stacked).mean)
            for column, channel in enumerate(channels):
                known = measurable[:, column]
                if known.any():
                    own = Figures(*(values[known, column] for values in stacked))
                    unit = PERCENT_MVC if in_percent[column] else channel.unit
                    yield _row(by_motion[motion][0], motion == subject.rest, channel, unit, own)


def _row(first: Trial, rest: bool, channel: Channel, unit: str, own: Figures) -> Row:
    """Here the first axis of `own` runs over the trials of one channel."""
    several = len(own.mean) > 1
    onsets, offsets = (times[np.isfinite(times)] for times in (own.onset_s, own.offset_s))
    long = np.isfinite(own.slope)
    return Row(
        subject=first.subject,
        condition=first.condition,
        motion=first.motion,
        channel=channel.name,
        kind=channel.kind,
        muscle=(channel.site.target or None) if channel.site else None,
        rest=rest,
        trials=len(own.mean),
        unit=unit,
        mean=float(own.mean.mean()),
        mean_sd=float(own.mean.std(ddof=1)) if several else None,
        peak=float(own.peak.mean()),
        peak_sd=float(own.peak.std(ddof=1)) if several else None,
        onset_s=median(onsets.tolist()) if len(onsets) else None,
        onsets=len(onsets),
        offset_s=median(offsets.tolist()) if len(offsets) else None,
        offsets=len(offsets),
        median_hz=float(own.first_hz[long].mean()) if long.any() else None,
        fatigue=float(own.slope[long].mean()) if long.any() else None,
        fatigue_error=_error_of_mean(own.slope[long], own.slope_error[long]),
        curve=tuple(own.curve.mean(axis=0).tolist()),
        curve_sd=tuple(own.curve.std(axis=0, ddof=1).tolist()) if several else None,
    )


def _error_of_mean(slopes: Array, errors: Array) -> float | None:
    """From the fits' own errors, or from the scatter between holds if that is larger."""
    if not len(slopes):
        return None
    between = slopes.var(ddof=1) if len(slopes) > 1 else 0
    return float(np.sqrt(max((errors**2).mean(), between) / len(slopes)))


def _remarks(meters: _Meters, rows: list[Row]) -> Iterator[str]:
    if meters.borrowed:
        yield (
            f"the MVC is borrowed ({listing(meters.borrowed, 3)}), which holds only if the "
            "sensors stayed on."
        )
    if meters.only_noise:
        yield (
            f"{listing(meters.only_noise, 6)} did not rise above the noise in the MVC, "
            "so no percent is given there. Check the sensor, or calibrate with its muscle."
        )
    too_high = [row.channel for row in rows if row.unit == PERCENT_MVC and row.mean > FAR_OVER_MVC]
    if too_high:
        yield (
            f"{listing(dict.fromkeys(too_high), 6)} averaged over {FAR_OVER_MVC:.0f}% of MVC, so "
            "the MVC was not maximal there. Calibrate with the motions that were recorded."
        )
    if damaged := sum(len(meter.damaged) for meter in meters.made.values()):
        yield (
            f"gaps or empty cells in {counted(damaged, 'trial')}. Empty cells are bridged, and a "
            "trial with a gap gives no onset, offset or fatigue."
        )
    if any(meter.guessed_rest for meter in meters.made.values()):
        yield "no rest was recorded, so each resting level is that of the quietest moment."
