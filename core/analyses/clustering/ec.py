"""EC-features: single features whose clusters tell the motions apart, and keep doing so."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from myodeck.core.analyses.clustering import luck
from myodeck.core.analyses.clustering.kmeans import Clustering, cross_table, match
from myodeck.core.analyses.clustering.table import CandidateName, TrialTable
from myodeck.core.errors import MyodeckError, counted, listing, unknown
from myodeck.core.results import Record, Result
from myodeck.core.scoring.trials import splits
from myodeck.core.scoring.trials.design import Design, Subject
from myodeck.core.scoring.trials.review import Review
from myodeck.core.scoring.trials.splits import Division, Fold
from myodeck.core.scoring.workers import Workers
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import labels

THRESHOLD = 0.8
"""The rate that Suzuki and others ask of every motion."""

NEAREST = 3
"""How many candidates are shown where none is an EC-feature."""

MOST_FOLDS = 20
"""Each repetition is left out in turn, up to this many; more would only take longer."""

Rates = dict[str, dict[str, float]]
"""By condition, then motion. A condition that cannot be clustered has no motions."""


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
    """The last three figures are from shuffles of the baseline's labels.

    `chance` is a candidate's mean rate, and `chance_worst` that of its worst motion.
    `lucky` is the share of shuffles in which some candidate passes for an EC-feature.
    """

    subject: str
    simulated: bool
    motions: tuple[str, ...]
    conditions: tuple[str, ...]
    baseline_trials: int
    features: tuple[Candidate, ...]
    chance: float
    chance_worst: float
    lucky: float

    @property
    def chance_text(self) -> str:
        return (
            f"With shuffled labels a rate averages {self.chance:.0%} and the worst motion's "
            f"{self.chance_worst:.0%}, and {self.lucky:.0%} of shuffles give an EC-feature."
        )


@dataclass(frozen=True)
class KindSummary:
    """EC-features counted by their worst rate outside the baseline. The bands overlap, and are
    None where the study has no other condition to measure that in."""

    kind: str
    features: int
    at_least_80: int | None
    at_least_70: int | None
    at_most_50: int | None
    at_most_40: int | None


@dataclass(frozen=True, repr=False)
class Ec(Result):
    method: str
    baseline: str
    threshold: float
    simulated: bool
    subjects: tuple[SubjectEc, ...]
    summary: tuple[KindSummary, ...]
    review: Review
    warnings: tuple[str, ...]

    @property
    def found(self) -> int:
        return sum(kind.features for kind in self.summary)

    def sentences(self) -> list[str]:
        return [
            f"{counted(self.found, 'EC-feature')} in {counted(len(self.subjects), 'subject')}, "
            f"with every motion at {self.threshold:.0%} or more in {self.baseline}.",
            "A rate is the worst motion's. p is corrected for the number of candidates.",
            self.review.text,
        ]

    def to_records(self) -> list[Record]:
        """A record per subject and candidate, with those that are shown first."""
        pairs = [(subject, feature) for subject in self.subjects for feature in subject.features]
        pairs.sort(key=lambda pair: not pair[1].shown)
        return [self._record(subject, feature) for subject, feature in pairs]

    def _record(self, subject: SubjectEc, feature: Candidate) -> Record:
        return {
            "subject": subject.subject,
            "channel": feature.channel,
            "kind": feature.kind,
            "feature": feature.feature,
            "effective": feature.effective,
            "baseline": min(feature.rates[self.baseline].values()),
            "chance": subject.chance_worst,
            "elsewhere": worst(feature.rates, self.baseline),
            "held_out": feature.held_out,
            "carried": worst(feature.carried or {}),
            "p": feature.p,
        }


def worst(rates: Rates, leave_out: str | None = None) -> float | None:
    others = [motions for condition, motions in rates.items() if condition != leave_out]
    return min((rate for motions in others for rate in motions.values()), default=None)


def summarise(features: Iterable[Candidate], baseline: str) -> tuple[KindSummary, ...]:
    by_kind = defaultdict(list)
    for feature in features:
        by_kind[feature.kind].append(feature)
    return tuple(_kind_summary(kind, by_kind[kind], baseline) for kind in sorted(by_kind))


def _kind_summary(kind: str, features: list[Candidate], baseline: str) -> KindSummary:
    effective = [feature for feature in features if feature.effective]
    if all(worst(feature.rates, baseline) is None for feature in features):
        return KindSummary(kind, len(effective), None, None, None, None)
    elsewhere = [worst(feature.rates, baseline) for feature in effective]
    rates = [rate for rate in elsewhere if rate is not None]
    return KindSummary(
        kind,
        len(effective),
        at_least_80=sum(rate >= 0.8 - luck.TOLERANCE for rate in rates),
        at_least_70=sum(rate >= 0.7 - luck.TOLERANCE for rate in rates),
        at_most_50=sum(rate <= 0.5 + luck.TOLERANCE for rate in rates),
        at_most_40=sum(rate <= 0.4 + luck.TOLERANCE for rate in rates),
    )


def baseline_of(trials: Sequence[Trial], given: str | None) -> str:
    """By default, the condition that was recorded first. Letter case is forgiven if clear."""
    conditions = list(dict.fromkeys(trial.condition for trial in trials))
    if given is None or given in conditions:
        return given or conditions[0]
    alike = [name for name in conditions if name.casefold() == given.casefold()]
    if len(alike) != 1:
        raise unknown("baseline condition", given, conditions)
    return alike[0]


def baseline_trials(trials: Sequence[Trial], baseline: str) -> list[Trial]:
    """Or an error, if they are too few to cluster."""
    own = [trial for trial in trials if trial.condition == baseline]
    motions = labels(own, "motion")
    if len(motions) < 2 or len(own) < 2 * len(motions):
        raise MyodeckError(
            f"The baseline {baseline} has {counted(len(own), 'trial')} of {listing(motions)}.",
            "It needs two motions or more, and two repetitions of each.",
        )
    return own


def design_ec(chosen: Design, baseline: str | None = None) -> Design:
    """The folds are of the baseline alone, and give the held-out column."""
    name = baseline_of(chosen.trials, baseline)

    def folds(subject: Subject) -> Division:
        trials = baseline_trials(subject.trials, name)
        by_file = splits.file_rounds(trials, subject.takes)
        ranks = by_file or splits.rounds(trials)
        if not any(ranks.values()):
            return Division((), "in-sample")
        held_out = f"each {'file' if by_file else 'repetition'} of {name} in turn"
        return Division(splits.round_folds(ranks, MOST_FOLDS), f"in-sample; held out: {held_out}")

    def with_folds(design: Design) -> Design:
        return replace(design.divided(folds, in_sample=True), baseline=name)

    return chosen.for_analysis("ec", with_folds)


def find_ec(design: Design, workers: Workers | None = None, threshold: float = THRESHOLD) -> Ec:
    warnings = list(design.warnings)
    task = partial(_subject_ec, baseline=design.baseline, threshold=threshold)
    subjects = tuple((workers or Workers()).each(task, design.by_name, warnings).values())
    features = [feature for subject in subjects for feature in subject.features]
    before = design.before_review(lambda earlier: find_ec(earlier, workers, threshold))
    wording = "the number of EC-features was {:.0f}"
    return Ec(
        method=design.method.name,
        baseline=design.baseline,
        threshold=threshold,
        simulated=design.simulated,
        subjects=subjects,
        summary=summarise(features, design.baseline),
        review=design.review().with_score(before.found if before else None, wording),
        warnings=tuple(warnings),
    )


def cluster_each(base: TrialTable, baseline: str) -> dict[CandidateName, Clustering]:
    """Each candidate's clusters of the baseline's trials."""
    if not base.columns:
        advice = "Use a method with plain features, such as piezo-film or simple-lda."
        raise MyodeckError("This method has no features of single channels.", advice)
    baseline_trials(base.trials, baseline)  # Gaps may have left some with no features.
    return {name: Clustering.fit(base.values(name), len(base.motions)) for name in base.columns}


def passes(lowest_rate: float, threshold: float) -> bool:
    """The rule for an EC-feature: its worst motion reaches the threshold, not merely the mean."""
    return lowest_rate >= threshold - luck.TOLERANCE


def picked(lowest: Mapping[CandidateName, float], threshold: float) -> list[CandidateName]:
    """From each candidate's worst rate: the EC-features, or else those that come nearest."""
    effective = [name for name, rate in lowest.items() if passes(rate, threshold)]
    return effective or sorted(lowest, key=lambda name: -lowest[name])[:NEAREST]


