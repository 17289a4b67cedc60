"""Drawing signals with braille dots, two across and four down in each cell."""

import numpy as np

from myodeck.core.signals import Array

_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]], np.uint32)


def columns(low: Array, high: Array, count: int) -> tuple[Array, Array]:
    """The least and greatest value in each of `count` columns, along the first axis."""
    starts = np.arange(count) * len(low) // count
    return np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)


def cells(low: Array, high: Array, rows: int) -> Array:
    """Dots by (trace, row, cell), from values of 0 to 1 by (dot column, trace). NaN is blank."""
    return packed(inked(low, high, 4 * rows))


def inked(low: Array, high: Array, height: int) -> Array:
    """Whether each of (trace, `height` dots down, dot column) lies between `low` and `high`."""
    before_low, before_high = np.vstack([low[:1], low[:-1]]), np.vstack([high[:1], high[:-1]])
    # Each column reaches to its neighbour, so that a steep line is not broken.
    low, high = (
        np.where(before_high < low, before_high, low),
        np.where(before_low > high, before_low, high),
    )
    top, bottom = (np.rint((1 - np.clip(v, 0, 1)) * (height - 1)).T[:, None] for v in (high, low))
    down = np.arange(height)[:, None]
    return np.asarray((down >= top) & (down <= bottom))


def packed(dots: Array) -> Array:
    """Dots by (drawing, row, cell), from whether each of (drawing, down, across) is set."""
    dots = dots.reshape(len(dots), dots.shape[1] // 4, 4, -1, 2)
    return np.asarray((dots * _BITS[:, None]).sum(axis=(2, 4), dtype=np.uint32))


def as_text(row: Array) -> str:
    codes = np.where(row > 0, row + 0x2800, 32).astype("<u4")
    return codes.tobytes().decode("utf-32-le")
