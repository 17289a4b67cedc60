"""One subject's pairs of motions: their EC-features, and which survive and carry."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from myodeck.core import limits
from myodeck.core.analyses.clustering import luck
from myodeck.core.analyses.clustering.pairs import cover
from myodeck.core.analyses.clustering.pairs.evidence import LEVEL, Evidence, Family, motions_differ
from myodeck.core.analyses.clustering.pairs.rules import Points, Rules
from myodeck.core.analyses.clustering.table import CandidateName, TrialTable
from myodeck.core.scoring.intervals import Interval, TrialRates, subject_interval
from myodeck.core.scoring.trials.design import Subject
from myodeck.core.scoring.trials.splits import Fold
from myodeck.core.signals import Array
from myodeck.core.study.records import Trial

FEWEST_TO_CLUSTER = 2
"""Trials of each motion. One of each would fall into two clusters whatever the feature."""


@dataclass(frozen=True)
class PairFeature:
    """An EC-feature of one pair. `rate` is the worse motion's in the baseline.

    `p` is corrected for all candidates and pairs. `elsewhere` is that rate in each other
    condition, clustered anew, and `carried` the same under the baseline's `centroids`.
    It `survives` or `carries` if it passes in all of them, and both are None with none to try.
    """

    channel: str
    kind: str
    feature: str
    rate: float
    p: float
    survives: bool | None
    carries: bool | None
    elsewhere: dict[str, float]
    carried: dict[str, float]
    centroids: tuple[float, float]


@dataclass(frozen=True)
class Pair:
    """`features` has the best first. `held_out` is the mean rate on trials that neither the
    clusters nor the choice of the best feature saw; luck gives 0.5."""

    motions: tuple[str, str]
    features: tuple[PairFeature, ...]
    held_out: float | None
    survives: bool | None
    carries: bool | None


@dataclass(frozen=True)
class Member:
    """`pairs` counts those for which it is an EC-feature."""

    channel: str
    feature: str
    pairs: int


@dataclass(frozen=True)
class Cover:
    """The fewest features that hold an EC-feature of each of the `pairs` that have any.

    `smallest` is false if the search was cut short. `held_out` is the share of `tested` trials
    whose motion, among all, is named by a set that was chosen without them. `elsewhere` is the
    same for this very set in each other condition.
    """

    features: tuple[Member, ...]
    pairs: int
    smallest: bool
    held_out: float | None
    interval: Interval | None
    chance: float | None
    tested: int
    elsewhere: dict[str, float]


@dataclass(frozen=True)
class ByPair:
    pairs: tuple[Pair, ...]
    cover: Cover
    evidence: Evidence


def by_pair(
    parts: dict[str, TrialTable],
    subject: Subject,
    threshold: float,
    known_p: dict[CandidateName, float | None],
) -> ByPair:
    """`parts` has the baseline first. `known_p` takes the place of the bound, for two motions."""
    (_, base), *others = parts.items()
    motions = base.motions
    advice = "Choose some of them with --where motion=..."
    limits.at_most(len(motions), limits.PAIRED_MOTIONS, "The number of motions to pair", advice)
    points = Points.of(base, motions)
    rules = Rules.fit(points, np.array(list(combinations(range(len(motions)), 2))))
    elsewhere = {name: Points.of(part, motions) for name, part in others}
    unseen = cover.held_out(
        replace(points, by_restarts=False), rules.pairs, _fold_rows(base, subject.folds), threshold
    )
    describer = _Describer(list(base.columns), points, rules, elsewhere, threshold, known_p)
    pairs = []
    for number, (first, second) in enumerate(rules.pairs.tolist()):
        named = (motions[first], motions[second])
        pairs.append(describer.pair(number, named, float(unseen.pairs[number])))
    found = [feature for pair in pairs for feature in pair.features]
    sure, family = sum(feature.p <= LEVEL for feature in found), describer.family
    evidence = Evidence(
        p=motions_differ(Points.of(base.at_equal_lengths(subject), motions)),
        found=len(found),
        by_luck=family.by_luck(threshold),
        sure=sure,
        enough_trials=bool(sure) or family.smallest_p <= LEVEL,
        trials_needed=family.trials_needed,
    )
    return ByPair(tuple(pairs), describer.cover(unseen), evidence)


def _fold_rows(base: TrialTable, folds: Sequence[Fold]) -> list[tuple[list[int], list[int]]]:
    row_of = {trial: row for row, trial in enumerate(base.trials)}

    def rows(trials: Sequence[Trial]) -> list[int]:
        return [row_of[trial] for trial in trials if trial in row_of]

    both = [(rows(fold.train), rows(fold.test)) for fold in folds]
    return [(train, test) for train, test in both if train and test]


class _Describer:
    """Turns arrays by (pair, candidate) into named results."""

    def __init__(
        self,
        names: list[CandidateName],
        points: Points,
        rules: Rules,
        elsewhere: dict[str, Points],
        threshold: float,
        known_p: dict[CandidateName, float | None],
    ) -> None:
        self._names, self._points, self._rules = names, points, rules
        self._elsewhere, self._threshold, self._known_p = elsewhere, threshold, known_p
        self._floor = threshold - luck.TOLERANCE
        self._passing = rules.lowest >= self._floor
        self._anew = {name: _clustered_anew(own, rules.pairs) for name, own in elsewhere.items()}
        self._carried = {name: rules.carried_to(own) for name, own in elsewhere.items()}
        self.family = Family(rules)

    def pair(self, pair: int, motions: tuple[str, str], held_out: float) -> Pair:
        anew, carried = _measured(self._anew, pair), _measured(self._carried, pair)
        order = np.lexsort((-self._rules.clearness[pair], -self._rules.lowest[pair]))
        passing = order[self._passing[pair, order]].tolist()
        features = [self._feature(pair, candidate, anew, carried) for candidate in passing]
        return Pair(
            motions=motions,
            features=tuple(features),
            held_out=None if np.isnan(held_out) else held_out,
            survives=any(feature.survives for feature in features) if anew else None,
            carries=any(feature.carries for feature in features) if carried else None,
        )

    def _feature(
        self,
        pair: int,
        candidate: int,
        anew: dict[str, list[float]],
        carried: dict[str, list[float]],
    ) -> PairFeature:
        name = self._names[candidate]
        own_anew = {condition: rates[candidate] for condition, rates in anew.items()}
        own_carried = {condition: rates[candidate] for condition, rates in carried.items()}
        first, second = self._rules.centroids[pair, :, self._points.starts[candidate]].tolist()
        return PairFeature(
            *name,
            rate=float(self._rules.lowest[pair, candidate]),
            p=self._known_p.get(name) or self.family.p(pair, candidate),
            survives=self._all_pass(own_anew.values()),
            carries=self._all_pass(own_carried.values()),
            elsewhere=own_anew,
            carried=own_carried,
            centroids=(first, second),
        )

    def _all_pass(self, rates: Iterable[float]) -> bool | None:
        lowest = min(rates, default=None)
        return None if lowest is None else lowest >= self._floor

    def cover(self, unseen: cover.HeldOut) -> Cover:
        choice = cover.smallest_cover(self._rules, self._threshold)
        members = [
            Member(self._names[n].channel, self._names[n].feature, int(self._passing[:, n].sum()))
            for n in choice.candidates
        ]
        elsewhere = {}
        for condition, points in self._elsewhere.items():
            known = points.take(np.flatnonzero(points.y >= 0))
            if len(known.y):
                decided = cover.decide(self._rules, choice.candidates, known)
                elsewhere[condition] = float(np.mean(decided == known.y))
        tested, right = len(unseen.tested), unseen.right.astype(float)
        commonest = np.bincount(self._points.y[unseen.tested]).max(initial=0)
        return Cover(
            features=tuple(sorted(members, key=lambda member: -member.pairs)),
            pairs=int(self._passing.any(axis=1).sum()),
            smallest=choice.smallest,
            held_out=float(right.mean()) if tested else None,
            interval=subject_interval(TrialRates(right, np.ones(tested))) if tested else None,
            chance=float(commonest / tested) if tested else None,
            tested=tested,
            elsewhere=elsewhere,
        )


def _clustered_anew(points: Points, pairs: Array) -> Array:
    rules = Rules.fit(points, pairs)
    enough = rules.sizes.min(axis=1, keepdims=True) >= FEWEST_TO_CLUSTER
    return np.where(enough, rules.lowest, np.nan)


def _measured(by_condition: dict[str, Array], pair: int) -> dict[str, list[float]]:
    """One pair's rates by candidate, in the conditions that have them."""
    own = {condition: rates[pair] for condition, rates in by_condition.items()}
    return {condition: rates.tolist() for condition, rates in own.items() if not np.isnan(rates[0])}
