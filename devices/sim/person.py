"""What sets one simulated subject apart from another, and one sitting from the next."""

import hashlib
from dataclasses import dataclass

import numpy as np

from myodeck.core.signals import Array

THINNEST_MM, THICKEST_MM = 3.0, 15.0
"""Skin and fat over the muscles of a forearm, from lean to heavy."""
MUSCLE_RADIUS_MM = 9.0
"""The active fibres lie about this far inside the muscle's surface."""
BAND_TURN_DEGREES = 5.0
"""The SD of where a band lands when it is put on again by eye: 4 mm around a forearm."""


def seeded(*words: object) -> np.random.Generator:
    return np.random.default_rng(list(hashlib.sha256(repr(words).encode()).digest()))


@dataclass(frozen=True)
class Person:
    """`difficulty` runs from 0, lean and practised, to 1, heavy and new to the task.

    Each spread is the standard deviation of a logarithm.
    """

    code: str
    difficulty: float

    @classmethod
    def typical_of(cls, code: str) -> "Person":
        """Most people lie in the middle, and a few at each end."""
        return cls(code, float(seeded(code, "difficulty").beta(3, 3)))

    def _between(self, easiest: float, hardest: float) -> float:
        return easiest + self.difficulty * (hardest - easiest)

    @property
    def depth(self) -> float:
        """How far the fibres lie from an electrode, as a multiple of that in the leanest limb."""
        tissue_mm = self._between(THINNEST_MM, THICKEST_MM)
        return (MUSCLE_RADIUS_MM + tissue_mm) / (MUSCLE_RADIUS_MM + THINNEST_MM)

    @property
    def co_contraction(self) -> float:
        """The share of a motion's effort that goes into stiffening the whole limb."""
        return self._between(0, 0.25)

    @property
    def pattern_spread(self) -> float:
        """How each muscle's part in a motion varies from one repetition to the next."""
        return self._between(0.12, 0.3)

    @property
    def effort_spread(self) -> float:
        """How the effort varies between repetitions, with no target to aim at."""
        return self._between(0.08, 0.3)

    @property
    def unsteadiness(self) -> float:
        """How much each muscle wavers during a hold, as a share of its activation."""
        return self._between(0.06, 0.25)


@dataclass(frozen=True)
class Sitting:
    """One putting-on of the sensors. All follows from the seed, so a resumed session keeps it.

    `drift` scales every difference from the person's usual sitting; 0 leaves none.
    """

    person: Person
    seed: float
    drift: float

    def random(self, *what: object) -> np.random.Generator:
        return seeded(self.person.code, self.seed, *what)

    def factors(self, what: str, spread: float, count: int) -> Array:
        """So many positive factors about 1."""
        return self.random(what).lognormal(0, self.drift * spread, count)

    def turn(self, kind: str) -> float:
        """How far the band of these sensors sits from its usual place, in radians."""
        return float(
            self.random(kind, "turn").normal(0, self.drift * np.radians(BAND_TURN_DEGREES))
        )
