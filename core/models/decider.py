"""A model at work: chunks of samples in, decisions out."""

import math
from collections.abc import Iterator, Sequence
from heapq import merge
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.models.guard import RunningGuard
from myodeck.core.models.judging import Judge, Verdicts, all_finite
from myodeck.core.models.model import Model
from myodeck.core.pipeline.cutting import Frames
from myodeck.core.pipeline.events import Burst
from myodeck.core.rules.base import WITHHELD
from myodeck.core.rules.catalogue import Rules
from myodeck.core.signals import Array, Channel

NOT_FINITE = "a sample is not a finite number"
"""The reason for no motion after a NaN or an infinity."""
UNFAMILIAR = "unlike anything taught"
_NO_ESTIMATES = np.empty((0, 0))
_MOSTLY_NONE = 0.5
"""Posteriors that sum to less than this say that the window is none of the motions."""


class Decision(NamedTuple):
    """`sample` counts the samples seen when it was made. `motion` is None if withheld."""

    sample: int
    motion: str | None
    confidence: float
    effort: float | None = None
    reason: str | None = None

    @property
    def is_fault(self) -> bool:
        """Whether something kept the model from judging, as against its knowing no such motion."""
        return self.reason not in (None, UNFAMILIAR)


class Estimate(Decision):
    """A regression model's decision. It names no motion, and has `estimates` by target.

    With a `reason` the estimates are all zero, and so is the confidence, which is otherwise 1.
    """

    estimates: dict[str, float]

    @classmethod
    def of(cls, sample: int, estimates: dict[str, float], reason: str | None = None) -> "Estimate":
        made = cls(sample, None, 0.0 if reason else 1.0, None, reason)
        made.estimates = estimates
        return made

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and self.estimates == getattr(other, "estimates", None)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = Decision.__hash__

    def __repr__(self) -> str:
        return f"Estimate(sample={self.sample}, estimates={self.estimates}, reason={self.reason!r})"


def in_models_form(model: Model, decision: Decision) -> Decision:
    """For a regression model, no motion becomes an estimate of zero."""
    if model.regressor is None or isinstance(decision, Estimate):
        return decision
    zeros = {target.name: 0.0 for target in model.card.targets}
    return Estimate.of(decision.sample, zeros, decision.reason)


def _no_motion(model: Model, sample: int, with_effort: bool, reason: str) -> Decision:
    effort = 0.0 if with_effort else None
    return in_models_form(model, Decision(sample, None, 0.0, effort, reason))


class Decisions:
    """The decisions of one chunk. Iterate for one `Decision` at a time."""

    __slots__ = (
        "_model",
        "_with_effort",
        "chosen",
        "estimates",
        "faults",
        "frames",
        "notices",
        "posteriors",
        "strangeness",
    )

    def __init__(
        self,
        model: Model,
        frames: Frames,
        verdicts: Verdicts,
        effort: bool,
        faults: Sequence[str | None] = (),
    ) -> None:
        """`posteriors`, `chosen` and `strangeness` are as in `Verdicts`.

        `faults` has the guard's verdict on each window, or is empty where there is no guard.
        `notices` are further decisions of no motion, made while there was no window to go by.
        """
        self._model = model
        self._with_effort = effort
        self.frames = frames
        self.posteriors, self.chosen, self.strangeness = verdicts
        self.estimates = _estimates(model, frames)
        """By (window, target). It has no columns unless the model has a regressor."""
        self.notices: Sequence[Decision] = ()
        self.faults = faults
        if any(faults):
            is_bad = np.array([fault is not None for fault in faults])
            self.chosen = np.where(is_bad, WITHHELD, self.chosen)
            if model.regressor:
                self.estimates = np.where(is_bad[:, None], 0.0, self.estimates)

    def __len__(self) -> int:
        return len(self.chosen) + len(self.notices)

    def __iter__(self) -> Iterator[Decision]:
        own = self._of_estimates() if self._model.regressor else self._of_windows()
        if any(self.faults):
            own = map(self._unless_at_fault, own, self.faults)
        if not self.notices:
            return own
        return iter(merge(own, self.notices, key=lambda decision: decision.sample))

    def _unless_at_fault(self, decision: Decision, fault: str | None) -> Decision:
        if fault is None:
            return decision
        return _no_motion(self._model, decision.sample, self._with_effort, fault)

    def _of_estimates(self) -> Iterator[Decision]:
        names = [target.name for target in self._model.card.targets]
        for end, values in zip(self.frames.ends.tolist(), self.estimates.tolist(), strict=True):
            if math.isfinite(sum(values)):
                yield Estimate.of(end, dict(zip(names, values, strict=True)))
            else:  # Samples so large that their squares overflow.
                yield Estimate.of(end, dict.fromkeys(names, 0.0), NOT_FINITE)

    def _of_windows(self) -> Iterator[Decision]:
        motions = self._model.card.motions
        ends = self.frames.ends.tolist()
        rows = zip(ends, self.chosen.tolist(), self.posteriors.tolist(), strict=True)
        for row, (end, chosen, posteriors) in enumerate(rows):
            effort = self._effort(row, chosen) if self._with_effort else None
            if chosen == WITHHELD and sum(posteriors) < _MOSTLY_NONE:
                # Strangeness cannot lower rest's share, which then is no confidence in anything.
                moving = [p for n, p in enumerate(posteriors) if n != self._model.rest_number]
                yield Decision(end, None, max(moving), effort, UNFAMILIAR)
            elif chosen == WITHHELD:
                yield Decision(end, None, max(posteriors), effort)
            else:
                yield Decision(end, motions[chosen], posteriors[chosen], effort)

    def _effort(self, row: int, chosen: int) -> float:
        """From 0 at rest to 1 at the strongest that this motion was trained with."""
        if chosen == WITHHELD or self._model.motions[chosen] == self._model.card.rest:
            return 0.0
        low, high = self._model.scales.effort[[0, chosen + 1]].tolist()
        if high <= low:
            return 0.0
        return min(1.0, max(0.0, (float(self.frames.levels[row]) - low) / (high - low)))


