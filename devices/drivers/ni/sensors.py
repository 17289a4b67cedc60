"""What may be wired to an NI input: a voltage, an IEPE accelerometer or a bridge."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

from myodeck.core.signals import Channel, named_channel
from myodeck.devices.address import Address
from myodeck.devices.drivers.common import range_option

TERMINALS = ("rse", "nrse", "diff", "pseudo_diff")
_VOLTAGE_OPTIONS = ("terminal", "range")
_IEPE_OPTIONS = ("terminal", "range", "iepe", "sensitivity")
_BRIDGE_OPTIONS = ("bridge", "excitation", "ohms", "range")
OPTIONS = tuple(dict.fromkeys(_IEPE_OPTIONS + _BRIDGE_OPTIONS))
_USUAL_VOLTS = 10.0
_BRIDGES = ("full", "half", "quarter")
# What every bridge module of NI's takes.
_BRIDGE_MV_PER_V = (-25.0, 25.0)
_BRIDGE_VOLTS = 2.5
_BRIDGE_OHMS = 350
_IEPE_MILLIAMPS = 2.0
"""For a module that does not list its currents."""

Range = tuple[float, float]


def default_range(module: Any) -> Range:
    """±10 V, or the module's widest range where that is less."""
    ends = list(module.ai_voltage_rngs) or [-_USUAL_VOLTS, _USUAL_VOLTS]
    low, high = max(zip(ends[::2], ends[1::2], strict=True), key=lambda pair: pair[1] - pair[0])
    return max(low, -_USUAL_VOLTS), min(high, _USUAL_VOLTS)


class Sensor(ABC):
    @abstractmethod
    def add(self, task: Any, name: str, module: Any) -> Any:
        """Add the input `name` of `module` to a task, and give NI's channel."""

    @abstractmethod
    def channel(self, name: str, added: Any) -> Channel:
        """Call once the task is committed, since the device then picks the range."""


@dataclass(frozen=True)
class Voltage(Sensor):
    terminal: str
    volts: Range | None

    def add(self, task: Any, name: str, module: Any) -> Any:
        low, high = self.volts or default_range(module)
        return task.ai_channels.add_ai_voltage_chan(
            name, terminal_config=_terminal(self.terminal), min_val=low, max_val=high
        )

    def channel(self, name: str, added: Any) -> Channel:
        return replace(named_channel(name, "V"), limits=(added.ai_rng_low, added.ai_rng_high))


@dataclass(frozen=True)
class Iepe(Sensor):
    """Without `mv_per_g`, values are volts. Without `milliamps`, the module's least is used."""

    terminal: str
    volts: Range | None
    milliamps: float | None
    mv_per_g: float | None

    @property
    def _volts_per_unit(self) -> float:
        return (self.mv_per_g or 1000) / 1000

    def add(self, task: Any, name: str, module: Any) -> Any:
        from nidaqmx.constants import AccelSensitivityUnits, AccelUnits, ExcitationSource

        low, high = self.volts or default_range(module)
        offered = [1000 * amps for amps in module.ai_current_int_excit_discrete_vals if amps > 0]
        milliamps = self.milliamps or min(offered, default=_IEPE_MILLIAMPS)
        # An accelerometer's channel is also AC-coupled, which takes off the sensor's bias.
        return task.ai_channels.add_ai_accel_chan(
            name,
            terminal_config=_terminal(self.terminal),
            min_val=low / self._volts_per_unit,
            max_val=high / self._volts_per_unit,
            units=AccelUnits.G,
            sensitivity=1000 * self._volts_per_unit,
            sensitivity_units=AccelSensitivityUnits.MILLIVOLTS_PER_G,
            current_excit_source=ExcitationSource.INTERNAL,
            current_excit_val=milliamps / 1000,
        )

    def channel(self, name: str, added: Any) -> Channel:
        limits = added.ai_rng_low / self._volts_per_unit, added.ai_rng_high / self._volts_per_unit
        return Channel(name, "g" if self.mv_per_g else "V", "acc", limits=limits)


@dataclass(frozen=True)
class Bridge(Sensor):
    wiring: str
    mv_per_v: Range
    excitation_v: float
    ohms: float

    def add(self, task: Any, name: str, module: Any) -> Any:
        from nidaqmx.constants import BridgeConfiguration, BridgeUnits, ExcitationSource

        return task.ai_channels.add_ai_bridge_chan(
            name,
            min_val=self.mv_per_v[0],
            max_val=self.mv_per_v[1],
            units=BridgeUnits.MILLIVOLTS_PER_VOLT,
            bridge_config=BridgeConfiguration[f"{self.wiring.upper()}_BRIDGE"],
            voltage_excit_source=ExcitationSource.INTERNAL,
            voltage_excit_val=self.excitation_v,
            nominal_bridge_resistance=self.ohms,
        )

    def channel(self, name: str, added: Any) -> Channel:
        return Channel(name, "mV/V", "fmg", assumed=True, limits=(added.ai_min, added.ai_max))


def sensor_for(address: Address) -> Sensor:
    span, given = range_option(address), address.options
    if given.get("iepe", "").lower() == "off":
        raise address.error("iepe=off is the default", "Leave the option out.")
    if "iepe" in given and "bridge" in given:
        raise address.error("an input is either IEPE or a bridge", "Leave out iepe= or bridge=.")
    if "bridge" in given:
        address.allow("rate", *_BRIDGE_OPTIONS)
        excitation_v = _positive(address, "excitation") or _BRIDGE_VOLTS
        ohms = _positive(address, "ohms") or _BRIDGE_OHMS
        wiring = address.choice("bridge", _BRIDGES)
        return Bridge(wiring, span or _BRIDGE_MV_PER_V, excitation_v, ohms)
    if "iepe" in given:
        address.allow("rate", *_IEPE_OPTIONS)
        milliamps = None if given["iepe"].lower() == "on" else _positive(address, "iepe")
        terminal = address.choice("terminal", TERMINALS) if "terminal" in given else "default"
        return Iepe(terminal, span, milliamps, _positive(address, "sensitivity"))
    for name in sorted(given.keys() - {"rate", *_VOLTAGE_OPTIONS}):
        needed = "iepe=on" if name in _IEPE_OPTIONS else "bridge=full"
        raise address.error(f"the option '{name}' has no meaning for a voltage", f"Add {needed}.")
    return Voltage(address.choice("terminal", TERMINALS), span)


def _positive(address: Address, name: str) -> float | None:
    if name not in address.options:
        return None
    if (value := address.number(name)) <= 0:
        raise address.error(f"{name} cannot be {value:g}", "Give a number above 0.")
    return value


def _terminal(name: str) -> Any:
    from nidaqmx.constants import TerminalConfiguration

    return TerminalConfiguration[name.upper()]
