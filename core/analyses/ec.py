"""EC-features: single features whose clusters tell the motions apart, and keep doing so."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from myodeck.core.analyses.kmeans import Clustering, agreement, cross_table, match
from myodeck.core.errors import MyodeckError, counted, listing, unknown
from myodeck.core.pipeline.examples import extract
from myodeck.core.pipeline.method import Method
from myodeck.core.scoring.cohort import Subject, gather
from myodeck.core.scoring.splits import rounds
from myodeck.core.scoring.workers import Workers
from myodeck.core.signals import Array
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import labels
from myodeck.core.study.study import Study

PERMUTATIONS = 999
NEAREST = 3
_EPSILON = 1e-9
Rates = dict[str, dict[str, float]]


@dataclass(frozen=True)
class Candidate:
    """One feature of one channel. The last three checks are run where `shown`.

    `held_out` is the worst motion's baseline rate with each repetition left out in turn.
    `carried` holds the rates under the baseline's centroids. `p` is corrected for the
    number of candidates.
    """

    channel: str
    kind: str
    feature: str
    effective: bool
    rates: Rates
    shown: bool = False
    held_out: float | None = None
    carried: Rates | None = None
    p: float | None = None


@dataclass(frozen=True)
class SubjectEc:
    subject: str
    simulated: bool
    motions: tuple[str, ...]
    conditions: tuple[str, ...]
    baseline_trials: int
    features: tuple[Candidate, ...]


@dataclass(frozen=True)
class KindSummary:
    """EC-features counted by their worst rate outside the baseline. The bands overlap."""

    kind: str
    features: int
    at_least_80: int
    at_least_70: int
    at_most_50: int
    at_most_40: int


@dataclass(frozen=True)
class Ec:
    method: str
    baseline: str
    threshold: float
    simulated: bool
    subjects: tuple[SubjectEc, ...]
    summary: tuple[KindSummary, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class TrialTable:
    """A row of features per trial, and each candidate's columns by (channel, kind, feature)."""

    trials: list[Trial]
    x: Array
    columns: dict[tuple[str, str, str], list[int]]

    @classmethod
    def of(cls, subject: Subject) -> "TrialTable":
        """A method that cuts windows gives their mean."""
        pipeline = subject.pipeline
        rows = {
            example.trial: example.frames.values.mean(axis=0)
            for example in extract(pipeline, subject.trials, subject.sessions)
            if len(example.frames.ends)
        }
        columns = {
            (channel.name, str(channel.kind), block.feature.name): block.columns_of(number)
            for number, channel in enumerate(pipeline.channels)
            for block in pipeline.layout.blocks
            if number in block.channels and not block.feature.joint
        }
        return cls(list(rows), np.array(list(rows.values())), columns)

    def within(self, condition: str) -> "TrialTable":
        rows = [n for n, trial in enumerate(self.trials) if trial.condition == condition]
        return TrialTable([self.trials[n] for n in rows], self.x[rows], self.columns)

    @property
    def motions(self) -> list[str]:
        return labels(self.trials, "motion")

    @property
    def y(self) -> Array:
        motions = self.motions
        return np.array([motions.index(trial.motion) for trial in self.trials])


def worst(rates: Rates, leave_out: str | None = None) -> float | None:
    others = (motions for condition, motions in rates.items() if condition != leave_out)
    return min((rate for motions in others for rate in motions.values()), default=None)


def summarise(features: Iterable[Candidate], baseline: str) -> tuple[KindSummary, ...]:
    by_kind: dict[str, list[float | None]] = defaultdict(list)
    for feature in features:
        by_kind[feature.kind] += [worst(feature.rates, baseline)] if feature.effective else []
    summaries = []
    for kind, found in sorted(by_kind.items()):
        rates = np.array([rate for rate in found if rate is not None]).round(9)
        bands = (rates >= 0.8, rates >= 0.7, rates <= 0.5, rates <= 0.4)
        summaries.append(KindSummary(kind, len(found), *(int(band.sum()) for band in bands)))
    return tuple(summaries)


def baseline_of(subjects: Sequence[Subject], given: str | None) -> str:
    """By default, the condition that was recorded first."""
    conditions = list(dict.fromkeys(trial.condition for s in subjects for trial in s.trials))
    if given is not None and given not in conditions:
        raise unknown("baseline condition", given, conditions)
    return conditions[0] if given is None else given


def find_ec(
    study: Study,
    method: Method,
    baseline: str | None = None,
    threshold: float = 0.8,
    where: Sequence[str] = (),
    workers: Workers | None = None,
) -> Ec:
    cohort = gather(study, method, where)
    baseline = baseline_of(cohort.subjects, baseline)
    task = partial(subject_ec, baseline=baseline, threshold=threshold)
    tasks = {subject.name: subject for subject in cohort.subjects}
    subjects = tuple((workers or Workers()).each(task, tasks, cohort.warnings).values())
    summary = summarise((f for subject in subjects for f in subject.features), baseline)
    warnings = tuple(cohort.warnings)
    return Ec(method.name, baseline, threshold, cohort.simulated, subjects, summary, warnings)


