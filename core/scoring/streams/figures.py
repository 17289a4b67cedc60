"""The stream scores. Each can be won alone by never moving or by always moving.

A *command* is a change of the output to a motion that is not rest. A withheld decision counts
as rest. docs/live.md defines each figure.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from statistics import median
from typing import NamedTuple

import numpy as np

from myodeck.core.rules.base import WITHHELD
from myodeck.core.scoring.means import mean_of
from myodeck.core.signals import Array

SETTLE_S = 1.5
"""Allowed for a person to answer a cue, or to let go after it."""
REST_UNTIL_S = 4.5
"""Rest is scored up to so long after a hold, and no later, when the next may be anticipated."""
_ROUNDING_S = 1e-9  # Keeps a decision that falls exactly on a bound inside it.


class Hold(NamedTuple):
    """A cued motion other than rest. Without `cue_seen`, the signal begins within it."""

    motion: str
    start_s: float
    stop_s: float
    tested: bool = True
    cue_seen: bool = True


class Command(NamedTuple):
    start_s: float
    stop_s: float
    motion: str
    wrong: bool


@dataclass(frozen=True)
class Take:
    """One unbroken stretch of a session, played from a little before `start_s`.

    `holds` are in order, and include their neighbours outside it. `moves` has, for each of
    `times_s`, the output's place in `taught`, or WITHHELD for no motion.
    """

    session: str
    start_s: float
    stop_s: float
    holds: tuple[Hold, ...]
    taught: tuple[str, ...]
    times_s: Array
    moves: Array

    def rows(self, start_s: float, stop_s: float) -> slice:
        """The scored decisions from one time to another, both included."""
        first = np.searchsorted(self.times_s, max(start_s, self.start_s) - _ROUNDING_S)
        return slice(int(first), int(np.searchsorted(self.times_s, stop_s + _ROUNDING_S)))

    @cached_property
    def commands(self) -> list[Command]:
        """Also one that is still on from before `start_s`, which is not counted as wrong."""
        changes = np.flatnonzero(np.diff(self.moves, prepend=WITHHELD)).tolist()
        times_s = [*self.times_s[changes].tolist(), self.stop_s]
        found = []
        for row, start_s, stop_s in zip(changes, times_s, times_s[1:], strict=False):
            if self.moves[row] != WITHHELD and stop_s > self.start_s:
                motion = self.taught[self.moves[row]]
                wrong = start_s > self.start_s and motion not in self._meant_at(start_s)
                found.append(Command(max(start_s, self.start_s), stop_s, motion, wrong))
        return found

    def _meant_at(self, time_s: float) -> set[str]:
        """In a rest, the holds on each side. In a hold, that one and any that nearly touches it."""
        place = bisect_right(self.holds, time_s, key=lambda hold: hold.start_s)
        if not place or time_s > self.holds[place - 1].stop_s:
            return {hold.motion for hold in self.holds[max(0, place - 1) : place + 1]}
        own = self.holds[place - 1]
        meant = set()
        for hold in self.holds[max(0, place - 2) : place + 1]:
            if max(hold.start_s - own.stop_s, own.start_s - hold.stop_s) < SETTLE_S:
                meant.add(hold.motion)
        return meant


@dataclass(frozen=True)
class Figures:
    """Shares run from 0 to 1. A figure is None where the recording has nothing to measure it on.

    `missed` counts the `holds` of taught motions that never had a right decision. They count as
    the longest delays, so with half of them missed there is no `delay_ms`.
    """

    wrong_a_minute: float | None
    held: float | None
    at_rest: float | None
    delay_ms: float | None
    untrained: float | None
    minutes: float
    holds: int
    missed: int


@dataclass
class _Tally:
    """A value for each hold or rest."""

    held: list[float] = field(default_factory=list)
    at_rest: list[float] = field(default_factory=list)
    untrained: list[float] = field(default_factory=list)
    delays_s: list[float] = field(default_factory=list)
    missed: int = 0

    def add_hold(self, take: Take, hold: Hold) -> None:
        settled = take.moves[take.rows(_settled_at(hold.start_s, hold.stop_s), hold.stop_s)]
        if not len(settled):
            return
        if hold.motion not in take.taught:
            self.untrained.append(float(np.mean(settled != WITHHELD)))
            return
        number = take.taught.index(hold.motion)
        self.held.append(float(np.mean(settled == number)))
        rows = take.rows(hold.start_s, hold.stop_s)
        right_at_s = take.times_s[rows][take.moves[rows] == number]
        self.missed += not len(right_at_s)
        if hold.cue_seen:
            self.delays_s.append(float(right_at_s[0]) - hold.start_s if len(right_at_s) else inf)

    def add_rest(self, take: Take, start_s: float, next_cue_s: float) -> None:
        stop_s = min(next_cue_s, start_s + REST_UNTIL_S)
        settled = take.moves[take.rows(_settled_at(start_s, next_cue_s), stop_s)]
        if len(settled) > 1:  # One alone lies on a bound, as between two holds that touch.
            self.at_rest.append(float(np.mean(settled == WITHHELD)))


def _settled_at(start_s: float, stop_s: float) -> float:
    """A span too short for the usual allowance is scored on its second half."""
    return start_s + min(SETTLE_S, (stop_s - start_s) / 2)


def figures_of(takes: Sequence[Take]) -> Figures:
    """One subject's figures."""
    tally = _Tally()
    for take in takes:
        next_cues_s = [*(hold.start_s for hold in take.holds[1:]), inf]
        for hold, next_cue_s in zip(take.holds, next_cues_s, strict=False):
            if hold.tested:
                tally.add_hold(take, hold)
            tally.add_rest(take, hold.stop_s, next_cue_s)
    minutes = sum(take.stop_s - take.start_s for take in takes if len(take.times_s)) / 60
    wrong = sum(command.wrong for take in takes for command in take.commands)
    delay_s = median(tally.delays_s or [inf])
    return Figures(
        wrong_a_minute=wrong / minutes if minutes else None,
        held=mean_of(tally.held),
        at_rest=mean_of(tally.at_rest),
        delay_ms=1000 * delay_s if delay_s < inf else None,
        untrained=mean_of(tally.untrained),
        minutes=minutes,
        holds=len(tally.held),
        missed=tally.missed,
    )


def mean_figures(each: Sequence[Figures]) -> Figures:
    """Means over the subjects who have each figure, and totals of the counts."""
    return Figures(
        wrong_a_minute=mean_of(own.wrong_a_minute for own in each),
        held=mean_of(own.held for own in each),
        at_rest=mean_of(own.at_rest for own in each),
        delay_ms=mean_of(own.delay_ms for own in each),
        untrained=mean_of(own.untrained for own in each),
        minutes=sum(own.minutes for own in each),
        holds=sum(own.holds for own in each),
        missed=sum(own.missed for own in each),
    )
