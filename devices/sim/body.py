"""A limb: muscles around it, how a motion recruits them, and how they follow a cue."""

import numpy as np
from scipy import signal

from myodeck.core.signals import Array
from myodeck.devices.sim.person import Sitting, seeded
from myodeck.devices.virtual import Intent

MUSCLES = 8
ANGLES = np.arange(MUSCLES) * 2 * np.pi / MUSCLES
QUICKEST_REACTION_S = 0.12
COMFORTABLE_EFFORT = 0.6
ACTIVATION_S = 0.04
POSTURE_S = 0.15
TAP_S = 0.06
EVERY_MUSCLE = "maximal effort"
AIMED_EFFORT_SPREAD = 0.08
"""With a bar to aim at, anyone repeats an effort about this closely."""
HABIT_SPREAD = 0.1
"""From day to day, each muscle's part in a motion changes by about this share."""

# Where around the limb the main muscles of some motions lie, in degrees.
_ANATOMY = {
    "both": (0, 180),
    "right": (0,),
    "left": (180,),
    "flex": (0,),
    "exten": (180,),
    "grasp": (45,),
    "power": (45, 225),
    "pinch": (90, 315),
    "open": (225,),
    "pronat": (315,),
    "supinat": (135,),
    "raise": (90,),
    "drop": (270,),
    "index": (0,),
    "middle": (90,),
    "ring": (225,),
}


def nearness(angles: Array, centre: Array | float, sharpness: float) -> Array:
    return np.asarray(np.exp(sharpness * (np.cos(angles - centre) - 1)))


def synergy(subject: str, motion: str) -> Array:
    """How strongly a motion recruits each muscle: common anatomy, and this subject's habit."""
    if motion == EVERY_MUSCLE:
        return np.ones(MUSCLES)
    known = (where for word, where in _ANATOMY.items() if word in motion.lower())
    centres = np.radians(next(known, None) or seeded(motion).uniform(0, 360, 2))
    own = seeded(subject, motion)
    pattern = np.max([nearness(ANGLES, c + own.normal(0, 0.15), 2.5) for c in centres], axis=0)
    pattern = pattern * own.lognormal(0, 0.15, MUSCLES) + own.uniform(0, 0.15, MUSCLES)
    return np.asarray(pattern / pattern.max())


class Lag:
    """A critically damped response with the given time constant, from rest."""

    def __init__(self, seconds: float, rate_hz: float, width: int, order: int = 2) -> None:
        pole = np.exp(-1 / (seconds * rate_hz))
        self._b, self._a = [(1 - pole) ** order], np.poly([pole] * order)
        self._state = np.zeros((order, width))

    def __call__(self, x: Array) -> Array:
        y, self._state = signal.lfilter(self._b, self._a, x, axis=0, zi=self._state)
        return np.asarray(y)


class Body:
    """Turns cues into activation, posture and body movement, sample by sample."""

    def __init__(self, sitting: Sitting, random: np.random.Generator, rate_hz: float) -> None:
        self._sitting, self._person, self._rate_hz = sitting, sitting.person, rate_hz
        self._trials, self._wobble = random.spawn(2)
        self._reaction_s = seeded(self._person.code, "reaction").uniform(0.08, 0.16)
        self._changes: list[tuple[int, Array]] = []
        self._steering: dict[str, Array] = {}
        self._drive = np.zeros(MUSCLES + 2)
        self._muscles = Lag(ACTIVATION_S, rate_hz, MUSCLES)
        self._trunk = Lag(POSTURE_S, rate_hz, 2)
        self._unsteady = Lag(0.15, rate_hz, MUSCLES)

    def follow(self, intent: Intent, at: int) -> None:
        """Act after a reaction time, and never twice in quite the same way."""
        trunk = [np.radians(intent.posture_degrees), intent.body_movement]
        if intent.efforts is not None:
            at += round((QUICKEST_REACTION_S + self._reaction_s) * self._rate_hz)
            self._change(at, np.append(self._steered(intent.efforts), trunk))
            return
        self._steering.clear()
        random, drive = self._trials, np.zeros(MUSCLES)
        delay_s = QUICKEST_REACTION_S + self._reaction_s * random.lognormal(0, 0.35)
        at += round(delay_s * self._rate_hz)
        if intent.motion is not None:
            spread = AIMED_EFFORT_SPREAD if intent.effort else self._person.effort_spread
            effort = (intent.effort or COMFORTABLE_EFFORT) * random.lognormal(0, spread)
            slips = random.lognormal(0, self._person.pattern_spread, MUSCLES)
            drive = np.minimum(self._pattern(intent.motion) * slips * effort, 1)
        self._change(at, np.append(drive, trunk))
        if intent.brief:
            release = at + max(1, round(TAP_S * self._rate_hz))
            self._changes.append((release, np.append(np.zeros(MUSCLES), trunk)))

    def _change(self, at: int, drive: Array) -> None:
        self._changes = [change for change in self._changes if change[0] < at]
        self._changes.append((at, drive))

    def _steered(self, efforts: tuple[tuple[str, float], ...]) -> Array:
        """By muscle. A motion is made in one way until the subject next relaxes."""
        drive = np.zeros(MUSCLES)
        for motion, effort in efforts:
            if motion not in self._steering:
                slips = self._trials.lognormal(0, self._person.pattern_spread, MUSCLES)
                self._steering[motion] = self._pattern(motion) * slips
            drive += self._steering[motion] * effort
        return np.minimum(drive, 1)

    def _pattern(self, motion: str) -> Array:
        """How this person makes the motion in this sitting, by muscle."""
        habit = self._sitting.factors(f"habit of {motion}", HABIT_SPREAD, MUSCLES)
        stiff = self._person.co_contraction
        return np.asarray((1 - stiff) * synergy(self._person.code, motion) * habit + stiff)

    def move(self, start: int, count: int) -> tuple[Array, Array, Array]:
        """Activation by (sample, muscle), then posture and body movement by (sample, 1)."""
        drive = np.tile(self._drive, (count, 1))
        while self._changes and self._changes[0][0] < start + count:
            at, self._drive = self._changes.pop(0)
            drive[max(0, at - start) :] = self._drive
        noise = self._wobble.standard_normal((count, MUSCLES)) * np.sqrt(0.6 * self._rate_hz)
        wavering = np.exp(self._person.unsteadiness * self._unsteady(noise))
        activation = self._muscles(drive[:, :MUSCLES]) * wavering
        trunk = self._trunk(drive[:, MUSCLES:])
        return activation, trunk[:, :1], trunk[:, 1:]
