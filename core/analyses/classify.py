"""Per-subject classification, for one method or several side by side."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from myodeck.core.errors import MyodeckError, counted, listing
from myodeck.core.models.model import AT_CHANCE_ADVICE, Model
from myodeck.core.pipeline.method import Method
from myodeck.core.results import Record, Result
from myodeck.core.scoring.evaluation import FeatureCache, Outcome, pooled
from myodeck.core.scoring.intervals import (
    Interval,
    TrialRates,
    corrected,
    group_interval,
    paired_p,
)
from myodeck.core.scoring.means import mean_of, sd_of
from myodeck.core.scoring.scores import SubjectScore, score, trial_rates
from myodeck.core.scoring.trials.design import Design, Subject
from myodeck.core.scoring.trials.review import Review
from myodeck.core.scoring.workers import Workers
from myodeck.core.study.records import Trial

MOST_CHOICES = 4
"""Notes on what a method chose. More would bury the scores."""


@dataclass(frozen=True, repr=False)
class Classification(Result):
    """Shares run from 0 to 1, and are means over subjects of `SubjectScore`'s figures.

    `sd` is over subjects. With several subjects `interval` covers other subjects too. In a
    comparison, `p` is its paired test against the first method.
    """

    method: str
    unit: str
    split: str
    simulated: bool
    accuracy: float | None
    sd: float | None
    interval: Interval | None
    chance: float | None
    balanced_accuracy: float | None
    balanced_chance: float | None
    tested: int
    withheld: float
    subjects: tuple[SubjectScore, ...]
    review: Review
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    comparisons: tuple["Classification", ...] = ()
    p: float | None = None

    @property
    def unbalanced(self) -> bool:
        return any(subject.unbalanced for subject in self.subjects)

    @property
    def interval_covers(self) -> str:
        return "other subjects" if self.sd is not None else "more trials of this subject"

    def sentences(self) -> list[str]:
        if self.accuracy is None or self.interval is None:
            return [f"{self.method} withheld every decision, so it has no accuracy."]
        low, high = self.interval
        over = f", as the mean of {len(self.subjects)} subjects" if self.sd is not None else ""
        balanced = (
            f"Balanced accuracy, the mean over motions, is {self.balanced_accuracy:.1%}, "
            f"where chance is {self.balanced_chance:.1%}."
        )
        return [
            f"The method {self.method} classified {self.accuracy:.1%} of {self.unit}s "
            f"correctly{over} (95% interval {low:.1%} to {high:.1%}, for {self.interval_covers}).",
            f"Split: {self.split}; {counted(self.tested, self.unit)} tested; "
            f"chance is {self.chance:.1%}.",
            balanced if self.unbalanced else "",
            self.review.text,
        ]

    def to_records(self) -> list[Record]:
        """A record per method and subject."""
        records = []
        for result in (self, *self.comparisons):
            records += [result._record(subject) for subject in result.subjects]
        return records

    def _record(self, subject: SubjectScore) -> Record:
        low, high = subject.interval or (None, None)
        return {
            "subject": subject.subject,
            "method": self.method,
            "accuracy": subject.accuracy,
            "low": low,
            "high": high,
            "chance": subject.chance,
            "balanced_accuracy": subject.balanced_accuracy,
            "tested": subject.tested,
            "withheld": subject.withheld,
            "redone": subject.review.redone,
            "rejected": subject.review.rejected,
            "accuracy_before_review": subject.review.score_before,
        }


@dataclass(frozen=True)
class _Contender:
    """A method, or one of its variants: a member of its vote, or one channel alone."""

    name: str
    method: Method
    channels: tuple[str, ...] | None = None


@dataclass(frozen=True)
class _Task:
    """`shared` holds the training trials' features, where these are other subjects'."""

    subject: Subject
    shared: FeatureCache | None


@dataclass(frozen=True)
class _Tested:
    """What one contender did for one subject. `constant` features were so in every fold."""

    outcomes: list[Outcome]
    trained: set[str]
    constant: tuple[str, ...]
    models: int
    choices: tuple[str, ...]
    remarks: list[str]
    turn: float | None
    turn_degrees: float | None


@dataclass(frozen=True)
class _Run:
    """What one contender did for each subject."""

    contender: _Contender
    tested: dict[str, _Tested]
    warnings: list[str]


def classify(design: Design, workers: Workers | None = None) -> Classification:
    """Score the design's first method, with the others or its own variants as comparisons."""
    workers = workers or Workers()
    runs = [_run(design, _Contender(method.name, method), workers) for method in design.methods]
    runs = _on_common_ground(runs)
    if len(runs) == 1:
        runs += _variant_runs(design, runs[0], workers)
    main, *others = (_classification(design, run) for run in runs)
    p_values = corrected([_p_against(main, other) for other in others])
    others = [replace(other, p=p) for other, p in zip(others, p_values, strict=True)]
    result = replace(main, comparisons=tuple(others), warnings=(*main.warnings, *_at_chance(main)))
    return _reviewed(result, design.before_review(lambda earlier: classify(earlier, workers)))


