"""What the lines above a table say of its rate, and of its channels' names and units."""

import re
from dataclasses import dataclass, field

from myodeck.core.formats.tables.names import SECONDS, is_unit, may_be_time, role_by_name, titled
from myodeck.core.formats.tables.table import Column
from myodeck.core.formats.text.cells import SPACES, Syntax
from myodeck.core.signals import guess_kind

LINE_CHARACTERS = 300
"""A setting lies within this much of its line. The cut keeps the patterns quick."""
_LIST_CHARACTERS = 20_000
_MOST_LEADING = 2
"""Listed channels may stand to the right of a counter and a time column."""
# A word for the rate, perhaps a unit, the number, and perhaps a unit after it.
RATE = re.compile(
    r"(?i)(?:sampl\w*[ _-]?(?:rate|freq\w*)|^\W*(?:fs|rate|s_?rate|sfreq|frequency))(?:_hz)?"
    r"\W{0,2}(k?hz)?[\s\"'=:,;|)\]]+(\d{1,3}(?:[, ]000)+(?![\d.])|\d+(?:[.,]\d+)?(?:e\+?\d+)?)"
    r"[\s\",;]*(k?hz|ks/s|ms\b)?"
)
# The same for the time between samples. Only an instrument's own words may leave out the unit.
_INTERVAL = re.compile(
    r"(?i)\W*(?:(sample interval|xinc|x ?increment)|sampl\w*[ _-]?(?:interval|period|time)"
    r"|interval|dt|delta[ _]?t)\W{0,2}(s|ms|[uµμ]s)?[\s\"'=:,;|)\]]+(?:ch\d:)?"
    r"(\d*[.,]?\d+(?:e[-+]?\d+)?)[\s\",;]*(?:(s|sec|seconds?|ms|msec|[uµμ]s)\b)?"
)
_NAMES = re.compile(r"(?i)[\W_]*(?:channel ?(?:titles?|names?|labels?)|labels)\"?\s*[:=]+(.*)")
_UNITS = re.compile(
    r"(?i)[\W_]*(?:(?:measure(?:ment)?|vertical|y|data|signal|channel)[ _]?)?units?(?:name)?"
    r"\"?\s*[:=,;\t]+(.*)"
)
_SETTING = re.compile(r"(?i)[-+.\d]|.*[:=]|(?:gain|range|scale|on|off|enabled|disabled)\b")
"""What a line about one channel may hold in place of its name."""
_ONE_CHANNEL = re.compile(r"(?i)\W*(?:channel|chan|ch) ?(\d{1,4})\"?\s*[:=]+[\s\",;]*([^,;\t]+)")


@dataclass
class Listed:
    """The channels as titles list them, in order. One unit alone holds for all."""

    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)


def stated_rate(lines: list[str], syntax: Syntax) -> float | None:
    """The rate that titles give, as in `Sampling rate: 1000 Hz`, unless they give several."""
    starts = [line[:LINE_CHARACTERS] for line in lines]
    rates = {rate for line in starts if (rate := _rate_in(line, syntax)) is not None}
    rates = rates or {rate for line in starts if (rate := _rate_by_interval(line)) is not None}
    return (rates.pop() or None) if len(rates) == 1 else None


def rate_of(interval_s: float) -> float | None:
    """A rate, less the noise that a rounded interval leaves."""
    return float(f"{1 / interval_s:.7g}") if 1e-15 < interval_s < 1e15 else None


def is_listing(line: str) -> bool:
    """Whether a line lists the channels' names or units behind a key, or gives the interval."""
    start = line[:LINE_CHARACTERS]
    keyed = bool(re.search("[:=]", start))
    return bool(_NAMES.match(start) or (keyed and (_UNITS.match(start) or _INTERVAL.match(start))))


def listed_channels(lines: list[str], syntax: Syntax) -> Listed:
    listed, numbered = Listed(), {}
    for line in (line[:_LIST_CHARACTERS] for line in lines):
        if found := _NAMES.match(line):
            listed.names = _entries(found[1], syntax)
        elif found := _UNITS.match(line):
            units = [unit.rpartition(":")[2] for unit in _entries(found[1], syntax)]
            if any(is_unit(unit) and unit.lower() not in SECONDS for unit in units):
                listed.units = units
        elif found := _ONE_CHANNEL.match(line):
            numbered[int(found[1])] = found[2].strip(" '\"")
    named = [name for name in numbered.values() if not _SETTING.match(name)]
    if not listed.names and len(named) == len(numbered) == len(set(named)):
        listed.names = named
    return listed


def with_listed(columns: list[Column], listed: Listed, width: int) -> list[Column]:
    """Fill in what the row of titles lacks. `width` reaches the last column of numbers."""
    leading = width - len(listed.names)
    if listed.names and not columns and 0 <= leading <= _MOST_LEADING:
        columns = [Column() for _ in range(leading)] + [titled(name) for name in listed.names]
    if not listed.units:
        return columns
    columns = columns + [Column() for _ in range(len(columns), width)]
    signals = [column for column in columns[:width] if _may_be_signal(column)]
    if 0 <= len(signals) - len(listed.units) <= _MOST_LEADING and len(listed.units) > 1:
        for column, unit in zip(signals[::-1], listed.units[::-1], strict=False):
            column.unit = column.unit or titled("", unit).unit
    elif len(listed.units) == 1:
        unit = titled("", listed.units[0]).unit
        for column in signals:
            if guess_kind(column.name, "") in (None, "piezo", guess_kind("", unit) or "emg"):
                column.unit = column.unit or unit
    return columns


def _may_be_signal(column: Column) -> bool:
    return not (role_by_name(column.name, column.unit) or may_be_time(column.name))


def _entries(text: str, syntax: Syntax) -> list[str]:
    """A list may be parted by commas, whatever parts the table's cells."""
    text = text.strip().removeprefix('"') if text.count('"') % 2 else text.strip()
    separator = syntax.separator if syntax.separator in text else ","
    if separator == SPACES and "," in text:
        separator = ","
    return [cell for cell in Syntax(separator).split(text) if cell]


def _rate_in(line: str, syntax: Syntax) -> float | None:
    found = RATE.search(line)
    unit = (found[1] or found[3] or "").lower() if found else ""
    if not found or unit == "ms":  # That would be a period.
        return None
    return _rate_number(found[2], syntax) * (1000 if unit.startswith("k") else 1)


def _rate_number(text: str, syntax: Syntax) -> float:
    """A comma may part thousands, as in `2,000`, or end the cell, or mark decimals."""
    if len(text) <= len("100,000"):
        text = re.sub(r"[, ](?=000(?![\d.]))", "", text)
    text = text.partition(",")[0] if syntax.separator == "," else text.replace(",", ".")
    return float(text.replace(" ", ""))


def _rate_by_interval(line: str) -> float | None:
    found = _INTERVAL.match(line)
    if not found:
        return None
    value = float(found[3].replace(",", "."))
    unit = (found[2] or found[4] or "").lower().replace("µ", "u")
    if not unit and found[1] and value < 1:
        unit = "s"
    return rate_of(value * SECONDS[unit]) if unit in SECONDS else None
