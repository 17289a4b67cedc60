"""Greedy forward selection of sensors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean

from myodeck.core.errors import MyodeckError, listing
from myodeck.core.results import Record, Result
from myodeck.core.scoring.evaluation import FeatureCache, Outcome, pooled
from myodeck.core.scoring.intervals import Interval, TrialRates, group_interval
from myodeck.core.scoring.means import mean_of
from myodeck.core.scoring.scores import balanced_accuracy, balanced_chance, trial_rates
from myodeck.core.scoring.trials import splits
from myodeck.core.scoring.trials.design import Design, Subject
from myodeck.core.scoring.trials.review import Review
from myodeck.core.scoring.trials.splits import Division, Fold
from myodeck.core.scoring.workers import Workers
from myodeck.core.signals import Kind

CHOICE_FOLDS = 3
"""Few, because every candidate sensor is trained this many times at every step."""

MOST_SENSORS = 12
"""Curves have flattened long before this, and each further step costs more than the last."""

CHOICE, HELD_OUT = "choice", "held out"
"""The purposes of the folds."""


@dataclass(frozen=True)
class AddedSensor:
    """`accuracy` chose the sensor. `held_out` and its `interval` come from unseen trials."""

    sensor: str
    kind: str
    accuracy: float
    held_out: float | None
    interval: Interval | None


@dataclass(frozen=True, repr=False)
class SensorCurve(Result):
    """Accuracy is the mean over motions, then over subjects."""

    method: str
    split: str
    simulated: bool
    chance: float | None
    subjects: tuple[str, ...]
    held_out_trials: int
    steps: tuple[AddedSensor, ...]
    review: Review
    warnings: tuple[str, ...]

    def sentences(self) -> list[str]:
        chance = "" if self.chance is None else f"; chance is {self.chance:.1%}"
        return [
            f"Sensors for {self.method} are {self.split}.",
            f"Accuracy is the mean over motions{chance}.",
            self.review.text,
        ]

    def to_records(self) -> list[Record]:
        """A record per step."""
        records = []
        for count, step in enumerate(self.steps, 1):
            low, high = step.interval or (None, None)
            added = {"sensors": count, "sensor": step.sensor, "kind": step.kind}
            scores = {"accuracy": step.accuracy, "held_out": step.held_out}
            records.append(added | scores | {"low": low, "high": high})
        return records


def design_selection(chosen: Design) -> Design:
    return chosen.for_analysis("select", lambda design: design.divided(_folds))


def _folds(subject: Subject) -> Division:
    first = subject.pipeline.method.split.train_repetitions
    by_file = None if first else splits.file_rounds(subject.trials, subject.takes)
    sides = splits.halves(by_file or splits.rounds(subject.trials), first)
    ranks = splits.file_rounds(sides.train, subject.takes) or splits.rounds(sides.train)
    if not any(ranks.values()):
        title = "Selection needs 3 repetitions or more: two to choose by, one to hold out."
        raise MyodeckError(title, "Record more.")
    folds = [replace(fold, purpose=CHOICE) for fold in splits.round_folds(ranks, CHOICE_FOLDS)]
    noun = "files" if by_file else "repetitions"
    words = f"chosen by folds of the early {noun}; held out: the later ones"
    return Division((*folds, replace(sides, purpose=HELD_OUT)), words)


def select_sensors(
    design: Design, workers: Workers | None = None, most: int = MOST_SENSORS
) -> SensorCurve:
    workers = workers or Workers()
    quiet = Workers(workers.jobs, workers.scheduler)
    warnings = list(design.warnings)
    caches = quiet.each(_features, design.by_name, warnings)
    kinds = _shared_sensors(design.subjects)
    total = min(most, len(kinds))
    steps: list[AddedSensor] = []
    held_out: dict[str, list[Outcome]] = {}
    for done in range(total):
        workers.progress(done, total)
        chosen = [step.sensor for step in steps]
        left = [sensor for sensor in kinds if sensor not in chosen]
        scores = quiet.each(partial(_try_each, chosen=chosen, left=left), caches, warnings)
        caches = {name: caches[name] for name in scores}
        means = _means_of_usable(left, list(scores.values()))
        if not means:
            warnings.append(f"No score for every subject with {listing(left, 6)}, so not added.")
            break
        best = max(means, key=lambda sensor: means[sensor])
        held_out = quiet.each(partial(_held_out, sensors=[*chosen, best]), caches, warnings)
        steps.append(_added(best, kinds[best], means[best], list(held_out.values())))
    if not steps:
        raise MyodeckError("No sensor gives a score for every subject.", "Narrow it with --where.")
    before = design.before_review(lambda earlier: select_sensors(earlier, workers, most))
    wording = "the last set's held-out accuracy was {:.1%}"
    return SensorCurve(
        method=design.method.name,
        split=design.split,
        simulated=design.simulated,
        chance=mean_of(map(balanced_chance, held_out.values())),
        subjects=tuple(caches),
        held_out_trials=sum(map(len, held_out.values())),
        steps=tuple(steps),
        review=design.review().with_score(before.steps[-1].held_out if before else None, wording),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _shared_sensors(subjects: Sequence[Subject]) -> dict[str, Kind]:
    owned = [{c.sensor: c.kind for c in subject.pipeline.channels} for subject in subjects]
    kinds = {name: kind for name, kind in owned[0].items() if all(name in own for own in owned)}
    if not kinds:
        raise MyodeckError("The subjects share no sensor.", "Use --where subject= to pick some.")
    return kinds


def _means_of_usable(sensors: list[str], scores: list[dict[str, float]]) -> dict[str, float]:
    """The mean over subjects for each sensor that has a score for all of them."""
    usable = [sensor for sensor in sensors if all(sensor in own for own in scores)]
    return {sensor: fmean(own[sensor] for own in scores) for sensor in usable}


def _added(sensor: str, kind: Kind, accuracy: float, held_out: list[list[Outcome]]) -> AddedSensor:
    evidence = [trial_rates(outcomes, balanced=True) for outcomes in held_out]
    measured: list[TrialRates] = [rates for rates in evidence if rates]
    interval = group_interval(measured) if measured else None
    return AddedSensor(sensor, kind, accuracy, mean_of(map(balanced_accuracy, held_out)), interval)


def _features(subject: Subject) -> FeatureCache:
    """Computed once for all the steps, which mostly just pick columns from them."""
    return FeatureCache.of(subject, subject.trials)


def _try_each(cache: FeatureCache, chosen: list[str], left: list[str]) -> dict[str, float]:
    """The accuracy with each sensor added. One that cannot be trained on, as if flat, has none."""
    folds = cache.subject.folds_for(CHOICE)
    scores, errors = {}, []
    for sensor in left:
        try:
            accuracy = balanced_accuracy(_outcomes(cache, [*chosen, sensor], folds))
        except MyodeckError as error:
            errors.append(error)
            continue
        if accuracy is not None:
            scores[sensor] = accuracy
    if len(errors) == len(left) and not chosen:
        raise errors[0]
    return scores


def _held_out(cache: FeatureCache, sensors: list[str]) -> list[Outcome]:
    return _outcomes(cache, sensors, cache.subject.folds_for(HELD_OUT))


def _outcomes(cache: FeatureCache, sensors: list[str], folds: list[Fold]) -> list[Outcome]:
    names = [c.name for c in cache.subject.pipeline.channels if c.sensor in sensors]
    trials = [trial for fold in folds for trial in (*fold.train, *fold.test)]
    needed = replace(cache, examples={trial: cache.examples[trial] for trial in trials})
    return pooled(needed.with_channels(names).evaluate(folds))