def _at_chance(result: Classification) -> list[str]:
    names = [subject.subject for subject in result.subjects if subject.at_chance]
    if not names:
        return []
    who = f"Subject{'s' * (len(names) > 1)} {listing(names)}"
    return [f"{who}: {result.method} is no better than chance. {AT_CHANCE_ADVICE}"]


def _run(design: Design, contender: _Contender, workers: Workers) -> _Run:
    subjects = [subject.using(contender.method, contender.channels) for subject in design.subjects]
    shared = _shared_features(subjects)
    tasks = {subject.name: _Task(subject, shared) for subject in subjects if subject.folds}
    warnings: list[str] = []
    tested = workers.each(_test_subject, tasks, warnings)
    for name, own in tested.items():
        warnings += [f"Subject {name}: {remark}" for remark in own.remarks]
    return _Run(contender, tested, warnings)


def _shared_features(subjects: list[Subject]) -> FeatureCache | None:
    """Where models are trained across subjects, each trial's features are computed only once."""
    train: dict[Trial, None] = {}
    for subject in subjects:
        for fold in subject.folds:
            train |= dict.fromkeys(t for t in fold.train if t.subject != subject.name)
    if not train:
        return None
    sessions = [session for subject in subjects for session in subject.sessions]
    cache = FeatureCache.of(replace(subjects[0], sessions=sessions), train)
    # It is sent to every worker, which needs only the features.
    return replace(cache, subject=replace(subjects[0], sessions=[], trials=[], folds=()))


def _on_common_ground(runs: list[_Run]) -> list[_Run]:
    """A subject or trial that one method turns out not to manage is left out for all."""
    scored = [{o.trial for own in run.tested.values() for o in own.outcomes} for run in runs]
    common = set.intersection(*scored)
    if not common:
        raise MyodeckError("No trial can be scored by all these methods.", "Compare fewer.")
    warnings = [warning for run in runs for warning in run.warnings]
    if lost := len(set.union(*scored) - common):
        warnings.append(f"{counted(lost, 'trial')} left out, as not every method could score them.")
    return [replace(_limited_to(run, common), warnings=warnings) for run in runs]


def _limited_to(run: _Run, trials: set[Trial]) -> _Run:
    tested = {}
    for name, own in run.tested.items():
        if outcomes := [outcome for outcome in own.outcomes if outcome.trial in trials]:
            tested[name] = replace(own, outcomes=outcomes)
    return replace(run, tested=tested)


def _variant_runs(design: Design, main: _Run, workers: Workers) -> list[_Run]:
    """A variant that cannot score the main run's subjects is dropped, with a warning there."""
    trials = {outcome.trial for own in main.tested.values() for outcome in own.outcomes}
    runs = []
    for variant in _variants(design):
        try:
            run = _limited_to(_run(design, variant, workers), trials)
        except MyodeckError as error:
            main.warnings.append(f"{variant.name} is not compared. {error.title}")
            continue
        if missing := [name for name in main.tested if name not in run.tested]:
            main.warnings.append(
                f"{variant.name} is not compared: no score for {listing(missing)}."
            )
        else:
            runs.append(run)
    return runs


def _variants(design: Design) -> list[_Contender]:
    method = design.method
    if method.compare == "channels":
        owned = [[channel.name for channel in s.pipeline.channels] for s in design.subjects]
        shared = [name for name in owned[0] if all(name in names for names in owned)]
        return [_Contender(name, method, (name,)) for name in shared]
    members = method.classifier.voters if method.compare == "members" else ()
    return [
        _Contender(member.name or member.type, method.model_copy(update={"classifier": member}))
        for member in members
    ]


def _test_subject(task: _Task) -> _Tested:
    subject, folds = task.subject, task.subject.folds
    own = FeatureCache(subject) if task.shared else FeatureCache.for_folds(subject, folds)
    models = (task.shared or own).fit_each(folds)
    remarks: list[str] = []
    turn = None
    if subject.realign:
        models, turn, remarks = _realigned(models, own)
    by_fold = own.test(folds, models)
    outcomes = pooled(by_fold)
    if not outcomes:
        raise MyodeckError("Every test trial is shorter than a window.", "Shorten the window.")
    constant = Counter(name for model in models for name in set(model.constant))
    electrodes = sum(channel.ring is not None for channel in subject.pipeline.channels)
    return _Tested(
        outcomes=outcomes,
        trained={motion for model in models for motion in model.motions},
        constant=tuple(sorted(name for name, count in constant.items() if count == len(models))),
        models=len(models),
        choices=tuple(choice for model in models for choice in model.card.choices),
        remarks=_remarks(by_fold, models) + remarks,
        turn=turn,
        turn_degrees=None if turn is None else 360 * turn / electrodes,
    )


