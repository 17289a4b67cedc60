"""A rig: devices, and what their channels are."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, StringConstraints, field_validator

from myodeck.core import limits
from myodeck.core.documents import Document, Table, parse_toml, read_text, validate
from myodeck.core.errors import MyodeckError
from myodeck.core.signals import (
    Array,
    Channel,
    Kind,
    Site,
    Stream,
    in_a_ring,
    named_channel,
    sensor_of,
    with_axes_grouped,
)
from myodeck.devices.address import Address

_RIG_OPTIONS = ("kind", "unit", "ring", "aux")
_LONGEST_WORDS = 500
"""Characters: room for a few sentences of a methods paragraph."""

Words = Annotated[str, StringConstraints(strip_whitespace=True, max_length=_LONGEST_WORDS)]


class Described(Table):
    """The keys of `Site`, which a channel or a whole device may state."""

    muscle: Words | None = None
    side: Words | None = None
    electrode: Words | None = None
    placement: Words | None = None
    spacing_mm: float | None = Field(None, gt=0)
    skin: Words | None = None
    detection: Words | None = None
    amplifier_gain: float | None = Field(None, gt=0)
    hardware_filters: Words | None = None


class Scaling(Described):
    """A stored value is (raw - offset) * gain."""

    kind: Kind | None = None
    unit: str | None = None
    gain: float | None = None
    offset: float | None = None

    @field_validator("gain")
    @classmethod
    def _not_zero(cls, gain: float | None) -> float | None:
        if gain == 0:
            raise ValueError("a gain of 0 would erase the signal. Use 1 for none.")
        return gain


class RigChannel(Scaling):
    name: str = Field(min_length=1)
    sensor: str | None = None
    ring: int | None = Field(None, ge=1)
    envelope: bool | None = None


class RigDevice(Scaling):
    """Its scaling and description hold for every channel that has none of its own.

    Further streams, such as an accelerometer's, take none of that. `aux = false` leaves them out.
    """

    uri: str
    name: str | None = None
    ring: bool = False
    envelope: bool | None = None
    aux: bool = True
    channels: tuple[RigChannel, ...] = Field((), max_length=limits.CHANNELS)

    @property
    def address(self) -> Address:
        address = Address.parse(self.uri)
        own = {key: value for key, value in address.options.items() if key not in _RIG_OPTIONS}
        return replace(address, options=own)


class Rig(Document):
    devices: tuple[RigDevice, ...] = Field(min_length=1, max_length=32)


def _complete(device: RigDevice, beside: Path) -> RigDevice:
    """Take the rig's options from the URI, and pin a replayed path so that `resume` finds it."""
    address = Address.parse(device.uri)
    given = {key: address.options[key] for key in _RIG_OPTIONS if key in address.options}
    data = device.model_dump() | given | ({"ring": True} if given.get("ring") == "" else {})
    if address.scheme == "replay" and address.target:
        path = (beside / Path(address.target).expanduser()).absolute()
        data["uri"] = f"replay:{path}" + "".join(device.uri.partition("?")[1:])
    return validate(RigDevice, data, f"The device {device.uri}")


def parse_rig(text: str, path: Path) -> Rig:
    rig = validate(Rig, {"name": path.stem} | parse_toml(text, str(path)), f"The rig {path}")
    devices = tuple(_complete(device, path.parent) for device in rig.devices)
    return rig.model_copy(update={"devices": devices})


def choose_rig(uri: str | None, path: Path | None) -> Rig:
    if uri and not path:
        return Rig(name=uri, devices=(_complete(RigDevice(uri=uri), Path()),))
    if path and not uri:
        return parse_rig(read_text(path), path)
    advice = "`myodeck devices` lists what is plugged in; --device sim needs no hardware."
    raise MyodeckError("Give either --device URI or --rig FILE.", advice)


