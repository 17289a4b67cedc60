"""NumPy files, and the named arrays that they and MAT files hold."""

import math
import re
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from myodeck.core.errors import MyodeckError, listing
from myodeck.core.formats.checks import check_channels, check_expansion, through_library
from myodeck.core.formats.containers.archives import check_unpacked_size, member_names
from myodeck.core.formats.definition import TABLE_OPTIONS, FileFormat, FileStart
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.names import role_by_name
from myodeck.core.formats.tables.table import Column, Table
from myodeck.core.signals import Array

_RATE = re.compile(r"(?i)fs|sfreq|s_?rate|rate(_hz)?|frequency|sampl(e|ing)_?(rate|freq(uency)?)")
_NAMES = re.compile(r"(?i)(ch(an(nel)?)?_?)?names|channels")
_UNITS = re.compile(r"(?i)(ch(an(nel)?)?_?)?units")


def read_npy(path: Path, options: ReadOptions) -> Recording:
    with through_library(path, "NPY"), path.open("rb") as file:
        array = _load(file, path)
    fields = {name: array[name] for name in array.dtype.names} if array.dtype.names else {"": array}
    return assemble(table_of(fields, path, NPY.name), options)


def is_npz(start: FileStart) -> bool:
    names = member_names(start)
    return bool(names) and all(name.endswith(".npy") for name in names)


def read_npz(path: Path, options: ReadOptions) -> Recording:
    check_unpacked_size(path)
    arrays = {}
    with through_library(path, "NPZ"), zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            with archive.open(name) as file:
                arrays[name.removesuffix(".npy")] = _load(file, path)
    return assemble(table_of(arrays, path, NPZ.name), options)


def stated_rate(arrays: dict[str, Array]) -> float | None:
    for name, array in arrays.items():
        if _RATE.fullmatch(name) and array.size == 1 and is_numeric(array):
            return float(array.item())
    return None


def is_numeric(array: Array) -> bool:
    return array.dtype.kind in "biuf"


def strings(array: Array) -> list[str]:
    """The entries of a character matrix or of a cell array of text."""
    return ["".join(map(str, np.ravel(entry))).strip() for entry in array.ravel()]


def table_of(arrays: dict[str, Array], path: Path, format_name: str) -> Table:
    """Arrays of one length become columns. Any other layout is refused."""
    lists = {n: strings(a) for n, a in arrays.items() if _is_list(n, a)}
    data = {n: np.squeeze(a) for n, a in arrays.items() if n not in lists and not _is_setting(a)}
    count = max((max(array.shape, default=0) for array in data.values()), default=0)
    if not data or not all(_is_samples(array, count) for array in data.values()):
        raise unknown_layout(arrays, path)
    table = Table(str(path), [], np.empty(0), format_name, rate_hz=stated_rate(arrays))
    check_channels(sum(array.size // count for array in data.values()), path)
    alone = sum(not role_by_name(name) for name in data) == 1
    parts = [_add_columns(table, name, array, count, alone) for name, array in data.items()]
    table.values = np.ascontiguousarray(np.column_stack(parts), dtype=float)
    _apply_lists(table, lists)
    return table


def unknown_layout(arrays: dict[str, Array], path: Path) -> MyodeckError:
    found = listing(
        f"{name or 'an array'} ({'×'.join(map(str, array.shape)) or 1} {_type_of(array)})"
        for name, array in arrays.items()
    )
    return MyodeckError(
        f"{path} has a layout that myodeck does not know: {found}.",
        "Save one matrix with a row per sample and a column per channel, and its rate as fs.",
    )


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


def _type_of(array: Array) -> str:
    return {"O": "cell", "V": "struct", "U": "text"}.get(array.dtype.kind, array.dtype.name)


def _is_list(name: str, array: Array) -> bool:
    return array.dtype.kind in "UO" and bool(_NAMES.fullmatch(name) or _UNITS.fullmatch(name))


def _is_setting(array: Array) -> bool:
    return array.size <= 1 and array.dtype.kind not in "OV"


def _is_samples(array: Array, count: int) -> bool:
    usable = is_numeric(array) or (array.dtype.kind == "U" and array.ndim == 1)
    return usable and array.ndim in (1, 2) and array.shape.count(count) == 1


def _add_columns(table: Table, name: str, array: Array, count: int, alone: bool) -> Array:
    if array.dtype.kind == "U":
        words, codes = np.unique(array, return_inverse=True)
        table.columns.append(Column(name, words=words.tolist()))
        return codes
    if array.ndim == 1:
        table.columns.append(Column(name))
        return array
    if len(array) != count:
        array = array.T
        table.warnings.append("The array is wider than long, so its rows were read as channels.")
    stem = "" if alone and not re.search("(?i)emg|acc|fmg|fsr", name) else name
    table.columns += [Column(stem and f"{stem}{n + 1}") for n in range(array.shape[1])]
    return array


def _apply_lists(table: Table, lists: dict[str, list[str]]) -> None:
    signals = [column for column in table.columns if not role_by_name(column.name)]
    for name, entries in lists.items():
        if len(entries) == len(signals):
            for column, entry in zip(signals, entries, strict=True):
                setattr(column, "name" if _NAMES.fullmatch(name) else "unit", entry)


NPY = FileFormat(
    name="npy",
    title="an NPY file",
    matches=lambda start: start.data.startswith(b"\x93NUMPY"),
    read=read_npy,
    options=TABLE_OPTIONS,
)


NPZ = FileFormat(
    name="npz",
    title="an NPZ file",
    matches=is_npz,
    read=read_npz,
    options=TABLE_OPTIONS,
)
