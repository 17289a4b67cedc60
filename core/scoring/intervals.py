"""Intervals of accuracy, for one subject and for a group, and the test between methods.

The windows of a trial are right and wrong together, so the evidence is counted in trials.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.signals import Array

LEVEL = 0.95
_TAIL = (1 - LEVEL) / 2
_TIE_DIGITS = 12
"""Accuracies that agree to this many digits are equal, whatever rounding has done to them."""

HARD_SUBJECT = 0.20
"""A few good subjects cannot show the rare person who is hard to read, so a group's lower bound
allows for one more who is this far below the mean. With less, groups near 95%
were covered under 93% of the time in simulation."""

Interval = tuple[float, float]


@dataclass(frozen=True)
class TrialRates:
    """One subject's evidence. Both arrays are (trials,), and there is a trial at least.

    `rates` is each trial's share of right decisions, and `weights` its share of the accuracy.
    """

    rates: Array
    weights: Array

    @property
    def accuracy(self) -> float:
        return float(np.average(self.rates, weights=self.weights))


def subject_interval(trials: TrialRates) -> Interval:
    """Covers the accuracy that more trials of the same subject would give.

    A few trials cannot show a kind of trial that is rare. So the lower bound is taken with
    one more trial that is wholly wrong, and the upper with one that is wholly right. Where
    each trial is one decision, this is exactly the interval of Clopper and Pearson.
    """
    return _bound(trials, added=0.0, quantile=_TAIL), _bound(trials, added=1.0, quantile=1 - _TAIL)


def _bound(trials: TrialRates, added: float, quantile: float) -> float:
    """A quantile of the beta distribution with the Bayesian bootstrap's mean and variance."""
    from scipy.special import betaincinv

    if (trials.rates == added).all():
        return added
    # A rare trial may well be a long one, so it weighs as the trial of an average decision.
    weights = np.append(trials.weights, np.average(trials.weights, weights=trials.weights))
    weights = weights / weights.sum()
    rates = np.append(trials.rates, added)
    mean = float(weights @ rates)
    variance = float(weights**2 @ (rates - mean) ** 2) * len(rates) / (len(rates) + 1)
    size = max(mean * (1 - mean) / variance - 1, 1)
    return float(betaincinv(mean * size, (1 - mean) * size, quantile))


def group_interval(subjects: Sequence[TrialRates]) -> Interval:
    """Covers the mean accuracy of other subjects like these. For one subject it is their own.

    It spans three intervals. Student's, over the subjects, is the usual one. The same on the
    log-odds scale reaches further from the ceiling, where a few poor subjects make the mean.
    That of all trials pooled holds where the subjects happen to agree, as when all are perfect.
    It also reaches as low as one more subject, a hard one, could take it.
    """
    from scipy.special import expit, logit, stdtrit

    pooled = TrialRates(
        np.concatenate([subject.rates for subject in subjects]),
        np.concatenate([subject.weights / subject.weights.sum() for subject in subjects]),
    )
    bounds = list(subject_interval(pooled))
    accuracies = np.array([subject.accuracy for subject in subjects])
    count, mean = len(accuracies), accuracies.mean()
    if count > 1:
        each_subject = TrialRates(accuracies, np.ones(count))
        bounds.append(_bound(each_subject, max(0.0, mean - HARD_SUBJECT), _TAIL))
    if count > 1 and 0 < mean < 1:
        margin = stdtrit(count - 1, 1 - _TAIL) * accuracies.std(ddof=1) / np.sqrt(count)
        sides = np.array([-margin, margin])
        bounds += (mean + sides).tolist()
        bounds += expit(logit(mean) + sides / (mean * (1 - mean))).tolist()
    return max(0.0, min(bounds)), min(1.0, max(bounds))


def paired_p(first: Sequence[float], second: Sequence[float]) -> float | None:
    """Wilcoxon's signed-rank test across subjects, two-sided. None for under two subjects."""
    from scipy.stats import wilcoxon

    differences = np.round(np.subtract(first, second), _TIE_DIGITS)
    if len(differences) < 2:
        return None
    return float(wilcoxon(differences[differences != 0]).pvalue) if differences.any() else 1.0


def corrected(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's correction, so that trying many methods does not make one of them stand out."""
    known = sorted((p, place) for place, p in enumerate(p_values) if p is not None)
    adjusted: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for rank, (p, place) in enumerate(known):
        highest = max(highest, min(1.0, p * (len(known) - rank)))
        adjusted[place] = highest
    return adjusted
