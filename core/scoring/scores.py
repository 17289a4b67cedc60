"""A subject's score, with its uncertainty and what the operator should look at.

A figure that was not measured is None, never a stand-in such as zero.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from myodeck.core.models.model import is_at_chance
from myodeck.core.scoring.evaluation import Outcome
from myodeck.core.scoring.intervals import Interval, TrialRates, subject_interval
from myodeck.core.scoring.means import mean_of, sd_of
from myodeck.core.scoring.trials.review import Review
from myodeck.core.study.records import natural

CONFUSED_SHARE = 0.15
"""A motion is called confused with another that takes this share of it: about one trial in six."""

SUSPECT_RATE = 0.4
SOUND_RATE = 0.8
"""A trial looks wrong if it is below the first rate while its motion's others reach the second.
The gap is wide, so that a motion which is merely hard does not have its trials blamed."""

BALANCE_MATTERS = 0.005
"""Balanced accuracy is shown once it, or its chance level, is half a point from the plain one."""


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
class TrialScore:
    """`decided` counts the decisions for each motion during one tested trial."""

    session: str
    trial: int
    condition: str
    motion: str
    repetition: str
    decided: dict[str, int]

    def share(self, motion: str) -> float:
        return self.decided.get(motion, 0) / max(1, sum(self.decided.values()))


@dataclass(frozen=True)
class SubjectScore:
    """Shares run from 0 to 1.

    `tested` counts the decisions made, and `withheld` is the share of all that were not made.
    `chance` is the commonest motion's share of them, which always naming it would score.
    `balanced_accuracy` is the mean of the motions' `rates`, and `balanced_chance` is one over
    their number. `missed` is the share of trials, rest apart, with no right decision. `turn`
    is in electrodes.
    """

    subject: str
    simulated: bool
    accuracy: float | None
    interval: Interval | None
    chance: float | None
    balanced_accuracy: float | None
    balanced_chance: float | None
    tested: int
    trials: int
    motions: tuple[str, ...]
    rates: tuple[float | None, ...]
    confusion: tuple[tuple[int, ...], ...]
    withheld: float
    missed: float | None
    repetition_mean: float | None
    repetition_sd: float | None
    conditions: dict[str, float]
    confused: tuple[Confusion, ...]
    suspects: tuple[Suspect, ...]
    turn: float | None = None
    turn_degrees: float | None = None
    review: Review = Review()  # noqa: RUF009
    by_trial: tuple[TrialScore, ...] = ()

    def trials_behind(self, motion: str, taken_for: str) -> list[TrialScore]:
        """Those that make up one cell of the confusion matrix, the largest share first."""
        own = [each for each in self.by_trial if each.motion == motion and each.share(taken_for)]
        return sorted(own, key=lambda each: -each.share(taken_for))

    @property
    def at_chance(self) -> bool:
        if self.accuracy is None or self.chance is None:
            return False
        return is_at_chance(self.accuracy, self.interval, self.chance)

    @property
    def unbalanced(self) -> bool:
        """Whether the motions' shares differ enough for balanced accuracy to say something else."""
        pairs = (self.accuracy, self.balanced_accuracy), (self.chance, self.balanced_chance)
        return any(abs((plain or 0) - (even or 0)) >= BALANCE_MATTERS for plain, even in pairs)


def accuracy(outcomes: Sequence[Outcome]) -> float | None:
    decided = sum(outcome.decided.total() for outcome in outcomes)
    return sum(outcome.right for outcome in outcomes) / decided if decided else None


def accuracy_by(outcomes: Sequence[Outcome], label: str) -> dict[str, float]:
    """Accuracy for each motion, condition or repetition in which anything was decided."""
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[getattr(outcome.trial, label)].append(outcome)
    rates = {name: accuracy(group) for name, group in groups.items()}
    return {name: rate for name, rate in rates.items() if rate is not None}


def balanced_accuracy(outcomes: Sequence[Outcome]) -> float | None:
    return mean_of(accuracy_by(outcomes, "motion").values())


def decisions_by_motion(outcomes: Sequence[Outcome]) -> Counter[str]:
    """How many decisions were made during each true motion that had any."""
    counts: Counter[str] = Counter()
    for outcome in outcomes:
        counts[outcome.trial.motion] += outcome.decided.total()
    return +counts


def chance(outcomes: Sequence[Outcome]) -> float | None:
    counts = decisions_by_motion(outcomes)
    return max(counts.values()) / counts.total() if counts else None


