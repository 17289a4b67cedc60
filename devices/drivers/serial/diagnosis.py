"""Says why the bytes from a port gave no samples."""

from collections import Counter

from myodeck.core.errors import DeviceError, counted
from myodeck.devices.drivers.common import fault
from myodeck.devices.drivers.serial.frames import channels_framed
from myodeck.devices.drivers.serial.lines import AGREEING_LINES, parse_line
from myodeck.devices.drivers.serial.settings import Settings

_TEXT = bytes(range(32, 127)) + b"\t\r\n"
_COMMON_BAUDS = (19_200, 57_600, 115_200, 250_000, 500_000, 1_000_000, 2_000_000)


def explain(settings: Settings, heard: bytes) -> DeviceError:
    """`heard` is the last of what the port sent."""
    if not heard:
        advice = "Check that this is the board's port, and that its sketch sends unprompted."
        return fault(settings.address, "the port is silent", advice)
    if framed := channels_framed(heard):
        return _mismatch(settings, "binary", framed, f"frames of {counted(framed, 'channel')}")
    if columns := _usual_columns(heard):
        return _mismatch(settings, "text", columns, f"lines of {counted(columns, 'column')}")
    if len(heard.translate(None, _TEXT)) > len(heard) / 10:
        advice = "The baud is probably wrong. Set baud= to the number in the sketch's Serial.begin."
        return fault(settings.address, f"only noise arrives at {settings.baud:,} baud", advice)
    advice = "Print only numbers or label:value pairs, and end each sample with Serial.println()."
    return fault(settings.address, f"the board sends no samples, only {_excerpt(heard)}", advice)


def too_slow(settings: Settings, sample_bytes: int) -> DeviceError:
    most_hz = settings.bytes_per_s / sample_bytes
    needed = settings.baud_needed(sample_bytes) * 1.2
    enough = next((baud for baud in _COMMON_BAUDS if baud >= needed), None)
    remedy = f"Use baud={enough} here and in the sketch" if enough else "Use native USB"
    return fault(
        settings.address,
        f"{settings.baud:,} baud is too slow for {settings.rate_hz:g} Hz: "
        f"it carries about {most_hz:,.0f} samples of {sample_bytes} bytes a second",
        f"{remedy}, or lower the rate.",
    )


def _mismatch(settings: Settings, form: str, channels: int, seen: str) -> DeviceError:
    if settings.format not in ("auto", form):
        advice = f"Set format={form}."
    elif channels != settings.channels:
        advice = f"Set channels={channels}, or change the sketch to send {settings.channels}."
    else:
        advice = "Every sample must hold finite numbers, under the same labels if it has any."
    return fault(settings.address, f"the board sends {seen}", advice)


def _usual_columns(heard: bytes) -> int:
    lines = filter(None, map(parse_line, heard.splitlines()))
    counts = Counter(len(line.values) for line in lines if line.values)
    columns, times = counts.most_common(1)[0] if counts else (0, 0)
    return columns if times >= AGREEING_LINES else 0


def _excerpt(heard: bytes) -> str:
    whole = heard.rpartition(b"\n")[0].strip() or heard
    return ascii(whole.splitlines()[-1][:60].decode("latin-1"))
