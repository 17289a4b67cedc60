"""Which sensors a Trigno has, and where their samples lie in the rows that it sends."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from myodeck.core.signals import Channel, volts_per
from myodeck.devices.drivers.trigno.commands import Commands

SLOTS = 16
_EMG_LIMITS_V = (-0.011, 0.011)
_AXES = "xyz"


@dataclass(frozen=True)
class Sensor:
    """The defaults describe the usual sensor, for a server that answers no query."""

    slot: int
    first_column: int
    emg_units: tuple[str, ...] = ("V",)
    aux_units: tuple[str, ...] = ("g", "g", "g")
    rate_hz: float | None = None


class Column(NamedTuple):
    place: int
    channel: Channel


def usual_sensors(slots: Sequence[int]) -> list[Sensor]:
    return [Sensor(slot, slot - 1) for slot in slots]


def active_sensors(commands: Commands) -> list[Sensor] | None:
    """None if the server will not tell."""
    sensors = []
    for slot in range(1, SLOTS + 1):
        paired = commands.ask(f"SENSOR {slot} PAIRED?")
        if paired is None:
            return None
        if paired == "YES" and commands.ask(f"SENSOR {slot} ACTIVE?") != "NO":
            sensors.append(_described(commands, slot))
    # Version 3.6.0 counts columns from 1. A server that gives the first slot 0 does not.
    if any(sensor.first_column < 0 for sensor in sensors):
        return [replace(sensor, first_column=sensor.first_column + 1) for sensor in sensors]
    return sensors


def _described(commands: Commands, slot: int) -> Sensor:
    queries = ("EMGCHANNELCOUNT", "AUXCHANNELCOUNT", "STARTINDEX")
    emg, aux, start = (commands.number(f"SENSOR {slot} {query}?") for query in queries)
    if emg is None or aux is None or start is None or emg + aux > SLOTS:
        return Sensor(slot, slot - 1)
    units = []
    for number in range(1, int(emg + aux) + 1):
        usual = "V" if number <= emg else "g" if number <= emg + len(_AXES) else ""
        unit = commands.ask(f"SENSOR {slot} CHANNEL {number} UNITS?") or usual
        units.append("V" if volts_per(unit) == 1 else unit)
    rate_hz = commands.number(f"SENSOR {slot} CHANNEL 1 RATE?") if emg else None
    return Sensor(slot, int(start) - 1, tuple(units[: int(emg)]), tuple(units[int(emg) :]), rate_hz)


def emg_columns(sensors: Sequence[Sensor]) -> list[Column]:
    """Channels are named by slot: `emg3`, or `emg3a` to `emg3d` for a sensor of four."""
    columns = []
    for sensor in sensors:
        for place, unit in enumerate(sensor.emg_units):
            letter = chr(ord("a") + place) if len(sensor.emg_units) > 1 else ""
            limits = _EMG_LIMITS_V if unit == "V" else None
            channel = Channel(f"emg{sensor.slot}{letter}", unit, "emg", limits=limits)
            columns.append(Column(sensor.first_column + place, channel))
    return columns


def aux_columns(sensors: Sequence[Sensor], per_slot: int) -> list[Column]:
    """An accelerometer is `acc3_x` to `acc3_z`. Anything else, such as a gyroscope, is `aux3_4`."""
    columns = []
    for sensor in sensors:
        for place, unit in enumerate(sensor.aux_units[:per_slot]):
            channel = Channel(f"aux{sensor.slot}_{place + 1}", unit)
            if unit.lower() == "g" and place < len(_AXES):
                name = f"acc{sensor.slot}"
                channel = Channel(f"{name}_{_AXES[place]}", "g", "acc", name)
            columns.append(Column((sensor.slot - 1) * per_slot + place, channel))
    return columns
