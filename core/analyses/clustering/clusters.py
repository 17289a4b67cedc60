"""One cluster per motion, on a subject's EC-features and on the quadrants of two films."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from myodeck.core.analyses.clustering import ec, luck
from myodeck.core.analyses.clustering.kmeans import Clustering, agreement, cross_table, match
from myodeck.core.analyses.clustering.table import CandidateName, TrialTable
from myodeck.core.results import Record, Result
from myodeck.core.scoring.means import mean_of
from myodeck.core.scoring.trials.design import Design, Subject
from myodeck.core.scoring.trials.lengths import warned_of_lengths
from myodeck.core.scoring.trials.review import Review
from myodeck.core.scoring.trials.splits import Division, Fold
from myodeck.core.scoring.workers import Workers
from myodeck.core.signals import Array, same_rate
from myodeck.core.study.selectors import labels

CHOOSING_SHUFFLES = 199
"""Fewer than elsewhere, because each of these chooses its features and clusters them anew."""


@dataclass(frozen=True)
class ClusterTable:
    """`counts` are trials by (cluster, motion), with each motion's cluster on the diagonal.

    `chance` is the mean share matched when the labels are shuffled, and `p` the share of
    shuffles that match as many.
    """

    condition: str
    motions: tuple[str, ...]
    counts: tuple[tuple[int, ...], ...]
    matched: int
    trials: int
    chance: float
    p: float


@dataclass(frozen=True)
class SubjectClusters:
    """`origin` says where the features were chosen. The baseline's table comes first."""

    subject: str
    simulated: bool
    features: tuple[str, ...]
    origin: str
    tables: tuple[ClusterTable, ...]
    quadrants: tuple[ClusterTable, ...]


@dataclass(frozen=True, repr=False)
class Clusters(Result):
    method: str
    baseline: str
    simulated: bool
    subjects: tuple[SubjectClusters, ...]
    review: Review
    warnings: tuple[str, ...]

    def sentences(self) -> list[str]:
        text = "Trials matched by k-means, in-sample. Chance and p are from shuffled labels."
        return [text, self.review.text]

    def to_records(self) -> list[Record]:
        """A record per subject, set of features and condition."""
        records = []
        for own in self.subjects:
            for basis, tables in (("features", own.tables), ("quadrants", own.quadrants)):
                records += [{"subject": own.subject, "on": basis} | _figures(t) for t in tables]
        return records


def _figures(table: ClusterTable) -> Record:
    names = ("condition", "matched", "trials", "chance", "p")
    return {name: getattr(table, name) for name in names}


def design_clusters(chosen: Design, baseline: str | None = None) -> Design:
    """A subject has one fold if another session can choose the features, and otherwise none."""
    name = ec.baseline_of(chosen.trials, baseline)
    divide = partial(_choosing_session, baseline=name)

    def with_folds(design: Design) -> Design:
        design = replace(design.divided(divide, in_sample=True), baseline=name)
        return warned_of_lengths(design, "so equal lengths are taken from their middles")

    return chosen.for_analysis("clusters", with_folds)


def _choosing_session(subject: Subject, baseline: str) -> Division:
    """The subject's latest other session of two motions on the same channels, if there is one."""
    ec.baseline_trials(subject.trials, baseline)
    wanted = {channel.name for channel in subject.pipeline.channels}
    clustered = {trial.folder for trial in subject.trials}
    for session in reversed(subject.sessions):
        trials = [trial for trial in session.trials if trial.usable and trial.condition == baseline]
        same_channels = wanted <= {channel.name for channel in session.channels}
        same_rig = same_channels and same_rate(session.rate_hz, subject.pipeline.rate_hz)
        two_motions_twice = len(labels(trials, "motion")) == 2 and len(trials) >= 4
        if same_rig and two_motions_twice and session.folder not in clustered:
            fold = Fold(trials, subject.trials, f"the two-motion session {session.name}", "choice")
            return Division((fold,), "in-sample, on features chosen in a two-motion session")
    return Division((), "in-sample, on features chosen in the same trials")


def find_clusters(
    design: Design, workers: Workers | None = None, threshold: float = ec.THRESHOLD
) -> Clusters:
    warnings = list(design.warnings)
    task = partial(_subject_clusters, baseline=design.baseline, threshold=threshold)
    subjects = tuple((workers or Workers()).each(task, design.by_name, warnings).values())
    before = design.before_review(lambda earlier: find_clusters(earlier, workers, threshold))
    baselines = [subject.tables[0] for subject in before.subjects] if before else []
    matched = mean_of(table.matched / table.trials for table in baselines)
    review = design.review().with_score(matched, "{:.1%} of the baseline's trials were matched")
    return Clusters(
        design.method.name, design.baseline, design.simulated, subjects, review, tuple(warnings)
    )


