"""BIOPAC AcqKnowledge text, whose last header line counts the samples and looks like one."""

import re

from myodeck.core.formats.definition import TEXT_TABLE_OPTIONS, Dialect
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.table import Column
from myodeck.core.formats.text.body import read_rows
from myodeck.core.formats.text.cursor import LineCursor
from myodeck.core.formats.text.syntax import guess_syntax

_PERIOD = re.compile(r"(\d+(?:[.,]\d+)?) msec/sample")
_COUNT = re.compile(r"(\d{1,4}) channels?")


def matches(head: list[str]) -> bool:
    return len(head) > 2 and bool(_PERIOD.match(head[1]) and _COUNT.match(head[2]))


def read(cursor: LineCursor, options: ReadOptions) -> Recording:
    period, count = (line.split()[0] for line in cursor.peek(3)[1:])
    cursor.skip(3)
    texts = [line.strip(" \t,;") for line in cursor.peek(2 * int(count))]
    columns = [Column(name, unit) for name, unit in zip(texts[::2], texts[1::2], strict=False)]
    cursor.skip(len(texts))
    if "CH" not in (titles := "".join(cursor.peek(1))):
        raise cursor.error("the BIOPAC header has no line of CH titles.", "Give --skip-rows.")
    if not titles.startswith("CH"):
        columns.insert(0, Column("time", role="time"))
    cursor.skip(2)
    table = read_rows(cursor, guess_syntax(cursor, cursor.peek(50), options), columns, options)
    period_ms = float(period.replace(",", "."))
    table.rate_hz = 1000 / period_ms if period_ms else None
    return assemble(table, options)


FORMAT = Dialect(
    name="biopac",
    title="BIOPAC AcqKnowledge",
    matches=matches,
    read=read,
    options=TEXT_TABLE_OPTIONS,
)
