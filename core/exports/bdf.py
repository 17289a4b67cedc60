"""One stream as BDF+: 24 bits a sample, in whole data records."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.signals import Array, Channel

FULL_SCALE = (1 << 23) - 1
# The room in a header's fields, in ASCII characters.
_LABEL_WIDTH = 16
_FIELD_WIDTH = 8
# The ranges that such a field can state, with a minus sign.
_LARGEST_RANGE = 9_999_999
_SMALLEST_RANGE = 1e-5
_VALUE_BYTES = 3
# A time in an annotation starts it, or follows the mark that ends the onset.
_LONG_TIME = re.compile(rb"((?:^|\x00)\+|\x15)(\d+\.\d{8,})(?=[\x14\x15])")
_TIME_DECIMALS = 7
"""EDFlib and the readers built on it count time in steps of 100 ns."""


def header_labels(channels: Sequence[Channel]) -> list[str]:
    """A header has room for 16 ASCII characters. channels.tsv keeps the full names."""
    labels = [re.sub(r"[^A-Za-z0-9_.: ]", "_", channel.name) for channel in channels]
    labels = [label[:_LABEL_WIDTH].strip() for label in labels]
    if len(set(labels)) == len(labels) and all(labels):
        return labels
    room = _LABEL_WIDTH - len("_9999")
    return [f"{label[:room]}_{number}" for number, label in enumerate(labels, 1)]


def header_unit(unit: str) -> str:
    unit = re.sub("[µμ]", "u", unit)
    return unit if unit.isascii() and unit.isprintable() and len(unit) <= _FIELD_WIDTH else ""


def _range(values: Array, name: str) -> float:
    """Whole numbers are stored exactly, and zero always stays zero."""
    peak = float(np.abs(values).max())
    if peak > _LARGEST_RANGE:
        title = f"The channel {name} reaches {peak:g}, which a BDF header cannot state."
        raise MyodeckError(title, "Export it as csv or mat.")
    if peak <= FULL_SCALE and np.array_equal(values, values.round()):
        return FULL_SCALE
    if peak >= FULL_SCALE + 1:
        return _LARGEST_RANGE
    power_of_two = 2.0 ** math.ceil(math.log2(peak))
    return max(power_of_two, _SMALLEST_RANGE)


def padding_after(count: int, rate_hz: float) -> int:
    """The rows that fill up the last record."""
    return -count % max(1, round(rate_hz))


def write_bdf(
    path: Path,
    samples: Array,
    rate_hz: float,
    channels: Sequence[Channel],
    annotations: Sequence[tuple[float, float, str]],
) -> None:
    """Write (samples, channels), and annotations of (onset in s, duration in s, text).

    A record lasts about a second. The last one is filled up with the last sample.
    """
    from edfio import Bdf, BdfSignal, EdfAnnotation

    per_record = max(1, round(rate_hz))
    record_s = float(f"{per_record / rate_hz:.6f}"[:_FIELD_WIDTH])
    padding = padding_after(len(samples), rate_hz)
    signals = []
    for column, (channel, label) in enumerate(zip(channels, header_labels(channels), strict=True)):
        values = np.pad(np.nan_to_num(samples[:, column]), (0, padding), "edge")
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
    bdf = Bdf(signals, data_record_duration=record_s, annotations=notes)
    bdf.write(path)
    signal_bytes = len(signals) * per_record * _VALUE_BYTES
    _round_times(path, bdf.bytes_in_header_record, bdf.num_data_records, signal_bytes)


def _round_times(path: Path, header_bytes: int, records: int, signal_bytes: int) -> None:
    """edfio writes a record's onset with floating point's noise, as `+2.9993819999999998`.

    Strict readers want exactly a whole number of records. The annotations end each record.
    """

    def rounded(found: re.Match[bytes]) -> bytes:
        text = f"{float(found[2]):.{_TIME_DECIMALS}f}".rstrip("0").rstrip(".")
        return found[1] + text.encode()

    record_bytes = (path.stat().st_size - header_bytes) // records
    with path.open("r+b") as file:
        for record in range(records):
            place = file.seek(header_bytes + record * record_bytes + signal_bytes)
            annotations = file.read(record_bytes - signal_bytes)
            file.seek(place)
            file.write(_LONG_TIME.sub(rounded, annotations).ljust(len(annotations), b"\0"))
