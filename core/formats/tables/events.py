"""Events from label columns, and from times in seconds."""

import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from myodeck.core.errors import counted, listing
from myodeck.core.formats.recording import Event, FileStream
from myodeck.core.formats.tables.names import field_of, label_rank, words_of
from myodeck.core.formats.tables.table import Table
from myodeck.core.signals import Array

ZERO = "0"
_ZEROS = (ZERO, "0.0")
_MOST_EVENTS = 200_000
"""A column that changes more often than this is a signal, whatever its name."""
_MOST_MERGES = 100
"""Each merging of spellings is a pass over the column."""


def changes(values: Array) -> Array:
    """Whether each value differs from the one before; two empty cells are equal."""
    empty = np.isnan(values)
    differs: Array = (values[1:] != values[:-1]) & ~(empty[1:] & empty[:-1])
    return differs


def label_column(table: Table) -> int | None:
    """The best-named label column; one that changes comes before one that does not."""

    def order(index: int) -> tuple[bool, int]:
        rank = label_rank(table.columns[index].name)
        return rank > label_rank("stimulus") and not changes(table.values[:, index]).any(), rank

    return min(table.having("label"), key=order, default=None)


def field_columns(table: Table) -> dict[str, int]:
    """The columns named subject, session, condition, repetition, trial or run."""
    found = {field_of(table.columns[i].name): i for i in reversed(table.having("field"))}
    return {field: index for field, index in found.items() if field}


def run_events(table: Table, label: int, keep_zero: bool = False) -> list[Event]:
    """An event per run of one label. A change of any field also ends a run.

    Empty cells are unmarked, and so is 0 unless `keep_zero`.
    """
    fields, name = field_columns(table), table.columns[label].name
    _merge_spellings(table, label)
    edges = changes(table.values[:, label])
    for index in fields.values():
        edges |= changes(table.values[:, index])
    if edges.sum() > _MOST_EVENTS:
        table.warnings.append(f"'{name}' changes too often to hold labels; see --label-column.")
        return []
    starts = [0, *(np.flatnonzero(edges) + 1).tolist()]
    events = []
    for start, stop in zip(starts, [*starts[1:], len(table.values)], strict=True):
        if text := cell_text(table, start, label):
            text = ZERO if text in _ZEROS else text
            condition = cell_text(table, start, fields.get("condition")) or None
            repetition = cell_text(table, start, fields.get("repetition")) or None
            events.append(Event(text, start, stop, 0, name, condition, repetition))
    marked = [event for event in events if event.label != ZERO]
    single = all(event.stop - event.start == 1 for event in marked)
    of_markers = words_of(name).startswith(("event", "marker", "annotation", "cue", "trigger"))
    if marked and len(marked) < len(events) and not keep_zero:
        table.warnings.append(f"Rows where '{name}' is 0 count as unmarked; --rest 0 keeps them.")
    if marked and single and of_markers:
        return [Event(event.label, event.start, event.start, 0, name) for event in marked]
    return events if keep_zero else marked


def _merge_spellings(table: Table, index: int) -> None:
    """Give `Rest` and `rest.` the commonest spelling. Single letters may differ by case alone."""
    words, codes = table.columns[index].words or [], table.values[:, index]
    alike: dict[str, list[int]] = {}
    for code, word in enumerate(words):
        plain = unicodedata.normalize("NFKC", word)
        alike.setdefault(plain.casefold().rstrip(".") if len(plain) > 2 else plain, []).append(code)
    groups = [group for group in alike.values() if len(group) > 1]
    for group in groups[:_MOST_MERGES]:
        usual = max(group, key=lambda code: int((codes == code).sum()))
        codes[np.isin(codes, group)] = usual
        others = listing(f"'{words[code]}'" for code in group if code != usual)
        table.warnings.append(f"The label {others} was read as '{words[usual]}'.")


def mark_events(table: Table, index: int) -> list[Event]:
    """A marker for each row that has something in the column."""
    column, values = table.columns[index], table.values[:, index]
    rows = np.flatnonzero(~np.isnan(values) & ((values != 0) | (column.words is not None)))
    if len(rows) > _MOST_EVENTS:
        table.warnings.append(f"'{column.name}' marks too many rows to hold markers.")
        return []
    return [Event(cell_text(table, row, index), row, row, 0, column.name) for row in rows.tolist()]


def constant_labels(table: Table) -> dict[str, str]:
    """Fields that hold for the whole table."""
    labels = {}
    for field, index in field_columns(table).items():
        if not changes(table.values[:, index]).any():
            labels[field] = cell_text(table, 0, index)
        elif field in ("subject", "session"):
            name = table.columns[index].name
            table.warnings.append(
                f"'{name}' changes within the file, which was read as one recording."
                f" Save a file per {field} to keep them apart."
            )
    return {field: text for field, text in labels.items() if text}


def cell_text(table: Table, row: int, index: int | None) -> str:
    if index is None or np.isnan(value := table.values[row, index]):
        return ""
    words = table.columns[index].words
    return f"{value + 0.0:.15g}" if words is None else words[int(value)]


def fastest(streams: Sequence[FileStream]) -> int:
    """The stream on which events are placed most exactly."""
    return max(range(len(streams)), key=lambda index: streams[index].rate_hz or 0)


def timed_events(
    spans: Iterable[tuple[str, float, float]], streams: Sequence[FileStream], source: str
) -> tuple[list[Event], list[str]]:
    """Place labels with an onset and a duration in seconds, and warn of those that miss."""
    index = fastest(streams)
    rate, count = streams[index].rate_hz or 0.0, len(streams[index].samples)
    events, missed = [], 0
    for label, onset_s, duration_s in spans:
        start, stop = onset_s * rate, (onset_s + max(duration_s, 0)) * rate
        if rate and start < count + 0.5 and stop > -0.5 and np.isfinite(stop):
            first = min(max(round(start), 0), count)
            events.append(Event(label, first, min(round(stop), count), index, source))
        else:
            missed += 1
    return events, outside_warning(missed)


def outside_warning(missed: int) -> list[str]:
    return [f"Left out {counted(missed, 'event')} outside the samples."] if missed else []
