"""The blend's settings and its training."""

import numpy as np

from myodeck.core.classifiers.base import Arrays, Training
from myodeck.core.classifiers.blend.copies import Changes, changed_copies, find_rest, log_power
from myodeck.core.classifiers.blend.fit import BlendFit, Preparation, WeighedBy
from myodeck.core.classifiers.blend.lenses import LENSES
from myodeck.core.classifiers.blend.levelling import Levelling
from myodeck.core.classifiers.blend.muscles import Columns
from myodeck.core.classifiers.blend.weighing import choose_weights, inner_folds
from myodeck.core.classifiers.combining import member_arrays
from myodeck.core.classifiers.kernel.augmenting import balanced_picks
from myodeck.core.classifiers.kernel.machine import KernelSettings
from myodeck.core.classifiers.kernel.realigning import ring_patterns
from myodeck.core.classifiers.kernel.ridge import KernelRidge, RidgeProblem, RidgeSettings
from myodeck.core.classifiers.kernel.statistics import by_channel
from myodeck.core.classifiers.kernel.tangent import Scales
from myodeck.core.classifiers.maths import motion_means
from myodeck.core.features.layout import Layout
from myodeck.core.settings import Positive
from myodeck.core.signals import Array

COPIES_PER_ROW = 10
"""More copies of a row only repeat its changes of effort. Turns need all the copies."""
ROWS_PER_CENTRE = 3
"""With fewer rows than this for each centre, the centres lie on top of one another."""
USUAL_TRIALS = 4
"""The trials of each motion for which `damping` is meant. The more there are, the better they
show how trials differ, so the damping of the whitening falls in proportion."""
MOST_TRIALS = 32
"""It falls no further, since later sittings always differ in ways that none has shown."""


class Blend(KernelSettings):
    """docs/method-files.md explains each setting."""

    type = "blend"
    level_gains: tuple[Positive, Positive] = (1, 1)

    def fit(self, data: Training) -> BlendFit:
        prepare = _preparation(data)
        rows = prepare.muscles(data.x)
        envelopes = prepare.envelopes
        ring = prepare.columns.ring and (envelopes.all() or not envelopes.any())
        turn = self.turn if ring else 0
        count = self.copies_for(data.layout)
        if not turn:
            count = min(count, COPIES_PER_ROW * len(data.y))
        picks = balanced_picks(data.y, count, np.random.default_rng(0))
        if len(envelopes):
            rest = find_rest(rows, envelopes, data.y) if data.rest is None else data.rest
            changes = Changes(self.gains, self.level_gains, self.rest_noise, turn)
            copies = changed_copies(rows, data.y, rest, picks, changes)
        else:
            copies = rows.take(picks)
        tunings = [lens.tuning(envelopes) for lens in LENSES]
        folds = inner_folds(data.y, data.trials, data.sessions)
        settings = self._ridge_settings(data, len(picks))
        y = data.y[picks]
        folds_of_copies = None if folds is None else folds.of_rows[picks]
        problems = []
        for tuning, vectors in zip(tunings, prepare.vectors(data.x[picks], copies), strict=True):
            single = _in_single_precision(vectors)
            problems.append(RidgeProblem(*single, y, tuning.applied_to(settings), folds_of_copies))
        shares = np.array([tuning.weight for tuning in tunings])
        weighed_by = WeighedBy.NOTHING
        if folds and data.trials is not None:
            held_out = [problem.held_out_scores() for problem in problems]
            shares = choose_weights(shares, held_out, y, data.trials[picks])
            weighed_by = WeighedBy.SESSIONS if folds.by_session else WeighedBy.TRIALS
        members = [problem.solve() for problem in problems]
        patterns = motion_means(ring_patterns(log_power(rows, envelopes)), data.y) if ring else None
        return BlendFit(prepare, self.sharpness, members, shares, np.array([weighed_by]), patterns)

    def _ridge_settings(self, data: Training, copies: int) -> RidgeSettings:
        damping = self.damping
        if data.trials is not None:
            trials_per_motion = len(np.unique(data.trials)) / data.motions
            damping *= USUAL_TRIALS / min(trials_per_motion, MOST_TRIALS)
        centres = min(self.centres, copies // ROWS_PER_CENTRE)
        return RidgeSettings(damping, self.gamma, self.ridge, centres)

    def restore(self, layout: Layout, arrays: Arrays) -> BlendFit:
        columns = Columns(layout)
        levelling = Levelling.from_arrays(arrays) if columns.names else None
        prepare = Preparation(columns, levelling, Scales.restore(columns.others, arrays))
        members = []
        for number, lens in enumerate(LENSES):
            heavy_tails = lens.tuning(prepare.envelopes).heavy_tails
            own = member_arrays(arrays, number)
            members.append(KernelRidge.from_arrays(own, heavy_tails=heavy_tails))
        given = {"prepare": prepare, "sharpness": self.sharpness, "members": members}
        return BlendFit.from_arrays(arrays, **given)

    def describe(self) -> str:
        low, high = self.level_gains
        return (
            "a blend of two members, weighed by folds of the training trials and set to what each "
            f"channel holds, each a {super().describe()} ({low:g} to {high:g} times for envelopes)"
        )


def _preparation(data: Training) -> Preparation:
    columns = Columns(data.layout)
    levelling = None
    if columns.names:
        levelling = Levelling.fit(columns.muscles(data.x), data.y, columns.ring)
    values = [by_channel(data.x, block) for block in columns.others]
    return Preparation(columns, levelling, Scales.fit(columns.others, values))


def _in_single_precision(vectors: Array) -> tuple[Array, Array]:
    """Their mean, and the vectors less it. Single precision halves the time of training."""
    mean = vectors.mean(axis=0)
    return mean, np.subtract(vectors, mean, out=np.empty(vectors.shape, np.float32))
