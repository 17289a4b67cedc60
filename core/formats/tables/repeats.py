"""Rows that a device or its program sent twice."""

import numpy as np

from myodeck.core.errors import counted
from myodeck.core.formats.tables.table import Table
from myodeck.core.signals import Array

_NEARLY_ALL = 0.95
"""Where a stamp often comes again with other values, the clock is coarse and nothing repeats."""
_PROBE_PAIRS = 2000
"""Enough to tell a coarse clock, before every row of a long file is compared."""


def drop_repeated_rows(table: Table) -> None:
    """Leave out each row whose stamp, counters and signals all equal an earlier row's."""
    keys, signals = _keys(table), table.having("signal")
    if not keys or (np.diff(keys[0]) > 0).all():
        return
    order = np.lexsort(keys[::-1])
    same_key = np.logical_and.reduce([np.diff(key[order]) == 0 for key in keys])
    earlier, later = order[:-1][same_key], order[1:][same_key]
    probe = slice(None, None, len(later) // _PROBE_PAIRS + 1)
    if not len(later) or _equal(table, earlier[probe], later[probe], signals).mean() < _NEARLY_ALL:
        return
    # Signals that stand still are equal whether or not a row was sent twice.
    following = np.minimum(later[probe] + 1, len(table.values) - 1)
    preceding = np.maximum(earlier[probe] - 1, 0)
    if _equal(table, preceding, following, signals).mean() > 1 - _NEARLY_ALL + 1 / len(later):
        return
    _drop(table, np.sort(later[_equal(table, earlier, later, signals)]))


def _keys(table: Table) -> list[Array]:
    """What tells rows apart: the first time column and the counters, which may wrap round."""
    times = [table.values[:, index] for index in table.having("time")[:1]]
    counters = [table.values[:, index] for index in table.having("counter")]
    if times or not counters:
        return times + counters
    first = counters[0]
    if np.isfinite(first).all():
        counters[0] = np.unwrap(first, period=float(np.ptp(first)) + 1)
    return counters


def _equal(table: Table, rows: Array, others: Array, columns: list[int]) -> Array:
    equal = np.ones(len(rows), bool)
    for column in columns:
        one, other = table.values[rows, column], table.values[others, column]
        equal &= (one == other) | (np.isnan(one) & np.isnan(other))
    return equal


def _drop(table: Table, rows: Array) -> None:
    table.values = np.delete(table.values, rows, axis=0)
    table.gaps = [gap - int(np.searchsorted(rows, gap)) for gap in table.gaps]
    table.breaks = [row - int(np.searchsorted(rows, row)) for row in table.breaks]
    table.warnings.append(
        f"Left out {counted(len(rows), 'repeated row')} with the same stamp or count and the same"
        f" values as an earlier one, the first at sample {rows[0]:,}."
    )
