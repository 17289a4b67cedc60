"""Which evidence lasts: weighing the members by folds of the training rows alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from myodeck.core.signals import Array

FOLDS = 3
"""Early, middle and late, so that what is held out lies far in time from most of the rest."""
STANDARD_ERRORS = 2.0
"""A member alone must lead the usual blend by so many, or few trials would choose by luck."""
WORTHWHILE = 0.01
"""And by this much accuracy, since a blend is the safer against what training did not show."""
FAVOURED = 0.9
"""The weight of a member that does lead so clearly."""


class InnerFolds(NamedTuple):
    """Each training row's fold, and whether the folds are of whole sessions or whole trials."""

    of_rows: Array
    by_session: bool


def _in_runs(groups: Array) -> Array:
    """Each row's fold, such that neighbouring groups stay together."""
    names, places = np.unique(groups, return_inverse=True)
    return np.asarray(places * min(FOLDS, len(names)) // len(names))


def inner_folds(y: Array, trials: Array | None, sessions: Array | None) -> InnerFolds | None:
    """None unless every motion can be learned with any one fold held out."""
    if trials is None or sessions is None:
        return None
    by_trial = np.empty(len(y), int)
    for motion in np.unique(y):
        by_trial[y == motion] = _in_runs(trials[y == motion])
    for folds in (InnerFolds(_in_runs(sessions), True), InnerFolds(by_trial, False)):
        if all(np.ptp(folds.of_rows[y == motion]) for motion in np.unique(y)):
            return folds
    return None


def choose_weights(usual: Array, held_out: Sequence[Array], y: Array, trials: Array) -> Array:
    """`held_out` has each member's (row, motion) scores, from fits without the row's fold."""
    blend_is_right = np.tensordot(usual, held_out, 1).argmax(axis=1) == y
    _, trial_of_row = np.unique(trials, return_inverse=True)
    rows_per_trial = np.bincount(trial_of_row)
    best_weights, best_lead = usual, WORTHWHILE
    for member in range(len(usual)):
        weights = np.full(len(usual), (1 - FAVOURED) / (len(usual) - 1))
        weights[member] = FAVOURED
        is_right = np.tensordot(weights, held_out, 1).argmax(axis=1) == y
        gained = is_right.astype(float) - blend_is_right
        # A trial's windows are not independent, so the trials are what is counted.
        leads = np.bincount(trial_of_row, gained) / rows_per_trial
        standard_error = leads.std(ddof=1) / np.sqrt(len(leads))
        if leads.mean() > max(best_lead, STANDARD_ERRORS * standard_error):
            best_weights, best_lead = weights, leads.mean()
    return best_weights
