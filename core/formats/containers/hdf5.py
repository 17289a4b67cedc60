"""HDF5 files, and MAT files of version 7.3, which are HDF5 behind a header of MATLAB's."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from myodeck.core import limits
from myodeck.core.errors import require
from myodeck.core.formats.checks import check_expansion, through_library
from myodeck.core.formats.definition import ArrayContainer, FileStart, Variables
from myodeck.core.signals import Array

_KEY = b"\x89HDF\r\n\x1a\n"
_KEY_OFFSETS = (0, 512, 1024, 2048)
"""The key may follow a block of the writer's own, of one of these sizes."""
_DEEPEST = 32
_PLAIN_CLASSES = ("double", "single", "logical", "int", "uint")


def _is_hdf5(start: FileStart) -> bool:
    return any(start.data.startswith(_KEY, offset) for offset in _KEY_OFFSETS)


def _is_mat(start: FileStart) -> bool:
    return start.data.startswith(b"MATLAB 7.3")


def load(path: Path, format_name: str = "HDF5") -> Variables:
    """Data sets and attributes by their paths, with dots between the groups."""
    h5py = require("h5py", "formats")
    with through_library(path, format_name), h5py.File(path, "r", locking=False) as file:
        loader = _Loader(h5py, path)
        loader.add_group(file, "", 0)
    return loader.variables


class _Loader:
    """Reads what lies in the file itself, and keeps count, since links may form loops."""

    def __init__(self, h5py: Any, path: Path) -> None:
        self.h5py, self.path = h5py, path
        self.variables: Variables = {}
        self.objects = 0
        self.size_bytes = 0

    def add_group(self, group: Any, prefix: str, depth: int) -> None:
        self._count(depth)
        self._add_attributes(group, prefix)
        for name in group:
            is_own = isinstance(group.get(name, getlink=True), self.h5py.HardLink)
            if not is_own or name.startswith("#"):  # MATLAB keeps its cells' entries in #refs#.
                continue
            member = group[name]
            if isinstance(member, self.h5py.Group):
                self.add_group(member, f"{prefix}{name}.", depth + 1)
            elif isinstance(member, self.h5py.Dataset):
                self._add(prefix + name, self._array(member, depth))
                self._add_attributes(member, f"{prefix}{name}.")

    def _add(self, name: str, array: Array) -> None:
        if array.dtype.names:
            for field in array.dtype.names:
                self._add(f"{name}.{field}", array[field])
        else:
            self.variables[name] = _decoded(array)

    def _add_attributes(self, owner: Any, prefix: str) -> None:
        for name in owner.attrs:
            if not name.startswith(("MATLAB_", "H5PATH", "DIMENSION_", "REFERENCE_")):
                self._count(0)
                value = owner.attrs[name]
                if not isinstance(value, self.h5py.Empty | self.h5py.Reference):
                    self._add(prefix + name, np.asarray(value))

    def _array(self, dataset: Any, depth: int) -> Array:
        self._count(depth)
        if dataset.shape is None or dataset.external or dataset.is_virtual:
            return np.empty(0)  # The last two would read other files.
        self.size_bytes += dataset.size * max(dataset.dtype.itemsize, 8)
        check_expansion(self.path, self.size_bytes)
        matlab_class = "".join(_decoded(np.asarray(dataset.attrs.get("MATLAB_class", ""))).flat)
        if not matlab_class:
            is_reference = self.h5py.check_ref_dtype(dataset.dtype) is not None
            return np.empty(0) if is_reference else np.asarray(dataset[()])
        return self._matlab_array(dataset, matlab_class, depth)

    def _matlab_array(self, dataset: Any, matlab_class: str, depth: int) -> Array:
        """As scipy gives it from older MAT files. MATLAB stores its axes in reverse."""
        if dataset.attrs.get("MATLAB_empty"):
            return np.empty(0, "U1" if matlab_class == "char" else float)
        stored = np.asarray(dataset[()]).T
        if matlab_class == "char":
            rows = np.atleast_2d(stored).astype("<u2")
            return np.array([row.tobytes().decode("utf-16-le", "replace") for row in rows])
        if matlab_class == "cell":
            cells = np.empty(stored.shape, object)
            for index, reference in np.ndenumerate(stored):
                entry = dataset.file[reference]
                is_array = isinstance(entry, self.h5py.Dataset)
                cells[index] = self._array(entry, depth + 1) if is_array else np.empty(0)
            return cells
        return stored if matlab_class.startswith(_PLAIN_CLASSES) else np.empty(0)

    def _count(self, depth: int) -> None:
        self.objects += 1
        what = f"{self.path}: the number of variables"
        limits.at_most(
            self.objects, limits.VARIABLES, what, "Save the signal in a file of its own."
        )
        if depth > _DEEPEST:
            raise ValueError("its groups are nested too deeply")


def _decoded(array: Array) -> Array:
    """HDF5 gives text as bytes, or as objects."""
    if array.dtype.kind not in "SO" or not all(isinstance(v, bytes | str) for v in array.flat):
        return array
    texts = [v.decode(errors="replace") if isinstance(v, bytes) else v for v in array.flat]
    return np.array(texts, dtype=object).reshape(array.shape)


MAT_73 = ArrayContainer(
    name="mat73", title="a MAT file", matches=_is_mat, load=partial(load, format_name="MAT v7.3")
)
FORMAT = ArrayContainer(name="hdf5", title="an HDF5 file", matches=_is_hdf5, load=load)
