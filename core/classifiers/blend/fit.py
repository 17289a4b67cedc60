"""A trained blend: its decisions, what it chose, and its realigning."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from myodeck.core.classifiers.base import Arrays, Fitted, Realignment
from myodeck.core.classifiers.blend.copies import log_power, turned
from myodeck.core.classifiers.blend.lenses import LENSES, Focus
from myodeck.core.classifiers.blend.levelling import Levelling
from myodeck.core.classifiers.blend.muscles import Columns, Muscles
from myodeck.core.classifiers.combining import stored_together
from myodeck.core.classifiers.kernel.machine import BATCH_ROWS, ENOUGH_MOTIONS, realigning_rows
from myodeck.core.classifiers.kernel.realigning import find_turn, guess_motions, ring_patterns
from myodeck.core.classifiers.kernel.ridge import KernelRidge
from myodeck.core.classifiers.kernel.statistics import by_channel
from myodeck.core.classifiers.kernel.tangent import Scales
from myodeck.core.classifiers.maths import softmax
from myodeck.core.errors import listing
from myodeck.core.signals import Array


class WeighedBy(IntEnum):
    NOTHING = 0
    TRIALS = 1
    SESSIONS = 2


@dataclass(frozen=True)
class Preparation:
    """From rows of features to each member's vectors. With no muscle channel, no `levelling`."""

    columns: Columns
    levelling: Levelling | None
    others: Scales

    @property
    def envelopes(self) -> Array:
        return self.levelling.envelopes if self.levelling else np.zeros(0, bool)

    @cached_property
    def _focuses(self) -> list[Focus]:
        floor = float(self.levelling.level_floor[0]) if self.levelling else 0.0
        return [Focus(lens, self.envelopes, floor) for lens in LENSES]

    def muscles(self, x: Array) -> Muscles:
        rows = self.columns.muscles(x)
        return self.levelling(rows) if self.levelling else rows

    def vectors(self, x: Array, muscles: Muscles) -> list[Array]:
        """`muscles` are those of the same rows, perhaps changed."""
        others = []
        for block, scale in zip(self.columns.others, self.others.others, strict=True):
            others += scale.parts(by_channel(x, block))
        return [focus.vectors(muscles, others) for focus in self._focuses]


@dataclass(frozen=True)
class BlendFit(Fitted):
    """There is one of `members` and of `shares` for each lens. `weighed_by` holds a `WeighedBy`.

    `patterns` is (motion, channel): each motion's log power around a ring, if there is one.
    """

    teachable = True

    prepare: Preparation
    sharpness: float
    members: Sequence[KernelRidge]
    shares: Array
    weighed_by: Array
    patterns: Array | None = None

    def arrays(self) -> Arrays:
        arrays = super().arrays() | self.prepare.others.arrays() | stored_together(self.members)
        return arrays | self.prepare.levelling.arrays() if self.prepare.levelling else arrays

    def _points(self, x: Array, muscles: Muscles) -> list[Array]:
        vectors = self.prepare.vectors(x, muscles)
        return [member.points(own) for member, own in zip(self.members, vectors, strict=True)]

    def _blended(self, points: Sequence[Array]) -> Array:
        members = zip(self.shares.tolist(), self.members, points, strict=True)
        return np.asarray(sum(share * member.scores(own) for share, member, own in members))

    def scores(self, x: Array) -> Array:
        """By (row, motion): near 1 for a motion as it was taught, and near 0 far from all."""
        if len(x) <= BATCH_ROWS:
            return self._blended(self._points(x, self.prepare.muscles(x)))
        starts = range(0, len(x), BATCH_ROWS)
        return np.vstack([self.scores(x[start : start + BATCH_ROWS]) for start in starts])

    def posteriors(self, x: Array) -> Array:
        return softmax(self.sharpness * self.scores(x))

    def choices(self) -> list[str]:
        envelopes = self.prepare.envelopes
        found = []
        if len(envelopes):
            names = listing(np.array(self.prepare.columns.names)[envelopes].tolist(), 8)
            some = f"{names} as envelopes, and the other EMG channels as raw"
            taken = "every EMG channel as an envelope" if envelopes.all() else some
            found.append(f"took {taken if envelopes.any() else 'every EMG channel as raw'}")
        weights = []
        for lens, share in zip(LENSES, self.shares.tolist(), strict=True):
            weights.append(f"{lens.tuning(envelopes).words} {share:.0%}")
        basis = {
            WeighedBy.NOTHING: "as usual, with too few trials to test that",
            WeighedBy.TRIALS: "by folds of whole training trials",
            WeighedBy.SESSIONS: "by folds of whole training sessions",
        }[WeighedBy(int(self.weighed_by[0]))]
        return [*found, f"weighed {' and '.join(weights)}, {basis}"]

    def taught(self, x: Array, motion: int) -> "BlendFit":
        members = zip(self.members, self._points(x, self.prepare.muscles(x)), strict=True)
        return replace(self, members=[member.taught(own, motion) for member, own in members])

    def _with_order(self, order: Array | None) -> "BlendFit":
        levelling = self.prepare.levelling and replace(self.prepare.levelling, order=order)
        return replace(self, prepare=replace(self.prepare, levelling=levelling))

    def realigned(self, x: Array) -> Realignment:
        """Turn the channels back by whole electrodes, then learn what the scores still lack."""
        x = realigning_rows(x)
        fit = replace(self._with_order(None), members=[m.uncorrected() for m in self.members])
        rows = turned_back = fit.prepare.muscles(x)
        turn = None
        if self.patterns is not None:
            seen = ring_patterns(log_power(rows, self.prepare.envelopes))
            turn = find_turn(seen, self.patterns)
            fit = fit._with_order(np.roll(np.arange(self.patterns.shape[1]), -round(turn)))
            rows = fit.prepare.muscles(x)
            turned_back = turned(rows, round(turn) - turn)
        opinion = softmax(self.sharpness * fit._blended(fit._points(x, turned_back)))
        points = fit._points(x, rows)
        leader = int(self.shares.argmax())
        kept, y = guess_motions(points[leader], opinion, fit.members[leader].means)
        motions_seen = len(np.unique(y[kept]))
        if motions_seen < ENOUGH_MOTIONS * opinion.shape[1]:
            return Realignment(fit, turn, motions_seen, adapted=False)
        members = []
        for member, own in zip(fit.members, points, strict=True):
            members.append(member.corrected(own[kept], y[kept]))
        return Realignment(replace(fit, members=members), turn, motions_seen, adapted=True)
