"""The rate and the gaps that time stamps or a counter show."""

from dataclasses import dataclass, field

import numpy as np

from myodeck.core import limits
from myodeck.core.errors import MyodeckError, choices
from myodeck.core.formats.tables import arrivals
from myodeck.core.formats.tables.names import SECONDS, seconds_per
from myodeck.core.formats.tables.table import Column
from myodeck.core.signals import Array

_PROBE_ROWS = 200_000
"""Enough to judge how the stamps behave, so that the judging does not grow with the file."""
_LONGEST_BURST_S = 0.5
"""A radio link may hold samples back this long. A longer step is never the usual one."""
_FEWEST_BURSTS = 4
_SHORTEST_STALL_S = 0.1
"""A host can stamp a sample this much late with nothing lost."""
_SLOWEST_UNSTATED_S = 0.2
"""Fractions with no unit are taken for seconds only if that gives 5 Hz or more."""
UNIX_YEARS = (6e8, 4e9)
"""In seconds: 1989 to 2096."""
_SAME_RATE = 0.02
"""A stated rate and a measured one agree within this share, as cheap clocks do."""
_TYPICAL_STEP_S = 0.005
_MOST_COUNTER_SKIPS = 0.2
"""A column that skips in a larger share of its rows does not count samples."""

# In usual steps. One lost sample makes a step of 2, less any rounding; a host's jitter can too.
_SHORT_STEP = 0.7
_LONG_STEP = 1.6
_LONG_STEP_WITH_JITTER = 4
_STALL_STEP = 4.5
_BURST_STEP = 0.05
"""The rows of one burst are stamped closer together than this."""
# A device's own clock has at most these shares of short and of long steps.
_MOST_SHORT = 0.005
_MOST_LONG = 0.02
_FEWEST_ROUNDED = 5
"""So many long steps, evenly spaced, come from rounding and not from loss."""
_JITTER_BAND = 0.3
_MOST_ROUNDED_SIZES = 8
"""Rounding leaves two or three sizes of step near the usual one, and jitter leaves many."""


@dataclass(frozen=True)
class Timing:
    """`note` says why there is no rate, or what was assumed to get one.

    `pauses_s` is how long each gap lasted, by the row that follows it.
    """

    rate_hz: float | None = None
    gaps: tuple[int, ...] = ()
    start_s: float = 0.0
    note: str = ""
    pauses_s: dict[int, float] = field(default_factory=dict)


def column_timing(stamps: Array, column: Column, time_unit: str | None) -> Timing:
    """Read a time column, whose unit may be unstated and whose cells may be empty."""
    stamps = _filled(stamps)
    if len(stamps) < 2 or np.isnan(stamps[0]):
        return Timing()
    unit_s, note = _unit(stamps, column, time_unit)
    if unit_s is None:
        note = f"'{column.name}' states no unit, so it gives no rate. Give --time-unit or --rate."
        return Timing(gaps=_unitless_gaps(stamps), note=note)
    rate, gaps = measure(stamps, unit_s)
    # An oscilloscope's even stamps may truly pass the limit, and the refusal then says so.
    if rate is None or (rate > limits.RATE_HZ and (gaps or note or stamps[0] == stamps[1])):
        return Timing(note=f"'{column.name}' is too irregular to give a rate. Give --rate.")
    steps_s = {row: float(stamps[row] - stamps[row - 1]) * unit_s for row in gaps}
    pauses_s = {row: step - 1 / rate for row, step in steps_s.items() if 1 / rate < step < np.inf}
    return Timing(rate, gaps, float(stamps[0]) * unit_s, note, pauses_s)


