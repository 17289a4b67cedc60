"""A design: the trials of an analysis, their folds, and what was left out and why.

`choosing.choose_trials` makes one with no folds. Each analysis has a function that divides it,
and then works from the design alone. `--dry-run` prints it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from myodeck.core.errors import MyodeckError, counted, listing
from myodeck.core.filters.linear import HighPass
from myodeck.core.pipeline.method import Method
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.scoring.trials.origins import Origins
from myodeck.core.scoring.trials.review import Review
from myodeck.core.scoring.trials.splits import Division, Fold
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import labels
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study

Result = TypeVar("Result")


@dataclass(frozen=True)
class Subject:
    """One subject's part of a design, with the pipeline of its first method.

    `sessions` are all of the subject's, since a calibration may lie in one that is not used.
    `takes` is as `Origins.takes_of` gives it. `realign` trials are read without their labels,
    and are not among `trials`. Folds may train on other subjects' trials. `offset_cures`
    are the filters that the method lacks for this subject's signals.
    """

    name: str
    pipeline: Pipeline
    trials: list[Trial]
    sessions: list[Session]
    rest: str | None
    simulated: bool
    takes: dict[Trial, str] = field(default_factory=dict)
    folds: tuple[Fold, ...] = ()
    split: str = ""
    realign: list[Trial] = field(default_factory=list)
    offset_cures: tuple[HighPass, ...] = ()

    def using(self, method: Method, channels: Sequence[str] | None = None) -> "Subject":
        """The same trials and folds through another method, or with only these channels."""
        pipeline = Pipeline(method, self.pipeline.inputs, self.pipeline.rate_hz, channels)
        return replace(self, pipeline=pipeline)

    def folds_for(self, purpose: str) -> list[Fold]:
        return [fold for fold in self.folds if fold.purpose == purpose]


@dataclass(frozen=True)
class LeftOut:
    """`reason` completes the phrase "left out: ..."."""

    reason: str
    trials: tuple[Trial, ...]


@dataclass(frozen=True)
class Design:
    """All methods of a design get the same trials and folds.

    `changed` are the redone, rejected and amended trials that bear on it, and `changed_late`
    those of them that could have followed a look at the results. `removed` are those of
    sessions that were set aside. If there are any of these, `earlier` is the same design from
    before.
    `companions` are the designs of further analyses that are
    run with this one, as in a summary. `baseline` is the reference condition, if there is one.
    """

    study: Study
    methods: tuple[Method, ...]
    subjects: tuple[Subject, ...]
    origins: Origins
    left_out: tuple[LeftOut, ...] = ()
    warnings: tuple[str, ...] = ()
    changed: tuple[Trial, ...] = ()
    changed_late: frozenset[Trial] = frozenset()
    removed: tuple[Trial, ...] = ()
    earlier: "Design | None" = None
    analysis: str = ""
    baseline: str = ""
    companions: tuple["Design", ...] = ()
    where: tuple[str, ...] = ()
    """The selectors that chose its trials."""

    @property
    def method(self) -> Method:
        return self.methods[0]

    @property
    def trials(self) -> list[Trial]:
        return [trial for subject in self.subjects for trial in subject.trials]

    @property
    def by_name(self) -> dict[str, Subject]:
        return {subject.name: subject for subject in self.subjects}

    @property
    def simulated(self) -> bool:
        return any(subject.simulated for subject in self.subjects)

    @property
    def split(self) -> str:
        """The split in words. Subjects with fewer repetitions or files may have their own."""
        splits = dict.fromkeys(subject.split for subject in self.subjects if subject.split)
        return " or, by subject, ".join(splits)

    def companion(self, analysis: str) -> "Design | None":
        return next((other for other in self.companions if other.analysis == analysis), None)

    def warned(self, *warnings: str) -> "Design":
        return replace(self, warnings=tuple(dict.fromkeys([*self.warnings, *warnings])))

    def without(self, trials: Iterable[Trial], reason: str) -> "Design":
        """A subject with no trial left goes too."""
        unwanted = set(trials)
        dropped = tuple(trial for trial in self.trials if trial in unwanted)
        if not dropped:
            return self
        subjects = []
        for subject in self.subjects:
            if kept := [trial for trial in subject.trials if trial not in unwanted]:
                subjects.append(replace(subject, trials=kept))
        left_out = (*self.left_out, LeftOut(reason, dropped))
        return replace(self, subjects=tuple(subjects), left_out=left_out)

    def divided(self, divide: Callable[[Subject], Division], in_sample: bool = False) -> "Design":
        """Give each subject folds. One who cannot have them is left out, unless all are.

        Every analysis's folds pass through here, so none can have the same samples on both
        sides. `in_sample` says that the analysis also has figures that use no folds.
        """
        subjects, warnings, errors = [], [], {}
        for subject in self.subjects:
            try:
                division = divide(subject)
                folds, remarks = self._kept_apart(division.folds)
            except MyodeckError as error:
                errors[subject.name] = error
                continue
            subject = replace(subject, folds=folds, split=division.words)
            remarks += _file_cautions(subject, in_sample)
            subjects.append(subject)
            warnings += [f"Subject {subject.name}: {remark}" for remark in remarks]
        if errors and not any(subject.split for subject in subjects):
            name, first_error = next(iter(errors.items()))
            detail = " ".join([*self._why_fewer_trials(name), first_error.detail])
            raise MyodeckError(f"Subject {name}: {first_error.title}", detail)
        failed = [LeftOut(e.title, tuple(self.by_name[name].trials)) for name, e in errors.items()]
        warnings += [f"Subject {name}: left out. {e.title}" for name, e in errors.items()]
        design = replace(self, subjects=tuple(subjects), left_out=(*self.left_out, *failed))
        return design.warned(*warnings)

    def _why_fewer_trials(self, name: str) -> list[str]:
        """An error that finds too few trials would puzzle someone who has recorded enough."""
        sentences = []
        for group in self.left_out:
            if own := [trial for trial in group.trials if trial.subject == name and trial.usable]:
                sentences.append(f"{counted(len(own), 'trial')} left out: {group.reason}.")
        return sentences

    def _kept_apart(self, folds: Sequence[Fold]) -> tuple[tuple[Fold, ...], list[str]]:
        """The folds, less each training trial that holds samples of its fold's test trials."""
        apart, copies = [], set[Trial]()
        for fold in folds:
            train = self.origins.apart_from(fold.test, fold.train)
            if fold.train and not train:
                raise MyodeckError(
                    "Every training trial holds the same samples as a test trial.",
                    "Look for files that were copied, or imported twice.",
                )
            copies |= set(fold.train).difference(train)
            apart.append(replace(fold, train=train))
        if not copies:
            return tuple(apart), []
        owners = listing(labels(copies, "subject"), 4)
        remark = (
            f"{counted(len(copies), 'trial')} of subject {owners} kept out of training, "
            "for holding the same samples as a test trial."
        )
        return tuple(apart), [remark]

    def for_analysis(self, analysis: str, divide: Callable[["Design"], "Design"]) -> "Design":
        """Apply an analysis's rules to this design, and equally to the earlier one."""
        design = replace(divide(self), analysis=analysis, earlier=None)
        if self.earlier is None:
            return design
        try:
            return replace(design, earlier=self.earlier.for_analysis(analysis, divide))
        except MyodeckError:
            return design

    def review(self, subject: str | None = None) -> Review:
        changed = [trial for trial in self.changed if subject in (None, trial.subject)]
        removed = [trial for trial in self.removed if subject in (None, trial.subject)]
        return Review.counting(changed, self.changed_late, removed)

    def before_review(self, analyse: Callable[["Design"], Result]) -> Result | None:
        """The same analysis of the earlier design, if there is one and it allows it."""
        try:
            return analyse(self.earlier) if self.earlier else None
        except MyodeckError:
            return None


def _file_cautions(subject: Subject, in_sample: bool) -> list[str]:
    """A file that goes with its motion, and lies on both sides, can be what is recognised."""
    takes = subject.takes
    at_risk = [trial for trial in subject.trials if trial in takes] if in_sample else []
    for fold in subject.folds:
        trained_on = {takes[trial] for trial in fold.train if trial in takes}
        if fold.purpose != "choice":
            at_risk += [trial for trial in fold.test if takes.get(trial) in trained_on]
    if not at_risk:
        return []
    return [
        f"trials of motion {listing(labels(at_risk, 'motion'), 6)} are compared with others cut "
        "from the same file, so the score may only tell the files apart. "
        "Record each motion in two files or more, and test on whole files."
    ]
