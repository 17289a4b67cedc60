"""The folds of a classification: by the method's split, or by selectors for each side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import get_args

from myodeck.core.errors import MyodeckError, counted, unknown
from myodeck.core.pipeline.method import Method, Split, SplitName
from myodeck.core.scoring.trials import splits
from myodeck.core.scoring.trials.design import Design, Subject
from myodeck.core.scoring.trials.lengths import warned_of_lengths
from myodeck.core.scoring.trials.splits import Division, Fold
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import as_used, matching, select, unmatched


@dataclass(frozen=True)
class Sides:
    """Selectors for each side. One of `train` and `test` that is not given is all the rest.

    `split` replaces the method's own. If it is `repetitions`, it is taken at its word, and
    whole files do not stand in for them.
    """

    train: Sequence[str] = ()
    test: Sequence[str] = ()
    realign: Sequence[str] = ()
    split: SplitName | None = None

    def __post_init__(self) -> None:
        if self.split and self.split not in get_args(SplitName):
            raise unknown("split", self.split, get_args(SplitName))
        if self.split and (self.train or self.test):
            raise MyodeckError("--split and --train or --test both choose the split.", "Give one.")


def design_classification(chosen: Design, sides: Sides | None = None) -> Design:
    """Every method gets the first one's split, or the comparison would not be paired."""
    for method in chosen.methods:
        if method.regressor:
            title = f"The method {method.name} estimates amounts, and does not tell motions apart."
            raise MyodeckError(title, "Use `myodeck regress`, or classify with --method auto.")
    return chosen.for_analysis("classify", partial(divide_by, sides=sides or Sides()))


def divide_by(design: Design, sides: Sides) -> Design:
    for selectors in (sides.train, sides.test, sides.realign):
        design = design.warned(*unmatched(design.trials, selectors, design.study.trials))
    if any(method.cut.by == "trial" for method in design.methods):
        effect = "so features of whole trials may only tell the lengths apart. Use --method auto"
        design = warned_of_lengths(design, effect)
    if sides.realign:
        design = _set_aside_to_realign(design, sides)
    split = design.method.split.model_copy(update={"by": sides.split or design.method.split.by})
    if not (sides.train or sides.test or sides.split):
        design = design.warned(*_ignored_keys(design.method))
    if sides.train or sides.test:
        design = _by_selectors(design, sides)
    elif split.by == "subjects":
        design = _across_subjects(design, design.trials, design.trials, "leave one subject out")
    else:
        design = design.divided(
            partial(_own_folds, split=split, exact=sides.split == "repetitions")
        )
    return _with_realigning(design, sides.realign) if sides.realign else design


def _ignored_keys(method: Method) -> list[str]:
    """A warning for each key of the method's split that belongs to another sort of split."""
    split = method.split
    owners = {"folds": "repetitions", "train_repetitions": "halves"}
    return [
        f"Method {method.name}: split.{key} does not apply to a split by {split.by}, and is "
        f'ignored. It needs split.by = "{owners[key]}".'
        for key in split.model_dump(exclude_defaults=True, exclude={"by"})
        if owners[key] != split.by
    ]


def _own_folds(subject: Subject, split: Split, exact: bool) -> Division:
    return splits.divide(subject.trials, split, {} if exact else subject.takes)


def _select(design: Design, selectors: Sequence[str]) -> list[Trial]:
    """As `select`, but its error also names a rule that has taken the trials asked for."""
    try:
        return select(design.trials, selectors, design.study.trials)
    except MyodeckError as error:
        for group in design.left_out:
            if found := matching(group.trials, selectors, design.study.trials):
                cause = f"It would match {counted(len(found), 'trial')} left out: {group.reason}"
                raise MyodeckError(error.title, f"{cause.rstrip('.')}. {error.detail}") from error
        raise


