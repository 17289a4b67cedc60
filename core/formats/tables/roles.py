"""Which columns are signals, and which are time, counters, labels or text."""

import re

import numpy as np

from myodeck.core.errors import MyodeckError, listing
from myodeck.core.formats.overrides import pick, pick_one
from myodeck.core.formats.recording import ReadOptions
from myodeck.core.formats.tables.events import changes
from myodeck.core.formats.tables.names import (
    LABELS,
    is_time_unit,
    label_rank,
    may_be_time,
    role_by_name,
    words_of,
)
from myodeck.core.formats.tables.table import Column, Role, Table
from myodeck.core.formats.tables.timing import is_unix_time
from myodeck.core.signals import Array, guess_kind

_PROBE_ROWS = 50_000
"""Enough to judge a column, so that the judging does not grow with the file."""
_LEAST_ROWS = 8
"""In fewer rows, a signal can look like anything."""
_MOST_CODES = 100
"""A column with more distinct values holds no labels."""
# The mean length of the runs of one value, in rows, from which a column may hold labels.
# Numbers with no name need the longest, since a slow sensor also repeats itself.
_CODE_RUN = 4
_TEXT_RUN = 5
_UNNAMED_RUN = 50
_MOST_EMPTY = 0.9
"""A column that is emptier than this holds remarks, not labels."""
_GLANCE_STEPS = 32
"""A look at the first steps rules most signals out as ramps, at little cost."""
# A counter steps by one, except where rows were lost, and starts again from 0 or 1.
_STEPS_OF_ONE = 0.85
_CLEAN_RESTARTS = 0.8
# A column named like a counter must rise now and then, and far more often than it falls.
_LEAST_RISING = 0.02
_RISES_PER_FALL = 6
_MOST_FALLING = 0.05
"""A clock is now and then set back."""
# An even clock has nearly all its steps close to the usual one.
_EVEN_TOLERANCE = 0.02
_EVEN_SHARE = 0.95
# An uneven one must move often and never fall, over more rows than a signal would.
# The first column is where clocks usually are, so it needs fewer.
_MOVING_SHARE = 0.3
_UNEVEN_STEPS_IF_FIRST = 30
_UNEVEN_STEPS = 200
_LEAST_CLIMBING = 0.05
"""A column that never falls, and rises in this share of its rows, counts something."""
# A tag that names each row's device has few values, and changes far more often than a label.
_MOST_TAGS = 16
_TAG_CHANGES = 0.3
_DOUBTFUL_COUNTERS = ("index", "sample", "samples", "line", "record", "scan")
_SURE_LABELS = LABELS.index("stimulus")
_CHANNEL_NAME = re.compile(r"(ch|chan|channel|a|ai|adc|sensor|signal|value) ?\d*")
_LONG_LAYOUT = re.compile(r"(channel|sensor|muscle|electrode|variable|signal)( name| id)?")


def assign_roles(table: Table, options: ReadOptions) -> None:
    """Give each column a role: from the options, else its name, else its values."""
    stated = {index for index, column in enumerate(table.columns) if column.role}
    for index, column in enumerate(table.columns):
        column.role = column.role or _guess(column, table.values[:, index])
    _refuse_long_layout(table)
    chosen = _apply_options(table, options)
    _refuse_interleaved(table)
    _find_ramps(table, [i for i in table.having("signal") if i not in stated | chosen], options)
    if options.columns:
        _select(table, options)
    if options.label_column is None and not table.having("label"):
        _find_unnamed_label(table)


def _guess(column: Column, values: Array) -> Role:
    if np.isnan(values[0]) and np.isnan(values).all():
        return "empty"
    role = role_by_name(column.name, column.unit) if column.named else None
    if column.words is not None:
        return role if role in ("label", "field") else "text"
    if role is None and column.named and (may_be_time(column.name) or is_time_unit(column.unit)):
        role = "time"
    if role and _fits_role(role, words_of(column.name), values[:_PROBE_ROWS]):
        return role
    return "signal"


