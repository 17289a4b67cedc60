"""Training schemes across conditions such as limb positions, at equal training size."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from myodeck.core.errors import MyodeckError, counted, listing
from myodeck.core.results import Record, Result
from myodeck.core.scoring.evaluation import FeatureCache, Outcome, pooled
from myodeck.core.scoring.means import mean_of
from myodeck.core.scoring.scores import accuracy, accuracy_by, chance
from myodeck.core.scoring.trials import splits
from myodeck.core.scoring.trials.design import Design, Subject
from myodeck.core.scoring.trials.review import Review
from myodeck.core.scoring.trials.splits import Division, Fold, Rounds
from myodeck.core.scoring.workers import Workers

FLAG_ERROR = 0.10
"""Fougner and others set aside subjects whose error within a position was above this."""

ONE, ALL = "one position", "all positions"
"""The purposes of the folds."""

ErrorMatrix = dict[str, dict[str, float]]
"""Error by training position, then test position. A pair that was not measured is absent."""


@dataclass(frozen=True)
class Errors:
    """Shares of wrong decisions, or None where there was nothing to measure."""

    one_position: float | None
    all_positions: float | None
    with_acc: float | None
    within_position: float | None


@dataclass(frozen=True)
class SubjectPositions:
    """`training_rows` is the size of training in one position, and in all."""

    subject: str
    simulated: bool
    errors: Errors
    flagged: bool
    matrix: ErrorMatrix
    training_rows: tuple[int, int]
    tested: int
    chance_error: float | None


@dataclass(frozen=True, repr=False)
class Positions(Result):
    """`chance_error` is the error of always naming the commonest motion."""

    method: str
    split: str
    simulated: bool
    chance_error: float | None
    errors: Errors
    matrix: ErrorMatrix
    subjects: tuple[SubjectPositions, ...]
    excluded: tuple[str, ...]
    review: Review
    warnings: tuple[str, ...]

    def sentences(self) -> list[str]:
        chance_words = "" if self.chance_error is None else f"; by chance, {self.chance_error:.1%}"
        return [
            f"Error of training schemes by {self.method}, at equal training size{chance_words}.",
            f"Split: {self.split}.",
            self.review.text,
        ]

    def to_records(self) -> list[Record]:
        """A record per subject."""
        return [
            {"subject": s.subject, **vars(s.errors), "tested": s.tested, "flagged": s.flagged}
            for s in self.subjects
        ]


def design_positions(chosen: Design) -> Design:
    return chosen.for_analysis("positions", lambda design: design.divided(_schemes))


def _schemes(subject: Subject) -> Division:
    """Each position's early repetitions train, however the labels run, and its later ones test."""
    first = subject.pipeline.method.split.train_repetitions
    ranks: Rounds = {}
    test = []
    by_position = splits.grouped(subject.trials, lambda trial: trial.condition)
    if len(by_position) < 2:
        raise MyodeckError("Training schemes need two conditions or more.", "Record more of them.")
    by_file = {
        position: None if first else splits.file_rounds(own, subject.takes)
        for position, own in by_position.items()
    }
    most = 0
    for position, own in by_position.items():
        own_ranks = by_file[position] or splits.rounds(own)
        count = max(own_ranks.values()) + 1
        early = first or (count + 1) // 2
        ranks |= {trial: rank for trial, rank in own_ranks.items() if rank < early}
        test += [trial for trial in own if trial not in ranks]
        most = max(most, count)
    if not test:
        raise splits.too_few(most, (first or 1) + 1, "repetition")
    positions = list(by_position)
    folds = [Fold([t for t in ranks if t.condition == name], test, name, ONE) for name in positions]
    for shift in range(len(positions)):
        mix = _mix(ranks, positions, shift, subject.pipeline.method.cut.per_trial)
        folds.append(Fold(list(mix), test, f"rotation {shift + 1}", ALL))
    noun = "files" if all(by_file.values()) else "repetitions"
    words = f"train on the first {first or 'half of the'} {noun} in a position, test on the others"
    return Division(tuple(folds), words)


def _mix(train: Rounds, positions: list[str], shift: int, by_trial: bool) -> Rounds:
    """Each repetition from the next position in turn.

    With fewer repetitions than positions, every position gives one, and windows are then
    thinned to the size of a single position's. Whole trials cannot be thinned.
    """
    counts = {
        position: 1 + max(rank for trial, rank in train.items() if trial.condition == position)
        for position in positions
    }
    repetitions = round(fmean(counts.values()))
    chosen = set()
    for slot in range(repetitions if by_trial else max(repetitions, len(positions))):
        position = positions[(slot + shift) % len(positions)]
        chosen.add((position, slot % counts[position]))
    return {trial: rank for trial, rank in train.items() if (trial.condition, rank) in chosen}


