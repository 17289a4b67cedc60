"""The one error type that users see, and the exit codes that go with it."""

from collections.abc import Iterable
from difflib import get_close_matches
from enum import IntEnum
from importlib import import_module
from typing import Any


class ExitCode(IntEnum):
    DONE = 0
    CHECK_FAILED = 1
    BAD_INPUT = 2
    DEVICE_FAULT = 3
    INTERRUPTED = 130


class MyodeckError(Exception):
    """Bad input: `title` names the cause and the place, `detail` the next step."""

    exit_code = ExitCode.BAD_INPUT

    def __init__(self, title: str, detail: str = "") -> None:
        super().__init__(title, detail)
        self.title = title
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.title}\n{self.detail}".rstrip()


class DeviceError(MyodeckError):
    """A device is missing, busy, unplugged or silent."""

    exit_code = ExitCode.DEVICE_FAULT


def listing(names: Iterable[object], most: int = 24) -> str:
    """Join names for a message, cutting a long list short."""
    words = [str(name) for name in names]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return (", ".join(words[:most]) or "none") + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def choices(given: str, valid: Iterable[str]) -> str:
    """List the valid choices, led by the nearest one."""
    names = list(valid)
    near = get_close_matches(given[:100], names, n=1)
    hint = f"Did you mean '{near[0]}'? " if near else ""
    return f"{hint}Valid choices: {listing(names, 40)}."


def unknown(what: str, given: str, valid: Iterable[str]) -> MyodeckError:
    return MyodeckError(f"Unknown {what} '{given}'.", choices(given, valid))


def install_hint(extra: str) -> str:
    return f'In the myodeck folder, run: pip install ".[{extra}]"'


def require(module: str, extra: str) -> Any:
    """Import a module that belongs to an extra, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        title = f"This needs the package {module.partition('.')[0]}, from the extra '{extra}'."
        raise MyodeckError(title, install_hint(extra)) from error
