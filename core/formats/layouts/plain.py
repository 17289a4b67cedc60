"""Variables in no known layout: the signal is the one that stands out, or the one named."""

import re
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from myodeck.core.errors import MyodeckError, choices, listing
from myodeck.core.formats.checks import check_channels
from myodeck.core.formats.definition import TABLE_OPTIONS, ArrayLayout, Variables, ignoring
from myodeck.core.formats.layouts import epochs
from myodeck.core.formats.layouts.variables import (
    NAMES,
    UNITS,
    described,
    is_numeric,
    is_text,
    leaf,
    listed,
    stated_rate,
    strings,
    text,
    unknown_layout,
)
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.names import may_be_time, role_by_name
from myodeck.core.formats.tables.table import Column, Table
from myodeck.core.signals import Array, guess_kind

_RIVAL_SHARE = 0.25
"""An array of another length that holds this share of the signal's values may be the signal."""
_OPTIONS = TABLE_OPTIONS | {"variables", "axes"}


def read(variables: Variables, path: Path, options: ReadOptions) -> Recording:
    arrays = {name: np.squeeze(array) for name, array in variables.items() if array.size}
    signals = [name for name, array in arrays.items() if _may_be_signal(name, array)]
    if options.variables:
        signals = _named(options.variables, arrays, path)
    if not signals:
        raise unknown_layout(variables, path)
    main = _main_signal(signals, arrays, path, named=bool(options.variables))
    if epochs.holds_epochs(arrays[main]):
        return epochs.read(arrays, main, path, options)
    recording = assemble(_table(arrays, main, signals, path), options)
    return ignoring(recording, options, {"axes"}, "an array that is not 3-D")


def _may_be_signal(name: str, array: Array) -> bool:
    if array.dtype.kind == "O":
        return epochs.holds_epochs(array) and role_by_name(leaf(name)) != "time"
    has_samples = is_numeric(array) and array.size > 1 and array.ndim <= 3
    return has_samples and not (array.ndim == 1 and _is_clock_or_label(name))


def _is_clock_or_label(name: str) -> bool:
    return bool(role_by_name(leaf(name))) or may_be_time(leaf(name))


def _named(wishes: tuple[str, ...], arrays: Variables, path: Path) -> list[str]:
    usable = [name for name, array in arrays.items() if _may_be_signal("", array)]
    found: list[str] = []
    for wish in wishes:
        dotted = wish.strip("/").replace("/", ".")
        matches = [name for name in usable if fnmatchcase(name, dotted)]
        matches = matches or [name for name in usable if fnmatchcase(leaf(name), dotted)]
        if not matches:
            title = f"{path}: --variable '{wish}' names no array of samples."
            raise MyodeckError(title, choices(wish, usable))
        found += matches
    return list(dict.fromkeys(found))


def _size(array: Array) -> int:
    return sum(np.size(entry) for entry in array.flat) if array.dtype.kind == "O" else array.size


def _main_signal(signals: list[str], arrays: Variables, path: Path, *, named: bool) -> str:
    """The largest. If another of a like size has another length, only `emg` in a name decides."""
    main = max(signals, key=lambda name: _size(arrays[name]))
    least = 0 if named else _RIVAL_SHARE * _size(arrays[main])
    rivals = [
        name
        for name in signals
        if name != main and _size(arrays[name]) >= least and not _joins(arrays[name], arrays[main])
    ]
    if not rivals:
        return main
    called_emg = [name for name in (main, *rivals) if "emg" in name.lower()]
    if len(called_emg) == 1 and not named:
        return called_emg[0]
    found = described({name: arrays[name] for name in (main, *rivals)})
    raise MyodeckError(
        f"{path} holds arrays that do not make one table: {found}.",
        f"Name the signal, as in --variable {main}.",
    )


def _joins(array: Array, main: Array) -> bool:
    """Whether an array has an entry for each sample of the main signal."""
    if epochs.holds_epochs(main) or array.ndim not in (1, 2):
        return False
    usable = is_numeric(array) or (array.ndim == 1 and is_text(array))
    return usable and array.shape.count(max(main.shape)) == 1


def _table(arrays: Variables, main: str, signals: list[str], path: Path) -> Table:
    count = max(arrays[main].shape)
    if not _joins(arrays[main], arrays[main]):
        raise unknown_layout(arrays, path)  # A square matrix has no long side to be time.
    used = [
        name
        for name, array in arrays.items()
        if _joins(array, arrays[main]) and (name in signals or not _may_be_signal(name, array))
    ]
    table = Table(str(path), [], np.empty(0), rate_hz=stated_rate(arrays, main))
    check_channels(sum(arrays[name].size // count for name in used), path)
    if left_out := [name for name in signals if name not in used]:
        table.warnings.append(
            f"Read {listing(used, 8)}, and not {listing(left_out, 8)}; see --variable."
        )
        used.sort(key=lambda name: name != main)
    leaves = [leaf(name) for name in used]
    alone = sum(not role_by_name(name) for name in leaves) == 1
    parts = []
    for name in used:
        title = leaf(name) if leaves.count(leaf(name)) == 1 else name
        parts.append(_add_columns(table, title, arrays[name], count, alone))
        if arrays[name].ndim == 1 and name in signals:
            _describe_vector(table.columns[-1], arrays, name, signals)
    table.values = np.ascontiguousarray(np.column_stack(parts), dtype=float)
    _describe_columns(table.columns, arrays, main)
    return table


def _add_columns(table: Table, name: str, array: Array, count: int, alone: bool) -> Array:
    if not is_numeric(array):
        texts = array if array.dtype.kind == "U" else np.array(strings(array))
        words, codes = np.unique(texts, return_inverse=True)
        table.columns.append(Column(name, words=words.tolist()))
        return codes
    if array.ndim == 1:
        table.columns.append(Column(name))
        return array
    if len(array) != count:
        array = array.T
        table.warnings.append("The array is wider than long, so its rows were read as channels.")
    tells_kind = re.search("(?i)emg|acc|fmg|fsr", name) or guess_kind(name, "")
    stem = "" if alone and not tells_kind else name
    table.columns += [Column(stem and f"{stem}{n + 1}") for n in range(array.shape[1])]
    return array


def _describe_vector(column: Column, arrays: Variables, name: str, signals: list[str]) -> None:
    """From its own attributes or, as Spike2 has it, from a struct that holds no other signal."""
    holder = name.rpartition(".")[0]
    is_alone = holder and sum(other.startswith(f"{holder}.") for other in signals) == 1
    for owner in (name, holder) if is_alone else (name,):
        column.unit = column.unit or text(arrays, f"{owner}.units") or text(arrays, f"{owner}.unit")
        column.name = text(arrays, f"{owner}.title") or column.name


def _describe_columns(columns: list[Column], variables: Variables, signal: str) -> None:
    """Name the signals, and give them units, from lists that are as long as they are many."""
    signals = [column for column in columns if not _is_clock_or_label(column.name)]
    for column, name in zip(signals, listed(variables, signal, NAMES, len(signals)), strict=False):
        column.name = name
    units = listed(variables, signal, UNITS, len(signals))
    if not units and len(signals) == min(variables[signal].shape):
        units = listed(variables, signal, UNITS, 1) * len(signals)
    for column, unit in zip(signals, units, strict=False):
        column.unit = column.unit or unit


LAYOUT = ArrayLayout(
    name="arrays",
    title="arrays",
    matches=lambda variables: True,
    read=read,
    options=_OPTIONS,
)
"""What variables are taken for when no layout in the catalogue matches them."""
