"""MAT files up to version 7."""

import re
from pathlib import Path

import numpy as np

from myodeck.core import limits
from myodeck.core.formats.checks import through_library
from myodeck.core.formats.containers.mat_check import unpacked
from myodeck.core.formats.definition import ArrayContainer, FileStart, Variables
from myodeck.core.signals import Array

# The usual opening words or, after any others, the version and the byte order.
_START = re.compile(rb"MATLAB 5\.0|.{124}(?:\x00\x01IM|\x01\x00MI)", re.DOTALL)


def matches(start: FileStart) -> bool:
    return bool(_START.match(start.data))


def load(path: Path) -> Variables:
    from scipy.io import loadmat

    variables: Variables = {}
    with through_library(path, "MAT"):
        for name, value in loadmat(unpacked(path)).items():
            if not name.startswith("__"):
                _add(variables, name, value)
    what = f"{path}: the number of variables"
    limits.at_most(len(variables), limits.VARIABLES, what, "Save the signal in a file of its own.")
    return variables


def _add(variables: Variables, name: str, value: Array) -> None:
    """A struct gives a variable for each field. In an array of structs, that is a cell array."""
    array = np.asarray(value)
    is_object = type(value).__name__ in ("MatlabOpaque", "MatlabFunction")
    if not array.dtype.names or is_object:
        variables[name] = array
        return
    for field in array.dtype.names:
        _add(variables, f"{name}.{field}", array[field].item() if array.size == 1 else array[field])


FORMAT = ArrayContainer(name="mat", title="a MAT file", matches=matches, load=load)
