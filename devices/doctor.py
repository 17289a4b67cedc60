"""What this machine lacks, and how to mend it."""

import os
import platform
import shutil
from dataclasses import dataclass
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from myodeck.core.errors import install_hint
from myodeck.devices.address import Address
from myodeck.devices.catalogue import DriverReport, discover

LOW_SPACE_BYTES = 1 << 30
_WITH_PORTS = ("serial", "ni")
"""The drivers that are reported even when all is well."""
_EXTRAS = {
    "lsl": ("pylsl",),
    "brainflow": ("brainflow",),
    "formats": ("nptdms", "pyxdf", "c3d", "wfdb", "openpyxl"),
    "ble": ("bleak",),
    "sound": ("sounddevice",),
    "cluster": ("distributed",),
}


@dataclass(frozen=True)
class Finding:
    """`absent` is for optional parts, which most labs do not need."""

    name: str
    state: Literal["ok", "absent", "fail"]
    detail: str
    fix: str = ""


def examine(folder: Path) -> list[Finding]:
    software = f"{version('myodeck')} on Python {platform.python_version()}, {platform.system()}"
    drivers = [finding for report in discover() for finding in _driver(report)]
    return [Finding("myodeck", "ok", software), _disk(folder), *drivers, *map(_extra, _EXTRAS)]


def _disk(folder: Path) -> Finding:
    free = shutil.disk_usage(folder).free
    if not os.access(folder, os.W_OK):
        return Finding("disk", "fail", "This folder is not writable.", "Work in another folder.")
    if free < LOW_SPACE_BYTES:
        return Finding("disk", "fail", f"Only {free / 1e6:,.0f} MB free.", "Free some space.")
    return Finding("disk", "ok", f"{free / 1e9:,.0f} GB free here")


def _driver(report: DriverReport) -> list[Finding]:
    if report.driver not in _WITH_PORTS and (report.driver in _EXTRAS or not report.problem):
        return []
    if report.problem:
        return [Finding(report.driver, "absent", report.problem, report.advice)]
    ports = (Path(Address.parse(found.uri).target) for found in report.found)
    locked = [port for port in ports if port.exists() and not os.access(port, os.R_OK | os.W_OK)]
    fix = "Join the port's group (often dialout), then log in again."
    found = [Finding(report.driver, "fail", f"No permission to open {p}.", fix) for p in locked]
    return found or [Finding(report.driver, "ok", f"{len(report.found)} found")]


def _extra(name: str) -> Finding:
    missing = [module for module in _EXTRAS[name] if find_spec(module) is None]
    if missing:
        return Finding(name, "absent", f"{', '.join(missing)} not installed.", install_hint(name))
    return Finding(name, "ok", "installed")
