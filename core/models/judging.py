"""From rows of features to choices: the one path that scores and live decisions share."""

import math
from typing import NamedTuple

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.models.familiarity import Familiar, Recent
from myodeck.core.models.model import Model
from myodeck.core.pipeline.cutting import Frames
from myodeck.core.rules.base import WITHHELD
from myodeck.core.rules.catalogue import Rules
from myodeck.core.signals import Array


class Verdicts(NamedTuple):
    """`posteriors` is (window, motion), and `chosen` each window's motion or WITHHELD.

    `strangeness` is that of each window's likeliest motion, and NaN where that is rest. It has
    no rows unless it was measured.
    """

    posteriors: Array
    chosen: Array
    strangeness: Array


_NOT_MEASURED = np.empty(0)


class Judge:
    """Holds the past of one unbroken run of windows."""

    def __init__(self, model: Model, rules: Rules | None = None, watch: bool = False) -> None:
        """`rules` replace the method's own. `watch` measures strangeness though no rule asks."""
        self._rules = model.decision_rules(Rules() if model.regressor else rules)
        self._recent = None
        if model.familiar and (watch or self._rules.need_strangeness):
            self._recent = Recent(model.familiar.means.shape[1], model.step_ms)
        elif self._rules.need_strangeness:
            title = "This model does not know what is familiar, which max_strangeness needs."
            raise MyodeckError(title, "Train it again, with --method control.")

    @property
    def needs_signatures(self) -> bool:
        return self._recent is not None

    def __call__(self, model: Model, frames: Frames) -> Verdicts:
        """`model` is given each time, since it may have been realigned or taught meanwhile."""
        if model.regressor:
            count = len(frames.ends)
            return Verdicts(np.empty((count, 0)), np.full(count, WITHHELD), _NOT_MEASURED)
        if not len(frames.ends):
            return Verdicts(np.empty((0, len(model.motions))), frames.ends, _NOT_MEASURED)
        posteriors = model.classifier.posteriors(frames.values)
        of_likeliest = _NOT_MEASURED
        if self._recent and model.familiar:
            likeliest = posteriors.argmax(axis=1)
            strangeness = _strangeness(model.familiar, self._recent, frames, posteriors)
            own = strangeness[np.arange(len(likeliest)), likeliest]
            of_likeliest = np.where(likeliest == model.rest_number, np.nan, own)
            posteriors = self._rules.weighed(posteriors, strangeness)
        chosen = self._rules(posteriors, frames.levels)
        if not all_finite(posteriors):
            chosen[~np.isfinite(posteriors).all(axis=1)] = WITHHELD
        return Verdicts(posteriors, chosen, of_likeliest)


def all_finite(values: Array) -> bool:
    """One product shows it in a third of the time of testing each. An overflow counts too."""
    return math.isfinite(np.vdot(values, values))


def _strangeness(familiar: Familiar, recent: Recent, frames: Frames, posteriors: Array) -> Array:
    """By (window, motion). A window whose numbers overflowed must not spoil those after it."""
    signatures = frames.signatures
    if not np.isfinite(signatures.sum()):
        signatures = np.nan_to_num(signatures, posinf=0, neginf=0)
    offsets = list(map(familiar.offset, signatures, posteriors.argmax(axis=1).tolist()))
    return familiar.strangeness(recent.push(offsets), posteriors.shape[1])
