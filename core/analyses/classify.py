"""Per-subject classification, for one method or several side by side."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from myodeck.core.errors import MyodeckError, counted, listing
from myodeck.core.models.model import Model
from myodeck.core.pipeline.method import Method
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.scoring import splits
from myodeck.core.scoring.cohort import Cohort, Subject, gather
from myodeck.core.scoring.evaluation import Bank, Outcome
from myodeck.core.scoring.scores import SubjectScore, interval, paired_p, resampled, score
from myodeck.core.scoring.splits import Fold
from myodeck.core.scoring.workers import Workers
from myodeck.core.signals import Array
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import matching, select
from myodeck.core.study.study import Study


@dataclass(frozen=True)
class Selection:
    """Selectors that choose the trials, and the sides of the split."""

    where: Sequence[str] = ()
    train: Sequence[str] = ()
    test: Sequence[str] = ()
    realign: Sequence[str] = ()


@dataclass(frozen=True)
class Classification:
    """`accuracy` is the mean over subjects. `p` tests a comparison against the first method."""

    method: str
    unit: str
    split: str
    simulated: bool
    accuracy: float
    sd: float | None
    interval: tuple[float, float]
    chance: float
    tested: int
    withheld: float
    subjects: tuple[SubjectScore, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    comparisons: tuple["Classification", ...] = ()
    p: float | None = None


@dataclass(frozen=True)
class _Scored:
    score: SubjectScore
    draws: Array
    folds: int
    constant: tuple[str, ...]
    remarks: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Task:
    """`pool` holds other subjects' features, where they are the training set."""

    subject: Subject
    seed: int
    fold: Fold | None
    realign: list[Trial]
    pool: Bank | None = None


def classify(
    study: Study,
    methods: Sequence[Method],
    selection: Selection | None = None,
    workers: Workers | None = None,
) -> Classification:
    """Score the first method, with the others and its own variants as comparisons."""
    selection, workers = selection or Selection(), workers or Workers()
    first = methods[0]
    cohort = gather(study, first, selection.where)
    main = _classify(cohort, first.name, selection, workers)
    variants = _variants(cohort, first) if len(methods) == 1 else {}
    for method in methods[1:]:
        # One split for all, or the comparison would not be paired.
        same_split = method.model_copy(update={"split": first.split})
        variants[method.name] = gather(study, same_split, selection.where)
    others = [_classify(each, name, selection, workers) for name, each in variants.items()]
    return replace(main, comparisons=tuple(_against(main, other) for other in others))


def _variants(cohort: Cohort, method: Method) -> dict[str, Cohort]:
    def varied(method: Method, only: list[str] | None = None) -> Cohort:
        subjects = [
            replace(s, pipeline=Pipeline(method, s.pipeline.inputs, s.pipeline.rate_hz, only))
            for s in cohort.subjects
            if not only or only[0] in (channel.name for channel in s.pipeline.channels)
        ]
        return Cohort(subjects, [])

    if method.compare == "channels":
        return {c.name: varied(method, [c.name]) for c in cohort.subjects[0].pipeline.channels}
    return {
        member.name or member.type: varied(method.model_copy(update={"classifier": member}))
        for member in (method.classifier.members if method.compare == "members" else ())
    }


def _against(main: Classification, other: Classification) -> Classification:
    own = {subject.subject: subject.accuracy for subject in main.subjects}
    pairs = [(own[s.subject], s.accuracy) for s in other.subjects if s.subject in own]
    return replace(other, p=paired_p(*zip(*pairs, strict=True)) if pairs else None)


def _classify(cohort: Cohort, name: str, selection: Selection, workers: Workers) -> Classification:
    method, warnings = cohort.subjects[0].pipeline.method, list(cohort.warnings)
    scored = workers.each(_score_subject, _tasks(cohort, selection, warnings), warnings)
    warnings += [f"Subject {name}: {text}" for name, s in scored.items() for text in s.remarks]
    subjects = tuple(each.score for each in scored.values())
    accuracies = [subject.accuracy for subject in subjects]
    folds = max(each.folds for each in scored.values())
    split = splits.describe(method.split, folds, selection.train, selection.test)
    if selection.realign:
        split += f", realigned without labels on {' and '.join(selection.realign)}"
    return Classification(
        method=name,
        unit="trial" if method.cut.per_trial else "window",
        split=split,
        simulated=any(subject.simulated for subject in subjects),
        accuracy=float(np.mean(accuracies)),
        sd=float(np.std(accuracies, ddof=1)) if len(subjects) > 1 else None,
        interval=interval(np.mean([each.draws for each in scored.values()], axis=0)),
        chance=float(np.mean([subject.chance for subject in subjects])),
        tested=sum(subject.tested for subject in subjects),
        withheld=float(np.mean([subject.withheld for subject in subjects])),
        subjects=subjects,
        notes=_notes(cohort, method, list(scored.values())),
        warnings=tuple(warnings),
    )


def _notes(cohort: Cohort, method: Method, scored: list[_Scored]) -> tuple[str, ...]:
    notes = []
    cued = any(trial.cued for subject in cohort.subjects for trial in subject.trials)
    if cued and method.cut.reaction_ms and not method.cut.per_trial:
        notes.append(f"The first {method.cut.reaction_ms:g} ms after each cue is left out.")
    if constant := dict.fromkeys(name for each in scored for name in each.constant):
        notes.append(f"Constant features are dropped: {listing(constant)}.")
    return tuple(notes)


