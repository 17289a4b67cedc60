"""What the variables beside a signal say of it."""

import re
from pathlib import Path

import numpy as np

from myodeck.core.errors import MyodeckError, listing
from myodeck.core.formats.definition import Variables
from myodeck.core.formats.tables.names import SECONDS
from myodeck.core.formats.text.titles import rate_of
from myodeck.core.signals import Array

_RATE = re.compile(
    r"(?i)(?:emg_?)?(?:fs|sf|sr|sfreq|fsample|s_?rate|rate|frequency"
    r"|sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?))(?:_?hz|_emg)?"
)
_INTERVAL = re.compile(r"(?i)dt|isi|(?:sampl(?:e|ing)[ _]?)?interval")
NAMES = re.compile(r"(?i)(?:ch(?:an(?:nel)?)?_?)?(?:names|labels?)|channels")
UNITS = re.compile(r"(?i)(?:ch(?:an(?:nel)?)?_?)?units?")


def leaf(name: str) -> str:
    """A variable's own name, without the structs or groups that hold it."""
    return name.rpartition(".")[2]


def is_numeric(array: Array) -> bool:
    return array.dtype.kind in "biuf"


def is_matrix(array: Array) -> bool:
    return is_numeric(array) and array.ndim == 2 and array.size > 0


def is_text(array: Array) -> bool:
    """Whether it is a character matrix, or a cell array that holds only text."""
    if array.dtype.kind == "O":
        return all(np.asarray(entry).dtype.kind == "U" for entry in array.flat)
    return array.dtype.kind == "U"


def strings(array: Array) -> list[str]:
    """The entries of a character matrix or of a cell array of text."""
    return ["".join(map(str, np.ravel(entry))).strip() for entry in array.ravel()]


def number(variables: Variables, name: str) -> float | None:
    """A variable that is one finite number."""
    array = variables.get(name)
    if array is None or array.size != 1 or not is_numeric(array):
        return None
    return float(array.item()) if np.isfinite(array).all() else None


def text(variables: Variables, name: str) -> str:
    array = variables.get(name)
    return "".join(strings(array)[:1]) if array is not None and is_text(array) else ""


def nearest_first(variables: Variables, signal: str) -> list[str]:
    """The variables that can describe `signal`: its own attributes, its neighbours, then outwards.

    Those within other structs or groups describe other signals, and come last.
    """

    def distance(name: str) -> tuple[bool, int]:
        holder = name.rpartition(".")[0]
        encloses = not holder or f"{signal}.".startswith(f"{holder}.")
        return not encloses, -len(holder)

    return sorted(variables, key=distance)


def stated_rate(variables: Variables, signal: str = "") -> float | None:
    """The rate in hertz, from a variable such as `fs`, or from the time between samples."""
    for name in nearest_first(variables, signal):
        value = number(variables, name)
        if value is None or _describes_another(variables, name, signal):
            continue
        if _RATE.fullmatch(leaf(name)):
            return value
        if _INTERVAL.fullmatch(leaf(name)):
            unit = text(variables, f"{name}_units").lower()
            if unit in SECONDS or value < 1:
                return rate_of(value * SECONDS.get(unit, 1.0))
    return None


def _describes_another(variables: Variables, name: str, signal: str) -> bool:
    """Whether it is an attribute of another data set."""
    holder = name.rpartition(".")[0]
    return holder in variables and holder != signal and bool(holder)


def listed(variables: Variables, signal: str, title: re.Pattern[str], count: int) -> list[str]:
    """The nearest list of `count` texts with such a name, or an empty one."""
    for name in nearest_first(variables, signal):
        array = variables[name]
        fits = title.fullmatch(leaf(name)) and array.size == count and is_text(array)
        if fits and not _describes_another(variables, name, signal):
            return strings(array)
    return []


def described(variables: Variables) -> str:
    """Each variable with its shape and type, the largest first."""
    largest_first = sorted(variables, key=lambda name: -variables[name].size)
    shapes = {name: "×".join(map(str, variables[name].shape)) or "1" for name in largest_first}
    return listing(
        f"{name or 'an array'} ({shape} {_type_of(variables[name])})"
        for name, shape in shapes.items()
    )


def unknown_layout(variables: Variables, path: Path) -> MyodeckError:
    return MyodeckError(
        f"{path} has a layout that myodeck does not know: {described(variables)}.",
        "Name the signal with --variable, or save one matrix with a row per sample and a column"
        " per channel, and its rate as fs. In MATLAB, table2array turns a table into one.",
    )


def _type_of(array: Array) -> str:
    return {"O": "cell", "V": "struct", "U": "text"}.get(array.dtype.kind, array.dtype.name)
