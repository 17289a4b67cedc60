"""Faults that the simulator can inject: `fault=hum:3&at=10&for=5`."""

import math
from dataclasses import dataclass

import numpy as np

from myodeck.core.errors import choices
from myodeck.core.signals import Array
from myodeck.devices.address import Address
from myodeck.devices.sim.channels import RANGE

NAMES = ("flat", "clipped", "hum", "noise", "duplicate", "dropouts", "rate", "stall")
SLOW_CLOCK = 0.9
_DROP_EVERY_S, _DROP_S = 0.5, 0.02


@dataclass(frozen=True)
class Faults:
    """Each fault with its channel's column, and the time during which all apply."""

    columns: tuple[tuple[str, int], ...]
    start_s: float
    stop_s: float

    @classmethod
    def of(cls, address: Address, channels: int) -> "Faults":
        found = []
        for item in filter(None, address.text("fault", "").split(",")):
            name, _, number = item.partition(":")
            if name not in NAMES:
                raise address.error(f"unknown fault '{name}'", choices(name, NAMES))
            if number and not (number.isdecimal() and 1 <= int(number[:9]) <= channels):
                raise address.error(f"there is no channel {number}", f"Give 1 to {channels}.")
            found.append((name, int(number or 1) - 1))
        start_s = address.number("at", 0)
        length_s = address.number("for") if "for" in address.options else math.inf
        return cls(tuple(found), start_s, start_s + length_s)

    def has(self, name: str) -> bool:
        return any(own == name for own, _ in self.columns)

    def spoil(self, samples: Array, seconds: Array, random: np.random.Generator) -> None:
        rows = (seconds >= self.start_s) & (seconds < self.stop_s)
        for name, column in self.columns:
            own = samples[rows, column]
            if name == "flat":
                own[:] = 0
            elif name == "clipped":
                own *= 2000
            elif name == "hum":
                own += 0.2 * RANGE * np.sin(2 * np.pi * 50 * seconds[rows])
            elif name == "noise":
                own += 0.15 * RANGE * random.standard_normal(len(own))
            elif name == "duplicate":
                own = samples[rows, column - 1]
            samples[rows, column] = own

    def missing(self, seconds: Array) -> Array:
        """Which samples never reach the host."""
        dropped = self.has("dropouts") & (seconds % _DROP_EVERY_S >= _DROP_EVERY_S - _DROP_S)
        during = (seconds >= self.start_s) & (seconds < self.stop_s)
        return np.asarray(during & (dropped | self.has("stall")))
