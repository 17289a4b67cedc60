"""What each kind of sensor makes of a moving limb."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from myodeck.core.signals import Array, Channel
from myodeck.devices.sim.body import ANGLES, MUSCLES, Lag, nearness
from myodeck.devices.sim.person import Sitting, seeded

MAINS_HZ = 50
CONTACT_SPREAD = 0.1
"""Pressure and moisture change each sensor's gain by about this share between sittings."""
IMPEDANCE_SPREAD = 0.25
"""The skin's impedance, and so an electrode's noise, changes more."""

ANALOGUE_HZ = 1000
"""An envelope electrode rectifies the whole EMG band, however slowly its output is sampled."""
ENVELOPE_V_PER_MV = 5.0
"""Its gain, set so that a maximal effort stays within the converter's range."""
ENVELOPE_S = 0.025
"""The time constant of each of its two smoothing stages."""
ENVELOPE_STEP_V = 5 / 4096
"""It is read by a 12-bit converter."""


@dataclass(frozen=True)
class Limb:
    """A block of the limb's state, a row per sample. `sway` has three axes, in g."""

    seconds: Array
    activation: Array
    posture: Array
    sway: Array

    @property
    def mains(self) -> Array:
        return np.asarray(np.sin(2 * np.pi * MAINS_HZ * self.seconds))


@dataclass(frozen=True)
class Mounting:
    """Sensors of one kind, evenly around the limb but never put on twice alike."""

    channels: Sequence[Channel]
    sitting: Sitting
    rate_hz: float
    random: np.random.Generator
    """For noise only. What lasts through a sitting comes from `sitting`."""

    @property
    def subject(self) -> str:
        return self.sitting.person.code

    def angles(self) -> Array:
        count, kind = len(self.channels), self.channels[0].kind
        askew = self.sitting.random(kind, "places").normal(0, 0.03 * self.sitting.drift, count)
        return np.arange(count) * 2 * np.pi / count + askew + self.sitting.turn(kind)

    def pickup(self, sharpness: float, turn: float = 0.0) -> Array:
        """How well each muscle reaches each channel, falling with distance."""
        count, kind = len(self.channels), self.channels[0].kind
        contact = seeded(self.subject, kind).lognormal(0, 0.2, count)
        contact *= self.sitting.factors(f"contact of {kind}", CONTACT_SPREAD, count)
        return np.asarray(nearness(ANGLES[:, None], self.angles() + turn, sharpness) * contact)

    def noise(self, rows: int, width: int | None = None) -> Array:
        return self.random.standard_normal((rows, width or len(self.channels)))


