"""Serial logs: stamps from the Serial Monitor, `name: value` pairs and printed lists."""

import re
from collections import Counter

from myodeck.core.formats.definition import TEXT_TABLE_OPTIONS, Dialect
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.names import titled
from myodeck.core.formats.tables.table import Column
from myodeck.core.formats.text.body import read_rows
from myodeck.core.formats.text.cells import Syntax
from myodeck.core.formats.text.cursor import LineCursor
from myodeck.core.formats.text.plain import read_table
from myodeck.core.formats.text.syntax import data_lines, guess_separator

_STAMP = re.compile(r"\s*(\d\d?:\d\d:\d\d(?:[.:]\d+)?) ?-?> ?")
_VALUE = r"[-+]?(?:\d+(?:\.\d+)?(?:[eE][-+]?\d+)?|nan|inf|ovf)"
_UNIT = r"[mu]?V\b|[^\s\d,;|:=]{1,6}(?:\^2)?(?=\s*(?:[,;|\t]|$))"
_PAIR = re.compile(
    r"[\s,;|>]*([^\W\d][^:=,;|\t]{0,40}?)\s*[:=]\s*"
    rf"(?:({_VALUE})(?: ?({_UNIT}))?|([A-Za-z]\w*))"
)
_LIST = re.compile(r"\s*(?:[\[(<]([-\d.,eE+ ]*,[-\d.,eE+ ]*)[\])>],?|b'([^\\']*)(?:\\[rn])*')\s*")
_HELD_BACK = "#"
"""Stands for a line whose pairs wait for the rest of their row. It is read as a comment."""


def matches(head: list[str]) -> bool:
    """Judged by the last lines, since a board prints other things as it starts."""
    lines = [line[:2000] for line in data_lines(head[-12:])[-6:] or data_lines(head)[-6:]]
    logged = sum(bool(_STAMP.match(line) or _LIST.fullmatch(line)) for line in lines)
    if logged > len(lines) / 2:
        return True
    if sum(bool(_pairs(line)) for line in lines) <= len(lines) / 2:
        return False
    # Settings above a table look like pairs too, but do not repeat their names.
    names = [pair[0] for line in head for pair in _pairs(line[:2000])]
    return len(set(names)) <= len(names) / 2


def read(cursor: LineCursor, options: ReadOptions) -> Recording:
    lines = data_lines(cursor.peek(200))
    stamped = sum(bool(_STAMP.match(line)) for line in lines) > len(lines) / 2
    bodies = [_unwrapped(_without_stamp(line)) for line in lines]
    if sum(bool(_pairs(body)) for body in bodies[-20:]) > len(bodies[-20:]) / 2:
        joiner = _Pairs(bodies, stamped)
        cursor.rewrite(joiner.row)
        titles = [titled("time")] * stamped + [titled(*pair) for pair in joiner.units.items()]
        table = read_rows(cursor, Syntax("\t"), titles, options)
        if options.separator or options.decimal:
            table.warnings.append("--separator and --decimal do not apply to name: value pairs.")
    else:
        separator = guess_separator(data_lines(bodies))
        cursor.rewrite(lambda line: _restamped(line, separator))
        table = read_table(cursor, options)
        _number_after_stamp(table.columns if stamped else [])
    return assemble(table, options)


def _without_stamp(line: str) -> str:
    found = _STAMP.match(line)
    return line[found.end() :] if found else line


def _unwrapped(body: str) -> str:
    found = _LIST.fullmatch(body) if len(body) < 10_000 else None
    return (found[1] or found[2] or "") if found else body


def _restamped(line: str, separator: str) -> str:
    """Make the stamp a column, with a title on the line of titles."""
    found, body = _STAMP.match(line), _unwrapped(_without_stamp(line))
    if not found or not body.strip():
        return body
    titles = not re.search(r"(?<![\w.])\d", body)
    return f"{'time' if titles else found[1]}{separator}{body}"


def _number_after_stamp(columns: list[Column]) -> None:
    if columns and not any(column.name for column in columns):
        columns[0].name = "time"
        for number, column in enumerate(columns[1:], 1):
            column.name, column.named = f"ch{number}", False


def _pairs(body: str) -> list[tuple[str, str, str]]:
    """The name, value and unit of each pair, if the line holds nothing else."""
    pairs, end, numbers = [], 0, False
    while found := _PAIR.match(body, end):
        pairs.append((found[1], found[2] or found[4], found[3] or ""))
        end, numbers = found.end(), numbers or bool(found[2])
    return pairs if numbers and not body[end:].strip(" \t,;|") else []


def _as_text(body: str) -> str:
    """A line that the table reader will leave out, even if it is the numeric tail of a pair."""
    return ("" if body[:1].isalpha() else "…") + body.replace("\t", " ")


class _Pairs:
    """Gathers pairs into rows. A sketch may print a sample on one line or on several."""

    def __init__(self, bodies: list[str], stamped: bool) -> None:
        pairs = [pair for body in bodies for pair in _pairs(body)]
        uses = Counter(name for name, _, _ in pairs)
        usual = max(uses.values())
        # The commonest line gives the order, since the log may start in mid-line.
        lines: Counter[tuple[str, ...]] = Counter()
        for body in bodies:
            if line := tuple(name for name, _, _ in _pairs(body)):
                lines[line] += 1
        commonest, _ = lines.most_common(1)[0]
        names = [name for line, _ in lines.most_common() for name in line]
        if len(commonest) < 2:
            names = list(uses)
        units = {name: unit for name, _, unit in pairs}
        # A name that is much rarer than the others is a message, and no channel.
        self.units = {name: units[name] for name in names if uses[name] > usual / 4}
        self.one_line = len(commonest) == len(self.units)
        self.stamped = stamped
        self.held: dict[str, str] = {}

    def row(self, line: str) -> str:
        stamp, body = _STAMP.match(line), _unwrapped(_without_stamp(line))
        values = {name: value for name, value, _ in _pairs(body)}
        if not body.strip():
            return ""
        if not values or not values.keys() <= self.units.keys():
            self.held = {}
            return _as_text(body)
        broken = bool(self.held.keys() & values.keys())
        self.held = values if broken else self.held | values
        if len(self.held) < len(self.units):
            if self.one_line:
                self.held = {}
            return _as_text(body) if broken or self.one_line else _HELD_BACK
        cells = [self.held[name] for name in self.units]
        self.held = {}
        return "\t".join([stamp[1] if stamp else ""] * self.stamped + cells)


FORMAT = Dialect(
    name="arduino",
    title="a serial monitor",
    matches=matches,
    read=read,
    options=TEXT_TABLE_OPTIONS,
    has_header=False,
)
