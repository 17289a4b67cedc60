"""CSV files of Tektronix, Keysight and Rigol oscilloscopes, and of those that copy them."""

import re
from dataclasses import replace

import numpy as np

from myodeck.core.formats.definition import TEXT_TABLE_OPTIONS, Dialect
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.names import SECONDS, titled
from myodeck.core.formats.tables.table import Column, Table
from myodeck.core.formats.text.body import read_rows
from myodeck.core.formats.text.cells import Syntax, is_value, trimmed
from myodeck.core.formats.text.cursor import LineCursor, is_blank
from myodeck.core.formats.text.syntax import guess_syntax
from myodeck.core.formats.text.titles import listed_channels, rate_of, stated_rate

_SEPARATOR = r'"? ?([,;\t|]) ?"?'
_TEKTRONIX_ABOVE = re.compile(rf'(?i)\s*"?(?:Model|Record Length){_SEPARATOR}')
_TEKTRONIX_KEYS = re.compile(r'(?i)\s*"?(?:Sample Interval|Horizontal Units|Waveform Type)')
_TEKTRONIX_TITLES = re.compile(r'(?i)\s*"?(?:TIME|Second)"? ?[,;\t|]')
_KEYSIGHT = re.compile(rf'(?i)\s*"?x-axis{_SEPARATOR}')
_RIGOL = re.compile(rf'(?i)\s*"?(?:Time ?\(s\)|CH\d\(?V\)?){_SEPARATOR}')
_RIGOL_CHANNEL = re.compile(r"(?i)(CH\d|MATH\d?) ?\(?(m?[VA])\)?")
_RIGOL_STEP = re.compile(r"(?i)tInc ?= ?([-+\d.,e]+?)(?: ?s)?")
_SETTING_LINES = 60
_KEY_LINES = 12
_SETTING_KEYS = {
    *("recordlength", "sampleinterval", "triggerpoint", "source"),
    *("verticalunits", "verticalscale", "horizontalunits", "horizontalscale"),
}
_FEWEST_KEYS = 2
"""So many known keys make a column one of settings, however the others were reworded."""
_BESIDE_CELLS = 4
"""Beside the samples, a channel has at least a key, a value, a time and a sample."""
_UNITS = {"volt": "V", "volts": "V", "amp": "A", "ampere": "A", "amps": "A", "value": ""}


def _signal(name: str, unit: str) -> Column:
    return Column(name, _UNITS.get(unit.lower(), unit), "signal")


def _time() -> Column:
    return Column("time", "s", "time")


def _separator(pattern: re.Pattern[str], cursor: LineCursor) -> str:
    found = pattern.match(cursor.peek(1)[0])
    return found[1] if found else ","


def _number(cell: str) -> float:
    return Syntax().number(cell.replace(",", ".")) or 0.0


def _check_time_axis(cursor: LineCursor, unit: str) -> None:
    if unit and unit.lower() not in (*SECONDS, "sequence"):
        raise cursor.error(
            f"the horizontal axis is in {unit[:20]}, not seconds.",
            "Save the waveform, and not its spectrum or an XY plot.",
        )


def _read_samples(
    cursor: LineCursor,
    separator: str,
    columns: list[Column],
    rate_hz: float | None,
    options: ReadOptions,
) -> Recording:
    syntax = guess_syntax(cursor, cursor.peek(50), options, separator)
    table = read_rows(cursor, syntax, columns, options)
    table.rate_hz = rate_hz
    if options.time_column is None:
        _see_through_rounding(table)
    return assemble(table, options)


def _see_through_rounding(table: Table) -> None:
    """A spreadsheet saves `-1.011968E+00` as `-1.01E+00`, so that many rows share a time.

    An oscilloscope samples evenly, and where a rounded time changes, the true one is half way.
    """
    clocks = table.having("time")
    if not clocks:
        return
    stamps = table.values[:, clocks[0]]
    steps = np.diff(stamps)
    changes = np.flatnonzero(steps)
    if not (steps >= 0).all() or len(changes) == len(steps):
        return
    for index in clocks:
        table.columns[index].role = "flag"
    if table.rate_hz is not None:
        return
    found = "They give no rate"
    if len(changes) > 1:
        step_s = np.polyfit(changes, stamps[changes] + steps[changes] / 2, 1)[0]
        table.rate_hz = rate_of(float(f"{step_s:.4g}"))
        found = "The rate is estimated from where they change"
    table.warnings.append(
        f"The times were rounded, as a spreadsheet does, and the samples may be too. {found}."
        " Use the oscilloscope's own file, or give --rate."
    )


def _two_rows(cursor: LineCursor, separator: str) -> tuple[list[str], list[str]]:
    """The row of names and the row of units, which are then passed."""
    lines = [line for line in cursor.peek(3) if not is_blank(line)]
    names, units = (trimmed(Syntax(separator).split(line)) for line in [*lines, ""][:2])
    cursor.skip(1)
    cursor.skip_blank()
    cursor.skip(1)
    return names, units + [""] * (len(names) - len(units))


