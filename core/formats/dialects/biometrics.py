"""Text from Biometrics DataLOG and DataLITE, with a title line for each channel."""

import re
from typing import Literal

from myodeck.core.formats.definition import TEXT_TABLE_OPTIONS, Dialect
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.table import Column
from myodeck.core.formats.text.body import read_rows
from myodeck.core.formats.text.cursor import LineCursor
from myodeck.core.formats.text.syntax import guess_syntax

# A spreadsheet may have parted the line at its commas, and quoted the parts.
_CHANNEL = re.compile(
    r"(?i)\W*Channel \d{1,4}: '(.{0,200}?)'\W{1,6}(\d{1,12}) values"
    r"(?:\W{1,6}(?:engineering )?units: ([^,;|\t\"]{0,20}))?"
)
_DIGITAL = re.compile(r"(?i)\W*Digitals? combined")
_EXTRAPOLATED = re.compile(r"to (\d{1,7}(?:\.\d{1,6})?) samples per second")
_ROW = re.compile(r'[\s",;|]*[-+.]?\d')
_HEAD_LINES = 200


def matches(head: list[str]) -> bool:
    return any(_CHANNEL.match(line.replace("\xa0", " ")) for line in head[:2])


def read(cursor: LineCursor, options: ReadOptions) -> Recording:
    head = [line.replace("\xa0", " ") for line in cursor.peek(_HEAD_LINES)]
    titles = head[: next((i for i, line in enumerate(head) if _ROW.match(line)), len(head))]
    columns, longest = [], 0
    for line in titles:
        if found := _CHANNEL.match(line):
            columns.append(Column(found[1].strip(), (found[3] or "").strip(" ."), "signal"))
            longest = max(longest, 0 if _EXTRAPOLATED.search(line) else int(found[2]))
        elif _DIGITAL.match(line):
            columns.append(Column("Digitals", role="flag"))

    def watch(cells: list[str], row: int) -> Literal["data", "stop"]:
        """A slow channel that was stretched to the others' rate runs on past their end."""
        return "stop" if row >= longest > 0 and "" in cells[: len(columns)] else "data"

    cursor.skip(len(titles))
    syntax = guess_syntax(cursor, cursor.peek(_HEAD_LINES), options)
    table = read_rows(cursor, syntax, columns, options, watch)
    rates = {float(rate) for line in titles for rate in _EXTRAPOLATED.findall(line)}
    table.rate_hz = rates.pop() if len(rates) == 1 else None
    return assemble(table, options)


FORMAT = Dialect(
    name="biometrics",
    title="Biometrics",
    matches=matches,
    read=read,
    options=TEXT_TABLE_OPTIONS,
)
