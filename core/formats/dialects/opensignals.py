"""OpenSignals text, from one or more BITalino or biosignalsplux devices."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from myodeck.core.formats.definition import TEXT_TABLE_OPTIONS, Dialect
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.table import Column
from myodeck.core.formats.text.body import read_rows
from myodeck.core.formats.text.cells import trimmed
from myodeck.core.formats.text.cursor import LineCursor
from myodeck.core.formats.text.syntax import guess_syntax
from myodeck.core.signals import Channel, Kind, named_channel

_DIGITAL = re.compile(r"[IO]\d|DI|DO")
_THOUSANDS = re.compile(r"[1-9]\d?[.,]\d{3}")
_SENSOR_KINDS: tuple[tuple[str, Kind], ...] = (
    ("EMG", "emg"),
    ("ACC|XYZ", "acc"),
    ("FSR|FORCE", "fmg"),
    ("PZT", "piezo"),
)


def matches(head: list[str]) -> bool:
    return head[0].lstrip('"').startswith("# OpenSignals Text File Format")


def read(cursor: LineCursor, options: ReadOptions) -> Recording:
    try:
        devices = _devices(cursor.peek(2)[-1])
        columns = [column for device in devices for column in _columns(device)]
        (rate,) = {float(device["sampling rate"]) for device in devices}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise cursor.error(
            "the OpenSignals header does not give the columns and one sampling rate.",
            "Give --skip-rows 3, with --rate and --columns.",
            cursor.line + 1,
        ) from error
    cursor.skip(3 if "EndOfHeader" in cursor.peek(3)[-1] else 2)
    if options.decimal is None and any(c.channel and c.channel.limits for c in columns):
        options = replace(options, decimal=_decimal_of_counts(cursor.peek(50)))
    syntax = guess_syntax(cursor, cursor.peek(50), options)
    if len(devices) == 1 and "column" not in devices[0]:
        # Digital inputs, which such a header does not count, lie between counter and channels.
        spare = len(trimmed(syntax.split("".join(cursor.peek(1))))) - len(columns)
        columns[1:1] = [Column(f"I{number + 1}", role="flag") for number in range(spare)]
    table = read_rows(cursor, syntax, columns, options)
    if any(column.name == "" and column.words is None for column in table.columns[:-1]):
        table.warnings.append("The rows have more columns than the OpenSignals header names.")
    table.rate_hz = rate
    table.started = start_of(str(devices[0].get("date")), str(devices[0].get("time")))
    return assemble(table, options)


def _decimal_of_counts(lines: list[str]) -> str | None:
    """A converter's counts have no decimals, so in `2.079` a spreadsheet has parted thousands."""
    marked = [cell for line in lines for cell in line.split("\t") if re.search("[.,]", cell)]
    if not marked or not all(map(_THOUSANDS.fullmatch, marked)):
        return None
    return "," if "." in marked[0] else "."


def start_of(date: str, time: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(f"{date} {time}", "%Y-%m-%d %H:%M:%S.%f")
    return None


def _devices(line: str) -> list[dict[str, Any]]:
    if line.startswith('"'):
        line = line.replace('""', '"')
    header = json.loads(line[line.index("{") : line.rindex("}") + 1])
    return sorted(header.values(), key=lambda device: device.get("position", 0))


def _columns(device: dict[str, Any]) -> list[Column]:
    """Older headers list no columns: a counter comes first, then the labelled channels."""
    listed = device["column"] if "column" in device else ["nSeq", *device["label"]]
    titles = [str(title) for title in listed]
    analog = [title for title in titles if title != "nSeq" and not _DIGITAL.fullmatch(title)]
    columns = []
    for title in titles:
        if title in analog:
            channel = _channel(device, title, analog.index(title) - len(analog))
            columns.append(Column(channel.name, role="signal", channel=channel))
        else:
            columns.append(Column(title, role="counter" if title == "nSeq" else "flag"))
    return columns


def _channel(device: dict[str, Any], title: str, index: int) -> Channel:
    """`index` counts from the end, since `resolution` may or may not cover digital columns."""

    def entry(key: str) -> str:
        values = device.get(key)
        if isinstance(values, int):  # Older headers state one resolution for all.
            return str(values)
        return str(values[index]) if isinstance(values, list) and len(values) >= -index else ""

    bits = "" if device.get("convertedValues") else entry("resolution")
    return sensor_channel(entry("label") or title, entry("sensor"), bits)


def sensor_channel(name: str, sensor: str, bits: str) -> Channel:
    """A channel of the kind that OpenSignals' name for its sensor tells."""
    channel, sensor = named_channel(name), sensor.upper()
    if sensor and not sensor.startswith(("RAW", "CUSTOM")):
        kind: Kind = next(
            (kind for word, kind in _SENSOR_KINDS if re.search(word, sensor)), "other"
        )
        channel = Channel(channel.name, kind=kind, sensor="acc" if kind == "acc" else "")
    if bits.isdecimal() and len(bits) <= 2 and int(bits) <= 32:
        channel = replace(channel, limits=(0.0, 2.0 ** int(bits) - 1))
    return channel


FORMAT = Dialect(
    name="opensignals",
    title="OpenSignals",
    matches=matches,
    read=read,
    options=TEXT_TABLE_OPTIONS,
)