class _FeatureChoice:
    """The EC rule on one table of trials, under its true labels or under shuffled ones."""

    def __init__(self, base: TrialTable, baseline: str, threshold: float) -> None:
        fits = ec.cluster_each(base, baseline)
        self._names, self._threshold = list(fits), threshold
        self._clusterings = [fit.assign(base.values(name)) for name, fit in fits.items()]

    def lowest_rates(self, y: Array) -> dict[CandidateName, float]:
        rates = luck.matched_rates(self._clusterings, y).min(axis=1)
        return dict(zip(self._names, rates.tolist(), strict=True))

    def features(self, y: Array) -> tuple[CandidateName, ...]:
        return tuple(ec.picked(self.lowest_rates(y), self._threshold))


def _by_condition(subject: Subject, baseline: str) -> dict[str, TrialTable]:
    parts = TrialTable.of(subject).by_condition(baseline)
    return {condition: part.at_equal_lengths(subject) for condition, part in parts.items()}


def _subject_clusters(subject: Subject, baseline: str, threshold: float) -> SubjectClusters:
    parts = _by_condition(subject, baseline)
    ec.baseline_trials(parts[baseline].trials, baseline)
    source = parts[baseline]
    if subject.folds:
        source = TrialTable.of(subject, subject.folds[0].train).at_equal_lengths(subject)
    choice = _FeatureChoice(source, baseline, threshold)
    features = choice.features(source.y)
    tables = []
    for condition, part in parts.items():
        if part is source:
            tables.append(_table_choosing_anew(condition, part, choice.features))
        elif part.can_be_clustered:
            tables.append(_table(condition, part, part.values(*features)))
    effective = ec.passes(max(choice.lowest_rates(source.y).values()), threshold)
    which = "EC-features" if effective else "no EC-feature, so the nearest"
    where = subject.folds[0].name if subject.folds else "these same trials, as chance allows for"
    return SubjectClusters(
        subject=subject.name,
        simulated=subject.simulated,
        features=tuple(f"{name.channel} {name.feature}" for name in features),
        origin=f"{which} from {where}",
        tables=tuple(tables),
        quadrants=_quadrants(subject, baseline),
    )


def _quadrants(subject: Subject, baseline: str) -> tuple[ClusterTable, ...]:
    if sum(channel.kind == "piezo" for channel in subject.pipeline.channels) < 2:
        return ()
    quadrants = {"piezo": ["quadrants"]}
    method = subject.pipeline.method.changed(features=quadrants, views=(), classifier={})
    parts = _by_condition(subject.using(method), baseline)
    return tuple(
        _table(name, part, part.x) for name, part in parts.items() if part.can_be_clustered
    )


def _clusters(part: TrialTable, x: Array) -> Array:
    return Clustering.fit(x, len(part.motions)).assign(x)


def _table(condition: str, part: TrialTable, x: Array) -> ClusterTable:
    """`x` is the part's features by (trial, column), which owe nothing to its labels."""
    clusters = _clusters(part, x)
    return _compared_with_luck(condition, part, lambda _: clusters, luck.shuffled(part.y))


def _table_choosing_anew(
    condition: str, part: TrialTable, choose: Callable[[Array], Sequence[CandidateName]]
) -> ClusterTable:
    """Features that were chosen for these labels flatter them, so each shuffle chooses its own."""
    clusters_on = cache(lambda names: _clusters(part, part.values(*names)))
    shuffles = luck.shuffled(part.y, CHOOSING_SHUFFLES)
    return _compared_with_luck(condition, part, lambda y: clusters_on(choose(y)), shuffles)


def _compared_with_luck(
    condition: str, part: TrialTable, clusters_for: Callable[[Array], Array], shuffles: Array
) -> ClusterTable:
    """`clusters_for` gives each trial's cluster under these labels, both as (trials,)."""
    motions = part.motions

    def counts_for(y: Array) -> Array:
        return cross_table(clusters_for(y), y, len(motions))

    counts = counts_for(part.y)
    matched = int(agreement(counts).sum())
    by_luck = np.array([agreement(counts_for(y)).sum() for y in shuffles])
    return ClusterTable(
        condition=condition,
        motions=tuple(motions),
        counts=tuple(map(tuple, counts[match(counts)].tolist())),
        matched=matched,
        trials=len(part.trials),
        chance=float(by_luck.mean() / len(part.trials)),
        p=luck.p_value(matched, by_luck),
    )