def _subject_ec(subject: Subject, baseline: str, threshold: float) -> SubjectEc:
    parts = TrialTable.of(subject).by_condition(baseline)
    base = parts[baseline]
    fits = cluster_each(base, baseline)
    candidates, lowest = {}, {}
    for name, fit in fits.items():
        rates = {c: _rates(part, name, fit if part is base else None) for c, part in parts.items()}
        lowest[name] = min(rates[baseline].values())
        candidates[name] = Candidate(*name, passes(lowest[name], threshold), rates)
    clusterings = [fit.assign(base.values(name)) for name, fit in fits.items()]
    best_by_luck = luck.best_by_luck(clusterings, base.y)
    rates_by_luck = luck.rates_by_luck(clusterings, base.y)
    for name in picked(lowest, threshold):
        candidates[name] = replace(
            candidates[name],
            shown=True,
            held_out=_held_out(base, name, subject.folds),
            carried=_carried(fits[name], name, base, parts),
            p=luck.p_value(lowest[name], best_by_luck),
        )
    return SubjectEc(
        subject=subject.name,
        simulated=subject.simulated,
        motions=tuple(base.motions),
        conditions=tuple(parts),
        baseline_trials=len(base.trials),
        features=tuple(candidates.values()),
        chance=float(rates_by_luck.mean()),
        chance_worst=float(rates_by_luck.min(axis=1).mean()),
        lucky=float(np.mean([passes(rate, threshold) for rate in best_by_luck])),
    )