def _key(cell: str) -> str:
    return re.sub(r"[^a-z]", "", cell.lower())


def _is_number(cell: str) -> bool:
    return is_value(Syntax().number(cell.replace(",", ".")))


def _cells(lines: list[str], syntax: Syntax) -> list[list[str]]:
    """The lines that are not blank, as rows of one width."""
    rows = [syntax.split(line) for line in lines if not is_blank(line)]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _key_columns(rows: list[list[str]]) -> list[int]:
    known = [_SETTING_KEYS.intersection(map(_key, cells)) for cells in zip(*rows, strict=True)]
    return [index for index, keys in enumerate(known) if len(keys) >= _FEWEST_KEYS]


def _syntax_beside(head: list[str]) -> Syntax | None:
    """The syntax, if the lines have settings and samples side by side."""
    if not re.search(r"(?i)interval|units", "".join(head)):
        return None
    for syntax in map(Syntax, ",;\t|"):
        if len(trimmed(syntax.split(head[0]))) < _BESIDE_CELLS:
            continue
        rows = _cells(head, syntax)
        if all(sum(map(_is_number, row)) > 1 for row in rows) and _key_columns(rows):
            return syntax
    return None


def _is_tektronix(head: list[str]) -> bool:
    is_above = bool(_TEKTRONIX_ABOVE.match(head[0])) and any(map(_TEKTRONIX_KEYS.match, head))
    return is_above or _syntax_beside(head) is not None


def _read_tektronix(cursor: LineCursor, options: ReadOptions) -> Recording:
    if syntax := _syntax_beside(cursor.peek(_KEY_LINES)):
        return _read_settings_beside(cursor, syntax, options)
    return _read_settings_above(cursor, Syntax(_separator(_TEKTRONIX_ABOVE, cursor)), options)


def _read_settings_beside(cursor: LineCursor, syntax: Syntax, options: ReadOptions) -> Recording:
    """TDS and TBS1000 models. A file of several channels has their blocks side by side."""
    rows = _cells(cursor.peek(_SETTING_LINES), syntax)
    blocks = {keys: _value_column(rows, keys) for keys in _key_columns(rows)}
    columns, intervals = [_time()], set()
    for number, (keys, values) in enumerate(blocks.items(), 1):
        settings = {_key(row[keys]): row[values] for row in rows}
        _check_time_axis(cursor, settings.get("horizontalunits", ""))
        name, unit = settings.get("source") or f"CH{number}", settings.get("verticalunits", "")
        columns.append(_signal(name, unit))
        intervals.add(_number(settings.get("sampleinterval", "")))
    if len(intervals) != 1:
        raise cursor.error("the channels have different sample intervals.", "Save them apart.")
    kept = _time_and_samples(cursor, rows, blocks)

    def samples_only(line: str) -> str:
        cells = syntax.split(line)
        return "\t".join(cells[index] for index in kept if index < len(cells))

    cursor.rewrite(samples_only)
    options = replace(options, separator=None)
    return _read_samples(cursor, "\t", columns, rate_of(intervals.pop()), options)


def _value_column(rows: list[list[str]], keys: int) -> int:
    """The column that is filled where the keys are: the next one, unless it was moved."""
    neighbours = [(keys + step) % len(rows[0]) for step in (1, -1)]
    return max(neighbours, key=lambda index: sum(bool(r[index]) == bool(r[keys]) for r in rows))


def _time_and_samples(
    cursor: LineCursor, rows: list[list[str]], blocks: dict[int, int]
) -> list[int]:
    """The first time column, and each channel's samples. `blocks` pairs keys with values."""
    filled = [
        index
        for index, cells in enumerate(zip(*rows, strict=True))
        if index not in blocks.values() and 2 * sum(map(_is_number, cells)) > len(rows)
    ]
    if len(filled) != 2 * len(blocks):
        raise cursor.error(
            "the oscilloscope's settings do not have a time and a sample column beside them.",
            "Use the file as the oscilloscope saved it, or delete the columns of settings.",
        )

    def rises(index: int) -> bool:
        return bool((np.diff([_number(row[index]) for row in rows]) > 0).all())

    pairs = [
        (second, first) if rises(second) and not rises(first) else (first, second)
        for first, second in zip(filled[::2], filled[1::2], strict=True)
    ]
    return [pairs[0][0], *(samples for _, samples in pairs)]


def _read_settings_above(cursor: LineCursor, syntax: Syntax, options: ReadOptions) -> Recording:
    """DPO, MDO, MSO and TBS2000 models, and Siglent's, which name the channels in `Source`."""
    head = cursor.peek(_SETTING_LINES)
    titles = next((i for i, line in enumerate(head) if _is_titles(line, head[i + 1 :])), None)
    if titles is None:
        raise cursor.error(
            "the oscilloscope's settings are followed by no row of titles and samples.",
            "Save the waveform as a spreadsheet (CSV), or give --skip-rows and --rate.",
        )
    settings = {row[0].lower(): trimmed(row[1:]) for row in map(syntax.split, head[:titles])}
    _check_time_axis(cursor, "".join(settings.get("horizontal units", [])[:1]))
    names = trimmed(syntax.split(head[titles]))[1:]
    units = listed_channels(head[:titles], syntax).units
    if len(settings.get("source", [])) == len(names):
        names, units = settings["source"], units or names
    units = [unit for unit in units if unit.lower() != "vertical units"]  # Blocks side by side.
    columns, unused = [_time()], iter(units * len(names) if len(set(units)) == 1 else units)
    for name in names:
        if name.upper() == "TIME":
            columns.append(_time())
        else:
            columns.append(_signal(name, next(unused, "")) if name else Column())
    cursor.skip(titles + 1)
    return _read_samples(
        cursor, syntax.separator, columns, stated_rate(head[:titles], syntax), options
    )


