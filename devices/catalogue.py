"""The drivers, found by entry point and loaded on demand."""

from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points

from myodeck.core.errors import MyodeckError, unknown
from myodeck.devices.address import Address
from myodeck.devices.base import Device, Found

GROUP = "myodeck.devices"


@dataclass(frozen=True)
class DriverReport:
    driver: str
    found: tuple[Found, ...] = ()
    problem: str = ""
    advice: str = ""


@cache
def drivers() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=GROUP)}


def driver(scheme: str) -> type[Device]:
    if scheme not in drivers():
        raise unknown("kind of device", scheme, sorted(drivers()))
    try:
        loaded: type[Device] = drivers()[scheme].load()
    except (ImportError, AttributeError) as error:
        title = f"The driver {scheme} cannot be loaded: {error}."
        raise MyodeckError(title, "Install its package again.") from error
    return loaded


def make_device(address: Address) -> Device:
    return driver(address.scheme)(address)


def discover(network: bool = False) -> list[DriverReport]:
    """Ask each driver what it sees. Those that search the network do so only on request."""
    reports = []
    for scheme in sorted(drivers(), key=lambda name: (name != "sim", name)):
        try:
            if network or not driver(scheme).searches_network:
                reports.append(DriverReport(scheme, tuple(driver(scheme).discover())))
        except MyodeckError as error:
            reports.append(DriverReport(scheme, (), error.title, error.detail))
    return reports
