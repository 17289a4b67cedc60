"""`sim`: a simulated subject who follows the cues."""

from dataclasses import replace
from itertools import cycle

import numpy as np

from myodeck.core import limits
from myodeck.core.signals import Array, Channel, Kind, Stream
from myodeck.devices.address import Address
from myodeck.devices.base import Chunk, Found
from myodeck.devices.sim.channels import RANGE, envelope_channels, sensor_channels, sensor_type
from myodeck.devices.sim.faults import SLOW_CLOCK, Faults
from myodeck.devices.sim.person import Person, Sitting
from myodeck.devices.virtual import Intent, Virtual

# Samples are made in fixed blocks, each shorter than any reaction time. So a cue never
# touches a block that is already made, and the data does not depend on how it is read.
BLOCK_S = 0.1
UNPROMPTED_BLOCKS = 20
MOST_DRIFT = 10
"""The band's turn then has an SD of more than one electrode in eight."""
_COUNTS: dict[str, Kind] = {
    "channels": "emg",
    "emg": "emg",
    "piezo": "piezo",
    "fmg": "fmg",
    "acc": "acc",
    "switch": "other",
}


class Simulator(Virtual):
    simulated = True

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        of_subject = ("subject", "seed", "difficulty", "drift")
        address.allow("rate", *of_subject, "fault", "at", "for", "envelope", *_COUNTS)

    @classmethod
    def discover(cls) -> list[Found]:
        return [Found("sim", "A simulated subject, with no hardware")]

    def _choose_channels(self) -> tuple[Channel, ...]:
        channels = tuple(
            channel
            for option, kind in _COUNTS.items()
            for channel in sensor_channels(kind, self.address.count(option, limits.CHANNELS, 0, 0))
        )
        envelopes = envelope_channels(self.address.count("envelope", limits.CHANNELS, 0, 0))
        if any(channel.ring is not None for channel in channels):  # A limb has one ring.
            envelopes = tuple(replace(channel, ring=None) for channel in envelopes)
        channels += envelopes
        limits.at_most(len(channels), limits.CHANNELS, "The number of channels")
        return channels or self.scene.channels or sensor_channels("emg", 8)

    def _choose_sitting(self) -> Sitting:
        address = self.address
        person = Person.typical_of(address.text("subject", self.scene.subject))
        difficulty = address.number("difficulty", person.difficulty)
        if not 0 <= difficulty <= 1:
            raise address.error(f"difficulty is {difficulty:g}", "Give 0 (easy) to 1 (hard).")
        drift = address.number("drift", 1)
        if not 0 <= drift <= MOST_DRIFT:
            raise address.error(
                f"drift is {drift:g}", f"Give 0 (none) to {MOST_DRIFT}; 1 is usual."
            )
        seed = float(address.number("seed", self.scene.seed))
        return Sitting(replace(person, difficulty=difficulty), seed, drift)

    def start(self) -> Stream:
        from myodeck.devices.sim.body import Body
        from myodeck.devices.sim.sensors import SENSORS, Mounting

        scene, address, channels = self.scene, self.address, self._choose_channels()
        self._rate_hz = rate_hz = address.rate(scene.rate_hz or 1000)
        limits.at_most(rate_hz * len(channels), limits.VALUES_PER_S, "Channels times rate")
        self._faults = Faults.of(address, len(channels))
        self.true_rate_hz = rate_hz * (SLOW_CLOCK if self._faults.has("rate") else 1)
        self._at = self._made = round(scene.start_s * rate_hz)
        sitting = self._choose_sitting()
        self._random = sitting.random("from sample", self._at)
        self._body = Body(sitting, self._random, rate_hz)
        self._sway = sitting.random("sway").uniform((0.6, 0), (2.2, 2 * np.pi), (3, 2)).T
        self._sensors = []
        for kind, make in SENSORS.items():
            if columns := [n for n, channel in enumerate(channels) if sensor_type(channel) == kind]:
                own = [channels[column] for column in columns]
                mounting = Mounting(own, sitting, rate_hz, self._random.spawn(1)[0])
                self._sensors.append((columns, make(mounting)))
        self._rails = np.array([c.limits or (-RANGE, RANGE) for c in channels]).T
        self._ready = np.empty((0, len(channels)))
        self._blocks = 0
        self._prompted = False
        moving = (motion for motion in scene.motions if motion != scene.rest)
        self._unprompted = cycle([step for motion in moving for step in (motion, None)])
        return Stream("sim", rate_hz, channels)

    def follow(self, intent: Intent) -> None:
        self._prompted = intent.motion is not None  # A cued hold is not cut short unprompted.
        self._body.follow(intent, self._at)

    def generate(self, count: int) -> Chunk:
        count, lost = max(0, count), 0
        if count and self._faults.columns:
            # A short dropout is passed in one go; only a stall gives no samples.
            ahead = 0 if self._faults.has("stall") else int(BLOCK_S * self._rate_hz) + 1
            seconds = np.arange(self._at, self._at + count + ahead) / self._rate_hz
            missing = self._faults.missing(seconds)
            lost = int(np.append(missing, False).argmin())
            count = min(count, int(np.append(missing[lost:], True).argmax()))
        return Chunk(self._take(lost + count)[lost:], lost)

    def _take(self, count: int) -> Array:
        parts = [self._ready]
        while self._made < self._at + count:
            parts.append(self._block())
        samples = np.concatenate(parts) if len(parts) > 1 else self._ready
        self._ready, self._at = samples[count:], self._at + count
        return samples[:count]

    def _block(self) -> Array:
        from myodeck.devices.sim.sensors import Limb

        count, self._blocks = max(1, int(BLOCK_S * self._rate_hz)), self._blocks + 1
        if self._blocks % UNPROMPTED_BLOCKS == UNPROMPTED_BLOCKS // 2 and not self._prompted:
            motion = next(self._unprompted, "")
            if motion != "":
                self._body.follow(Intent(motion, brief=self.scene.brief), self._made)
        seconds = np.arange(self._made, self._made + count)[:, None] / self._rate_hz
        activation, posture, movement = self._body.move(self._made, count)
        hz, phase = self._sway
        limb = Limb(
            seconds, activation, posture, 0.3 * movement * np.sin(2 * np.pi * hz * seconds + phase)
        )
        samples = np.empty((count, self._rails.shape[1]))
        for columns, sense in self._sensors:
            samples[:, columns] = sense(limb)
        self._faults.spoil(samples, seconds[:, 0], self._random)
        self._made += count
        return np.asarray(np.clip(samples, *self._rails))