def measure(stamps: Array, unit_s: float = 1.0) -> tuple[float | None, tuple[int, ...]]:
    """The rate in hertz over the whole span less its gaps, and the rows that follow a gap.

    `stamps` is (samples,), in units of `unit_s` seconds. The rate is None if they give none.
    """
    steps = np.diff(stamps)
    steps *= unit_s
    probe = steps[:_PROBE_ROWS]
    usual = _usual_step(probe)
    if usual is None:
        return None, ()
    in_bursts = np.median(probe) < _BURST_STEP * usual
    steady = _is_steady(probe, usual)
    if not in_bursts and arrivals.has_chunk_jitter(probe):
        lost = arrivals.lost_between_chunks(steps, float(np.median(probe)))
    elif steady:
        longest = _LONG_STEP_WITH_JITTER if _jitters(probe, usual) else _LONG_STEP
        lost = (steps > longest * usual) | (steps < 0)
    else:
        lost = _stalls(stamps, steps, usual, unit_s)
    moving = (steps > 0) & ~lost
    # The rows that share the last stamp take no time that the stamps can show.
    untimed = int(np.argmax(steps[::-1] != 0))
    count = len(steps) - int(lost.sum()) - untimed
    span = float(steps.sum(where=~lost))
    if in_bursts and (whole := arrivals.whole_bursts(stamps, steps > _BURST_STEP * usual, lost)):
        count, span = whole[0], whole[1] * unit_s
    if not 0 < span < np.inf or count < 1:
        return None, ()
    if not steady and span / count > _SHORTEST_STALL_S:  # Slow and uneven: a log of events.
        return None, ()
    spread = steps.max(where=moving, initial=0) - steps.min(where=~lost, initial=usual)
    gaps = np.flatnonzero(lost) + 1
    return _rounded(count / span, span, spread), tuple(gaps.tolist())


def counter_gaps(counts: Array) -> list[int]:
    """The rows at which a counter skips, other than by wrapping round."""
    steps = np.diff(counts)
    step = np.median(steps[:_PROBE_ROWS]) if len(steps) else 0
    odd = np.flatnonzero(steps != step)
    if not step > 0 or len(odd) > max(2, len(steps) * _MOST_COUNTER_SKIPS):
        return []
    if (steps[odd] == 0).sum() > max(2, len(odd) / 2):  # It counts frames of several samples.
        return []
    wraps = (counts[odd] > np.nanmax(counts) - step) & (counts[odd + 1] <= step)
    return [int(row) + 1 for row in odd[~wraps] if not np.isnan(steps[row])]


def is_unix_time(value: float) -> bool:
    return _unix_unit(value) is not None


def rates_differ(one: float, other: float) -> bool:
    return abs(one - other) > _SAME_RATE * min(one, other)


def _unix_unit(value: float) -> float | None:
    low, high = UNIX_YEARS
    return next((size for size in (1.0, 1e-3, 1e-6, 1e-9) if low < value * size < high), None)


def _unit(stamps: Array, column: Column, time_unit: str | None) -> tuple[float | None, str]:
    if time_unit is not None:
        if time_unit.lower() not in SECONDS:
            valid = choices(time_unit, ["s", "ms", "us", "ns", "min"])
            raise MyodeckError(f"Unknown --time-unit '{time_unit}'.", valid)
        return SECONDS[time_unit.lower()], ""
    if stated := seconds_per(column):
        return stated, ""
    probe = stamps[:_PROBE_ROWS]
    step = float(np.median(np.diff(probe))) or (probe[-1] - probe[0]) / len(probe)
    whole = bool((probe == np.round(probe)).all())
    # A board's own counter passes through the range of Unix seconds, in steps of 1 or more.
    if (unix := _unix_unit(stamps[0])) and step * unix < 1:
        return unix, ""
    if not whole and step <= _SLOWEST_UNSTATED_S * 1.001:
        return 1.0, f"'{column.name}' states no unit and was read as seconds; see --time-unit."
    return None, ""


def _unitless_gaps(stamps: Array) -> tuple[int, ...]:
    """Gaps do not depend on the unit, so take one that makes the steps a few milliseconds."""
    steps = np.diff(stamps[:_PROBE_ROWS])
    forward = steps[steps > 0]
    return measure(stamps, _TYPICAL_STEP_S / float(np.median(forward)))[1] if len(forward) else ()


