"""What an LSL stream says of itself."""

from dataclasses import replace
from typing import Any
from urllib.parse import quote

from myodeck.core import limits
from myodeck.core.errors import counted
from myodeck.core.signals import Channel, guess_kind, named_channel, sensor_of
from myodeck.devices.base import Found
from myodeck.devices.drivers.common import channel_names

_TEXT_FORMAT = 3
_UNITS = {"microvolt": "uV", "millivolt": "mV", "volt": "V"}


def why_unusable(info: Any) -> str:
    """Empty for a stream that can be recorded."""
    if info.channel_format() == _TEXT_FORMAT:
        return "it carries text, not numbers"
    if not info.nominal_srate() > 0:
        return "its rate is irregular"
    if info.nominal_srate() > limits.RATE_HZ:
        return f"its rate is past the limit of {limits.RATE_HZ:,} Hz"
    if not 1 <= info.channel_count() <= limits.CHANNELS:
        return f"it has {info.channel_count():,} channels, and the limit is {limits.CHANNELS:,}"
    return ""


def found(info: Any, namesakes: bool) -> Found:
    uri = f"lsl:{quote(info.name())}"
    if namesakes and info.source_id():
        uri += f"?source={quote(info.source_id())}"
    if reason := why_unusable(info):
        return Found(uri, f"LSL stream, unusable: {reason}")
    size = counted(info.channel_count(), "channel")
    return Found(uri, f"LSL stream, {size} at {info.nominal_srate():g} Hz")


def channels(info: Any) -> tuple[Channel, ...]:
    """Walks the description itself: pylsl's getters print to stdout when it is incomplete."""
    nodes = [info.desc().child("channels").child("channel")]
    while len(nodes) < info.channel_count():
        nodes.append(nodes[-1].next_sibling("channel"))
    names = channel_names(node.child_value("label") for node in nodes)
    return tuple(_channel(*pair, info.type()) for pair in zip(names, nodes, strict=True))


def _channel(name: str, node: Any, stream_type: str) -> Channel:
    unit = "".join(filter(str.isprintable, node.child_value("unit"))).strip()
    channel = named_channel(name, _UNITS.get(unit.lower().removesuffix("s"), unit))
    for hint in (node.child_value("type"), name, stream_type):
        if kind := guess_kind(hint, ""):
            return replace(channel, kind=kind, sensor=sensor_of(name, kind), assumed=False)
    return channel