def _fits_role(role: Role, words: str, values: Array) -> bool:
    """Whether values fit a name that a signal might also have: `index` is a finger, too."""
    if role == "label":
        return _holds_codes(values, sure=label_rank(words) <= _SURE_LABELS)
    if role == "field":
        return _holds_codes(values, sure=words != "sub")
    if role == "time":
        return words.startswith("time") or len(values) < 2 or _rises(values) or _rises(-values)
    if role == "counter" and words in _DOUBTFUL_COUNTERS and len(values) > 1:
        steps = np.diff(values)
        up, down = (steps > 0).mean(), (steps < 0).mean()
        return bool(up > _LEAST_RISING and down <= up / _RISES_PER_FALL and _is_whole(values))
    return True


def _is_whole(values: Array) -> bool:
    return bool((values == np.round(values)).all())


def _holds_codes(values: Array, sure: bool) -> bool:
    """It takes two of three: whole numbers, few that change slowly, and a name that is `sure`."""
    known = values[~np.isnan(values)]
    slow = changes(values).sum() <= max(2, len(values) / _CODE_RUN)
    like_codes = bool(slow) and len(np.unique(known)) <= _MOST_CODES
    if _is_whole(known):
        return like_codes or sure
    return like_codes and sure


def _rises(values: Array) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return bool((steps < 0).sum() <= len(steps) * _MOST_FALLING and (steps > 0).any())


def _apply_options(table: Table, options: ReadOptions) -> set[int]:
    """Apply --time-column and --label-column."""
    chosen = set()
    wishes: tuple[tuple[Role, str | None], ...] = (
        ("time", options.time_column),
        ("label", options.label_column),
    )
    for role, wish in wishes:
        if wish is None:
            continue
        for index in table.having(role, "marks" if role == "label" else role):
            table.columns[index].role = "flag"
        if wish.lower() != "none":
            index = pick_one(wish, table.names(), table.place, f"--{role}-column")
            if role == "time":
                _check_numbers(table, index, "--time-column")
            table.columns[index].role = role
            chosen.add(index)
    return chosen


def _select(table: Table, options: ReadOptions) -> None:
    wanted = pick(options.columns, table.names(), table.place, "--columns")
    for index in table.having("signal"):
        table.columns[index].role = None
    for index in wanted:
        _check_numbers(table, index, "--columns")
        table.columns[index].role = "signal"


def _check_numbers(table: Table, index: int, flag: str) -> None:
    column = table.columns[index]
    if column.words is not None:
        raise MyodeckError(
            f"{table.place}: column '{column.name}' holds text, such as"
            f" {listing(column.words[:2])[:60]}.",
            f"Give {flag} only columns of numbers.",
        )


def _find_ramps(table: Table, candidates: list[int], options: ReadOptions) -> None:
    """Find counters and clocks that no name gives away. A table of nothing else keeps them."""
    values = table.values
    if len(values) < _LEAST_ROWS:
        return
    glance = np.diff(values[: _GLANCE_STEPS + 1], axis=0)
    seldom_falls = (glance < 0).sum(axis=0) <= len(glance) // _LEAST_ROWS
    rising = seldom_falls & (glance > 0).any(axis=0)
    found: dict[int, Role] = {}
    for index in candidates:
        if rising[index] and (role := _ramp_role(table, index)):
            found[index] = role
    if not found:
        return
    others = [index for index in table.having("signal") if index not in found]
    varied = any(not _is_straight(values[:_PROBE_ROWS, index]) for index in others)
    for index, role in found.items():
        column = table.columns[index]
        if varied and not _is_named_as_signal(column):
            timed = options.time_column is not None or table.having("time")
            column.role = "flag" if role == "time" and timed else role
        elif not options.columns:
            table.warnings.append(
                f"'{column.name}' only counts upwards, yet was read as a signal. If it is not"
                " one, give --columns or --time-column."
            )


def _ramp_role(table: Table, index: int) -> Role | None:
    values = table.values[:_PROBE_ROWS, index]
    steps = np.diff(values)
    if (steps == 1).mean() >= _STEPS_OF_ONE and _is_whole(values):
        restarts = values[1:][steps < 0]
        return "counter" if (restarts <= 1).sum() >= _CLEAN_RESTARTS * len(restarts) else None
    if is_unix_time(values[0]) and _rises(values):
        return "time"
    filled = [i for i, column in enumerate(table.columns) if column.role != "empty"]
    at_edge = index in (*filled[:2], filled[-1])
    if at_edge and _is_clock(steps, first=index == filled[0]):
        return "time"
    # A count of frames or packets, each of which holds several rows.
    climbs = (steps >= 0).all() and (steps > 0).mean() >= _LEAST_CLIMBING
    return "counter" if len(steps) >= _UNEVEN_STEPS and climbs and _is_whole(values) else None


