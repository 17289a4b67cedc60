"""The forms that EMG comes in: about zero, on a converter's offset, or as an envelope.

An envelope electrode (Ottobock, MyoWare) rectifies and smooths. Its level is the signal, and
it may sit quite still at its floor while the muscle rests. `stretches` are unbroken parts of
one channel, each (samples,), such as a few trials.
"""

from collections.abc import Sequence

import numpy as np

from myodeck.core.signals import Array, to_samples

_BELOW_ZERO = 0.05
"""An envelope's amplifier can leave it this share of its peak below zero."""
_LEAST_RANGE = 0.3
"""An envelope falls by this share of its peak or more. An offset wanders far less."""
_LEAST_RIPPLE = 0.05
"""Within one stretch an envelope moves by this share of its level, and a drifting offset less."""
_SLOW_LAG_MS = 10
_SLOW_CORRELATION = 0.5
"""After 10 ms raw EMG has forgotten its value and hum has turned over, but an envelope has not."""
_LEVELS_APART = 2
"""From motion to motion, an envelope's level changes by more than this factor."""
_BLIP_STEPS = 12
"""A resting envelope leaves its floor by no more than so many steps of the converter."""
_HIGHEST_FLOOR_STEPS = 100
"""Raw EMG rests at mid-scale, which is 128 steps up even on an 8-bit converter."""
_CLEARANCE, _STRAYS_PERCENT = 0.25, 2
"""On an offset, all but a few samples stay this share of the mean clear of zero. A film's
response also has one sign, but it starts from zero."""
FLOOR_SHARE = 0.05
"""An envelope's floor lies within this share of the way from zero to its highest value."""


def lowest_of_range(limits: tuple[float, float]) -> float:
    """The level up to which an envelope may be at its floor, on a converter with these limits."""
    bottom = max(limits[0], 0)
    return bottom + FLOOR_SHARE * (limits[1] - bottom)


def converter_step(row: Array) -> float:
    """The least distance between two values of (samples,), or 0 if there is only one."""
    gaps = np.diff(np.unique(row))
    return float(gaps.min()) if len(gaps) else 0.0


def is_envelope(stretches: Sequence[Array], rate_hz: float) -> bool:
    """A flat channel is none, since nothing shows what it is."""
    whole = np.concatenate(stretches)
    low, high = float(whole.min()), float(whole.max())
    if low == high or low < -_BELOW_ZERO * high:
        return False
    if is_idling(whole):
        return True
    levels = np.array([abs(stretch.mean()) for stretch in stretches])
    ripples = np.array([np.ptp(stretch) for stretch in stretches])
    if high - low < _LEAST_RANGE * high or ripples.sum() < _LEAST_RIPPLE * levels.sum():
        return False
    return bool(levels.max() > _LEVELS_APART * levels.min()) or _is_slow(stretches, rate_hz)


def is_idling(row: Array) -> bool:
    """Mostly still near the bottom of the converter, with blips of a few steps."""
    if 2 * np.count_nonzero(np.diff(row)) > len(row):
        return False
    step = converter_step(row)
    return bool(0 <= row.min() <= _HIGHEST_FLOOR_STEPS * step and np.ptp(row) <= _BLIP_STEPS * step)


def _is_slow(stretches: Sequence[Array], rate_hz: float) -> bool:
    lag = to_samples(_SLOW_LAG_MS, rate_hz)
    centred = [stretch - stretch.mean() for stretch in stretches]
    remembered = sum(part[lag:] @ part[:-lag] for part in centred)
    return bool(remembered > _SLOW_CORRELATION * sum(part @ part for part in centred))


def has_offset(stretches: Sequence[Array]) -> bool:
    """Whether most stretches swing about a level that is far from zero."""
    return 2 * sum(map(_clear_of_zero, stretches)) > len(stretches)


def _clear_of_zero(stretch: Array) -> bool:
    if not np.ptp(stretch) or not stretch.mean():
        return False
    return bool(np.percentile(stretch / stretch.mean(), _STRAYS_PERCENT) > _CLEARANCE)
