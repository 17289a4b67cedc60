"""Training schemes across conditions such as limb positions, at equal training size."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.errors import MyodeckError, listing
from myodeck.core.pipeline.method import Method
from myodeck.core.scoring import splits
from myodeck.core.scoring.cohort import Subject, gather
from myodeck.core.scoring.evaluation import Bank, Outcome, accuracy, accuracy_by
from myodeck.core.scoring.splits import Fold
from myodeck.core.scoring.workers import Workers
from myodeck.core.study.records import Trial
from myodeck.core.study.study import Study

FLAG_ERROR = 0.10
Matrix = dict[str, dict[str, float]]


@dataclass(frozen=True)
class Errors:
    """Shares of wrong decisions. `with_acc` is None where there is no accelerometer."""

    one_position: float
    all_positions: float
    with_acc: float | None
    within_position: float


@dataclass(frozen=True)
class SubjectPositions:
    """`matrix` is the error by training position, then test position."""

    subject: str
    simulated: bool
    errors: Errors
    flagged: bool
    matrix: Matrix
    training_rows: tuple[int, int]
    tested: int


@dataclass(frozen=True)
class Positions:
    method: str
    split: str
    simulated: bool
    chance_error: float
    errors: Errors
    matrix: Matrix
    subjects: tuple[SubjectPositions, ...]
    excluded: tuple[str, ...]
    warnings: tuple[str, ...]


def compare_positions(
    study: Study,
    method: Method,
    where: Sequence[str] = (),
    exclude_flagged: bool = False,
    workers: Workers | None = None,
) -> Positions:
    cohort = gather(study, method, where)
    tasks = {subject.name: subject for subject in cohort.subjects}
    subjects = tuple((workers or Workers()).each(_subject, tasks, cohort.warnings).values())
    kept = [subject for subject in subjects if not (exclude_flagged and subject.flagged)]
    if not kept:
        title = f"Every subject is flagged: {listing(s.subject for s in subjects)}."
        raise MyodeckError(title, "Run it without --exclude-flagged.")
    columns = zip(*(vars(subject.errors).values() for subject in kept), strict=True)
    one, every, with_acc, within = ([e for e in column if e is not None] for column in columns)
    errors = Errors(_mean(one), _mean(every), _mean(with_acc) if with_acc else None, _mean(within))
    motions = {trial.motion for subject in cohort.subjects for trial in subject.trials}
    return Positions(
        method.name,
        splits.describe(method.split.model_copy(update={"by": "halves"}), 1),
        cohort.simulated,
        1 - 1 / len(motions),
        errors,
        _mean_matrix([subject.matrix for subject in kept]),
        subjects,
        tuple(subject.subject for subject in subjects if subject not in kept),
        tuple(cohort.warnings),
    )


def _mean(values: Sequence[float]) -> float:
    return float(np.mean(values))


def _mean_matrix(matrices: list[Matrix]) -> Matrix:
    cells: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for matrix in matrices:
        for trained, row in matrix.items():
            for tested, error in row.items():
                cells[trained][tested].append(error)
    return {trained: {t: _mean(e) for t, e in row.items()} for trained, row in cells.items()}


def _subject(subject: Subject) -> SubjectPositions:
    sides = splits.halves(subject.trials, subject.pipeline.method.split.train_repetitions)
    positions = list(dict.fromkeys(trial.condition for trial in sides.train))
    if len(positions) < 2:
        raise MyodeckError("Training schemes need two conditions or more.", "Record more of them.")
    both = Bank.of(subject, subject.trials)
    others = [channel.name for channel in subject.pipeline.channels if channel.kind != "acc"]
    has_acc = 0 < len(others) < len(subject.pipeline.channels)
    plain = both.narrowed(others) if has_acc else both
    singles = [Fold([t for t in sides.train if t.condition == p], sides.test) for p in positions]
    rows = round(_mean([_rows(both, fold.train) for fold in singles]))
    by_trial = subject.pipeline.method.cut.per_trial
    mixes = [
        Fold(_mix(sides.train, positions, n, by_trial), sides.test, rows)
        for n in range(len(positions))
    ]
    alone = plain.evaluate(singles)
    matrix = {
        position: {tested: 1 - rate for tested, rate in accuracy_by(outcomes, "condition").items()}
        for position, outcomes in zip(positions, alone, strict=True)
    }
    within = _mean([row[p] for p, row in matrix.items() if p in row] or [1.0])
    with_acc = _error(both.evaluate(mixes)) if has_acc else None
    errors = Errors(_error(alone), _error(plain.evaluate(mixes)), with_acc, within)
    mixed_rows = round(_mean([min(rows, _rows(both, fold.train)) for fold in mixes]))
    tested = sum(outcome.decided.total() for outcome in alone[0])
    return SubjectPositions(
        subject.name,
        subject.simulated,
        errors,
        within > FLAG_ERROR,
        matrix,
        (rows, mixed_rows),
        tested,
    )


def _rows(bank: Bank, trials: list[Trial]) -> int:
    return sum(len(bank.held[trial].frames.ends) for trial in trials)


def _error(by_fold: list[list[Outcome]]) -> float:
    return 1 - _mean([accuracy(outcomes) for outcomes in by_fold])


def _mix(train: list[Trial], positions: list[str], shift: int, by_trial: bool) -> list[Trial]:
    """Each repetition from the next position in turn.

    With fewer repetitions than positions, every position gives one, and windows are then
    thinned to the size of a single position's.
    """
    places = splits.rounds(train)
    count = max(places.values()) + 1
    slots = range(count if by_trial else max(count, len(positions)))
    chosen = {(slot % count, positions[(slot + shift) % len(positions)]) for slot in slots}
    return [trial for trial in train if (places[trial], trial.condition) in chosen]
