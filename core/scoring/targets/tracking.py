"""How closely a session's ramps were followed."""

from dataclasses import dataclass
from statistics import fmean

from myodeck.core.study.ramps import Ramp, ramps_of
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session

TRACKING_MEANS = "The RMS of the shown effort's distance from the path, in percent of MVC."


@dataclass(frozen=True)
class Tracking:
    """`error` is the mean over a motion's trials, and `worst` the highest, in percent of MVC."""

    subject: str
    session: str
    simulated: bool
    motion: str
    trials: int
    error: float
    worst: float


def followed(session: Session, trials: set[Trial]) -> list[tuple[Trial, Ramp]]:
    """Those of the trials that had a ramp, and a calibration to measure the effort by."""
    ramps = {ramp.course.samples[0]: ramp for ramp in ramps_of(session) if ramp.error is not None}
    as_cut = {trial: trial.start for trial in session.unamended_trials}
    own = (trial for trial in session.trials if trial in trials and trial.usable)
    return [(trial, ramps[as_cut[trial]]) for trial in own if as_cut.get(trial) in ramps]


def tracking_of(session: Session, trials: set[Trial]) -> list[Tracking]:
    errors: dict[str, list[float]] = {}
    for trial, ramp in followed(session, trials):
        errors.setdefault(trial.motion, []).append(ramp.error or 0.0)
    whose = (session.subject, session.name, session.metadata.simulated)
    return [
        Tracking(*whose, motion, len(own), fmean(own), max(own))
        for motion, own in sorted(errors.items())
    ]
