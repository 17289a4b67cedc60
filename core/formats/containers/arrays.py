"""NumPy files."""

import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.checks import check_expansion, through_library
from myodeck.core.formats.containers.archives import check_unpacked_size, member_names
from myodeck.core.formats.definition import ArrayContainer, FileStart, Variables
from myodeck.core.signals import Array


def load_npy(path: Path) -> Variables:
    with through_library(path, "NPY"), path.open("rb") as file:
        array = _load(file, path)
    return {name: array[name] for name in array.dtype.names} if array.dtype.names else {"": array}


def is_npz(start: FileStart) -> bool:
    names = member_names(start)
    return bool(names) and all(name.endswith(".npy") for name in names)


def load_npz(path: Path) -> Variables:
    check_unpacked_size(path)
    arrays = {}
    with through_library(path, "NPZ"), zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            with archive.open(name) as file:
                arrays[name.removesuffix(".npy")] = _load(file, path)
    return arrays


def _load(file: IO[bytes], path: Path) -> Array:
    major, _ = np.lib.format.read_magic(file)
    header = (
        np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = header(file)
    if dtype.hasobject:
        raise MyodeckError(
            f"{path} holds pickled Python objects, which are not safe to open.",
            "Save an array of numbers.",
        )
    check_expansion(path, math.prod(shape) * max(dtype.itemsize, 8))
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


NPY = ArrayContainer(
    name="npy",
    title="an NPY file",
    matches=lambda start: start.data.startswith(b"\x93NUMPY"),
    load=load_npy,
)

NPZ = ArrayContainer(name="npz", title="an NPZ file", matches=is_npz, load=load_npz)
