"""A subject's score, with its uncertainty and what the operator should look at."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.scoring.evaluation import Outcome, accuracy, accuracy_by
from myodeck.core.signals import Array
from myodeck.core.study.records import natural

RESAMPLES = 2000
CONFUSED_SHARE = 0.15


@dataclass(frozen=True)
class Confusion:
    motion: str
    taken_for: str
    share: float


@dataclass(frozen=True)
class Suspect:
    """A trial that is mostly wrong, although its motion's other trials are right."""

    session: str
    trial: int
    condition: str
    motion: str
    repetition: str
    taken_for: str
    cued: bool


@dataclass(frozen=True)
class SubjectScore:
    """`tested` counts decisions made. `withheld` is the share of all that were not made."""

    subject: str
    simulated: bool
    accuracy: float
    interval: tuple[float, float]
    chance: float
    tested: int
    trials: int
    motions: tuple[str, ...]
    rates: tuple[float | None, ...]
    confusion: tuple[tuple[int, ...], ...]
    withheld: float
    missed: float
    repetition_mean: float
    repetition_sd: float
    conditions: dict[str, float]
    confused: tuple[Confusion, ...]
    suspects: tuple[Suspect, ...]
    turn: float | None = None
    turn_degrees: float | None = None


def resampled(outcomes: Sequence[Outcome], seed: int) -> Array:
    """Accuracy over trials drawn with replacement. A trial's windows stay together."""
    counts = np.array(sorted((o.right, o.decided.total()) for o in outcomes))
    random = np.random.default_rng(seed)
    draws = (random.integers(len(counts), size=(100, len(counts))) for _ in range(RESAMPLES // 100))
    right, decided = np.vstack([counts[draw].sum(axis=1) for draw in draws]).T
    return np.asarray(right / np.maximum(decided, 1))


def interval(accuracies: Array) -> tuple[float, float]:
    low, high = np.percentile(accuracies, [2.5, 97.5]).tolist()
    return low, high


def paired_p(first: Sequence[float], second: Sequence[float]) -> float | None:
    """Wilcoxon's signed-rank test across subjects, two-sided."""
    from scipy.stats import wilcoxon

    differences = np.round(np.subtract(first, second), 12)
    if len(differences) < 2:
        return None
    return float(wilcoxon(differences[differences != 0]).pvalue) if differences.any() else 1.0


def score(
    outcomes: Sequence[Outcome], trained: set[str], rest: str | None, simulated: bool, draws: Array
) -> SubjectScore:
    motions = sorted(trained | {outcome.trial.motion for outcome in outcomes}, key=natural)
    rows: dict[str, Counter[str]] = defaultdict(Counter)
    for outcome in outcomes:
        rows[outcome.trial.motion] += outcome.decided
    tested = sum(row.total() for row in rows.values())
    withheld = sum(outcome.withheld for outcome in outcomes)
    moved = [outcome for outcome in outcomes if outcome.trial.motion != rest]
    by_repetition = list(accuracy_by(outcomes, "repetition").values()) or [0.0]
    return SubjectScore(
        subject=outcomes[0].trial.subject,
        simulated=simulated,
        accuracy=accuracy(outcomes),
        interval=interval(draws),
        chance=1 / len(trained),
        tested=tested,
        trials=len(outcomes),
        motions=tuple(motions),
        rates=tuple(map(accuracy_by(outcomes, "motion").get, motions)),
        confusion=tuple(tuple(rows[true][said] for said in motions) for true in motions),
        withheld=withheld / max(1, tested + withheld),
        missed=sum(not outcome.right for outcome in moved) / max(1, len(moved)),
        repetition_mean=float(np.mean(by_repetition)),
        repetition_sd=float(np.std(by_repetition, ddof=len(by_repetition) > 1)),
        conditions=accuracy_by(outcomes, "condition"),
        confused=_confused(rows),
        suspects=_suspects(outcomes),
    )


def _confused(rows: dict[str, Counter[str]]) -> tuple[Confusion, ...]:
    found = [
        Confusion(motion, other, count / row.total())
        for motion, row in rows.items()
        for other, count in row.items()
        if other != motion and count >= CONFUSED_SHARE * row.total()
    ]
    return tuple(sorted(found, key=lambda confusion: -confusion.share))


def _suspects(outcomes: Sequence[Outcome]) -> tuple[Suspect, ...]:
    groups = defaultdict(list)
    for outcome in outcomes:
        if outcome.decided:
            groups[outcome.trial.condition, outcome.trial.motion].append(outcome)
    found = []
    for group in groups.values():
        rates = [accuracy([outcome]) for outcome in group]
        if len(group) > 1 and np.mean(sorted(rates)[1:]) >= 0.8:
            found += [o for o, rate in zip(group, rates, strict=True) if rate < 0.4]
    return tuple(
        Suspect(t.session, t.number, t.condition, t.motion, t.repetition, taken, t.cued)
        for t, taken in (
            (o.trial, o.decided.most_common(1)[0][0])
            for o in sorted(found, key=lambda o: o.trial.number)
        )
    )