def compare_positions(
    design: Design, workers: Workers | None = None, exclude_flagged: bool = False
) -> Positions:
    warnings = list(design.warnings)
    subjects = tuple((workers or Workers()).each(_subject, design.by_name, warnings).values())
    kept = [subject for subject in subjects if not (exclude_flagged and subject.flagged)]
    if not kept:
        title = f"Every subject is flagged: {listing(s.subject for s in subjects)}."
        raise MyodeckError(title, "Run it without --exclude-flagged.")
    result = Positions(
        method=design.method.name,
        split=design.split,
        simulated=design.simulated,
        chance_error=mean_of(subject.chance_error for subject in kept),
        errors=_mean_errors([subject.errors for subject in kept]),
        matrix=_mean_matrix(subject.matrix for subject in kept),
        subjects=subjects,
        excluded=tuple(subject.subject for subject in subjects if subject not in kept),
        review=design.review(),
        warnings=(*warnings, *_untested(subjects)),
    )
    before = design.before_review(lambda old: compare_positions(old, workers, exclude_flagged))
    error = before.errors.all_positions if before else None
    wording = "the error after training in all positions was {:.1%}"
    return replace(result, review=result.review.with_score(error, wording))


def _untested(subjects: Sequence[SubjectPositions]) -> Iterable[str]:
    for subject in subjects:
        if missing := [name for name, row in subject.matrix.items() if name not in row]:
            yield (
                f"Subject {subject.subject}: {counted(len(missing), 'position')} with nothing "
                f"to test on: {listing(missing, 6)}."
            )


def _mean_errors(each: Sequence[Errors]) -> Errors:
    return Errors(
        one_position=mean_of(errors.one_position for errors in each),
        all_positions=mean_of(errors.all_positions for errors in each),
        with_acc=mean_of(errors.with_acc for errors in each),
        within_position=mean_of(errors.within_position for errors in each),
    )


def _mean_matrix(matrices: Iterable[ErrorMatrix]) -> ErrorMatrix:
    cells: dict[str, dict[str, list[float]]] = {}
    for matrix in matrices:
        for trained, row in matrix.items():
            gathered = cells.setdefault(trained, defaultdict(list))
            for tested, error in row.items():
                gathered[tested].append(error)
    means = {}
    for trained, gathered in cells.items():
        means[trained] = {tested: fmean(errors) for tested, errors in gathered.items()}
    return means


def _subject(subject: Subject) -> SubjectPositions:
    singles, mixes = subject.folds_for(ONE), subject.folds_for(ALL)
    with_acc = FeatureCache.of(subject, subject.trials)
    others = [channel.name for channel in subject.pipeline.channels if channel.kind != "acc"]
    has_acc = 0 < len(others) < len(subject.pipeline.channels)
    plain = with_acc.with_channels(others) if has_acc else with_acc
    rows = round(fmean(plain.rows_in(fold.train) for fold in singles))
    mixed_rows = round(fmean(min(rows, plain.rows_in(fold.train)) for fold in mixes))
    alone = plain.evaluate(singles)
    matrix = {}
    for fold, outcomes in zip(singles, alone, strict=True):
        rates = accuracy_by(outcomes, "condition")
        matrix[fold.name] = {tested: 1 - rate for tested, rate in rates.items()}
    within = mean_of(row.get(position) for position, row in matrix.items())
    errors = Errors(
        one_position=_error(alone),
        all_positions=_error(plain.evaluate(mixes, rows)),
        with_acc=_error(with_acc.evaluate(mixes, rows)) if has_acc else None,
        within_position=within,
    )
    return SubjectPositions(
        subject=subject.name,
        simulated=subject.simulated,
        errors=errors,
        flagged=within is not None and within > FLAG_ERROR,
        matrix=matrix,
        training_rows=(rows, mixed_rows),
        tested=sum(outcome.decided.total() for outcome in alone[0]),
        chance_error=_complement(chance(pooled(alone))),
    )


def _error(by_fold: list[list[Outcome]]) -> float | None:
    return _complement(mean_of(map(accuracy, by_fold)))


def _complement(share: float | None) -> float | None:
    return None if share is None else 1 - share
