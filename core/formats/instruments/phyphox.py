"""phyphox exports, which are plain tables with a derived column."""

from myodeck.core.formats.definition import TableLayout
from myodeck.core.formats.tables.table import Table
from myodeck.core.signals import Channel

_UNITS = ({"m/s^2"}, {"rad/s"}, {"µT"})


def matches(table: Table) -> bool:
    """Time, three axes and perhaps their length, in the unit of one of a phone's sensors."""
    if not 4 <= len(table.columns) <= 5:
        return False
    time, *signals = table.columns
    units = {column.unit for column in signals}
    return (time.name, time.unit) == ("Time", "s") and units in _UNITS


def describe(table: Table) -> None:
    """Keep the `Absolute` column from passing for a fourth axis."""
    for column in table.columns[4:]:
        if column.name.startswith("Absolute"):
            column.channel = Channel(column.name, column.unit, "other")


FORMAT = TableLayout(name="phyphox", title="phyphox", matches=matches, describe=describe)