def _is_clock(steps: Array, *, first: bool) -> bool:
    """Whether steps are those of a clock: even, or at least forward over many rows."""
    usual = np.median(steps)
    if usual > 0 and (np.abs(steps - usual) < _EVEN_TOLERANCE * usual).mean() >= _EVEN_SHARE:
        return True
    long = len(steps) >= (_UNEVEN_STEPS_IF_FIRST if first else _UNEVEN_STEPS)
    return bool(long and (steps >= 0).all() and (steps > 0).mean() >= _MOVING_SHARE)


def _is_straight(values: Array) -> bool:
    steps = np.diff(values)
    return bool(np.allclose(steps, steps[0], rtol=1e-3, atol=0))


def _is_named_as_signal(column: Column) -> bool:
    if not column.named or words_of(column.name) in ("x", "x axis"):  # As likely a plot's axis.
        return False
    numbered = _CHANNEL_NAME.fullmatch(words_of(column.name))
    return bool(numbered or column.unit or guess_kind(column.name, ""))


def _find_unnamed_label(table: Table) -> None:
    """Take the only text column that holds runs as the labels; point out a numeric one."""
    texts = [i for i in table.having("text") if _holds_runs(table.values[:, i], _TEXT_RUN)]
    texts = [i for i in texts if not re.search("date|note|comment", table.columns[i].name.lower())]
    if len(texts) == 1:
        column = table.columns[texts[0]]
        column.role = "label"
        table.warnings.append(f"'{column.name}' was read as the labels; see --label-column.")
        return
    signals = table.having("signal")
    if len(signals) < 2 or table.columns[signals[-1]].named:
        return
    last, first = table.values[:, signals[-1]], table.values[:, signals[0]]
    if (
        _holds_runs(last, _UNNAMED_RUN)
        and _holds_codes(last, sure=False)
        and not _holds_runs(first, _TEXT_RUN)
    ):
        table.columns[signals[-1]].like_labels = True
        table.warnings.append(
            f"'{table.columns[signals[-1]].name}' changes rarely, yet was read as a signal."
            f" If it holds labels, give --label-column {signals[-1] + 1}."
        )


def _holds_runs(values: Array, least_rows: int) -> bool:
    count = int(changes(values).sum())
    return 0 < count < len(values) / least_rows and bool(np.isnan(values).mean() <= _MOST_EMPTY)


def _refuse_interleaved(table: Table) -> None:
    """Refuse rows that take turns between sources, each row tagged with its own."""
    signals = table.having("signal")
    if not signals or len(table.values) < _LEAST_ROWS:
        return
    for index in table.having("text"):
        column, values = table.columns[index], table.values[:_PROBE_ROWS, index]
        tags = index < signals[0] and 1 < len(column.words or []) <= _MOST_TAGS
        if tags and not np.isnan(values).any() and changes(values).mean() > _TAG_CHANGES:
            sources = listing(column.words or [], 4)[:80]
            raise MyodeckError(
                f"{table.place}: the rows take turns between {sources}.",
                "Save a column per channel, or a file per source. If these are labels, give"
                f" --label-column {index + 1}.",
            )


def _refuse_long_layout(table: Table) -> None:
    if len(table.having("signal")) > 2:
        return
    for index, column in enumerate(table.columns):
        if not _LONG_LAYOUT.fullmatch(words_of(column.name)):
            continue
        values = table.values[:, index]
        codes = column.words is not None or (
            words_of(column.name).startswith("channel")
            and len(table.having("signal")) == 2
            and len(np.unique(values)) <= len(values) / 4
        )
        if codes and changes(values).any():
            raise MyodeckError(
                f"{table.place}: the table is in long layout, with channels named in the"
                f" column '{column.name}'.",
                "Pivot it to a row per sample and a column per channel.",
            )