class _Band:
    """A band-pass whose output has unit power for white noise of unit power."""

    def __init__(self, low_hz: float, high_hz: float, rate_hz: float, width: int) -> None:
        high_hz = min(high_hz, 0.45 * rate_hz)
        low_hz = min(low_hz, high_hz / 3)
        self._sections = signal.butter(2, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos")
        self._gain = np.sqrt(rate_hz / 2 / (high_hz - low_hz))
        self._state = np.zeros((2, 2, width))

    def __call__(self, x: Array) -> Array:
        y, self._state = signal.sosfilt(self._sections, x, axis=0, zi=self._state)
        return np.asarray(y * self._gain)


Sensor = Callable[[Limb], Array]


def electrodes(mounting: Mounting) -> Sensor:
    """Band-limited noise from each muscle, scaled by its activation. In mV.

    Tissue is a volume conductor. The deeper the fibres, the weaker and duller their signal, and
    the more of it reaches the neighbouring electrodes.
    """
    count, sitting = len(mounting.channels), mounting.sitting
    depth = sitting.person.depth
    sharpness, gain = 5 / depth, 0.4 / depth**2
    pickup, slid = mounting.pickup(sharpness), mounting.pickup(sharpness, turn=0.25)
    band = _Band(25, 220 / np.sqrt(depth), mounting.rate_hz, MUSCLES + count)
    impedance = sitting.factors("impedance", IMPEDANCE_SPREAD, count)
    hum = seeded(mounting.subject, "hum").uniform(0.0005, 0.002, count) * impedance
    hiss = 0.005 * np.sqrt(impedance)

    def sense(limb: Limb) -> Array:
        # Holding the limb up tenses some muscles, and slides them under the skin.
        lift = np.sin(limb.posture)
        activation = limb.activation + 0.06 * np.abs(lift) * nearness(ANGLES, limb.posture * 3, 2)
        sources = band(mounting.noise(len(lift), MUSCLES + count))
        shared = sources[:, :MUSCLES] * activation
        emg = (1 - lift) * (shared @ pickup) + lift * (shared @ slid)
        emg += 0.5 * sources[:, MUSCLES:] * (activation @ pickup)
        return np.asarray(gain * emg + hum * limb.mains + hiss * mounting.noise(len(lift)))

    return sense


def envelope_electrodes(mounting: Mounting) -> Sensor:
    """Electrodes that amplify, rectify and smooth the EMG themselves. In V."""
    substeps = int(np.ceil(ANALOGUE_HZ / mounting.rate_hz))
    inner_hz = substeps * mounting.rate_hz
    raw = electrodes(replace(mounting, rate_hz=inner_hz))
    smooth = Lag(ENVELOPE_S, inner_hz, len(mounting.channels))

    def sense(limb: Limb) -> Array:
        seconds = (limb.seconds + np.arange(substeps) / inner_hz).reshape(-1, 1)
        slow_parts = (limb.activation, limb.posture, limb.sway)
        inner = Limb(seconds, *(part.repeat(substeps, axis=0) for part in slow_parts))
        volts = ENVELOPE_V_PER_MV * smooth(np.abs(raw(inner)))[substeps - 1 :: substeps]
        return np.asarray(np.round(volts / ENVELOPE_STEP_V) * ENVELOPE_STEP_V)

    return sense


def films(mounting: Mounting, leak_s: float = 0.9) -> Sensor:
    """Skin strain, high-passed because the charge leaks away. In V."""
    pickup = mounting.pickup(3)
    shaken = seeded(mounting.subject, "shaken").normal(0, 0.15, (3, len(mounting.channels)))
    leak = Lag(leak_s, mounting.rate_hz, len(mounting.channels), order=1)

    def sense(limb: Limb) -> Array:
        strain = 0.8 * limb.activation @ pickup + limb.sway @ shaken
        return np.asarray(
            strain - leak(strain) + 0.002 * (limb.mains + mounting.noise(len(strain)))
        )

    return sense


def force_sensors(mounting: Mounting) -> Sensor:
    """A sensor whose range has two signs answers to change of force only. In V."""
    if (mounting.channels[0].limits or (0, 0))[0] < 0:
        return films(mounting, leak_s=1 / (2 * np.pi * 0.7))
    pickup = mounting.pickup(3)
    preload = mounting.sitting.random("preload").uniform(0.6, 0.7, len(mounting.channels))

    def sense(limb: Limb) -> Array:
        force = preload + 0.8 * limb.activation @ pickup + 0.05 * limb.sway[:, :1]
        return np.asarray(force + 0.004 * mounting.noise(len(force)))

    return sense


def accelerometers(mounting: Mounting) -> Sensor:
    """Gravity, the body's movement, the skin's jolt as a muscle starts, and vibration. In g."""
    count, own = len(mounting.channels), seeded(mounting.subject, "acc")
    frames = [np.linalg.qr(own.normal(size=(3, 3)))[0] for _ in range(-(-count // 3))]
    axes = np.hstack(frames)[:, :count]
    tilt, jolt = own.normal(0, 0.04, (MUSCLES, count)), own.normal(0, 1, (MUSCLES, count))
    ringing = _Band(8, 40, mounting.rate_hz, MUSCLES)
    rumble = _Band(10, 40, mounting.rate_hz, count)
    scale = 8 / np.sqrt(mounting.rate_hz)

    def sense(limb: Limb) -> Array:
        rows = len(limb.posture)
        gravity = np.hstack([np.sin(limb.posture), np.zeros((rows, 1)), np.cos(limb.posture)])
        skin = limb.activation @ tilt + scale * ringing(limb.activation) @ jolt
        vibration = (
            0.03 * limb.activation.mean(axis=1, keepdims=True) * rumble(mounting.noise(rows))
        )
        return np.asarray(
            (gravity + limb.sway) @ axes + skin + vibration + 0.003 * mounting.noise(rows)
        )

    return sense


def switches(mounting: Mounting) -> Sensor:
    """An experimenter holds a switch down while the limb moves. In V."""
    on = np.full(len(mounting.channels), 5.0)
    return lambda limb: on * (limb.activation.max(axis=1, keepdims=True) > 0.1)


SENSORS: dict[str, Callable[[Mounting], Sensor]] = {
    "emg": electrodes,
    "envelope": envelope_electrodes,
    "piezo": films,
    "fmg": force_sensors,
    "acc": accelerometers,
    "other": switches,
}
