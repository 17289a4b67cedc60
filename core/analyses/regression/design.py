"""A regression's method, trials and folds."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import partial

from myodeck.core.analyses.regression.cautions import cautions
from myodeck.core.analyses.sides import Sides, divide_by
from myodeck.core.errors import MyodeckError, listing, unknown
from myodeck.core.pipeline.method import Method, load_method
from myodeck.core.pipeline.targets import Target, target_meanings, targets_in
from myodeck.core.scoring.methods import choose_method
from myodeck.core.scoring.regression.rows import Source
from myodeck.core.scoring.trials import splits
from myodeck.core.scoring.trials.choosing import choose_trials
from myodeck.core.scoring.trials.design import Design, Subject
from myodeck.core.scoring.trials.splits import Division, Fold
from myodeck.core.study.ramps import CUE
from myodeck.core.study.records import NO_CONDITION, Trial
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study

DEFAULT_METHOD = "regress"
TRAINING_SHARE = 0.6
"""Of a recording that is split in time. It leaves enough to test on after the gap."""
LEAST_GAP_S = 1.0
"""A limb a moment later is much where it was, so the sides must not touch."""
IN_TIME = "in time"
_LIKE_THE_CLASSIFIER = {"lda": "linear", "forest": "forest", "mlp": "mlp"}


def regression_method(
    study: Study,
    targets: Sequence[str] = (),
    name: str | None = None,
    settings: Sequence[str] = (),
    where: Sequence[str] = (),
) -> Method:
    """By default the protocol's, if that estimates, or else `regress`.

    A method that classifies lends its features to the regressor most like its classifier.
    """
    if not name:
        own = choose_method(with_whole_recordings(study), where=where)
        method = (own if own.regressor else load_method(DEFAULT_METHOD)).with_settings(settings)
    else:
        method = load_method(name, settings)
    changes: dict[str, object] = {"targets": tuple(targets) or method.targets}
    if not changes["targets"] and any(session.entries("ramp") for session in study.sessions):
        changes["targets"] = (CUE,)
    if not changes["targets"]:
        raise MyodeckError("No target is named.", f"Give --target. {_on_offer(study.sessions)}")
    if method.regressor is None:
        kind = _LIKE_THE_CLASSIFIER.get(method.classifier.type, "kernel")
        changes |= {"regressor": {"type": kind}, "name": f"{kind} on {method.name}"}
    return method.changed(**changes)


def regression_methods(
    study: Study,
    targets: Sequence[str],
    names: Sequence[str],
    settings: Sequence[str] = (),
    where: Sequence[str] = (),
) -> list[Method]:
    """All get the first one's targets, or they could not be compared."""
    first = regression_method(study, targets, names[0], settings, where)
    others = (regression_method(study, first.targets, n, settings, where) for n in names[1:])
    return [first, *others]


def method_of_either_sort(
    study: Study,
    targets: Sequence[str],
    name: str | None,
    settings: Sequence[str] = (),
    where: Sequence[str] = (),
) -> Method:
    """One that estimates if there are targets, and otherwise whatever is named or was run."""
    if not targets:
        method = choose_method(study, name, settings, where)
        if method.regressor is None:
            return method
    return regression_method(study, targets, name, settings, where)


def _on_offer(sessions: Sequence[Session]) -> str:
    channels = [channel for session in sessions for channel in session.channels]
    names = dict.fromkeys(c.name for c in sorted(channels, key=lambda c: c.kind != "other"))
    return f"The channels are {listing(names)}."


def with_whole_recordings(study: Study) -> Study:
    """A view in which a plain recording, which has no trials, is one trial from end to end."""
    view = copy(study)
    view.sessions = list(map(_with_a_trial, study.sessions))
    return view


def _with_a_trial(session: Session) -> Session:
    if session.trials or session.metadata.protocol or not session.samples[0]:
        return session
    whole = copy(session)
    labels = (session.subject, session.name, NO_CONDITION, "recording", "1")
    whole.trials = [Trial(session.folder, 1, *labels, 0, session.samples[0])]
    return whole


def choose_rows(study: Study, methods: Sequence[Method], where: Sequence[str] = ()) -> Design:
    """As `choose_trials`, for methods that estimate. The others' trials are chosen as ever."""
    estimates = methods[0].regressor is not None
    return choose_trials(with_whole_recordings(study) if estimates else study, methods, where)


def design_regression(chosen: Design, sides: Sides | None = None) -> Design:
    """Folds of whole trials. A subject with one repetition of each is split in time."""
    return chosen.for_analysis("regress", partial(_divide, sides=sides or Sides()))


