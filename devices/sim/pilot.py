"""How a simulated subject steers a cursor. The body adds the reaction time and the wavering."""

from collections.abc import Sequence

import numpy as np

from myodeck.core.models.steering import DEAD_ZONE, EDGE, Axis
from myodeck.core.signals import Array
from myodeck.devices.sim.person import seeded
from myodeck.devices.virtual import Intent

LOOK_AHEAD_S = 0.35
"""People know that they are late, and aim by where the cursor is about to be."""
CLOSING_S = 0.7
"""They ask for the speed that would close the gap in about this time."""
CONTENT = 0.25
"""They leave an axis alone within this share of the goal's width from its centre."""
MISJUDGED = 0.1
"""The SD of a judged distance, as a share of it."""
SPEED_SMOOTHING_S = 0.15
HABITUAL_EFFORT = 0.6
LEAST_RECOGNISED = 0.3
"""A classifier is trained at one effort, and its user learns to give at least this share of it."""
SWITCH_AT = 0.3
"""With one motion at a time, an axis is kept until its gap is this share of the widest."""


class Pilot:
    """Sees the cursor every `step_s`, and says what efforts it then intends."""

    def __init__(
        self, axes: Sequence[Axis], estimates: bool, gain: float, step_s: float, seed: object
    ) -> None:
        """With a model that `estimates` it moves all axes at once, and otherwise one."""
        self._axes, self._estimates, self._gain, self._step_s = axes, estimates, gain, step_s
        self._random = seeded("pilot", seed)
        self._seen: Array | None = None
        self._speed = np.zeros(len(axes))
        self._held = np.zeros(len(axes))  # The share of full effort, on axes that set a place.
        self._chosen = 0

    def intent(self, position: Sequence[float], centre: Sequence[float], width: float) -> Intent:
        gaps = self._judged_gaps(np.array(position), np.array(centre))
        gaps[np.abs(gaps) < CONTENT * width] = 0
        if not self._estimates:
            if abs(gaps[self._chosen]) <= SWITCH_AT * np.abs(gaps).max():
                self._chosen = int(np.abs(gaps).argmax())
            gaps = gaps * (np.arange(len(gaps)) == self._chosen)
        self._held = np.clip(self._held + gaps / EDGE * self._step_s / CLOSING_S, 0, 1)
        efforts = []
        for axis, gap, held in zip(self._axes, gaps.tolist(), self._held.tolist(), strict=True):
            if axis.degree and not axis.two_sided:
                efforts.append((axis.degree[0], held * self._full_effort(axis)))
            elif axis.degree and gap:
                efforts.append((axis.degree[gap < 0], self._effort_for(axis, abs(gap))))
        return Intent(efforts=tuple(efforts))

    def _judged_gaps(self, position: Array, centre: Array) -> Array:
        if self._seen is not None:
            speed = (position - self._seen) / self._step_s
            self._speed += (speed - self._speed) * min(1, self._step_s / SPEED_SMOOTHING_S)
        self._seen = position
        gaps = centre - position - LOOK_AHEAD_S * self._speed
        return np.asarray(gaps * self._random.normal(1, MISJUDGED, len(gaps)))

    def _full_effort(self, axis: Axis) -> float:
        """As a share of the MVC. A cued target is in percent of it."""
        return axis.high / 100 if self._estimates else HABITUAL_EFFORT

    def _effort_for(self, axis: Axis, gap: float) -> float:
        least = DEAD_ZONE if self._estimates else LEAST_RECOGNISED
        speed = min(1.0, gap / CLOSING_S / self._gain)
        return self._full_effort(axis) * (least + (1 - least) * speed)