def _is_titles(line: str, below: list[str]) -> bool:
    """A setting may be named `Time` too, but has no samples below it."""
    following = next((text for text in below if not is_blank(text)), "")
    return bool(_TEKTRONIX_TITLES.match(line) and re.match(r'[\s"]*[-+.\d]', following))


def _is_keysight(head: list[str]) -> bool:
    below = [line for line in head[1:3] if not is_blank(line)][:1]
    has_units = any(re.match(r'(?i)\s*"?(second|hertz)', line) for line in below)
    return bool(_KEYSIGHT.match(head[0])) and has_units


def _read_keysight(cursor: LineCursor, options: ReadOptions) -> Recording:
    separator = _separator(_KEYSIGHT, cursor)
    names, units = _two_rows(cursor, separator)
    _check_time_axis(cursor, units[0])
    columns = [_time(), *map(_signal, names[1:], units[1:])]
    return _read_samples(cursor, separator, columns, None, options)


def _separator_of_two_rows(head: list[str]) -> str | None:
    """The separator, if a Rigol's row of names has its row of units below, in any order."""
    below = next((line for line in head[1:3] if not is_blank(line)), "").lower()
    if not re.search("sequence|second|volt", below):
        return None
    for syntax in map(Syntax, ",;\t|"):
        units = dict(zip(syntax.split(head[0].lower()), syntax.split(below), strict=False))
        has_axis = units.get("x", "").startswith(("sequence", "second"))
        if has_axis or _is_number(units.get("increment", "")):
            return syntax.separator
    return None


def _is_rigol(head: list[str]) -> bool:
    if _separator_of_two_rows(head):
        return True
    found = _RIGOL.match(head[0])
    titles = trimmed(Syntax(found[1]).split(head[0])) if found else []
    has_bare_unit = any(re.fullmatch(r"CH\dV", title) for title in titles)
    return has_bare_unit or any(map(_RIGOL_STEP.fullmatch, titles))


def _read_rigol(cursor: LineCursor, options: ReadOptions) -> Recording:
    if separator := _separator_of_two_rows(cursor.peek(3)):
        columns, step_s = _rigol_two_rows(*_two_rows(cursor, separator))
    else:
        separator = _separator(_RIGOL, cursor)
        columns, step_s = _rigol_one_row(trimmed(Syntax(separator).split(cursor.peek(1)[0])))
        cursor.skip(1)
    return _read_samples(cursor, separator, columns, rate_of(step_s), options)


def _rigol_two_rows(names: list[str], units: list[str]) -> tuple[list[Column], float]:
    """The columns and the step in seconds, which stands in the row of units."""
    columns, step_s = [], 0.0
    for name, unit in zip(names, units, strict=False):
        if name.lower() == "increment":
            step_s = _number(unit)
        if not name or name.lower() == "start" or _is_number(unit):
            columns.append(Column())  # A setting has no samples below it.
        elif unit.lower() == "sequence":
            columns.append(Column(name, role="counter"))
        else:
            columns.append(_time() if unit.lower().startswith("second") else _signal(name, unit))
    while columns and not columns[-1].name:
        columns.pop()
    return columns, step_s


def _rigol_one_row(titles: list[str]) -> tuple[list[Column], float]:
    """Newer models write `Time(s),CH1V` or `CH1(V),t0 = ...,tInc = ...`."""
    columns, step_s = [], 0.0
    for title in titles:
        if found := _RIGOL_STEP.fullmatch(title):
            step_s = _number(found[1])
        elif found := _RIGOL_CHANNEL.fullmatch(title):
            columns.append(_signal(found[1], found[2]))
        elif "=" not in title:
            columns.append(titled(title))
    return columns, step_s


TEKTRONIX = Dialect(
    name="tektronix",
    title="a Tektronix oscilloscope",
    matches=_is_tektronix,
    read=_read_tektronix,
    options=TEXT_TABLE_OPTIONS,
)

KEYSIGHT = Dialect(
    name="keysight",
    title="a Keysight oscilloscope",
    matches=_is_keysight,
    read=_read_keysight,
    options=TEXT_TABLE_OPTIONS,
)

RIGOL = Dialect(
    name="rigol",
    title="a Rigol oscilloscope",
    matches=_is_rigol,
    read=_read_rigol,
    options=TEXT_TABLE_OPTIONS,
)
