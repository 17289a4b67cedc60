"""A protocol's tables for proportional control: its ramps, and its target test."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator

from myodeck.core.documents import Table
from myodeck.core.models.steering import Axis
from myodeck.core.scoring.targets.attempts import Goal, Setup, Task
from myodeck.core.study.ramps import TOGETHER, Course, Degree

Shape = Literal["ramp", "trapezoid", "sine"]

USUAL_PEAK_MVC = 50.0  # Well over the noise, and not tiring.
POINTS_PER_CYCLE = 32  # Straight lines then stay within 0.3% of a sine's peak.

# BioPatRec's sizes and times, so that results can be set beside those that used it.
FITTS_SIZES = ((30, 13), (60, 18), (30, 18), (60, 13))  # (distance, width)
TAC_DISTANCE, TAC_WIDTH = 40, 10
DWELL_S = {"fitts": 1.0, "tac": 2.0}
LIMIT_S = {"fitts": 15.0, "tac": 30.0}
DIRECTIONS = 8
MOST_AXES = {"fitts": 2, "tac": 4}  # A plane, and as many bars as a person can watch.


class RampSpec(Table):
    """Several shapes take turns, by repetition. `rise_s` is by default a third of the hold."""

    shape: tuple[Shape, ...] = Field(("trapezoid",), min_length=1, max_length=100)
    rise_s: float | None = Field(None, gt=0)
    cycles: int = Field(1, ge=1, le=20)

    @field_validator("shape", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    def shape_of(self, repetition: int) -> Shape:
        return self.shape[(max(1, repetition) - 1) % len(self.shape)]

    def course(self, shape: Shape, peak: float, hold_s: float, span: tuple[int, int]) -> Course:
        """From 0 to `peak`, in percent of MVC, over the (start, stop) samples of a hold."""
        rise = (self.rise_s or hold_s / 3) / hold_s
        if shape == "sine":
            places = np.linspace(0, 1, POINTS_PER_CYCLE * self.cycles + 1)
            shares = (1 - np.cos(2 * np.pi * self.cycles * places)) / 2
        elif shape == "trapezoid":
            places, shares = np.array([[0, rise, 1 - rise, 1], [0, 1, 1, 0]])
        else:
            places = shares = np.array([0.0, 1.0])
        start, stop = span
        samples = start + np.rint(places * (stop - start)).astype(int)
        return Course(tuple(samples.tolist()), tuple(np.round(peak * shares, 3).tolist()))


def parts_of(motion: str) -> tuple[str, ...]:
    """The motions that are made at once."""
    return tuple(part.strip() for part in motion.split(TOGETHER))


def check_degrees(degrees: Sequence[Degree], cued: Sequence[tuple[str, ...]]) -> None:
    """`cued` holds the parts of each motion other than rest. Fails as a validator does."""
    named = [motion for degree in degrees for motion in degree]
    known = dict.fromkeys(part for parts in cued for part in parts)
    if "" in known:
        raise ValueError(f"name a motion on each side of {TOGETHER}, as in flex{TOGETHER}grasp.")
    if len(set(named)) < len(named):
        raise ValueError("degrees holds a motion twice.")
    for motion in named:
        if motion not in known:
            raise ValueError(f"degrees names {motion}, which is not one of {', '.join(known)}.")
    for degree, parts in product(degrees, cued):
        if len(degree) == 2 and set(degree) <= set(parts):
            raise ValueError(f"{' and '.join(degree)} are opposites, and cannot be made at once.")


class TargetTestSpec(Table):
    """With no `model`, one is trained on this session by the protocol's method.

    `gain` is the cursor's speed at full effort, in units a second.
    """

    task: Task = "fitts"
    attempts: int = Field(16, ge=1, le=1000)
    dwell_s: float | None = Field(None, ge=0.1, le=60)
    limit_s: float | None = Field(None, ge=0.5, le=600)
    rest_s: float = Field(2, ge=0, le=3600)
    gain: float = Field(50, gt=0, le=1000)
    model: str | None = None

    @property
    def setup(self) -> Setup:
        dwell_s, limit_s = self.dwell_s or DWELL_S[self.task], self.limit_s or LIMIT_S[self.task]
        return Setup(self.task, dwell_s, limit_s, planned=self.attempts)

    def goals(self, axes: Sequence[Axis]) -> list[Goal]:
        """One for each attempt. Directions and sizes take turns, and are the same for everyone."""
        if self.task == "tac":
            postures = _postures(axes)
            return [Goal(postures[n % len(postures)], TAC_WIDTH) for n in range(self.attempts)]
        directions, goals = _directions(axes), []
        for number in range(self.attempts):
            lap, place = divmod(number, len(directions))
            distance, width = FITTS_SIZES[(place + place // 4 + lap) % len(FITTS_SIZES)]
            goals.append(Goal(tuple(round(distance * x, 4) for x in directions[place]), width))
        return goals


def _directions(axes: Sequence[Axis]) -> list[tuple[float, ...]]:
    """Of length 1: a ring of eight, or the two ends of a line, where the axes can go there."""
    angles = [2 * math.pi * number / DIRECTIONS for number in range(DIRECTIONS)]
    ring = [(round(math.cos(angle), 9), round(math.sin(angle), 9)) for angle in angles]
    every: list[tuple[float, ...]] = [*ring] if len(axes) > 1 else [(1.0,), (-1.0,)]
    return [own for own in every if _is_reachable(own, axes)]


def _postures(axes: Sequence[Axis]) -> list[tuple[float, ...]]:
    """Those that move one axis come first, then those that move two, and so on."""
    every = product((TAC_DISTANCE, -TAC_DISTANCE, 0.0), repeat=len(axes))
    reachable = [own for own in every if any(own) and _is_reachable(own, axes)]
    return sorted(reachable, key=lambda own: sum(map(bool, own)))


def _is_reachable(place: Sequence[float], axes: Sequence[Axis]) -> bool:
    return all(axis.two_sided or x >= 0 for x, axis in zip(place, axes, strict=True))
