"""EC-features: single features whose clusters tell the motions apart, and keep doing so."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from myodeck.core.analyses.clustering import luck
from myodeck.core.analyses.clustering.conditions import has_other_sessions, sessions_as_conditions
from myodeck.core.analyses.clustering.kmeans import Clustering, cross_table, match
from myodeck.core.analyses.clustering.pairs import wording
from myodeck.core.analyses.clustering.pairs.candidates import (
    Candidate,
    Rates,
    SubjectEc,
    TrialLabels,
)
from myodeck.core.analyses.clustering.pairs.drawing import Drawing, draw
from myodeck.core.analyses.clustering.pairs.overview import Overview, overview_of
from myodeck.core.analyses.clustering.pairs.subject import Pair, by_pair
from myodeck.core.analyses.clustering.table import CandidateName, TrialTable, scale_free
from myodeck.core.errors import MyodeckError, counted, listing, unknown
from myodeck.core.results import Record, Result
from myodeck.core.scoring.trials import splits
from myodeck.core.scoring.trials.design import Design, Subject
from myodeck.core.scoring.trials.lengths import warned_of_lengths
from myodeck.core.scoring.trials.review import Review
from myodeck.core.scoring.trials.splits import Division, Fold
from myodeck.core.scoring.workers import Workers
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import labels

THRESHOLD = 0.8
"""The rate that Suzuki and others ask of every motion."""

ACROSS = ("conditions", "sessions")

NEAREST = 3
"""How many candidates are shown where none is an EC-feature."""

MOST_FOLDS = 20
"""Each repetition is left out in turn, up to this many; more would only take longer."""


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
    """`summary` is the paper's, of features that part all motions at once. `overview` is by pair.

    `sessions_unused` says that there is one condition, and that sessions could serve as others.
    """

    method: str
    baseline: str
    threshold: float
    simulated: bool
    subjects: tuple[SubjectEc, ...]
    summary: tuple[KindSummary, ...]
    overview: Overview
    sessions_unused: bool
    review: Review
    warnings: tuple[str, ...]

    @property
    def found(self) -> int:
        """EC-features, counted once for each pair that they tell apart."""
        return sum(subject.evidence.found for subject in self.subjects)

    @property
    def two_motions(self) -> bool:
        return all(len(subject.motions) == 2 for subject in self.subjects)

    @property
    def answer(self) -> str:
        sentences = wording.answer(self.subjects, self.overview, self.baseline)
        return " ".join(sentence for sentence in sentences if sentence)

    def sentences(self) -> list[str]:
        return [*wording.answer(self.subjects, self.overview, self.baseline), self.review.text]

    def drawings(self, feature: str | None = None, pair: str | None = None) -> list[Drawing]:
        """One for each subject who has that feature and pair. See `draw`."""
        drawings, errors = [], []
        for subject in self.subjects:
            try:
                drawings.append(draw(subject, feature, pair))
            except MyodeckError as error:
                errors.append(error)
        if not drawings:
            raise errors[0]
        return drawings

    def to_records(self) -> list[Record]:
        """A record per subject and candidate, with the most useful first."""
        every = [(subject, feature) for subject in self.subjects for feature in subject.features]
        every.sort(key=lambda one: not one[1].shown if self.two_motions else -one[1].usefulness)
        return [self._record(subject, feature) for subject, feature in every]

    def pair_records(self) -> list[Record]:
        """A record per subject, pair of motions and EC-feature."""
        names = ("channel", "kind", "feature", "rate", "p", "survives", "carries")
        return [
            {"subject": subject.subject, "first": pair.motions[0], "second": pair.motions[1]}
            | {name: getattr(feature, name) for name in names}
            for subject in self.subjects
            for pair in subject.pairs
            for feature in pair.features
        ]

    def _record(self, subject: SubjectEc, feature: Candidate) -> Record:
        changes = self.overview.total.carry is not None
        pair_counts = {
            "pairs": feature.pairs,
            "survive": feature.survive if changes else None,
            "carry": feature.carry if changes else None,
        }
        return {
            "subject": subject.subject,
            "channel": feature.channel,
            "kind": feature.kind,
            "feature": feature.feature,
            **({} if self.two_motions else pair_counts),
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
            "It needs two motions or more, and two repetitions of each. With --across sessions, "
            "--baseline can pool several, as in 1-5.",
        )
    return own


def design_ec(chosen: Design, baseline: str | None = None, across: str = "conditions") -> Design:
    """The folds are of the baseline alone, and give the held-out figures."""
    if across not in ACROSS:
        raise unknown("thing to compare across", across, ACROSS)
    if across == "sessions":
        chosen, baseline = sessions_as_conditions(chosen, baseline)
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
        design = replace(design.divided(folds, in_sample=True), baseline=name)
        effect = "so a feature may pass, with a small p, by length alone"
        return warned_of_lengths(design, effect)

    return chosen.for_analysis("ec", with_folds)


def find_ec(design: Design, workers: Workers | None = None, threshold: float = THRESHOLD) -> Ec:
    warnings = list(design.warnings)
    task = partial(_subject_ec, baseline=design.baseline, threshold=threshold)
    subjects = tuple((workers or Workers()).each(task, design.by_name, warnings).values())
    features = [feature for subject in subjects for feature in subject.features]
    before = design.before_review(lambda earlier: find_ec(earlier, workers, threshold))
    earlier_words = "the number of EC-features was {:.0f}"
    return Ec(
        method=design.method.name,
        baseline=design.baseline,
        threshold=threshold,
        simulated=design.simulated,
        subjects=subjects,
        summary=summarise(features, design.baseline),
        overview=overview_of(subjects, threshold),
        sessions_unused=has_other_sessions(design),
        review=design.review().with_score(before.found if before else None, earlier_words),
        warnings=tuple(warnings),
    )


def cluster_each(
    base: TrialTable, baseline: str, exact: bool = False
) -> dict[CandidateName, Clustering]:
    """Each candidate's clusters of the baseline's trials."""
    if not base.columns:
        advice = "Use a method with plain features, such as single-features or piezo-film."
        raise MyodeckError("This method has no features of single channels.", advice)
    baseline_trials(base.trials, baseline)  # Gaps may have left some with no features.
    return _fits(base, exact)


def _fits(part: TrialTable, exact: bool) -> dict[CandidateName, Clustering]:
    count = len(part.motions)
    return {name: Clustering.fit(part.values(name), count, exact) for name in part.columns}


def passes(lowest_rate: float, threshold: float) -> bool:
    """The rule for an EC-feature: its worst motion reaches the threshold, not merely the mean."""
    return lowest_rate >= threshold - luck.TOLERANCE


def picked(lowest: Mapping[CandidateName, float], threshold: float) -> list[CandidateName]:
    """From each candidate's worst rate: the EC-features, or else those that come nearest."""
    effective = [name for name, rate in lowest.items() if passes(rate, threshold)]
    return effective or sorted(lowest, key=lambda name: -lowest[name])[:NEAREST]


