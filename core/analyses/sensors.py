"""Greedy forward selection of sensors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.pipeline.method import Method, Split
from myodeck.core.scoring import splits
from myodeck.core.scoring.cohort import Subject, gather
from myodeck.core.scoring.evaluation import Bank, Outcome, accuracy_by
from myodeck.core.scoring.splits import Fold
from myodeck.core.scoring.workers import Workers
from myodeck.core.study.study import Study

INNER = Split(folds=3)


@dataclass(frozen=True)
class Step:
    """`accuracy` chose the sensor. `held_out` comes from trials that the selection never saw."""

    sensor: str
    kind: str
    accuracy: float
    held_out: float


@dataclass(frozen=True)
class SensorCurve:
    method: str
    split: str
    simulated: bool
    chance: float
    subjects: tuple[str, ...]
    held_out_trials: int
    steps: tuple[Step, ...]
    warnings: tuple[str, ...]


def select_sensors(
    study: Study,
    method: Method,
    where: Sequence[str] = (),
    most: int = 12,
    workers: Workers | None = None,
) -> SensorCurve:
    """Accuracy is the mean over motions, then over subjects."""
    cohort, workers = gather(study, method, where), workers or Workers()
    tasks = {subject.name: subject for subject in cohort.subjects}
    owned = [{c.sensor: c.kind for c in subject.pipeline.channels} for subject in tasks.values()]
    kinds = {name: kind for name, kind in owned[0].items() if all(name in own for own in owned)}
    if not kinds:
        raise MyodeckError("The subjects share no sensor.", "Use --where subject= to pick some.")
    steps: list[Step] = []
    total, quiet = min(most, len(kinds)), Workers(workers.jobs, workers.scheduler)
    for done in range(total):
        workers.progress(done, total)
        chosen = [step.sensor for step in steps]
        left = [sensor for sensor in kinds if sensor not in chosen]
        scores = quiet.each(partial(_try_each, chosen=chosen, left=left), tasks, cohort.warnings)
        tasks = {name: tasks[name] for name in scores}
        inner = np.mean(list(scores.values()), axis=0)
        best = left[int(inner.argmax())]
        held = quiet.each(partial(_held_out, sensors=[*chosen, best]), tasks, cohort.warnings)
        steps.append(
            Step(best, kinds[best], float(inner.max()), float(np.mean(list(held.values()))))
        )
    motions = {trial.motion for subject in tasks.values() for trial in subject.trials}
    return SensorCurve(
        method.name,
        "chosen by folds of the early repetitions; held out: the later ones",
        cohort.simulated,
        1 / len(motions),
        tuple(tasks),
        sum(len(_sides(subject).test) for subject in tasks.values()),
        tuple(steps),
        tuple(cohort.warnings),
    )


def _sides(subject: Subject) -> Fold:
    sides = splits.halves(subject.trials, subject.pipeline.method.split.train_repetitions)
    if not any(splits.rounds(sides.train).values()):
        title = "Selection needs 3 repetitions or more: two to choose by, one to hold out."
        raise MyodeckError(title, "Record more.")
    return sides


def _names(subject: Subject, sensors: Sequence[str]) -> list[str]:
    return [channel.name for channel in subject.pipeline.channels if channel.sensor in sensors]


def _balanced(by_fold: list[list[Outcome]]) -> float:
    rates = accuracy_by([outcome for fold in by_fold for outcome in fold], "motion")
    return float(np.mean(list(rates.values()) or [0.0]))


def _try_each(subject: Subject, chosen: list[str], left: list[str]) -> list[float]:
    train = _sides(subject).train
    bank, folds = Bank.of(subject, train), splits.folds_of(train, INNER)
    return [_attempt(bank, [*chosen, sensor], folds) for sensor in left]


def _held_out(subject: Subject, sensors: list[str]) -> float:
    sides = _sides(subject)
    return _attempt(Bank.of(subject, sides.train), sensors, [sides])


def _attempt(bank: Bank, sensors: list[str], folds: list[Fold]) -> float:
    """Sensors that cannot be trained on, such as a flat one, score chance."""
    try:
        return _balanced(bank.narrowed(_names(bank.subject, sensors)).evaluate(folds))
    except MyodeckError:
        if len(sensors) == len({channel.sensor for channel in bank.subject.pipeline.channels}):
            raise
        return 1 / len({trial.motion for trial in bank.held})
