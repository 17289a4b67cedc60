"""What the pairs add up to: by channel, feature, kind and condition, and across subjects."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from myodeck.core.analyses.clustering import luck
from myodeck.core.analyses.clustering.pairs.candidates import Candidate, SubjectEc
from myodeck.core.analyses.clustering.pairs.evidence import LEVEL, combined
from myodeck.core.analyses.clustering.pairs.subject import Pair, PairFeature
from myodeck.core.scoring.means import mean_of
from myodeck.core.study.records import natural

Standing = Literal["carries", "survives", "baseline", "none"]
"""The most that some EC-feature of a pair does."""

AMPLITUDE, SCALE_FREE = "amplitude", "free of scale"
MOST_SHARED = 20


@dataclass(frozen=True)
class Tally:
    """A group of candidates. `pairs`, `survive` and `carry` count the pairs for which some member
    is an EC-feature, survives and carries, as means over subjects. `carrying` is the share of
    its EC-features that carry. What no condition could test is None."""

    name: str
    pairs: float
    survive: float | None
    carry: float | None
    carrying: float | None


@dataclass(frozen=True)
class InCondition:
    """The pairs that survive and carry in this one condition, and the score of the smallest set."""

    condition: str
    survive: float | None
    carry: float | None
    accuracy: float | None


@dataclass(frozen=True)
class GroupPair:
    """`standing` holds for more than half of the `subjects` who have the pair."""

    motions: tuple[str, str]
    subjects: int
    held_out: float | None
    standing: Standing


@dataclass(frozen=True)
class Shared:
    """The pairs for which one candidate is an EC-feature, and carries, in most subjects."""

    channel: str
    feature: str
    pairs: int
    carry: int


@dataclass(frozen=True)
class Overview:
    """`p` is for the claim that the motions differ at all. Without `claimed`, the rest is luck."""

    p: float
    claimed: bool
    total: Tally
    by_scale: tuple[Tally, ...]
    by_kind: tuple[Tally, ...]
    by_channel: tuple[Tally, ...]
    by_feature: tuple[Tally, ...]
    by_condition: tuple[InCondition, ...]
    pairs: tuple[GroupPair, ...]
    shared: tuple[Shared, ...]

    @property
    def motions(self) -> list[str]:
        return sorted({motion for pair in self.pairs for motion in pair.motions}, key=natural)

    @property
    def unseparated(self) -> list[tuple[str, str]]:
        return [pair.motions for pair in self.pairs if pair.standing == "none"]


def overview_of(subjects: Sequence[SubjectEc], threshold: float) -> Overview:
    p = combined([subject.evidence.p for subject in subjects])
    conditions = dict.fromkeys(name for subject in subjects for name in subject.conditions[1:])
    return Overview(
        p=p,
        claimed=p <= LEVEL + luck.TOLERANCE,
        total=_tallies(subjects, lambda _: "all")[0],
        by_scale=_tallies(subjects, lambda c: SCALE_FREE if c.scale_free else AMPLITUDE),
        by_kind=_tallies(subjects, lambda candidate: candidate.kind),
        by_channel=_tallies(subjects, lambda candidate: candidate.channel),
        by_feature=_tallies(subjects, lambda candidate: candidate.feature),
        by_condition=tuple(_in_condition(subjects, name, threshold) for name in conditions),
        pairs=group_pairs(subjects),
        shared=_shared(subjects) if len(subjects) > 1 else (),
    )


def _tallies(subjects: Sequence[SubjectEc], group: Callable[[Candidate], str]) -> tuple[Tally, ...]:
    """The most useful group first. A subject counts toward the groups that they have."""
    each = defaultdict(list)
    for subject in subjects:
        for tally in _subject_tallies(subject, group):
            each[tally.name].append(tally)
    means = [
        Tally(
            name=name,
            pairs=fmean(tally.pairs for tally in own),
            survive=mean_of(tally.survive for tally in own),
            carry=mean_of(tally.carry for tally in own),
            carrying=mean_of(tally.carrying for tally in own),
        )
        for name, own in each.items()
    ]
    return tuple(sorted(means, key=lambda t: -(t.pairs + (t.survive or 0) + (t.carry or 0))))


def _subject_tallies(subject: SubjectEc, group: Callable[[Candidate], str]) -> Iterable[Tally]:
    group_of = {(c.channel, c.feature): group(c) for c in subject.features}
    members: dict[str, list[tuple[int, PairFeature]]] = {name: [] for name in group_of.values()}
    for number, pair in enumerate(subject.pairs):
        for feature in pair.features:
            members[group_of[feature.channel, feature.feature]].append((number, feature))
    can_survive = any(pair.survives is not None for pair in subject.pairs)
    can_carry = any(pair.carries is not None for pair in subject.pairs)
    for name, own in members.items():
        yield Tally(
            name=name,
            pairs=len({pair for pair, _ in own}),
            survive=len({pair for pair, f in own if f.survives}) if can_survive else None,
            carry=len({pair for pair, f in own if f.carries}) if can_carry else None,
            carrying=mean_of(feature.carries for _, feature in own),
        )


def _in_condition(subjects: Sequence[SubjectEc], condition: str, threshold: float) -> InCondition:
    def passing(subject: SubjectEc, rates: Callable[[PairFeature], dict[str, float]]) -> int | None:
        best = [
            max((rates(f)[condition] for f in pair.features if condition in rates(f)), default=None)
            for pair in subject.pairs
        ]
        known = [rate for rate in best if rate is not None]
        return sum(rate >= threshold - luck.TOLERANCE for rate in known) if known else None

    return InCondition(
        condition=condition,
        survive=mean_of(passing(s, lambda feature: feature.elsewhere) for s in subjects),
        carry=mean_of(passing(s, lambda feature: feature.carried) for s in subjects),
        accuracy=mean_of(subject.cover.elsewhere.get(condition) for subject in subjects),
    )


def group_pairs(subjects: Sequence[SubjectEc]) -> tuple[GroupPair, ...]:
    each = defaultdict(list)
    for subject in subjects:
        for pair in subject.pairs:
            each[pair.motions].append(pair)
    return tuple(
        GroupPair(motions, len(own), mean_of(pair.held_out for pair in own), _standing(own))
        for motions, own in each.items()
    )


def _standing(own: list[Pair]) -> Standing:
    def most(flags: Iterable[bool | None]) -> bool:
        known = [flag for flag in flags if flag is not None]
        return 2 * sum(known) > len(known)

    if not most(bool(pair.features) for pair in own):
        return "none"
    if most(pair.carries for pair in own):
        return "carries"
    return "survives" if most(pair.survives for pair in own) else "baseline"


def _shared(subjects: Sequence[SubjectEc]) -> tuple[Shared, ...]:
    passing, carrying = Counter[tuple[str, ...]](), Counter[tuple[str, ...]]()
    for subject in subjects:
        for pair in subject.pairs:
            for feature in pair.features:
                key = (feature.channel, feature.feature, *pair.motions)
                passing[key] += 1
                carrying[key] += bool(feature.carries)
    pairs, carry = (
        Counter(key[:2] for key, count in counts.items() if 2 * count > len(subjects))
        for counts in (passing, carrying)
    )
    leaders = sorted(pairs, key=lambda name: (-carry[name], -pairs[name]))[:MOST_SHARED]
    return tuple(Shared(name[0], name[1], pairs[name], carry[name]) for name in leaders)