def wire(device: RigDevice, streams: Sequence[Stream]) -> list["Wiring"]:
    """A rig lists the channels of a device's first stream, or those of all its streams."""
    sizes = [len(stream.channels) for stream in streams]
    if len(device.channels) not in (0, sizes[0], sum(sizes)):
        more = f", and {sum(sizes[1:])} more in further streams" if len(sizes) > 1 else ""
        raise MyodeckError(
            f"The rig lists {len(device.channels)} channels for {device.uri}, "
            f"which gives {sizes[0]}{more}.",
            "List every channel, in the device's order.",
        )
    first = device.model_copy(update={"channels": device.channels[: sizes[0]]})
    wirings, start = [Wiring(first, streams[0])], sizes[0]
    for stream, size in zip(streams[1:], sizes[1:], strict=True):
        name = device.name and f"{device.name}-{stream.name.removeprefix(f'{streams[0].name}-')}"
        listed = device.channels[start : start + size]
        wirings.append(Wiring(RigDevice(uri=device.uri, name=name, channels=listed), stream))
        start += size
    return wirings


class Wiring:
    """One of a device's streams as the rig describes it."""

    def __init__(self, device: RigDevice, raw: Stream) -> None:
        listed = device.channels or tuple(RigChannel(name=c.name) for c in raw.channels)
        self._gain = np.array([_first(c.gain, device.gain, 1.0) for c in listed])
        self._offset = np.array([_first(c.offset, device.offset, 0.0) for c in listed])
        self._plain = bool(np.all(self._gain == 1) and not self._offset.any())
        channels = [self._channel(device, listed[n], c, n) for n, c in enumerate(raw.channels)]
        placed = with_axes_grouped(in_a_ring(channels) if device.ring else channels)
        self.stream = Stream(device.name or raw.name, raw.rate_hz, placed)

    def _channel(self, device: RigDevice, own: RigChannel, raw: Channel, column: int) -> Channel:
        unit = next(unit for unit in (own.unit, device.unit, raw.unit) if unit is not None)
        guess = named_channel(own.name, unit) if raw.assumed else raw
        kind = own.kind or device.kind or guess.kind
        unchanged = own.name == raw.name and kind == raw.kind
        ends = sorted(
            float((end - self._offset[column]) * self._gain[column]) for end in raw.limits or ()
        )
        envelope = (own.envelope, device.envelope, raw.envelope)
        return Channel(
            own.name,
            unit,
            kind,
            own.sensor or (raw.sensor if unchanged else sensor_of(own.name, kind)),
            raw.ring if own.ring is None else own.ring - 1,
            assumed=guess.assumed and not (own.kind or device.kind),
            limits=(ends[0], ends[1]) if raw.limits else None,
            site=_site(own, device) or raw.site,
            envelope=kind == "emg" and next(said for said in envelope if said is not None),
        )

    def __call__(self, samples: Array) -> Array:
        return samples if self._plain else np.asarray((samples - self._offset) * self._gain)


def _site(own: Described, shared: Described) -> Site | None:
    keys = [key.name for key in fields(Site)]
    stated: dict[str, Any] = {
        key: getattr(own, key) or getattr(shared, key) or None for key in keys
    }
    return Site(**stated) if any(stated.values()) else None


def _first(own: float | None, shared: float | None, default: float) -> float:
    return next(value for value in (own, shared, default) if value is not None)


def distinct(streams: Sequence[Stream]) -> tuple[Stream, ...]:
    """Where devices use the same names, each is led by its device's."""
    names = [stream.name for stream in streams]
    channels = [channel.name for stream in streams for channel in stream.channels]
    limits.at_most(len(channels), limits.CHANNELS, "The rig's number of channels")
    result = []
    for number, stream in enumerate(streams, 1):
        name = stream.name if names.count(stream.name) == 1 else f"{stream.name}{number}"
        if len({channel.name for channel in stream.channels}) < len(stream.channels):
            raise MyodeckError(f"Two channels of {name} have one name.", "Rename one in the rig.")
        own = [
            replace(c, name=f"{name}.{c.name}", sensor=f"{name}.{c.sensor}")
            if channels.count(c.name) > 1
            else c
            for c in stream.channels
        ]
        result.append(Stream(name, stream.rate_hz, tuple(own)))
    return tuple(result)
