"""One stream as BDF+: 24 bits a sample, in whole data records."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.signals import Array, Channel

FULL_SCALE = (1 << 23) - 1


def header_labels(channels: Sequence[Channel]) -> list[str]:
    """A header has room for 16 ASCII characters. channels.tsv keeps the full names."""
    labels = [re.sub(r"[^A-Za-z0-9_.: ]", "_", c.name)[:16].strip() for c in channels]
    unique = len(set(labels)) == len(labels) and all(labels)
    return labels if unique else [f"{label[:11]}_{n}" for n, label in enumerate(labels, 1)]


def header_unit(unit: str) -> str:
    unit = re.sub("[µμ]", "u", unit)
    return unit if unit.isascii() and unit.isprintable() and len(unit) <= 8 else ""


def _range(values: Array, name: str) -> float:
    """Whole numbers are stored exactly, and zero always stays zero."""
    peak = float(np.abs(values).max())
    if peak > 9_999_999:
        title = f"The channel {name} reaches {peak:g}, which a BDF header cannot state."
        raise MyodeckError(title, "Export it as csv or mat.")
    if peak <= FULL_SCALE and np.array_equal(values, values.round()):
        return FULL_SCALE
    return max(2.0 ** math.ceil(math.log2(peak)), 1e-5) if peak < 1 << 23 else 9_999_999


def write_bdf(
    path: Path,
    samples: Array,
    rate_hz: float,
    channels: Sequence[Channel],
    annotations: Sequence[tuple[float, float, str]],
) -> None:
    """The last record is filled up with the last sample."""
    from edfio import Bdf, BdfSignal, EdfAnnotation

    per_record = max(1, round(rate_hz))
    record_s = float(f"{per_record / rate_hz:.6f}"[:8])
    signals = []
    for column, (channel, label) in enumerate(zip(channels, header_labels(channels), strict=True)):
        values = np.pad(np.nan_to_num(samples[:, column]), (0, -len(samples) % per_record), "edge")
        size = _range(values, channel.name)
        signals.append(
            BdfSignal(
                values,
                per_record / record_s,
                label=label,
                physical_dimension=header_unit(channel.unit),
                physical_range=(-size, size),
                digital_range=(-FULL_SCALE, FULL_SCALE),
            )
        )
    notes = [EdfAnnotation(*annotation) for annotation in annotations]
    Bdf(signals, data_record_duration=record_s, annotations=notes).write(path)
