"""Writing rigs for users: a starting rig, and one whose channels were named in a form."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from myodeck.core.documents import validate
from myodeck.core.errors import DeviceError
from myodeck.core.shell import command_line
from myodeck.core.signals import Channel, Kind
from myodeck.devices.address import Address
from myodeck.devices.base import Found
from myodeck.devices.rig import Rig, RigChannel, RigDevice, choose_rig
from myodeck.devices.sources.opening import open_rig
from myodeck.devices.sources.source import SampleSource

HEAD = "# A stored value is (raw - offset) * gain. Kinds: emg, acc, piezo, fmg, other.\n"
_RING = "  # true if the channels lie evenly around a limb, in order"


@dataclass(frozen=True)
class Naming:
    """What a user says of one channel."""

    name: str
    kind: Kind
    unit: str
    muscle: str = ""


def spelt_out(rig: Rig, source: SampleSource) -> Rig:
    """The opened rig with every channel listed, and with all that was found by listening."""
    devices = []
    for own in rig.devices:
        inputs = sorted((each for each in source.inputs if each.own is own), key=lambda e: e.place)
        channels = [channel for each in inputs for channel in each.wiring.stream.channels]
        listed = [_listed(channel, own.channels[n : n + 1]) for n, channel in enumerate(channels)]
        uri = Address.parse(own.uri).with_options(inputs[0].device.learnt)
        devices.append(own.model_copy(update={"uri": uri, "channels": tuple(listed)}))
    return rig.model_copy(update={"devices": tuple(devices)})


def _listed(channel: Channel, already: Sequence[RigChannel]) -> RigChannel:
    entry = already[0] if already else RigChannel(name=channel.name)
    return entry.model_copy(update={"kind": channel.kind, "unit": channel.unit})


def namings(rig: Rig) -> list[Naming]:
    """Of a rig that is spelt out, in the order of its devices."""
    channels = (channel for device in rig.devices for channel in device.channels)
    return [Naming(c.name, c.kind or "other", c.unit or "", c.muscle or "") for c in channels]


def renamed(rig: Rig, said: Sequence[Naming], ring: bool) -> Rig:
    """`said` is in the order of `namings`. `ring` is for the first device."""
    remaining, devices = iter(said), []
    for device in rig.devices:
        channels = []
        for channel, naming in zip(device.channels, remaining, strict=False):
            entry = channel.model_dump() | vars(naming) | {"muscle": naming.muscle or None}
            channels.append(validate(RigChannel, entry, f"The channel {channel.name}"))
        devices.append(device.model_copy(update={"channels": tuple(channels)}))
    devices[0] = devices[0].model_copy(update={"ring": ring})
    return rig.model_copy(update={"devices": tuple(devices)})


def rig_text(devices: Sequence[RigDevice]) -> str:
    lines = [HEAD + "format = 1"]
    for device in devices:
        keys = device.model_dump(exclude_defaults=True, exclude={"uri", "ring", "channels"})
        lines += ["", "[[devices]]", _pair("uri", device.uri), _pair("ring", device.ring) + _RING]
        lines += [_pair(key, value) for key, value in keys.items()]
        if device.channels:
            lines += ["channels = [", *map(_channel_line, device.channels), "]"]
    return "\n".join(lines) + "\n"


def _channel_line(channel: RigChannel) -> str:
    keys = {"name": channel.name, "kind": channel.kind} | channel.model_dump(exclude_none=True)
    return f"    {{ {', '.join(_pair(*pair) for pair in keys.items() if pair[1] is not None)} }},"


def _pair(key: str, value: object) -> str:
    """JSON's strings, numbers and truth values are TOML's too."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return f"{key} = {json.dumps(value, ensure_ascii=False)}"


def starting_rig(uris: Sequence[str]) -> tuple[str, list[str]]:
    """The TOML text to edit, and a warning for each device whose channels could not be read."""
    devices, warnings = [], []
    for uri in uris:
        rig = choose_rig(uri, None)
        try:
            with open_rig(rig) as source:
                rig = spelt_out(rig, source)
        except DeviceError as error:
            warnings.append(f"No channels are listed for {uri}. {error.title} {error.detail}")
        (device,) = rig.devices
        unscaled = (c.model_copy(update={"gain": 1.0, "offset": 0.0}) for c in device.channels)
        devices.append(device.model_copy(update={"channels": tuple(unscaled)}))
    return rig_text(devices), warnings


def safe_to_open(found: Sequence[Found]) -> tuple[list[str], list[str]]:
    """The URIs for a rig when the user has named none, and a warning of those left out."""
    uris = [each.uri for each in found if each.uri != "sim" and not each.needs_picking]
    warnings = []
    if unpicked := [each.uri for each in found if each.needs_picking]:
        example = command_line("devices", "--write-rig", "FILE", "--device", unpicked[0])
        warnings.append(f"A port or sound card is opened only if you name it, as in: {example}")
    return uris or ["sim"], warnings
