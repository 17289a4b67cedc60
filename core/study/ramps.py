"""The moving targets that a session cued, as its journal holds them."""

from dataclasses import dataclass

import numpy as np
from pydantic import TypeAdapter, ValidationError

from myodeck.core.errors import MyodeckError
from myodeck.core.signals import Array
from myodeck.core.study.session import Session

CUE = "cue"
"""Among a regression's targets, the name for the cued paths."""
CUE_UNIT = "% MVC"
TOGETHER = "+"
"""Joins the names of motions that are made at once."""

Degree = tuple[str, ...]
"""A degree of freedom: the motion that counts as positive, then its opposite if it has one."""


def degree_name(degree: Degree) -> str:
    return "/".join(degree)


@dataclass(frozen=True)
class Course:
    """Straight lines through points: `samples` of the first stream, and `percents` of the MVC."""

    samples: tuple[int, ...]
    percents: tuple[float, ...]

    def at(self, samples: Array) -> Array:
        """Zero before its start and after its end."""
        return np.asarray(np.interp(samples, self.samples, self.percents, left=0, right=0))


@dataclass(frozen=True)
class Ramp:
    """One trial's moving target, for all its `motions` at once, and how it was followed.

    `degrees` are all of the protocol's. `effort` is what the participant was shown, and `error`
    the RMS of its distance from the target, in percent of MVC. Both need a calibration.
    """

    shape: str
    motions: tuple[str, ...]
    degrees: tuple[Degree, ...]
    course: Course
    effort: Course | None = None
    error: float | None = None

    def signs(self) -> Array:
        """By degree: 1 where its first motion is cued, -1 for the opposite, and otherwise 0."""
        signs = np.zeros(len(self.degrees))
        for place, degree in enumerate(self.degrees):
            for motion, sign in zip(degree, (1, -1), strict=False):
                signs[place] += sign * (motion in self.motions)
        return signs


_RAMP = TypeAdapter(Ramp)


def ramps_of(session: Session) -> list[Ramp]:
    """In the order of recording. Those of trials that were then redone are among them."""
    try:
        return [_RAMP.validate_python(entry) for entry in session.entries("ramp")]
    except ValidationError as error:
        title = f"A cued path in {session.folder} is damaged."
        raise MyodeckError(title, "Restore its events.jsonl from a backup.") from error


def cued_percents(ramps: list[Ramp], samples: Array) -> Array:
    """By (sample, degree), for samples in rising order. Opposite motions have opposite signs."""
    percents = np.zeros((len(samples), len(ramps[0].degrees)))
    for ramp in ramps:
        if ramp.course.samples[0] <= samples[-1] and samples[0] <= ramp.course.samples[-1]:
            percents += np.outer(ramp.course.at(samples), ramp.signs())
    return percents