def subject_ec(subject: Subject, baseline: str, threshold: float) -> SubjectEc:
    table = TrialTable.of(subject)
    order = dict.fromkeys([baseline, *(trial.condition for trial in table.trials)])
    parts = {condition: table.within(condition) for condition in order}
    base = parts[baseline]
    _require(base, baseline)
    fits = {
        key: Clustering.fit(base.x[:, own], len(base.motions)) for key, own in table.columns.items()
    }
    candidates = {}
    for key, own in table.columns.items():
        rates = {
            name: _rates(part, own, fits[key] if part is base else None)
            for name, part in parts.items()
        }
        effective = min(rates[baseline].values()) >= threshold - _EPSILON
        candidates[key] = Candidate(*key, effective, rates)
    lowest = {key: min(candidate.rates[baseline].values()) for key, candidate in candidates.items()}
    shown = [key for key, candidate in candidates.items() if candidate.effective]
    luck = _best_by_luck(
        [fits[key].assign(base.x[:, own]) for key, own in table.columns.items()], base.y
    )
    for key in shown or sorted(lowest, key=lambda key: -lowest[key])[:NEAREST]:
        candidates[key] = replace(
            candidates[key],
            shown=True,
            held_out=_held_out(base, table.columns[key]),
            carried=_carried(fits[key], base, parts, table.columns[key]),
            p=float((1 + (luck >= lowest[key] - _EPSILON).sum()) / (1 + len(luck))),
        )
    motions, features = tuple(base.motions), tuple(candidates.values())
    return SubjectEc(
        subject.name, subject.simulated, motions, tuple(parts), len(base.trials), features
    )


def _require(base: TrialTable, baseline: str) -> None:
    if not base.columns:
        advice = "Use a method with plain features, such as piezo-film or simple-lda."
        raise MyodeckError("This method has no features of single channels.", advice)
    if len(base.motions) < 2 or len(base.trials) < 2 * len(base.motions):
        raise MyodeckError(
            f"The baseline {baseline} has {counted(len(base.trials), 'trial')} of "
            f"{listing(base.motions)}.",
            "It needs two motions or more, and two repetitions of each.",
        )


def _rates(part: TrialTable, columns: list[int], fit: Clustering | None) -> dict[str, float]:
    x, y, motions = part.x[:, columns], part.y, part.motions
    clusters = (fit or Clustering.fit(x, len(motions))).assign(x)
    rates = agreement(cross_table(clusters, y, len(motions))) / np.bincount(y)
    return dict(zip(motions, rates.tolist(), strict=True))


def _held_out(base: TrialTable, columns: list[int]) -> float | None:
    x, y, count = base.x[:, columns], base.y, len(base.motions)
    places = np.array(list(rounds(base.trials).values())) % 20
    if not places.any():
        return None
    right = np.zeros(len(y), bool)
    for held in (places == place for place in np.unique(places)):
        fit = Clustering.fit(x[~held], count)
        own = match(cross_table(fit.assign(x[~held]), y[~held], count))
        right[held] = fit.assign(x[held]) == own[y[held]]
    return float((np.bincount(y, right) / np.bincount(y)).min())


def _carried(
    fit: Clustering, base: TrialTable, parts: dict[str, TrialTable], columns: list[int]
) -> Rates:
    motions = base.motions
    own = match(cross_table(fit.assign(base.x[:, columns]), base.y, len(motions)))
    carried = {}
    for name, part in parts.items():
        if part is not base:
            clusters, y = fit.assign(part.x[:, columns]), part.y
            carried[name] = {
                motion: float(np.mean(clusters[y == n] == own[motions.index(motion)]))
                for n, motion in enumerate(part.motions)
                if motion in motions
            }
    return carried


def _best_by_luck(clusterings: list[Array], y: Array) -> Array:
    """The best candidate's worst rate under each shuffle of the labels."""
    random, sizes = np.random.default_rng(0), np.bincount(y)
    best = np.zeros(PERMUTATIONS)
    members = np.eye(len(sizes), dtype=int)[np.array(clusterings)].transpose(0, 2, 1)
    for shuffle in range(PERMUTATIONS):
        tables = members @ np.eye(len(sizes), dtype=int)[random.permutation(y)]
        # No matching beats each motion's fullest cluster, so most tables need none.
        bounds = (tables.max(axis=1) / sizes).min(axis=1)
        for table in np.argsort(-bounds):
            if bounds[table] <= best[shuffle]:
                break
            best[shuffle] = max(best[shuffle], (agreement(tables[table]) / sizes).min())
    return best
