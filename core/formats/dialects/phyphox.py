"""phyphox exports, which are plain tables with a derived column."""

from myodeck.core.formats.tables.table import Table
from myodeck.core.signals import Channel

_UNITS = ({"m/s^2"}, {"rad/s"}, {"µT"})


def recognise(table: Table) -> None:
    """Keep the `Absolute` column from passing for a fourth axis."""
    if not 4 <= len(table.columns) <= 5:
        return
    time, *signals = table.columns
    if (time.name, time.unit) != ("Time", "s") or {c.unit for c in signals} not in _UNITS:
        return
    table.format = "phyphox"
    for column in signals[3:]:
        if column.name.startswith("Absolute"):
            column.channel = Channel(column.name, column.unit, "other")
