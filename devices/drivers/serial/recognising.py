"""Tells from a board's bytes what it sends, or why they give no samples."""

import re
from collections import Counter
from typing import NamedTuple

from myodeck.core import limits
from myodeck.core.errors import DeviceError, counted, listing
from myodeck.devices.drivers.common import fault
from myodeck.devices.drivers.serial.frames import FrameParser, channels_framed
from myodeck.devices.drivers.serial.lines import (
    AGREEING_LINES,
    RECENT_LINES,
    LineParser,
    parse_line,
)
from myodeck.devices.drivers.serial.link import Link
from myodeck.devices.drivers.serial.settings import Settings

Parser = FrameParser | LineParser

_TEXT = bytes(range(32, 127)) + b"\t\r\n"
_NOISE_SHARE = 0.1
_RECENT_BYTES = 1 << 16
"""Room for a few samples of the widest board."""
_TURN_LINES = 200
"""Enough to see 64 labels come round three times."""
_DECIMAL_COMMAS = re.compile(rb" *-?\d+,\d+(?: *[;\t] *-?\d+,\d+)+[; \t]*")


class Form(NamedTuple):
    format: str
    channels: int

    def parser(self, cut: bool) -> Parser:
        """`cut` says that the bytes may begin in the middle of a line."""
        if self.format == "binary":
            return FrameParser(self.channels)
        return LineParser(self.channels, cut)

    def allowed_by(self, settings: Settings) -> bool:
        right_width = settings.channels in (None, self.channels) and self.channels
        return bool(right_width) and settings.format in ("auto", self.format)


def recognise(heard: bytes) -> Form | None:
    """The form of the latest samples: one sound frame proves it, or a few lines that agree."""
    if framed := channels_framed(heard[-_RECENT_BYTES:]):
        return Form("binary", framed)
    latest = _latest_lines(heard, RECENT_LINES)
    widths = Counter(len(line.values) for line in map(parse_line, reversed(latest)) if line)
    for columns, times in widths.most_common(1):
        if times >= AGREEING_LINES and 0 < columns <= limits.CHANNELS:
            return Form("text", columns)
    return None


def check_not_decimal_commas(settings: Settings, heard: bytes, form: Form) -> None:
    """`1,5;2,5` may be two values or four, so the URI must say which."""
    latest = _latest_lines(heard, AGREEING_LINES)
    if (
        settings.channels
        or form.format != "text"
        or not all(map(_DECIMAL_COMMAS.fullmatch, latest))
    ):
        return
    advice = (
        "Have the board print decimals with a point. "
        f"If these are {form.channels} whole numbers, set channels={form.channels}."
    )
    raise fault(settings.address, f"{_excerpt(heard)} seems to have decimal commas", advice)


def check_one_line_a_sample(settings: Settings, heard: bytes) -> None:
    """Where labels take turns, as Teleplot's do, all lines but one sort would count as lost."""
    shapes: list[tuple[bytes, ...]] = []
    for line in map(parse_line, _latest_lines(heard, _TURN_LINES)):
        if line and line.labels:
            shapes.append(line.labels)
        else:  # A banner, so the samples begin after it.
            shapes.clear()
    turn = list(dict.fromkeys(shapes))
    came_round = len(shapes) >= AGREEING_LINES * len(turn)
    if len(turn) < 2 or not came_round or shapes[len(turn) :] != shapes[: -len(turn)]:
        return
    labels = sorted({label.decode(errors="replace") for shape in turn for label in shape})
    advice = "Print all the values of a sample on one line, and call println() once after them."
    raise fault(settings.address, f"the board sends {listing(labels)} on separate lines", advice)


def is_noise(data: bytes) -> bool:
    """Text in any script is not noise. Bytes read at a wrong baud are seldom valid UTF-8."""
    odd = data.translate(None, _TEXT).decode(errors="replace")
    return sum(not letter.isalpha() for letter in odd) > _NOISE_SHARE * len(data)


def explain(settings: Settings, link: Link, heard: bytes) -> DeviceError:
    """Why there are no samples in `heard`, which is the last of what the link gave."""
    if not heard:
        return fault(settings.address, *link.if_silent)
    if form := recognise(heard):
        return _mismatch(settings, form)
    if is_noise(heard):
        return noise(settings, link)
    advice = "Print only numbers or label:value pairs, and end each sample with println()."
    return fault(settings.address, f"the board sends no samples, only {_excerpt(heard)}", advice)


def noise(settings: Settings, link: Link) -> DeviceError:
    if link.baud is None:
        advice = "Send lines of numbers, or myodeck's frames."
        return fault(settings.address, "the bytes that arrive are neither lines nor frames", advice)
    if settings.baud:
        advice = "Leave baud= out to have it found, or set it as in the sketch's Serial.begin."
        return fault(settings.address, f"only noise arrives at {settings.baud:,} baud", advice)
    advice = (
        "Set baud= to the number in the sketch's Serial.begin. "
        "The sketch must send lines of numbers, or myodeck's frames."
    )
    return fault(settings.address, "only noise arrives, at every usual baud", advice)


def _mismatch(settings: Settings, form: Form) -> DeviceError:
    if settings.format not in ("auto", form.format):
        advice = f"Set format={form.format}."
    elif settings.channels not in (None, form.channels):
        advice = f"Set channels={form.channels}, or change the sketch to send {settings.channels}."
    else:
        advice = "Every sample must hold finite numbers, under the same labels if it has any."
    seen = f"frames of {counted(form.channels, 'channel')}"
    if form.format == "text":
        seen = f"lines of {counted(form.channels, 'column')}"
    return fault(settings.address, f"the board sends {seen}", advice)


def _latest_lines(heard: bytes, count: int) -> list[bytes]:
    """Only those that are whole and not blank."""
    *whole_lines, _ = heard[-_RECENT_BYTES:].replace(b"\r", b"\n").split(b"\n")
    return [text for text in whole_lines if text.strip()][-count:]


def _excerpt(heard: bytes) -> str:
    whole = heard.rpartition(b"\n")[0].strip() or heard
    return ascii(whole.splitlines()[-1][:60].decode("latin-1"))