def _tasks(cohort: Cohort, selection: Selection, warnings: list[str]) -> dict[str, _Task]:
    trials = [trial for subject in cohort.subjects for trial in subject.trials]
    unscored = set(select(trials, selection.realign)) if selection.realign else set()
    if len(unscored) == len(trials):
        raise MyodeckError("--realign takes every trial.", "Leave some to train and test on.")
    sides = None
    if selection.train or selection.test:
        if both := unscored & set(matching(trials, selection.test) if selection.test else ()):
            if len(both) == len(matching(trials, selection.test)):
                raise MyodeckError("--realign takes every test trial.", "Test on other trials.")
            warnings.append(f"{counted(len(both), 'trial')} used to realign, and so not scored.")
        sides = splits.selected(
            [t for t in trials if t not in unscored], selection.train, selection.test
        )
    train, test = (_by_subject(side) for side in ((sides.train, sides.test) if sides else ([], [])))
    across = cohort.subjects[0].pipeline.method.split.by == "subjects" and not sides
    pool = None
    if across or (sides and not train.keys() & test.keys()):
        pool = _pool(cohort, sides.train if sides else [t for t in trials if t not in unscored])
    tasks = {}
    for seed, subject in enumerate(cohort.subjects):
        name, fold = subject.name, None
        own = [trial for trial in subject.trials if trial not in unscored]
        if pool:
            fold = Fold([t for t in pool.held if t.subject != name], test[name] if sides else own)
        elif sides:
            fold = Fold(train[name], test[name])
        if fold and not (fold.train and fold.test):
            warnings += [] if pool else [f"Subject {name}: left out, as one side has no trials."]
            continue
        realign = [trial for trial in subject.trials if trial in unscored]
        if unscored and not realign:
            warnings.append(f"Subject {name}: no trial to realign on, so not realigned.")
        tasks[name] = _Task(replace(subject, trials=own), seed, fold, realign, pool)
    return tasks


def _by_subject(trials: list[Trial]) -> dict[str, list[Trial]]:
    groups = defaultdict(list)
    for trial in trials:
        groups[trial.subject].append(trial)
    return groups


def _pool(cohort: Cohort, trials: list[Trial]) -> Bank:
    first, *others = cohort.subjects
    if not others:
        raise MyodeckError("This split needs 2 subjects or more.", "Choose another --split.")
    for other in others:
        names = [[(c.name, c.unit) for c in s.pipeline.channels] for s in (first, other)]
        if names[0] != names[1] or first.pipeline.length != other.pipeline.length:
            title = f"Subjects {first.name} and {other.name} differ in channels, units or rate."
            raise MyodeckError(title, "Use --where subject= to keep subjects with the same rig.")
    sessions = [session for subject in cohort.subjects for session in subject.sessions]
    bank = Bank.of(replace(first, sessions=sessions), trials)
    return replace(bank, subject=replace(first, sessions=[], trials=[]))


def _score_subject(task: _Task) -> _Scored:
    subject = task.subject
    split = subject.pipeline.method.split
    folds = [task.fold] if task.fold else splits.folds_of(subject.trials, split)
    bank = Bank(subject) if task.pool else Bank.of(subject, (t for f in folds for t in f.train))
    models, found = [(task.pool or bank).fit(fold) for fold in folds], None
    if task.realign:
        rows = bank.unlabelled(task.realign)
        pairs = [model.realigned(rows) for model in models]
        models, found = [model for model, _ in pairs], pairs[0][1]
    by_fold = bank.test(folds, models)
    outcomes = [o for fold in by_fold for o in fold if o.decided or o.withheld]
    if not outcomes:
        raise MyodeckError("Every test trial is shorter than a window.", "Shorten the window.")
    draws, trained = resampled(outcomes, task.seed), {m for model in models for m in model.motions}
    result = score(outcomes, trained, subject.rest, subject.simulated, draws)
    if found and found.turn is not None:
        ring = sum(channel.ring is not None for channel in subject.pipeline.channels)
        result = replace(result, turn=found.turn, turn_degrees=360 * found.turn / ring)
    constant = Counter(name for model in models for name in set(model.constant))
    always = tuple(sorted(name for name, count in constant.items() if count == len(models)))
    remarks = _remarks(by_fold, models) + ([found.remark] if found and found.remark else [])
    if found and found.turn is None:
        remarks.append("the channels form no ring (import --ring), so no turn is looked for.")
    return _Scored(result, draws, len(folds), always, remarks)


def _remarks(by_fold: list[list[Outcome]], models: list[Model]) -> list[str]:
    outcomes = [outcome for fold in by_fold for outcome in fold]
    short = sum(not outcome.decided and not outcome.withheld for outcome in outcomes)
    broken = sum(outcome.broken for outcome in outcomes)
    unseen = {
        outcome.trial.motion
        for fold, model in zip(by_fold, models, strict=True)
        for outcome in fold
        if outcome.decided and outcome.trial.motion not in model.motions
    }
    remarks = [
        (short, f"{counted(short, 'trial')} shorter than a window, and not scored."),
        (broken, f"{counted(broken, 'trial')} with a gap; no window spans one."),
        (len(unseen), f"no training trial for {listing(sorted(unseen))}; those count as wrong."),
    ]
    return [text for count, text in remarks if count]