def _realigned(
    models: list[Model], cache: FeatureCache
) -> tuple[list[Model], float | None, list[str]]:
    """The adapted models, the turn in electrodes that the first one found, and remarks."""
    adapted, found = cache.realigned(models)
    remarks = [found.remark] if found.remark else []
    if found.turn is None:
        remarks.append("the channels form no ring (import --ring), so no turn is looked for.")
    return adapted, found.turn, remarks


def _remarks(by_fold: list[list[Outcome]], models: list[Model]) -> list[str]:
    outcomes = [outcome for fold in by_fold for outcome in fold]
    unseen: set[str] = set()
    for fold, model in zip(by_fold, models, strict=True):
        unseen |= {o.trial.motion for o in fold if o.decided}.difference(model.motions)
    remarks = []
    if short := sum(not outcome.had_a_window for outcome in outcomes):
        remarks.append(f"{counted(short, 'trial')} with no whole window, and not scored.")
    if broken := sum(outcome.broken for outcome in outcomes):
        remarks.append(f"{counted(broken, 'trial')} with a gap; no window spans one.")
    if unseen:
        remarks.append(f"no training trial for {listing(sorted(unseen))}; those count as wrong.")
    if not any(outcome.decided for outcome in outcomes):
        remarks.append("every decision was withheld, so there is no accuracy.")
    return remarks


def _classification(design: Design, run: _Run) -> Classification:
    subjects = tuple(_score(design, name, own) for name, own in run.tested.items())
    evidence = [trial_rates(own.outcomes) for own in run.tested.values()]
    measured: list[TrialRates] = [rates for rates in evidence if rates]
    method = run.contender.method
    return Classification(
        method=run.contender.name,
        unit="trial" if method.cut.per_trial else "window",
        split=design.split,
        simulated=design.simulated,
        accuracy=mean_of(subject.accuracy for subject in subjects),
        sd=sd_of(subject.accuracy for subject in subjects),
        interval=group_interval(measured) if measured else None,
        chance=mean_of(subject.chance for subject in subjects),
        balanced_accuracy=mean_of(subject.balanced_accuracy for subject in subjects),
        balanced_chance=mean_of(subject.balanced_chance for subject in subjects),
        tested=sum(subject.tested for subject in subjects),
        withheld=fmean(subject.withheld for subject in subjects),
        subjects=subjects,
        review=design.review(),
        notes=_notes(design, method, list(run.tested.values())),
        warnings=tuple(dict.fromkeys([*design.warnings, *run.warnings])),
    )


def _score(design: Design, name: str, tested: _Tested) -> SubjectScore:
    subject = design.by_name[name]
    result = score(tested.outcomes, tested.trained, subject.rest, subject.simulated)
    review = design.review(name)
    return replace(result, turn=tested.turn, turn_degrees=tested.turn_degrees, review=review)


def _notes(design: Design, method: Method, tested: Sequence[_Tested]) -> tuple[str, ...]:
    notes = []
    cued = any(trial.cued for trial in design.trials)
    if cued and method.cut.reaction_ms and not method.cut.per_trial:
        notes.append(f"The first {method.cut.reaction_ms:g} ms after each cue is left out.")
    if constant := dict.fromkeys(name for own in tested for name in own.constant):
        notes.append(f"Constant features are dropped: {listing(constant)}.")
    return (*notes, *_choice_notes(method, tested))


def _choice_notes(method: Method, tested: Sequence[_Tested]) -> list[str]:
    """What the method chose for itself, commonest first. Each fold chooses on its own."""
    counts = Counter(choice for own in tested for choice in own.choices)
    models = sum(own.models for own in tested)
    notes = []
    for choice, count in counts.most_common(MOST_CHOICES):
        where = "" if count == models else f" ({count} of {models} models)"
        notes.append(f"{method.name} {choice}{where}.")
    if len(counts) > MOST_CHOICES:
        notes.append("Rarer choices are left out; `train` shows a subject's own.")
    return notes


def _p_against(main: Classification, other: Classification) -> float | None:
    first, second = [], []
    for own, theirs in zip(main.subjects, other.subjects, strict=True):
        if own.accuracy is not None and theirs.accuracy is not None:
            first.append(own.accuracy)
            second.append(theirs.accuracy)
    return paired_p(first, second)


def _reviewed(result: Classification, before: Classification | None) -> Classification:
    """Give each score its value from before the trials that were changed late."""
    earlier = {subject.subject: subject.accuracy for subject in before.subjects} if before else {}
    subjects = [
        replace(subject, review=subject.review.with_score(earlier.get(subject.subject)))
        for subject in result.subjects
    ]
    others = {other.method: other for other in before.comparisons} if before else {}
    return replace(
        result,
        subjects=tuple(subjects),
        review=result.review.with_score(before.accuracy if before else None),
        comparisons=tuple(_reviewed(each, others.get(each.method)) for each in result.comparisons),
    )
