"""What each model is told, and the rows that it may then send."""

from dataclasses import dataclass
from typing import NamedTuple

from myodeck.core.errors import choices
from myodeck.devices.address import Address

MODELS = ("sessantaquattro", "sessantaquattro+", "muovi", "muovi+")
_COMMON_OPTIONS = ("listen", "port", "wait", "channels")
_GO = 1
_AUX = ("aux1", "aux2")
_QUATERNION = ("quat_w", "quat_x", "quat_y", "quat_z")
_TRIGGER = ("trigger",)  # It also holds how full the device's buffer is.


class Layout(NamedTuple):
    """A row: the EMG channels, the others by name, and last a counter."""

    emg: int
    others: tuple[str, ...]

    @property
    def width(self) -> int:
        return self.emg + len(self.others) + 1


@dataclass(frozen=True)
class Setup:
    """`layouts` has one for the plain model and one for the +, since users mix them up."""

    name: str
    port: int
    rate_hz: float
    microvolts_per_count: float
    go: bytes
    stop: bytes
    layouts: tuple[Layout, ...]


def setup_for(address: Address) -> Setup:
    model = address.target.lower().replace("plus", "+").replace("-", "").replace("_", "")
    if model not in MODELS:
        problem = f"unknown model '{address.target}'" if model else "the model is missing"
        raise address.error(problem, choices(model, MODELS))
    return _muovi(address, model) if model.startswith("muovi") else _sessantaquattro(address)


def _sessantaquattro(address: Address) -> Setup:
    address.allow(*_COMMON_OPTIONS, "rate", "mode", "highpass")
    modes, rates = ("monopolar", "bipolar"), ("500", "1000", "2000", "4000")
    mode = address.choice("mode", modes, "monopolar")
    counts = ("4", "8", "16", "32") if mode == "bipolar" else ("8", "16", "32", "64")
    channels = address.choice("channels", counts, counts[-1])
    rate = address.choice("rate", rates, "2000")
    # The bits left at zero ask for 16-bit samples and the finest range.
    word = (
        address.switch("highpass", default=True) << 6
        | modes.index(mode) << 8
        | counts.index(channels) << 11
        | rates.index(rate) << 13
    )
    plain = Layout(int(channels), _AUX + _TRIGGER)
    plus = Layout(int(channels), _AUX + _QUATERNION + _TRIGGER)
    go, stop = (word | _GO).to_bytes(2, "big"), word.to_bytes(2, "big")
    return Setup("sessantaquattro", 45_454, float(rate), 0.2861, go, stop, (plain, plus))


def _muovi(address: Address, model: str) -> Setup:
    address.allow(*_COMMON_OPTIONS)
    counts = ("64", "32") if model.endswith("+") else ("32", "16")
    channels = address.choice("channels", counts, counts[0])
    emg_not_eeg, mode = 8, counts.index(channels)
    byte = emg_not_eeg | mode << 1
    # Some firmware takes mode 1 for half the gain and keeps every channel. No layout fits that.
    possible = (int(channels),) if "channels" in address.options else (32, 64)
    layouts = tuple(Layout(count, _QUATERNION + _TRIGGER) for count in possible)
    return Setup("muovi", 54_321, 2000.0, 0.286, bytes([byte | _GO]), bytes([byte]), layouts)
