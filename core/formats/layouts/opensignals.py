"""OpenSignals' HDF5 files: a group per device, with its channels under `raw`."""

import re
from pathlib import Path

import numpy as np

from myodeck.core.formats.checks import check_channels
from myodeck.core.formats.definition import ArrayLayout, Variables
from myodeck.core.formats.dialects.opensignals import sensor_channel, start_of
from myodeck.core.formats.layouts.variables import is_numeric, leaf, number, text, unknown_layout
from myodeck.core.formats.recording import FileStream, ReadOptions, Recording
from myodeck.core.formats.tables.table import PLAIN_TEXT
from myodeck.core.formats.tables.timing import counter_gaps

_CHANNEL = re.compile(r"(.*)\.raw\.channel_(\d{1,4})")


def _channels_by_device(variables: Variables) -> dict[str, list[str]]:
    found = [match for name in variables if (match := _CHANNEL.fullmatch(name))]
    devices: dict[str, list[str]] = {}
    for match in sorted(found, key=lambda match: (match[1], int(match[2]))):
        if f"{match[1]}.sampling rate" in variables:
            devices.setdefault(match[1], []).append(match[0])
    return devices


def read(variables: Variables, path: Path, options: ReadOptions) -> Recording:
    devices = _channels_by_device(variables)
    check_channels(sum(map(len, devices.values())), path)
    streams = tuple(_stream(variables, device, names, path) for device, names in devices.items())
    first = next(iter(devices))
    started = start_of(text(variables, f"{first}.date"), text(variables, f"{first}.time"))
    return Recording(PLAIN_TEXT, streams, started=started)


def _stream(variables: Variables, device: str, names: list[str], path: Path) -> FileStream:
    columns = [variables[name].ravel() for name in names]
    if not all(is_numeric(column) and len(column) == len(columns[0]) for column in columns):
        raise unknown_layout(variables, path)
    # The list of resolutions may cover the digital columns too, which come first.
    bits = [str(value) for value in variables.get(f"{device}.resolution", np.empty(0)).ravel()]
    bits = ([""] * len(names) + bits)[-len(names) :]
    channels = tuple(
        sensor_channel(leaf(name), text(variables, f"{name}.sensor"), own_bits)
        for name, own_bits in zip(names, bits, strict=True)
    )
    counter = variables.get(f"{device}.raw.nSeq", np.empty(0)).ravel()
    counts = is_numeric(counter) and len(counter) == len(columns[0])
    gaps = counter_gaps(counter.astype(float)) if counts else []
    rate = number(variables, f"{device}.sampling rate")
    return FileStream(device, rate, channels, np.column_stack(columns).astype(float), tuple(gaps))


LAYOUT = ArrayLayout(
    name="opensignals-hdf5",
    title="an OpenSignals file",
    matches=lambda variables: bool(_channels_by_device(variables)),
    read=read,
)
