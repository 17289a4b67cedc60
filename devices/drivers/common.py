"""Options, names and errors that several drivers share."""

import math
from collections.abc import Iterable

from myodeck.core.errors import DeviceError
from myodeck.devices.address import Address


def fault(address: Address, problem: str, advice: str) -> DeviceError:
    return DeviceError(f"Device {address.uri}: {problem}.", advice)


def not_open(address: Address) -> DeviceError:
    return fault(address, "it is not open", "Open it before reading.")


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
