"""The rate and the gaps that time stamps or a counter show."""

from dataclasses import dataclass

import numpy as np

from myodeck.core import limits
from myodeck.core.errors import MyodeckError, choices
from myodeck.core.formats.tables.names import SECONDS, seconds_per
from myodeck.core.formats.tables.table import Column
from myodeck.core.signals import Array

_PROBE = 200_000
_LONGEST_BURST_S = 0.5
_SHORTEST_STALL_S = 0.1
_SLOWEST_UNSTATED_S = 0.2
_UNIX_YEARS = (6e8, 4e9)


@dataclass(frozen=True)
class Timing:
    """`note` says why there is no rate, or what was assumed to get one."""

    rate_hz: float | None = None
    gaps: tuple[int, ...] = ()
    start_s: float = 0.0
    note: str = ""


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
    if rate is None or rate > limits.RATE_HZ:
        return Timing(note=f"'{column.name}' is too irregular to give a rate. Give --rate.")
    return Timing(rate, gaps, float(stamps[0]) * unit_s, note)


def measure(stamps: Array, unit_s: float = 1.0) -> tuple[float | None, tuple[int, ...]]:
    """The rate over the whole span less its gaps, and the rows that follow a gap."""
    steps = np.diff(stamps)
    steps *= unit_s
    probe = steps[:_PROBE]
    usual = _usual_step(probe)
    if usual is None:
        return None, ()
    steady = _is_steady(probe, usual)
    if steady:
        lost = (steps > (4 if _jitters(probe, usual) else 1.6) * usual) | (steps < 0)
    else:
        lost = _stalls(stamps, steps, usual, unit_s)
    moving = (steps > 0) & ~lost
    # The rows that share the last stamp take no time that the stamps can show.
    count = len(steps) - int(lost.sum()) - int(np.argmax(steps[::-1] != 0))
    span = float(steps.sum(where=~lost))
    if not 0 < span < np.inf or count < 1 or (not steady and span / count > _SHORTEST_STALL_S):
        return None, ()
    spread = steps.max(where=moving, initial=0) - steps.min(where=~lost, initial=usual)
    return _rounded(count / span, span, spread), tuple((np.flatnonzero(lost) + 1).tolist())


def counter_gaps(counts: Array) -> list[int]:
    """The rows at which a counter skips, other than by wrapping round."""
    steps = np.diff(counts)
    step = np.median(steps[:_PROBE]) if len(steps) else 0
    odd = np.flatnonzero(steps != step)
    if not step > 0 or len(odd) > max(2, len(steps) / 5):
        return []
    wraps = (counts[odd] > np.nanmax(counts) - step) & (counts[odd + 1] <= step)
    return [int(row) + 1 for row in odd[~wraps] if not np.isnan(steps[row])]


def is_unix_time(value: float) -> bool:
    return _unix_unit(value) is not None


def rates_differ(one: float, other: float) -> bool:
    return abs(one - other) > 0.02 * min(one, other)


def _unix_unit(value: float) -> float | None:
    low, high = _UNIX_YEARS
    return next((size for size in (1.0, 1e-3, 1e-6, 1e-9) if low < value * size < high), None)


def _unit(stamps: Array, column: Column, time_unit: str | None) -> tuple[float | None, str]:
    if time_unit is not None:
        if time_unit.lower() not in SECONDS:
            valid = choices(time_unit, ["s", "ms", "us", "ns", "min"])
            raise MyodeckError(f"Unknown --time-unit '{time_unit}'.", valid)
        return SECONDS[time_unit.lower()], ""
    if stated := seconds_per(column):
        return stated, ""
    probe = stamps[:_PROBE]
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
    steps = np.diff(stamps[:_PROBE])
    forward = steps[steps > 0]
    return measure(stamps, 0.005 / float(np.median(forward)))[1] if len(forward) else ()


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
    median = float(forward[(len(forward) - 1) // 2])
    brief = forward[forward <= max(_LONGEST_BURST_S, median)]
    elapsed = np.cumsum(brief)
    weighted = float(brief[np.searchsorted(elapsed, elapsed[-1] / 2)])
    return weighted if (brief > weighted / 2).sum() >= 4 else median


def _is_steady(steps: Array, usual: float) -> bool:
    """Whether a long step means lost samples, rather than jitter or rounding."""
    short = int(((steps >= 0) & (steps < 0.7 * usual)).sum())
    long = np.flatnonzero((steps > 1.6 * usual) & (steps < 4.5 * usual))
    decimal = abs(np.log10(usual) - np.round(np.log10(usual))) < 0.001
    rounding = decimal and len(long) >= 5 and np.ptp(np.diff(long)) <= 1
    return short <= len(steps) / 200 and len(long) <= max(1, len(steps) / 50) and not rounding


def _jitters(steps: Array, usual: float) -> bool:
    """Whether steps vary as a host's stamps do. Rounding leaves only two or three sizes."""
    sizes = np.round(steps[np.abs(steps - usual) < 0.3 * usual] / usual, 2)
    return len(np.unique(sizes)) > 8


def _stalls(stamps: Array, steps: Array, usual: float, unit_s: float) -> Array:
    """Long steps that the following stamps do not make up for, and jumps backwards."""
    least = max(4 * usual, usual + _SHORTEST_STALL_S)
    lost: Array = (steps > least) | (steps < -2 * usual)
    period = steps.sum(where=~lost) / max(1, len(steps) - lost.sum())
    rows = np.flatnonzero(steps > least)
    if period > 0:
        reach = np.minimum(2 * steps[rows] / period, len(steps)).astype(int)
        ends = np.minimum(rows + 1 + reach, len(steps))
        after = (stamps[ends] - stamps[rows + 1]) * unit_s
        regained = (ends - rows - 1) * period - after
        undisturbed = np.cumsum(lost, dtype=np.int32) if len(rows) else lost
        alone = undisturbed[ends - 1] == undisturbed[rows]
        lost[rows[alone & (regained > steps[rows] / 2)]] = False
    return lost


def _rounded(rate_hz: float, span_s: float, spread_s: float) -> float:
    """A whole rate, where rounding of the stamps explains the difference."""
    whole = round(rate_hz) if rate_hz < np.inf else 0
    explained = spread_s * rate_hz <= 1.1 and abs(rate_hz - whole) <= rate_hz * spread_s / span_s
    return float(whole) if whole and explained else float(f"{rate_hz:.7g}")
