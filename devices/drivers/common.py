"""Options, names and errors that several drivers share."""

import math
import re
from collections.abc import Iterable

from myodeck.core.errors import DeviceError
from myodeck.devices.address import Address
from myodeck.devices.base import Device


def fault(address: Address, problem: str, advice: str) -> DeviceError:
    return DeviceError(f"Device {address.uri}: {problem}.", advice)


def not_open(address: Address) -> DeviceError:
    return fault(address, "it is not open", "Open it before reading.")


def check_wanted(device: Device) -> None:
    """Call while waiting for a device to open."""
    if device.cancelled.is_set():
        raise fault(device.address, "opening it was cancelled", "")


def numbers_option(address: Address, name: str, most: int) -> list[int]:
    """An option such as `1,3,5-8`, in its order. It is empty if the option is not given."""
    if name not in address.options:
        return []
    text, numbers = address.text(name), list[int]()
    advice = f"Give numbers from 1 to {most}, each once, as in {name}=1,3-4."
    for part in text.split(","):
        match = re.fullmatch(r"([0-9]{1,4})(?:-([0-9]{1,4}))?", part.strip())
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not span or span[0] < 1 or span[-1] > most or set(span) & set(numbers):
            raise address.error(f"{name} cannot be '{text}'", advice)
        numbers += span
    return numbers


def range_option(address: Address) -> tuple[float, float] | None:
    """The option `range=LO:HI`, if it is given."""
    if "range" not in address.options:
        return None
    text = address.text("range")
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        low = high = math.nan
    if not -math.inf < low < high < math.inf:
        advice = "Give the lowest and the highest value, as in range=0:1023 or range=-5:5."
        raise address.error(f"range cannot be '{text}'", advice)
    return low, high


def channel_names(labels: Iterable[str]) -> list[str]:
    """Printable, distinct names from a device's labels, numbering those that are blank."""
    names: dict[str, None] = {}
    for number, label in enumerate(labels, 1):
        name = "".join(filter(str.isprintable, label)).strip() or f"ch{number}"
        while name in names:
            name = f"{name} {number}"
        names[name] = None
    return list(names)