def _subject_ec(subject: Subject, baseline: str, threshold: float) -> SubjectEc:
    table = TrialTable.of(subject)
    parts = table.by_condition(baseline)
    base = parts[baseline]
    # The paper's methods keep their seeded restarts, so that their tables never change.
    exact = not subject.pipeline.method.analyses and len(base.motions) > 2
    fits = cluster_each(base, baseline, exact)
    rates = {c: _rates(part, fits if part is base else None, exact) for c, part in parts.items()}
    candidates, lowest = {}, {}
    for name in fits:
        own = {condition: each.get(name, {}) for condition, each in rates.items()}
        lowest[name] = min(own[baseline].values())
        candidates[name] = Candidate(*name, passes(lowest[name], threshold), own)
    clusterings = [fit.assign(base.values(name)) for name, fit in fits.items()]
    shown = picked(lowest, threshold)
    if exact:  # The nearest to parting many motions at once are too far off to be of interest.
        shown = [name for name in shown if candidates[name].effective]
    floor = min([threshold, *(lowest[name] for name in shown if lowest[name])])
    best_by_luck = luck.best_by_luck(clusterings, base.y, floor)
    rates_by_luck = luck.rates_by_luck(clusterings, base.y)
    for name in shown:
        candidates[name] = replace(
            candidates[name],
            shown=True,
            held_out=_held_out(base, name, subject.folds),
            carried=_carried(fits[name], name, base, parts),
            p=luck.p_value(lowest[name], best_by_luck),
        )
    known_p = {name: candidates[name].p for name in shown if len(base.motions) == 2}
    paired = by_pair(parts, subject, threshold, known_p)
    return SubjectEc(
        subject=subject.name,
        simulated=subject.simulated,
        motions=tuple(base.motions),
        conditions=tuple(parts),
        baseline_trials=len(base.trials),
        features=_with_pairs(candidates, paired.pairs, table),
        chance=float(rates_by_luck.mean()),
        chance_worst=float(rates_by_luck.min(axis=1).mean()),
        lucky=float(np.mean([passes(rate, threshold) for rate in best_by_luck])),
        pairs=paired.pairs,
        cover=paired.cover,
        evidence=paired.evidence,
        trials=tuple(TrialLabels(trial.condition, trial.motion) for trial in table.trials),
    )


def _with_pairs(
    candidates: dict[CandidateName, Candidate], pairs: Sequence[Pair], table: TrialTable
) -> tuple[Candidate, ...]:
    found = [feature for pair in pairs for feature in pair.features]
    passing = Counter((f.channel, f.feature) for f in found)
    surviving = Counter((f.channel, f.feature) for f in found if f.survives)
    carrying = Counter((f.channel, f.feature) for f in found if f.carries)
    return tuple(
        replace(
            candidate,
            scale_free=scale_free(name.feature),
            pairs=passing[name.channel, name.feature],
            survive=surviving[name.channel, name.feature],
            carry=carrying[name.channel, name.feature],
            numbers=len(table.columns[name]),
            values=tuple(table.values(name)[:, 0].tolist()),
        )
        for name, candidate in candidates.items()
    )


def _rates(
    part: TrialTable, fits: dict[CandidateName, Clustering] | None, exact: bool
) -> dict[CandidateName, dict[str, float]]:
    """Each motion's share of trials in its cluster. With no `fits` the part is clustered anew."""
    if not part.can_be_clustered:
        return {}
    fits = fits or _fits(part, exact)
    clusterings = [fit.assign(part.values(name)) for name, fit in fits.items()]
    rates = luck.matched_rates(clusterings, part.y).tolist()
    by_motion = (dict(zip(part.motions, own, strict=True)) for own in rates)
    return dict(zip(fits, by_motion, strict=True))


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
