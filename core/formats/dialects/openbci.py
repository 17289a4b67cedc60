"""Files of the OpenBCI GUI, and BrainFlow's raw files, which have no header."""

import re

import numpy as np

from myodeck.core.formats.definition import TEXT_TABLE_OPTIONS, Dialect, TableLayout
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.table import Column, Table
from myodeck.core.formats.text.cells import Syntax
from myodeck.core.formats.text.cursor import LineCursor
from myodeck.core.formats.text.plain import read_table
from myodeck.core.formats.text.titles import stated_rate
from myodeck.core.signals import Channel

# The number of EXG columns, by the number of all columns: Ganglion, Cyton, Cyton with Daisy.
_OPENBCI_BOARDS = {15: 4, 24: 8, 32: 16}
_UNIX_SECONDS = (1e9, 4e9)


def matches(head: list[str]) -> bool:
    return head[0].lstrip('"').startswith("%OpenBCI")


def read(cursor: LineCursor, options: ReadOptions) -> Recording:
    notes = [line for line in cursor.peek(12) if line.lstrip('"').startswith("%")]
    cursor.skip(len(notes))
    table = read_table(cursor, options)
    table.rate_hz = stated_rate(notes, Syntax())
    if any(table.names()):
        _read_titles(table)
    else:
        _name_old_columns(table, "\n".join(notes))
    return assemble(table, options)


def _is_brainflow(table: Table) -> bool:
    """BrainFlow's tables have no titles, and end in Unix seconds and a marker."""
    if len(table.columns) < 4 or len(table.values) < 2:
        return False
    if any(column.name or column.words for column in table.columns):
        return False
    low, high = _UNIX_SECONDS
    stamps, marks = table.values[:1000, -2], table.values[:1000, -1]
    in_unix_time = stamps[0] < high and (stamps > low).all()
    has_fractions = (stamps != np.round(stamps)).any()
    mostly_unmarked = (marks == 0).mean() > 0.5
    return bool(in_unix_time and has_fractions and mostly_unmarked)


def _describe_brainflow(table: Table) -> None:
    """The number of columns tells an OpenBCI board, and so what each column is."""
    width = len(table.columns)
    ending = [Column("Timestamp", "s", "time"), Column("Marker", role="marks")]
    if count := _OPENBCI_BOARDS.get(width):
        signals = _signals(count, 3, "", "")
        spare = width - len(signals) - len(ending)
        others = [Column(f"Other {number}", role="flag") for number in range(spare)]
        table.format = FORMAT.name
        table.columns = [*signals, *others, *ending]
        axes = slice(1 + count, len(signals))
        if not table.values[:, axes].any():  # Gravity shows on any accelerometer that is on.
            table.columns[axes] = [Column(c.name, role="flag") for c in table.columns[axes]]
        return
    table.columns[-2:] = ending
    if _is_package_number(table):
        table.columns[0] = Column("Sample Index", role="counter")
    table.warnings.append(
        "This BrainFlow file does not name its board, so some channels may not be signals."
        " Pick them with --columns."
    )


def _is_package_number(table: Table) -> bool:
    values = table.values[:1000, 0]
    return bool((values == np.round(values)).all() and (np.diff(values) >= 0).mean() > 0.9)


def _signals(count: int, axes: int, exg_unit: str, acc_unit: str) -> list[Column]:
    exg = [Column(f"EXG Channel {number}", exg_unit, "signal") for number in range(count)]
    acc = [_axis(f"Accel Channel {number}", acc_unit) for number in range(axes)]
    return [Column("Sample Index", role="counter"), *exg, *acc]


def _axis(name: str, unit: str) -> Column:
    return Column(name, unit, "signal", channel=Channel(name, unit, "acc", "Accel"))


def _read_titles(table: Table) -> None:
    for index, column in enumerate(table.columns):
        if column.name.startswith("Accel"):
            table.columns[index] = _axis(column.name, column.unit)
        elif column.name.startswith("EXG"):
            column.role = "signal"
        elif column.name.startswith("Marker"):
            column.role = "marks"
        elif column.name.startswith("Analog") and np.nan_to_num(table.values[:, index]).any():
            column.channel = Channel(column.name)
        elif column.name.startswith(("Analog", "Digital", "Other", "Not Used")):
            column.role = "flag"


def _name_old_columns(table: Table, notes: str) -> None:
    """Before version 5 the GUI wrote an index, the EXG channels, three axes and the time."""
    numeric = next(
        (i for i, c in enumerate(table.columns) if c.role or c.words), len(table.columns)
    )
    stated = re.search(r"Number of channels = (\d{1,3})", notes)
    count = int(stated[1]) if stated else next((n for n in (16, 8, 4) if n < numeric), 0)
    if not 0 < count < numeric:
        return
    units = ("uV", "G") if "microvolts" in notes else ("", "")
    named = _signals(count, 3 if numeric >= count + 4 else 0, *units)
    table.columns[: len(named)] = named
    for number, column in enumerate(table.columns[len(named) :], 1):
        column.name = "Timestamp" if column.role == "time" else f"Other {number}"
        column.role = column.role or "flag"


FORMAT = Dialect(
    name="openbci",
    title="the OpenBCI GUI",
    matches=matches,
    read=read,
    options=TEXT_TABLE_OPTIONS,
)


BRAINFLOW = TableLayout(
    name="brainflow",
    title="BrainFlow",
    matches=_is_brainflow,
    describe=_describe_brainflow,
)