def _divide(design: Design, sides: Sides) -> Design:
    design = with_targets(design)
    split = design.method.split
    if sides.train or sides.test or sides.split or split.by not in ("repetitions", "halves"):
        return divide_by(design, sides)
    methods = design.methods

    def own_folds(subject: Subject) -> Division:
        if max(splits.rounds(subject.trials).values()):
            return splits.divide(subject.trials, split, {})
        return _in_time(subject, max(subject.using(each).pipeline.past for each in methods))

    return _with_parts_as_trials(design.divided(own_folds))


def with_targets(design: Design) -> Design:
    """Less the trials of sessions that lack the targets of their subject's latest."""
    asked = design.method.targets
    if not asked:
        raise MyodeckError("No target is named.", "Give --target, or `targets` in the method.")
    folders = {trial.folder for trial in design.trials}
    sessions = [session for session in design.study.sessions if session.folder in folders]
    _check_each_is_found(asked, sessions)
    found = {session.folder: targets_in(session, asked) for session in sessions}
    for subject in design.subjects:
        wanted = targets_of(subject)
        lacking = [trial for trial in subject.trials if not wanted or found[trial.folder] != wanted]
        if lacking:
            reason = "their session lacks the targets"
            design = design.without(lacking, reason)
            design = design.warned(f"Subject {subject.name}: some trials left out: {reason}.")
    for subject in design.subjects:
        source = Source(subject.pipeline, targets_of(subject), subject.sessions)
        found_in_data = cautions(source, subject.trials)
        design = design.warned(*(f"Subject {subject.name}: {text}" for text in found_in_data))
    # Files that go with their motions mislead a classifier, which a regression has not.
    return replace(design, subjects=tuple(replace(own, takes={}) for own in design.subjects))


def _check_each_is_found(asked: Sequence[str], sessions: Sequence[Session]) -> None:
    channels = list(dict.fromkeys(c for session in sessions for c in session.channels))
    has_cue = any(session.entries("ramp") for session in sessions)
    for value, names in target_meanings(asked, channels).items():
        if names or (value == CUE and has_cue):
            continue
        if value == CUE:
            title = "These trials had no moving target, so there is no cue to estimate."
            advice = "Record the protocol proportional, or name a channel with --target."
            raise MyodeckError(title, f"{advice} {_on_offer(sessions)}")
        raise unknown("target", value, [CUE] * has_cue + [channel.name for channel in channels])


def targets_of(subject: Subject) -> tuple[Target, ...]:
    """Those of the subject's latest session that has any."""
    folders = {trial.folder for trial in subject.trials}
    used = (session for session in reversed(subject.sessions) if session.folder in folders)
    found = (targets_in(session, subject.pipeline.method.targets) for session in used)
    return next(filter(None, found), ())


def source_of(design: Design, subject: Subject) -> Source:
    """It can also read the other subjects whom the folds train on."""
    targets = targets_of(subject)
    names = {subject.name, *(trial.subject for fold in subject.folds for trial in fold.train)}
    for other in design.subjects:
        if other.name in names and targets_of(other) != targets:
            title = f"Subjects {subject.name} and {other.name} differ in their targets."
            raise MyodeckError(title, "Use --where subject= to keep subjects with the same rig.")
    sessions = [session for session in design.study.sessions if session.subject in names]
    return Source(subject.pipeline, targets, sessions)


def _in_time(subject: Subject, past: int) -> Division:
    """The gap is as long as a window's `past`, in samples, so no sample serves both sides."""
    pipeline = subject.pipeline
    gap = max(past, round(LEAST_GAP_S * pipeline.rate_hz))
    last_number = max(trial.number for session in subject.sessions for trial in session.trials)
    early, late = [], []
    for trial in subject.trials:
        cut = trial.start + round(TRAINING_SHARE * (trial.stop - trial.start))
        early.append(replace(trial, stop=cut, repetition="early"))
        if cut + gap + pipeline.length <= trial.stop:
            number = last_number + trial.number
            later = replace(trial, number=number, start=cut + gap, repetition="late", step=None)
            late.append(later)
    gap_s = gap / pipeline.rate_hz
    if not late:
        needed_s = (gap + pipeline.length) / pipeline.rate_hz / (1 - TRAINING_SHARE)
        raise MyodeckError(
            f"There is one repetition, and to be split {IN_TIME} it must last {needed_s:.1f} s.",
            "Record more, or choose the sides with --train and --test.",
        )
    words = f"train on the first {TRAINING_SHARE:.0%}, skip {gap_s:.3g} s, test on the rest"
    return Division((Fold(early, late, "the late part"),), f"{IN_TIME}: {words}")


def _with_parts_as_trials(design: Design) -> Design:
    """So that a dry run lists what is really trained and tested on."""
    subjects = []
    for subject in design.subjects:
        if subject.split.startswith(IN_TIME):
            (fold,) = subject.folds
            subject = replace(subject, trials=[*fold.train, *fold.test])
        subjects.append(subject)
    return replace(design, subjects=tuple(subjects))
