"""Stamps that tell when samples arrived, in bursts or chunks, and not when they were taken."""

import numpy as np

from myodeck.core.signals import Array

_FEWEST_BURSTS = 4
_SLOWEST_BURST_S = 5.0
"""A program may fetch a board's buffer this seldom."""
_INSTANT_S = 1e-4
"""A host stamps the rows of one burst within this time of each other."""
_INSIDE_SHARE = 0.1
"""Such rows take less than this share of the time from one burst to the next."""
_REGULAR = 0.5
"""Most bursts come within this share of their usual interval."""

# Within a chunk the library counts on at the nominal rate, so most steps are all but equal.
_EVEN_TOLERANCE = 0.01
_EVEN_SHARE = 0.5
_CLEARLY_OFF = 0.3
"""In usual steps: more than the rounding of stamps explains."""
_FEWEST_EARLY = 3
_BALANCE = 4
"""Jitter brings chunks early about as often as late. Loss only ever makes them late."""
_JITTER_REACH = 6.0
"""In median sizes of the jitter: four standard deviations, if it is Gaussian."""
_LEAST_LOSS = 0.6
"""In usual steps: one lost sample, less any rounding."""
_CHUNKS_EACH_SIDE = 5


def slow_burst_interval(steps: Array) -> float | None:
    """The time between bursts that are stamped in an instant and come regularly, in seconds."""
    pauses = steps[(steps > _INSTANT_S) & (steps <= _SLOWEST_BURST_S)]
    if not _FEWEST_BURSTS <= len(pauses) < len(steps) / 2:
        return None
    in_order = np.sort(pauses)
    elapsed = np.cumsum(in_order)
    interval = float(in_order[np.searchsorted(elapsed, elapsed[-1] / 2)])
    between = pauses[pauses > _INSIDE_SHARE * interval]
    inside_s = steps[(steps > 0) & (steps <= _INSIDE_SHARE * interval)].sum()
    on_time = np.abs(between - interval) < _REGULAR * interval
    is_regular = on_time.sum() >= max(_FEWEST_BURSTS, len(between) / 2)
    return interval if is_regular and inside_s < _INSIDE_SHARE * between.sum() else None


def whole_bursts(stamps: Array, ends_burst: Array, lost: Array) -> tuple[int, float] | None:
    """The samples in bursts that are whole, and the time that they took, in the stamps' unit.

    `ends_burst` and `lost` have an entry per step. The first and last burst of each stretch
    are left out: the stamps do not show how long they took to fill.
    """
    ends = np.flatnonzero(ends_burst | lost)
    whole = ~lost[ends[:-1]] & ~lost[ends[1:]]
    if whole.sum() < _FEWEST_BURSTS - 2:
        return None
    return int(np.diff(ends)[whole].sum()), float(np.diff(stamps[ends])[whole].sum())


def has_chunk_jitter(steps: Array) -> bool:
    """Whether even steps are broken by others that are too short as well as too long."""
    step = float(np.median(steps))
    if not step > 0 or (np.abs(steps - step) < _EVEN_TOLERANCE * step).mean() < _EVEN_SHARE:
        return False
    early = int((steps < (1 - _CLEARLY_OFF) * step).sum())
    late = int((steps > (1 + _CLEARLY_OFF) * step).sum())
    return early >= _FEWEST_EARLY and early / _BALANCE <= late <= early * _BALANCE


def lost_between_chunks(steps: Array, step: float) -> Array:
    """Which steps stand out of the jitter, and leave the later chunks late as well."""
    borders = np.flatnonzero(np.abs(steps - step) >= _EVEN_TOLERANCE * step)
    jumps = steps[borders] - step
    reach = max(_JITTER_REACH * float(np.median(np.abs(jumps))), _LEAST_LOSS * step)
    lateness = np.concatenate([[0.0], np.cumsum(jumps)])  # An entry per chunk.
    padded = np.pad(lateness, _CHUNKS_EACH_SIDE - 1, "edge")
    suspects = np.flatnonzero(np.abs(jumps) > reach)
    nearby = suspects[:, None] + np.arange(_CHUNKS_EACH_SIDE)
    before = np.median(padded[nearby], axis=1)
    after = np.median(padded[nearby + _CHUNKS_EACH_SIDE], axis=1)
    lost = np.zeros(len(steps), bool)
    lost[borders[suspects]] = (after - before) / jumps[suspects] > 0.5
    return lost
