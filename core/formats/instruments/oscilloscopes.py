"""CSV files of Tektronix, Keysight and Rigol oscilloscopes, and of those that copy them."""

import re
from dataclasses import replace

from myodeck.core.formats.definition import TEXT_TABLE_OPTIONS, Dialect
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.names import SECONDS, titled
from myodeck.core.formats.tables.table import Column
from myodeck.core.formats.text.body import read_rows
from myodeck.core.formats.text.cells import Syntax, is_value, trimmed
from myodeck.core.formats.text.cursor import LineCursor, is_blank
from myodeck.core.formats.text.syntax import guess_syntax
from myodeck.core.formats.text.titles import listed_channels, rate_of, stated_rate

_SEPARATOR = r'"? ?([,;\t|]) ?"?'
_TEKTRONIX_BESIDE = re.compile(rf'(?i)\s*"?Record Length{_SEPARATOR}\s*\+?\d')
_TEKTRONIX_ABOVE = re.compile(rf'(?i)\s*"?(?:Model|Record Length){_SEPARATOR}')
_TEKTRONIX_KEYS = re.compile(r'(?i)\s*"?(?:Sample Interval|Horizontal Units|Waveform Type)')
_TEKTRONIX_TITLES = re.compile(r'(?i)\s*"?(?:TIME|Second)"? ?[,;\t|]')
_KEYSIGHT = re.compile(rf'(?i)\s*"?x-axis{_SEPARATOR}')
_RIGOL = re.compile(rf'(?i)\s*"?(?:X|Time ?\(s\)|CH\d\(?V\)?){_SEPARATOR}')
_RIGOL_CHANNEL = re.compile(r"(?i)(CH\d|MATH\d?) ?\(?(m?[VA])\)?")
_RIGOL_STEP = re.compile(r"(?i)tInc ?= ?([-+\d.,e]+?)(?: ?s)?")
_SETTING_LINES = 60
# Beside the samples, a channel has a key, a value, a remark, a time and a sample.
_TIME_OFFSET, _SAMPLE_OFFSET = 3, 4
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
    return assemble(table, options)


def _two_rows(cursor: LineCursor, separator: str) -> tuple[list[str], list[str]]:
    """The row of names and the row of units, which are then passed."""
    lines = [line for line in cursor.peek(3) if not is_blank(line)]
    names, units = (trimmed(Syntax(separator).split(line)) for line in [*lines, ""][:2])
    cursor.skip(1)
    cursor.skip_blank()
    cursor.skip(1)
    return names, units + [""] * (len(names) - len(units))


def _is_tektronix(head: list[str]) -> bool:
    return bool(_TEKTRONIX_ABOVE.match(head[0])) and any(map(_TEKTRONIX_KEYS.match, head))


def _read_tektronix(cursor: LineCursor, options: ReadOptions) -> Recording:
    separator = _separator(_TEKTRONIX_ABOVE, cursor)
    head = cursor.peek(_SETTING_LINES)
    first = Syntax(separator).split(head[0])
    if _TEKTRONIX_BESIDE.match(head[0]) and len(trimmed(first)) > _SAMPLE_OFFSET:
        return _read_settings_beside(cursor, Syntax(separator), options)
    return _read_settings_above(cursor, Syntax(separator), options)


def _read_settings_beside(cursor: LineCursor, syntax: Syntax, options: ReadOptions) -> Recording:
    """TDS and TBS1000 models. A file of several channels has their blocks side by side."""
    rows = [syntax.split(line) for line in cursor.peek(_SETTING_LINES)]
    blocks = [index for index, cell in enumerate(rows[0]) if cell.lower() == "record length"]
    columns, intervals = [_time()], set()
    for number, block in enumerate(blocks, 1):
        settings = {row[block].lower(): row[block + 1] for row in rows if len(row) > block + 1}
        _check_time_axis(cursor, settings.get("horizontal units", ""))
        name, unit = settings.get("source") or f"CH{number}", settings.get("vertical units", "")
        columns.append(_signal(name, unit))
        intervals.add(_number(settings.get("sample interval", "")))
    if len(intervals) != 1:
        raise cursor.error("the channels have different sample intervals.", "Save them apart.")
    kept = [blocks[0] + _TIME_OFFSET, *(block + _SAMPLE_OFFSET for block in blocks)]

    def samples_only(line: str) -> str:
        cells = syntax.split(line)
        return "\t".join(cells[index] for index in kept if index < len(cells))

    cursor.rewrite(samples_only)
    options = replace(options, separator=None)
    return _read_samples(cursor, "\t", columns, rate_of(intervals.pop()), options)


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


def _is_rigol(head: list[str]) -> bool:
    found = _RIGOL.match(head[0])
    if not found:
        return False
    titles = trimmed(Syntax(found[1]).split(head[0]))
    if titles[0].upper() == "X":
        below = [line for line in head[1:3] if not is_blank(line)][:1]
        return any(re.match(r'(?i)\s*"?(sequence|second)', line) for line in below)
    has_bare_unit = any(re.fullmatch(r"CH\dV", title) for title in titles)
    return has_bare_unit or any(map(_RIGOL_STEP.fullmatch, titles))


def _read_rigol(cursor: LineCursor, options: ReadOptions) -> Recording:
    separator = _separator(_RIGOL, cursor)
    titles = trimmed(Syntax(separator).split(cursor.peek(1)[0]))
    if titles[0].upper() == "X":
        columns, step_s = _rigol_two_rows(*_two_rows(cursor, separator))
    else:
        cursor.skip(1)
        columns, step_s = _rigol_one_row(titles)
    return _read_samples(cursor, separator, columns, rate_of(step_s), options)


def _rigol_two_rows(names: list[str], units: list[str]) -> tuple[list[Column], float]:
    """The columns and the step in seconds, which stands in the row of units."""
    counts = units[0].lower() == "sequence"
    columns, step_s = [Column("X", role="counter") if counts else _time()], 0.0
    for name, unit in zip(names[1:], units[1:], strict=False):
        if name.lower() == "increment":
            step_s = _number(unit)
            break
        if name.lower() != "start" and not is_value(Syntax().number(unit)):
            columns.append(_signal(name, unit))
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
