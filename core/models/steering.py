"""A cursor that a model's decisions move, with an axis for each degree of freedom."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.errors import MyodeckError, listing, unknown
from myodeck.core.models.decider import Decision, Estimate
from myodeck.core.models.model import Model
from myodeck.core.study.ramps import Degree, degree_name

EDGE = 100.0
DEAD_ZONE = 0.1
"""An estimate under this share of its range is rest. Without it the cursor would never stand."""
LESSER_SIDE = 0.25
"""A measured target has two sides where its range on one is at least this share of the other."""
_OPPOSITES = (
    ("flex", "exten"),
    ("grasp", "open"),
    ("close", "open"),
    ("fist", "open"),
    ("pronat", "supinat"),
    ("right", "left"),
    ("raise", "drop"),
    ("up", "down"),
)


@dataclass(frozen=True)
class Axis:
    """One with two sides sets the cursor's speed. One with a single side sets its place.

    `degree` holds the motions that move it, if they are known. An estimate runs from `low` to
    `high`.
    """

    name: str
    degree: Degree
    two_sided: bool = True
    low: float = -1.0
    high: float = 1.0

    def share(self, estimate: float) -> float:
        """From -1 to 1, or with one side from 0 to 1."""
        if not self.two_sided:
            return (estimate - self.low) / (self.high - self.low or 1)
        size = estimate / ((self.high if estimate > 0 else self.low) or np.inf)
        return float(np.sign(estimate)) * max(0.0, (size - DEAD_ZONE) / (1 - DEAD_ZONE))


def axes_of(model: Model, degrees: Sequence[Degree] = ()) -> list[Axis]:
    """`degrees` are pairs of a classifier's motions, or pick among a regression's targets."""
    if model.regressor is None:
        return _pairs_of_motions(model, degrees)
    regressor, axes = model.regressor, {}
    ranges = zip(regressor.target_low.tolist(), regressor.target_high.tolist(), strict=True)
    for target, (low, high) in zip(model.card.targets, ranges, strict=True):
        two_sided = min(-low, high) >= LESSER_SIDE * max(-low, high) > 0
        two_sided = len(target.degree) == 2 if target.degree else two_sided
        axes[target.name] = Axis(target.name, target.degree, two_sided, low, high)
    for name in map(degree_name, degrees):
        if name not in axes:
            raise unknown("target of this model", name, axes)
    return [axes[degree_name(degree)] for degree in degrees] or list(axes.values())


def _pairs_of_motions(model: Model, degrees: Sequence[Degree]) -> list[Axis]:
    if model.card.method.cut.per_trial:
        title = "This model decides once for each event, so it cannot steer a cursor."
        raise MyodeckError(title, "Train one on held motions, with --method control.")
    moving = [motion for motion in model.motions if motion != model.card.rest]
    pairs = [degree for degree in degrees if len(degree) == 2] if degrees else _opposites(moving)
    if not pairs:
        raise MyodeckError(
            f"It is not known which of these motions are opposites: {listing(moving)}.",
            "Name each pair with `myodeck target-test --degree A,B`, or in the protocol.",
        )
    for motion in (motion for pair in pairs for motion in pair):
        if motion not in moving:
            raise unknown("motion of this model", motion, moving)
    return [Axis(degree_name(pair), pair) for pair in pairs]


def _opposites(motions: Sequence[str]) -> list[Degree]:
    """The pairs that their names show. A word that fits two motions shows nothing."""
    free, pairs = list(motions), list[Degree]()
    for words in _OPPOSITES:
        first, second = ([motion for motion in free if word in motion.lower()] for word in words)
        if len(first) == len(second) == 1 and first != second:
            pairs.append((first[0], second[0]))
            free = [motion for motion in free if motion not in pairs[-1]]
    return pairs


class Cursor:
    """`gain` is its speed at full effort, in units a second, where the edges are at ±100."""

    def __init__(self, axes: Sequence[Axis], gain: float, step_s: float) -> None:
        self._axes = axes
        self._step = gain * step_s
        self._places = [0.0] * len(axes)

    @property
    def position(self) -> tuple[float, ...]:
        """Rounded, so that a stored path gives the very figures that were stored with it."""
        return tuple(round(place, 2) for place in self._places)

    def recentre(self) -> None:
        for number, axis in enumerate(self._axes):
            if axis.two_sided:
                self._places[number] = 0.0

    def move(self, decision: Decision) -> bool:
        """Says whether the decision was other than rest. One with a reason moves nothing."""
        if decision.reason:
            return False
        moving = False
        for number, axis in enumerate(self._axes):
            share = _share(axis, decision)
            place = self._places[number] + share * self._step if axis.two_sided else share * EDGE
            self._places[number] = min(EDGE, max(-EDGE, place))
            moving = moving or abs(share) > (0 if axis.two_sided else DEAD_ZONE)
        return moving


def _share(axis: Axis, decision: Decision) -> float:
    if isinstance(decision, Estimate):
        return axis.share(decision.estimates[axis.name])
    if decision.motion not in axis.degree:
        return 0.0
    return (decision.effort or 0.0) * (1 if decision.motion == axis.degree[0] else -1)
