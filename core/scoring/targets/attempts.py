"""One attempt at a target: its path, and the figures that follow from it."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from myodeck.core.signals import Array

Task = Literal["fitts", "tac"]
Point = tuple[float, ...]
"""A place on each axis. The centre is 0, and the edges are at ±100."""

ROUNDING_S = 1e-6
"""Twenty steps of 50 ms make a whole second, despite floating point."""


@dataclass(frozen=True)
class Setup:
    """What holds for a whole test. `limit_s` includes the dwell, and `axes` are their names."""

    task: Task
    dwell_s: float
    limit_s: float
    axes: tuple[str, ...] = ()
    planned: int = 0
    method: str = ""


@dataclass(frozen=True)
class Goal:
    """In a Fitts task it is a disc. In Target Achievement Control it is a band on every axis."""

    centre: Point
    width: float

    def holds(self, positions: Array, task: Task) -> Array:
        """Whether each of (point, axis) is inside."""
        offsets = np.abs(positions - self.centre)
        distances = np.linalg.norm(offsets, axis=1) if task == "fitts" else offsets.max(axis=1)
        return np.asarray(distances <= self.width / 2)


@dataclass(frozen=True)
class Path:
    """The cursor when the goal was shown, and after each decision. Times count from then.

    `first_move_s` is the time of the first decision that was not rest. `faults_s` are the times
    at which the signal was bad.
    """

    times_s: tuple[float, ...]
    positions: tuple[Point, ...]
    first_move_s: float | None = None
    faults_s: tuple[float, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """`time_s` runs until the entry that lasted, and so leaves out the dwell.

    `difficulty` is Fitts' index in bits, and `throughput` that over the time. An attempt that
    was not `completed` has neither time, throughput nor efficiency.
    """

    completed: bool
    overshoots: int
    difficulty: float
    time_s: float | None = None
    throughput: float | None = None
    efficiency: float | None = None


class Referee:
    """Is told a path point by point, and says when the attempt is over."""

    def __init__(self, setup: Setup, goal: Goal, start: Point) -> None:
        self._setup, self._goal = setup, goal
        self._times_s: list[float] = []
        self._positions: list[Point] = []
        self._first_move_s: float | None = None
        self._faults_s: list[float] = []
        self._entered_s: float | None = None
        self._overshoots = 0
        self._completed = False
        self.over = False
        self.add(0.0, start, moving=False)

    @property
    def _clock_s(self) -> float:
        """When the clock started. In Target Achievement Control it waits for a movement."""
        return (self._first_move_s or 0.0) if self._setup.task == "tac" else 0.0

    @property
    def deadline_s(self) -> float:
        return self._clock_s + self._setup.limit_s

    @property
    def dwelt(self) -> float | None:
        """The share of the dwell that has passed, or None outside the goal."""
        if self._entered_s is None:
            return None
        return min(1.0, (self._times_s[-1] - self._entered_s) / self._setup.dwell_s)

    def add(self, time_s: float, position: Point, moving: bool, fault: bool = False) -> None:
        """A point that comes once it is over, or past the deadline, counts for nothing.

        A `fault` in the signal restarts the dwell, since it is not the subject who holds still.
        """
        self.over = self.over or time_s > self.deadline_s + ROUNDING_S
        if self.over:
            return
        self._times_s.append(time_s)
        self._positions.append(position)
        if fault:
            self._faults_s.append(time_s)
        if moving and self._first_move_s is None:
            self._first_move_s = time_s
        if not self._goal.holds(np.array([position]), self._setup.task)[0]:
            self._overshoots += self._entered_s is not None
            self._entered_s = None
        elif self._entered_s is None or fault:
            self._entered_s = time_s
        elif time_s - self._entered_s >= self._setup.dwell_s - ROUNDING_S:
            self._completed = self.over = True

    @property
    def path(self) -> Path:
        times_s, positions = tuple(self._times_s), tuple(self._positions)
        return Path(times_s, positions, self._first_move_s, tuple(self._faults_s))

    @property
    def outcome(self) -> Outcome:
        positions, goal = self._positions, self._goal
        difficulty = math.log2(math.dist(positions[0], goal.centre) / goal.width + 1)
        if not self._completed or self._entered_s is None:
            return Outcome(False, self._overshoots, difficulty)
        time_s = max(0.0, self._entered_s - self._clock_s)
        travelled = sum(map(math.dist, positions, positions[1:]))
        return Outcome(
            completed=True,
            overshoots=self._overshoots,
            difficulty=difficulty,
            time_s=time_s,
            throughput=difficulty / time_s if time_s and self._setup.task == "fitts" else None,
            efficiency=math.dist(positions[0], positions[-1]) / travelled if travelled else None,
        )


@dataclass(frozen=True)
class Attempt:
    """As the journal holds it. `start` is the sample at which the goal was shown.

    One that was `interrupted` is made again, and a `skipped` one is not. Neither has an outcome.
    """

    status: Literal["done", "skipped", "interrupted"]
    start: int
    goal: Goal
    path: Path | None = None
    outcome: Outcome | None = None
