"""Trials that were cut before they were saved: a 3-D array, or a cell array of matrices."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.checks import check_channels
from myodeck.core.formats.definition import Variables, ignoring
from myodeck.core.formats.layouts.variables import (
    NAMES,
    UNITS,
    is_numeric,
    is_text,
    leaf,
    listed,
    nearest_first,
    stated_rate,
    strings,
)
from myodeck.core.formats.overrides import choose_channels
from myodeck.core.formats.recording import Event, FileStream, ReadOptions, Recording
from myodeck.core.formats.tables.names import field_of, role_by_name
from myodeck.core.formats.tables.table import PLAIN_TEXT
from myodeck.core.signals import Array, guess_kind, named_channel

AXES = ("trial", "sample", "channel")
_LABELS = re.compile(r"(?i)y|(?:trial|epoch|class)_?(?:labels?|info)")
"""Names for the trials' labels, besides those that a label column may have."""
_FEWEST_SAMPLES = 8
"""A cell array of shorter entries holds settings."""


def holds_epochs(array: Array) -> bool:
    if array.dtype.kind != "O":
        return array.ndim == 3
    entries = [np.asarray(entry) for entry in array.flat]
    return array.ndim <= 1 and all(
        is_numeric(entry) and entry.ndim in (1, 2) and max(entry.shape) >= _FEWEST_SAMPLES
        for entry in entries
    )


def read(variables: Variables, signal: str, path: Path, options: ReadOptions) -> Recording:
    """The epochs one after another, with a gap between each two and an event for each."""
    array = variables[signal]
    epochs: Sequence[Array] | Array
    notes: list[str] = []
    if array.dtype.kind == "O":
        epochs = _from_cells(array, signal, path)
    else:
        epochs, notes = _from_cube(variables, signal, options.axes)
    width = epochs[0].shape[1]
    check_channels(width, path)
    stem = leaf(signal) if guess_kind(leaf(signal), "") else "ch"
    names = listed(variables, signal, NAMES, width) or [f"{stem}{n + 1}" for n in range(width)]
    units = listed(variables, signal, UNITS, width) or [""] * width
    edges = [0, *accumulate(len(epoch) for epoch in epochs)]
    stream = FileStream(
        name="signals",
        rate_hz=stated_rate(variables, signal),
        channels=tuple(map(named_channel, names, units)),
        samples=np.concatenate(list(epochs), dtype=float),
        gaps=tuple(edges[1:-1]),
    )
    events = _events(variables, signal, edges, options.label_column, width)
    recording = Recording(PLAIN_TEXT, (stream,), tuple(events), tuple(notes), in_epochs=True)
    if options.label_column in (events[0].source, "none"):
        options = replace(options, label_column=None)
    recording = choose_channels(recording, options, str(path))
    return ignoring(recording, options, {"time_column", "time_unit"}, "epochs")


def _from_cells(cells: Array, signal: str, path: Path) -> list[Array]:
    """The side that all entries share is the channels; if they share both, the shorter."""
    entries = [np.atleast_2d(entry) for entry in cells.flat]
    shared = [side for side in (0, 1) if len({entry.shape[side] for entry in entries}) == 1]
    if not shared:
        raise MyodeckError(
            f"{path}: the matrices in {signal} differ in their number of channels.",
            "Save trials that have the same channels together.",
        )
    channels = min(shared, key=lambda side: entries[0].shape[side])
    return [entry.T if channels == 0 else entry for entry in entries]


def _from_cube(variables: Variables, signal: str, axes: str | None) -> tuple[Array, list[str]]:
    """The array as (trials, samples, channels), and a warning if its axes were guessed."""
    cube = variables[signal]
    order = _given_axes(axes) if axes else _guessed_axes(variables, signal)
    arranged = cube.transpose([order.index(axis) for axis in AXES])
    if axes:
        return arranged, []
    trials, samples, channels = arranged.shape
    return arranged, [
        f"{signal or 'The array'} was read as {trials:,} trials of {samples:,} samples and"
        f" {channels:,} channels (--axes {','.join(order)}). Give --axes if that is wrong."
    ]


def _given_axes(text: str) -> list[str]:
    order = [word.strip().lower().removesuffix("s") for word in text.split(",")]
    if sorted(order) != sorted(AXES):
        advice = "List trial, sample and channel in the array's order, as trial,channel,sample."
        raise MyodeckError(f"'{text}' is not a usable --axes.", advice)
    return order


def _guessed_axes(variables: Variables, signal: str) -> list[str]:
    """Lists of names and labels tell their axes. Time is the longest of the others."""
    shape = variables[signal].shape
    roles: dict[int, str] = {}
    unique_axes = [axis for axis, length in enumerate(shape) if shape.count(length) == 1]
    longest = max(range(3), key=lambda axis: shape[axis])
    for axis in unique_axes:
        if _label_variable(variables, signal, shape[axis]) and "trial" not in roles.values():
            roles[axis] = "trial"
    for axis in unique_axes:
        named = listed(variables, signal, NAMES, shape[axis])
        if named and axis not in roles and axis != longest and "channel" not in roles.values():
            roles[axis] = "channel"
    free = [axis for axis in range(3) if axis not in roles]
    time = max(free, key=lambda axis: shape[axis])
    roles[time] = "sample"
    free.remove(time)
    if len(free) == 2:
        # With time at one end, both MATLAB's and Python's habits put the channels in the middle.
        roles[1 if time != 1 else min(free, key=lambda axis: shape[axis])] = "channel"
    last = "channel" if "trial" in roles.values() else "trial"
    return [roles.get(axis, last) for axis in range(3)]


def _label_variable(variables: Variables, signal: str, count: int) -> str | None:
    """A vector with a label for each of `count` trials. Distinct texts may name channels."""
    for name in nearest_first(variables, signal):
        array, own = variables[name], leaf(name)
        if not (
            _is_vector(array, count) and (role_by_name(own) == "label" or _LABELS.fullmatch(own))
        ):
            continue
        names_channels = NAMES.fullmatch(own) and is_text(array) and _all_differ(array)
        if not names_channels:
            return name
    return None


def _all_differ(array: Array) -> bool:
    return len(set(strings(array))) == array.size


def _is_vector(array: Array, count: int) -> bool:
    return array.shape == (count,) and (is_numeric(array) or is_text(array))


def _texts(array: Array) -> list[str]:
    return [f"{value:g}" for value in array.astype(float)] if is_numeric(array) else strings(array)


def _events(
    variables: Variables, signal: str, edges: list[int], wish: str | None, width: int
) -> list[Event]:
    """An epoch with no label has an empty one, and takes its motion from the file."""
    count = len(edges) - 1
    vectors = {leaf(name): array for name, array in variables.items() if _is_vector(array, count)}
    source = leaf(_label_variable(variables, signal, count) or "")
    if not source and count != width:
        source = next((name for name in vectors if role_by_name(name) == "label"), "")
    if wish is not None:
        source = wish if wish in vectors else ""
    labels = _texts(vectors[source]) if source else [""] * count
    fields = {field_of(name): _texts(array) for name, array in vectors.items()}
    conditions, repetitions = fields.get("condition"), fields.get("repetition")
    return [
        Event(
            labels[index],
            edges[index],
            edges[index + 1],
            source=source,
            condition=conditions[index] if conditions else None,
            repetition=repetitions[index] if repetitions else None,
        )
        for index in range(count)
    ]
