"""A design as plain labels and numbers, which is what `--dry-run` prints."""

from collections.abc import Sequence
from dataclasses import dataclass

from myodeck.core.errors import counted
from myodeck.core.results import Record, Result
from myodeck.core.scoring.trials.design import Design, Subject
from myodeck.core.scoring.trials.review import Review
from myodeck.core.scoring.trials.splits import grouped
from myodeck.core.study.records import Trial


@dataclass(frozen=True)
class TrialName:
    subject: str
    session: str
    trial: int


@dataclass(frozen=True)
class LabelledTrial(TrialName):
    condition: str
    motion: str
    repetition: str


@dataclass(frozen=True)
class FoldOutline:
    name: str
    purpose: str
    train: tuple[TrialName, ...]
    test: tuple[TrialName, ...]


@dataclass(frozen=True)
class SubjectOutline:
    subject: str
    channels: tuple[str, ...]
    trials: tuple[LabelledTrial, ...]
    realign: tuple[LabelledTrial, ...]
    folds: tuple[FoldOutline, ...]


@dataclass(frozen=True)
class LeftOutOutline:
    subject: str
    reason: str
    trials: tuple[LabelledTrial, ...]


@dataclass(frozen=True, repr=False)
class DesignOutline(Result):
    """`companions` are the further analyses of a summary or a report."""

    analysis: str
    methods: tuple[str, ...]
    split: str
    simulated: bool
    subjects: tuple[SubjectOutline, ...]
    left_out: tuple[LeftOutOutline, ...]
    review: Review
    warnings: tuple[str, ...]
    companions: tuple["DesignOutline", ...]
    dry_run: bool = True

    def sentences(self) -> list[str]:
        used = sum(len(subject.trials) + len(subject.realign) for subject in self.subjects)
        left_out = sum(len(group.trials) for group in self.left_out)
        counts = f"{counted(used, 'trial')} of {counted(len(self.subjects), 'subject')} used"
        return [f"{counts}, and {left_out:,} left out.", f"Split: {self.split or 'none'}."]

    def to_records(self) -> list[Record]:
        """A record per trial: whether it is used, the fold that tests it, or why it is left out."""
        records = []
        for subject in self.subjects:
            tested_in = {name: fold.name for fold in subject.folds for name in fold.test}
            for trial in subject.trials:
                fold = tested_in.get(TrialName(trial.subject, trial.session, trial.trial))
                records.append(_record(trial, "used", fold))
            records += [_record(trial, "realign") for trial in subject.realign]
        for group in self.left_out:
            records += [_record(trial, "left out", reason=group.reason) for trial in group.trials]
        return records


def _record(
    trial: LabelledTrial, use: str, fold: str | None = None, reason: str | None = None
) -> Record:
    return {**vars(trial), "use": use, "tested_in": fold, "reason": reason}


def outline(design: Design) -> DesignOutline:
    left_out = [
        LeftOutOutline(name, group.reason, _labelled(own))
        for group in design.left_out
        for name, own in grouped(group.trials, lambda trial: trial.subject).items()
    ]
    companions = tuple(map(outline, design.companions))
    warnings = [*design.warnings, *(text for other in companions for text in other.warnings)]
    return DesignOutline(
        analysis=design.analysis,
        methods=tuple(method.name for method in design.methods),
        split=design.split,
        simulated=design.simulated,
        subjects=tuple(map(_subject_outline, design.subjects)),
        left_out=tuple(left_out),
        review=design.review(),
        warnings=tuple(dict.fromkeys(warnings)),
        companions=companions,
    )


def _subject_outline(subject: Subject) -> SubjectOutline:
    folds = [FoldOutline(f.name, f.purpose, _names(f.train), _names(f.test)) for f in subject.folds]
    return SubjectOutline(
        subject=subject.name,
        channels=tuple(channel.name for channel in subject.pipeline.channels),
        trials=_labelled(subject.trials),
        realign=_labelled(subject.realign),
        folds=tuple(folds),
    )


def _names(trials: Sequence[Trial]) -> tuple[TrialName, ...]:
    return tuple(TrialName(trial.subject, trial.session, trial.number) for trial in trials)


def _labelled(trials: Sequence[Trial]) -> tuple[LabelledTrial, ...]:
    return tuple(
        LabelledTrial(t.subject, t.session, t.number, t.condition, t.motion, t.repetition)
        for t in trials
    )