def _rates(part: TrialTable, name: CandidateName, fit: Clustering | None) -> dict[str, float]:
    """Each motion's share of trials in its cluster. With no `fit` the part is clustered anew."""
    if not part.can_be_clustered:
        return {}
    x, motions = part.values(name), part.motions
    clusters = (fit or Clustering.fit(x, len(motions))).assign(x)
    (rates,) = luck.matched_rates([clusters], part.y)
    return dict(zip(motions, rates.tolist(), strict=True))


def _held_out(base: TrialTable, name: CandidateName, folds: Sequence[Fold]) -> float | None:
    """The clusters, and their matching to motions, come from each fold's training trials."""
    if not folds:
        return None
    x, y, count = base.values(name), base.y, len(base.motions)
    row_of = {trial: row for row, trial in enumerate(base.trials)}
    right = np.zeros(len(y), bool)
    for fold in folds:
        train = [row_of[trial] for trial in fold.train if trial in row_of]
        test = [row_of[trial] for trial in fold.test if trial in row_of]
        if not train:
            return None
        fit = Clustering.fit(x[train], count)
        cluster_of = match(cross_table(fit.assign(x[train]), y[train], count))
        right[test] = fit.assign(x[test]) == cluster_of[y[test]]
    return float((np.bincount(y, right) / np.bincount(y)).min())


def _carried(
    fit: Clustering, name: CandidateName, base: TrialTable, parts: dict[str, TrialTable]
) -> Rates:
    """The rates in the other conditions, under the baseline's centroids and matching."""
    matched = match(cross_table(fit.assign(base.values(name)), base.y, len(base.motions)))
    cluster_of = dict(zip(base.motions, matched, strict=True))
    carried = {}
    for condition, part in parts.items():
        if part is base:
            continue
        clusters, y = fit.assign(part.values(name)), part.y
        carried[condition] = {
            motion: float(np.mean(clusters[y == number] == cluster_of[motion]))
            for number, motion in enumerate(part.motions)
            if motion in cluster_of
        }
    return carried