def _set_aside_to_realign(design: Design, sides: Sides) -> Design:
    """The model adapts to these trials, so they are neither trained on nor scored."""
    unscored = set(_select(design, sides.realign))
    if len(unscored) == len(design.trials):
        raise MyodeckError("--realign takes every trial.", "Leave some to train and test on.")
    tested = _select(design, sides.test) if sides.test else []
    if both := unscored.intersection(tested):
        if len(both) == len(tested):
            raise MyodeckError("--realign takes every test trial.", "Test on other trials.")
        design = design.warned(f"{counted(len(both), 'trial')} used to realign, and so not scored.")
    subjects = []
    for subject in design.subjects:
        scored = [trial for trial in subject.trials if trial not in unscored]
        realign = [trial for trial in subject.trials if trial in unscored]
        subjects.append(replace(subject, trials=scored, realign=realign) if scored else subject)
    only_realign = [t for s in subjects if not s.realign for t in s.trials if t in unscored]
    design = replace(design, subjects=tuple(subjects))
    return design.without(only_realign, "to realign on, but their subject has nothing to test")


def _with_realigning(design: Design, selectors: Sequence[str]) -> Design:
    subjects, warnings = [], []
    used = as_used([trial for subject in design.subjects for trial in subject.realign], selectors)
    for subject in design.subjects:
        tested = [trial for fold in subject.folds for trial in fold.test]
        realign = design.origins.apart_from(tested, subject.realign)
        if copies := len(subject.realign) - len(realign):
            warnings.append(
                f"Subject {subject.name}: {counted(copies, 'trial')} not used to realign, "
                "for holding the same samples as a test trial."
            )
        if tested and not realign:
            warnings.append(f"Subject {subject.name}: no trial to realign on, so not realigned.")
        words = f", realigned without labels on {used}" if tested and realign else ""
        subjects.append(replace(subject, realign=realign, split=subject.split + words))
    return replace(design, subjects=tuple(subjects)).warned(*warnings)


def _by_selectors(design: Design, sides: Sides) -> Design:
    train = _select(design, sides.train) if sides.train else []
    test = _select(design, sides.test) if sides.test else []
    named = {*train, *test}
    others = [trial for trial in design.trials if trial not in named]
    whole = Fold(train or others, test or others)
    if not (whole.train and whole.test):
        raise MyodeckError("That selection leaves no trials for the other side.", "Narrow it.")
    train_words = as_used(train, sides.train) or "the other trials"
    test_words = as_used(test, sides.test) or "the other trials"
    words = f"train on {train_words}, test on {test_words}"
    design = design.without(others if train and test else (), "in neither --train nor --test")
    trains = splits.grouped(whole.train, lambda trial: trial.subject)
    tests = splits.grouped(whole.test, lambda trial: trial.subject)
    if trains.keys().isdisjoint(tests):
        return _across_subjects(design, whole.train, whole.test, words)

    def own_sides(subject: Subject) -> Division:
        if subject.name not in trains or subject.name not in tests:
            raise MyodeckError("One side of the split has no trials.", "Widen the selectors.")
        return Division((Fold(trains[subject.name], tests[subject.name], test_words),), words)

    return design.divided(own_sides)


def _across_subjects(design: Design, train: list[Trial], test: list[Trial], words: str) -> Design:
    """Each tested subject's model is trained on the other subjects' training trials."""
    _require_one_rig(design.subjects)
    tests = splits.grouped(test, lambda trial: trial.subject)

    def on_the_others(subject: Subject) -> Division:
        if subject.name not in tests:
            return Division((), "")
        others = [trial for trial in train if trial.subject != subject.name]
        return Division((Fold(others, tests[subject.name], f"subject={subject.name}"),), words)

    return design.divided(on_the_others)


def _require_one_rig(subjects: Sequence[Subject]) -> None:
    def rig(subject: Subject) -> tuple[object, int]:
        channels = [(channel.name, channel.unit) for channel in subject.pipeline.channels]
        return channels, subject.pipeline.length

    first, *others = subjects
    if not others:
        raise MyodeckError("This split needs 2 subjects or more.", "Choose another --split.")
    for other in others:
        if rig(other) != rig(first):
            title = f"Subjects {first.name} and {other.name} differ in channels, units or rate."
            raise MyodeckError(title, "Use --where subject= to keep subjects with the same rig.")