def balanced_chance(outcomes: Sequence[Outcome]) -> float | None:
    counts = decisions_by_motion(outcomes)
    return 1 / len(counts) if counts else None


def trial_rates(outcomes: Sequence[Outcome], balanced: bool = False) -> TrialRates | None:
    """What an interval is made from. With `balanced`, every motion weighs the same.

    The trials of one take share its luck, such as how the band sat, so they count as one.
    """
    per_motion = decisions_by_motion(outcomes)
    right: dict[object, float] = defaultdict(float)
    decided: dict[object, float] = defaultdict(float)
    for outcome in outcomes:
        if outcome.decided:
            unit = outcome.take or outcome.trial
            scale = per_motion[outcome.trial.motion] if balanced else 1
            right[unit] += outcome.right / scale
            decided[unit] += outcome.decided.total() / scale
    if not decided:
        return None
    weights = np.array(list(decided.values()))
    return TrialRates(np.array(list(right.values())) / weights, weights)


def score(
    outcomes: Sequence[Outcome], trained: set[str], rest: str | None, simulated: bool
) -> SubjectScore:
    """From one subject's outcomes, each with a decision made or withheld."""
    motions = sorted(trained | {outcome.trial.motion for outcome in outcomes}, key=natural)
    rows: dict[str, Counter[str]] = defaultdict(Counter)
    for outcome in outcomes:
        rows[outcome.trial.motion] += outcome.decided
    confusion = [tuple(rows[true][decided] for decided in motions) for true in motions]
    tested = sum(map(sum, confusion))
    withheld = sum(outcome.withheld for outcome in outcomes)
    by_motion = accuracy_by(outcomes, "motion")
    by_repetition = accuracy_by(outcomes, "repetition").values()
    evidence = trial_rates(outcomes)
    return SubjectScore(
        subject=outcomes[0].trial.subject,
        simulated=simulated,
        accuracy=accuracy(outcomes),
        interval=subject_interval(evidence) if evidence else None,
        chance=chance(outcomes),
        balanced_accuracy=balanced_accuracy(outcomes),
        balanced_chance=balanced_chance(outcomes),
        tested=tested,
        trials=len(outcomes),
        motions=tuple(motions),
        rates=tuple(map(by_motion.get, motions)),
        confusion=tuple(confusion),
        withheld=withheld / (tested + withheld),
        missed=mean_of(not outcome.right for outcome in outcomes if outcome.trial.motion != rest),
        repetition_mean=mean_of(by_repetition),
        repetition_sd=sd_of(by_repetition),
        conditions=accuracy_by(outcomes, "condition"),
        confused=_confused(rows),
        suspects=_suspects(outcomes),
        by_trial=tuple(map(_trial_score, outcomes)),
    )


def _trial_score(outcome: Outcome) -> TrialScore:
    trial, decided = outcome.trial, dict(sorted(outcome.decided.items()))
    labels = trial.condition, trial.motion, trial.repetition
    return TrialScore(trial.session, trial.number, *labels, decided)


def _confused(rows: dict[str, Counter[str]]) -> tuple[Confusion, ...]:
    found = []
    for motion, row in rows.items():
        for other, count in row.items():
            share = count / row.total()
            if other != motion and share >= CONFUSED_SHARE:
                found.append(Confusion(motion, other, share))
    return tuple(sorted(found, key=lambda confusion: -confusion.share))


def _suspects(outcomes: Sequence[Outcome]) -> tuple[Suspect, ...]:
    groups = defaultdict(list)
    for outcome in outcomes:
        if outcome.decided:
            groups[outcome.trial.condition, outcome.trial.motion].append(outcome)
    found = []
    for group in groups.values():
        rates = [outcome.right / outcome.decided.total() for outcome in group]
        all_but_the_worst = sorted(rates)[1:]
        if all_but_the_worst and fmean(all_but_the_worst) >= SOUND_RATE:
            found += [o for o, rate in zip(group, rates, strict=True) if rate < SUSPECT_RATE]
    found.sort(key=lambda outcome: outcome.trial.number)
    return tuple(map(_suspect, found))


def _suspect(outcome: Outcome) -> Suspect:
    trial = outcome.trial
    wrong = [motion for motion, _ in outcome.decided.most_common() if motion != trial.motion]
    return Suspect(
        session=trial.session,
        trial=trial.number,
        condition=trial.condition,
        motion=trial.motion,
        repetition=trial.repetition,
        taken_for=wrong[0],
        cued=trial.cued,
    )