def _filled(stamps: Array) -> Array:
    """Stamps with empty cells filled in from their neighbours."""
    known = np.isfinite(stamps)
    if known.all():
        return stamps
    rows = np.flatnonzero(known)
    if len(rows) < 2:
        return np.full(len(stamps), np.nan)
    step = (stamps[rows[1]] - stamps[rows[0]]) / (rows[1] - rows[0])
    filled: Array = np.interp(np.arange(rows[-1] + 1), rows, stamps[rows])
    filled[: rows[0]] -= step * np.arange(rows[0], 0, -1)
    return filled


def _usual_step(steps: Array) -> float | None:
    """The step in which most of the time passes: between bursts, if stamps come in bursts."""
    forward = np.sort(steps[(steps > 0) & np.isfinite(steps)])
    if not len(forward):
        return None
    if interval := arrivals.slow_burst_interval(steps):
        return interval
    median = float(forward[(len(forward) - 1) // 2])
    brief = forward[forward <= max(_LONGEST_BURST_S, median)]
    elapsed = np.cumsum(brief)
    weighted = float(brief[np.searchsorted(elapsed, elapsed[-1] / 2)])
    bursts = (brief > weighted / 2).sum()
    return weighted if bursts >= _FEWEST_BURSTS else median


def _is_steady(steps: Array, usual: float) -> bool:
    """Whether a long step means lost samples, rather than jitter or rounding."""
    short = np.flatnonzero((steps >= 0) & (steps < _SHORT_STEP * usual))
    long = np.flatnonzero((steps > _LONG_STEP * usual) & (steps < _STALL_STEP * usual))
    power_of_ten = abs(np.log10(usual) - np.round(np.log10(usual))) < 0.001
    if power_of_ten and len(long) >= _FEWEST_ROUNDED and np.ptp(np.diff(long)) <= 1:
        return False
    few_short = len(short) <= _MOST_SHORT * len(steps)
    few_long = len(long) <= max(1, _MOST_LONG * len(steps))
    return few_short and few_long


def _jitters(steps: Array, usual: float) -> bool:
    """Whether steps vary as a host's stamps do."""
    near_usual = steps[np.abs(steps - usual) < _JITTER_BAND * usual]
    sizes = np.unique(np.round(near_usual / usual, 2))
    return len(sizes) > _MOST_ROUNDED_SIZES


def _stalls(stamps: Array, steps: Array, usual: float, unit_s: float) -> Array:
    """Which steps are long and not made up for by the following stamps, or jump backwards."""
    stall_s = max(_LONG_STEP_WITH_JITTER * usual, usual + _SHORTEST_STALL_S)
    lost: Array = (steps > stall_s) | (steps < -2 * usual)
    period_s = steps.sum(where=~lost) / max(1, len(steps) - lost.sum())
    stalls = np.flatnonzero(steps > stall_s)
    if not period_s > 0 or not len(stalls):
        return lost

    # Samples that were only held up arrive in a rush. Look on for twice as many as were due.
    rows_ahead = np.minimum(2 * steps[stalls] / period_s, len(steps)).astype(int)
    ends = np.minimum(stalls + 1 + rows_ahead, len(steps))
    due_s = (ends - stalls - 1) * period_s
    taken_s = (stamps[ends] - stamps[stalls + 1]) * unit_s
    caught_up = due_s - taken_s > steps[stalls] / 2
    lost_so_far = np.cumsum(lost, dtype=np.int32)
    undisturbed = lost_so_far[ends - 1] == lost_so_far[stalls]
    lost[stalls[undisturbed & caught_up]] = False
    return lost


def _rounded(rate_hz: float, span_s: float, spread_s: float) -> float:
    """A whole rate, where rounding of the stamps explains the difference."""
    whole = round(rate_hz) if rate_hz < np.inf else 0
    only_rounded = spread_s * rate_hz <= 1.1  # The steps differ by about one period at most.
    uncertainty_hz = rate_hz * spread_s / span_s
    if whole and only_rounded and abs(rate_hz - whole) <= uncertainty_hz:
        return float(whole)
    return float(f"{rate_hz:.7g}")