def _estimates(model: Model, frames: Frames) -> Array:
    if model.regressor is None:
        return _NO_ESTIMATES
    if not len(frames.ends):
        return np.empty((0, len(model.card.targets)))
    return model.regressor.estimates(frames.values)


class Decider:
    """Gives the same decisions however the signal is cut into chunks."""

    def __init__(
        self,
        model: Model,
        rules: Rules | None = None,
        effort: bool = False,
        watch: bool = False,
        guard: bool | None = None,
        channels: Sequence[Channel] | None = None,
    ) -> None:
        """`rules` replace the method's own. `watch` measures strangeness though no rule asks.

        `guard` gives no motion on a flat or clipped signal. By default only a regression has it,
        so that a classifier decides as it was scored. `channels` are the rig's, in the model's
        order, where their limits are not those of training.
        """
        self.model = model
        if guard is None:
            guard = model.regressor is not None
        self._guard = RunningGuard(model, channels or model.card.channels) if guard else None
        self._watch = watch
        self._rules = rules
        self._effort = effort
        self._width = len(model.card.channels)
        self.samples = 0
        # After a bad sample: the count at which a window is whole again, and the next notice.
        self._whole_at = 0
        self._notice_at = 0
        self.restart()

    def restart(self) -> None:
        """Forget the signal so far. Call it at a gap, so that no window spans one."""
        model, pipeline = self.model, self.model.pipeline
        rules_need_levels = self._rules is not None and self._rules.needs_levels
        self._chain = pipeline.chain(model.scales.mvc)
        self._cutter = pipeline.cutter(self._effort or rules_need_levels, self.samples)
        self._judge = Judge(model, self._rules, self._watch)
        self._cutter.signing(model.signer if self._judge.needs_signatures else None)
        if self._guard:
            self._guard.restart()
        self._detector = None
        if pipeline.method.cut.by == "event":
            self._detector = pipeline.detector(float(model.scales.threshold[0]), self.samples)

    def change_rules(self, rules: Rules) -> None:
        """Begin these rules with no past. They may need no measure that the former did not."""
        self._rules = rules
        self._judge = Judge(self.model, rules, self._watch)

    def push(self, chunk: Array) -> Decisions:
        """Take new samples, a row each, and give the decisions that they complete.

        A NaN or infinity is a gap. It gives no motion at once, with a reason, and again at every
        step until a whole window has come.
        """
        chunk = np.asarray(chunk, np.float64)
        if chunk.ndim != 2 or chunk.shape[1] != self._width:
            title = f"The model needs a chunk of shape (samples, {self._width}), not {chunk.shape}."
            raise MyodeckError(title, "Give a row per sample and a column per channel.")
        if self.samples < self._whole_at or not all_finite(chunk):
            return self._around_bad_samples(chunk)
        return self._push_finite(chunk)

    def _push_finite(self, chunk: Array) -> Decisions:
        self.samples += len(chunk)
        if self._guard:
            self._guard.add(chunk)
        if self._detector is None:
            return self._decide(self._cutter.push(self._chain(chunk)))
        return self._events(self._detector.push(self._chain(chunk)) if len(chunk) else [])

    def _around_bad_samples(self, chunk: Array) -> Decisions:
        """Take each run of good or of bad rows in turn. Channels that are not used may be bad."""
        pipeline = self.model.pipeline
        good = np.asarray(np.isfinite(chunk[:, pipeline.used]).all(axis=1))
        edges = np.unique([0, *(np.flatnonzero(np.diff(good)) + 1), len(chunk)]).tolist()
        parts, notices = [self._events([])], []
        for start, stop in pairwise(edges):
            if good[start]:
                parts.append(self._push_finite(chunk[start:stop]))
            else:
                self._pass_over(stop - start)
            while self._notice_at <= self.samples and self._notice_at < self._whole_at:
                notices.append(_no_motion(self.model, self._notice_at, self._effort, NOT_FINITE))
                self._notice_at += pipeline.step
        frames = Frames.join([part.frames for part in parts])
        verdicts = Verdicts(
            posteriors=np.concatenate([part.posteriors for part in parts]),
            chosen=np.concatenate([part.chosen for part in parts]),
            strangeness=np.concatenate([part.strangeness for part in parts]),
        )
        faults = [fault for part in parts for fault in part.faults]
        decisions = Decisions(self.model, frames, verdicts, self._effort, faults)
        decisions.notices = notices
        return decisions

    def _pass_over(self, bad_samples: int) -> None:
        if self.samples >= self._whole_at:
            self._notice_at = self.samples + 1
        self.samples += bad_samples
        self._whole_at = self.samples + self.model.pipeline.length
        self.restart()

    def finish(self) -> Decisions:
        """Decide on an event that is still open when the signal ends."""
        return self._events(self._detector.finish() if self._detector else [])

    def _events(self, bursts: Sequence[Burst]) -> Decisions:
        pipeline = self.model.pipeline
        frames = [pipeline.trial_frames(burst.samples, burst.end) for burst in bursts]
        return self._decide(Frames.join(frames or [pipeline.no_frames]))

    def _decide(self, frames: Frames) -> Decisions:
        model = self.model
        faults = self._guard.faults(frames.ends.tolist(), self.samples) if self._guard else ()
        return Decisions(model, frames, self._judge(model, frames), self._effort, faults)
