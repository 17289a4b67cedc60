"""A look into a few files, for what their paths do not tell."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.read import read_file
from myodeck.core.formats.recording import Recording
from myodeck.core.imports.cutting import is_hold
from myodeck.core.imports.options import ImportOptions
from myodeck.core.imports.sources import Source
from myodeck.core.imports.suggesting.parts import Part
from myodeck.core.measures.onsets import find_onsets
from myodeck.core.signals import Array

_GLANCED_FILES = 3
_COMPARED_VALUES = 5
"""Of each of two parts, so at most 25 files are compared."""
_LARGEST_BYTES = 16 << 20
"""A suggestion must be quick, so of larger files it looks into one at most."""
_MANY_BURSTS = 5
_LONG_S = 20.0
"""A shorter file is one trial, however its activity comes and goes."""


@dataclass(frozen=True)
class Need:
    """Something that the files do not say. `flag` is the option that does."""

    flag: str
    reason: str
    is_required: bool = False
    """Otherwise it is a choice, such as how to cut trials."""


@dataclass(frozen=True)
class Glance:
    """`labelled` says that the files name their own motions, and `bids` their subjects too."""

    labelled: bool
    bids: bool
    needs: tuple[Need, ...]


def glance(files: Source, names: Sequence[str], options: ImportOptions) -> Glance:
    """At the first, the last and one between, which are then of different motions.

    However large they all are, the smallest is read: its own labels must not be overruled.
    """
    spread = np.linspace(0, len(names) - 1, _GLANCED_FILES).round().astype(int).tolist()
    chosen = [names[index] for index in dict.fromkeys(spread)]
    chosen = [name for name in chosen if _is_small(files, name)] or [min(chosen, key=files.size)]
    labels: set[str] = set()
    bids, rates, needs = False, [], []
    for recording in filter(None, (_read(files, name, options) for name in chosen)):
        labels.update(e.label for e in recording.events if e.stop > e.start and e.label)
        bids |= recording.format == "bids"
        rates += [stream.rate_hz for stream in recording.streams]
        needs += _needs(recording, options)
    # One label in all files, or one that means "hold", tells when and not what.
    labelled = len(labels) > (len(chosen) > 1) and not any(map(is_hold, labels))
    if rates and not any(rates):
        needs.insert(0, Need("--rate HZ", "The files state no rate.", True))
    cued = any(need.flag.startswith("--label-column") for need in needs)
    by_flag = {need.flag: need for need in needs if not (cued and need.flag == "--onsets")}
    told = options.read.label_column not in (None, "none") and not any(map(is_hold, labels))
    marked = options.markers or options.trial_ms is not None
    return Glance(labelled or cued or told or marked, bids, tuple(by_flag.values()))


def _is_small(files: Source, name: str) -> bool:
    return files.size(name) <= _LARGEST_BYTES


def _read(files: Source, name: str, options: ImportOptions) -> Recording | None:
    """A file that cannot be read gets its message from the import itself."""
    try:
        with files.local(name) as path:
            return read_file(path, options.read)
    except MyodeckError:
        return None


def _needs(recording: Recording, options: ImportOptions) -> list[Need]:
    for number, column in enumerate(recording.columns, 1):
        if column.like_labels:
            return [Need(f"--label-column {number}", f"Column {number} looks like labels.", True)]
    is_cut = options.onsets or options.switch or options.markers or options.trial_ms or options.keep
    if is_cut or any(event.stop > event.start for event in recording.events):
        return []
    if recording.events:
        return [Need("--markers", "The files have markers, at which trials could start.")]
    for stream in recording.streams[:1]:
        is_long = stream.rate_hz and len(stream.samples) > _LONG_S * stream.rate_hz
        if stream.rate_hz and is_long:
            bursts = find_onsets(stream.samples, stream.rate_hz, stream.channels)
            if len(bursts) >= _MANY_BURSTS:
                return [Need("--onsets", "A file holds many bursts, which may each be a trial.")]
    return []


def most_distinct(
    files: Source,
    names: Sequence[str],
    options: ImportOptions,
    candidates: Sequence[Part],
    fixed: Sequence[Part],
) -> int | None:
    """Which candidate goes with the larger differences in activity, as a motion does.

    Repetitions of one motion are alike. Only files that agree in the `fixed` parts are compared.
    """
    keys = [tuple(part.values[row] for part in fixed) for row in range(len(names))]
    commonest, _ = Counter(keys).most_common(1)[0]
    rows = [row for row, key in enumerate(keys) if key == commonest]
    for part in candidates:
        few = list(dict.fromkeys(part.values[row] for row in rows))[:_COMPARED_VALUES]
        rows = [row for row in rows if part.values[row] in few]
    levels = {}
    for row in [row for row in rows[: _COMPARED_VALUES**2] if _is_small(files, names[row])]:
        if (recording := _read(files, names[row], options)) and recording.streams:
            levels[row] = _levels(recording.streams[0].samples)
    if len(levels) < 4 or len({len(own) for own in levels.values()}) > 1:
        return None
    table = np.array(list(levels.values()))
    shares = [_explained(table, [part.values[row] for row in levels]) for part in candidates]
    return int(np.argmax(shares))


def _levels(samples: Array) -> Array:
    """Each channel's mean and the logarithm of its spread, as (2 * channels,)."""
    samples = np.nan_to_num(samples)
    return np.concatenate([samples.mean(axis=0), np.log(samples.std(axis=0) + 1e-12)])


def _explained(table: Array, groups: list[str]) -> float:
    """The mean share of each column's variance that the groups explain, less that by chance."""
    labels = np.array(groups)
    names = np.unique(labels)
    if not 1 < len(names) < len(labels):
        return 0.0
    within = sum(table[labels == name].var(axis=0) * (labels == name).sum() for name in names)
    total = table.var(axis=0, ddof=1)
    varied = total > 0
    unexplained = (np.asarray(within) / (len(labels) - len(names)))[varied] / total[varied]
    return float(1 - unexplained.mean()) if varied.any() else 0.0
