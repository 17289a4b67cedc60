"""The way in to every reader."""

from pathlib import Path

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.decoding import decode
from myodeck.core.formats.recording import FileStream, ReadOptions, Recording
from myodeck.core.signals import named_channel


def read_file(path: Path, options: ReadOptions | None = None) -> Recording:
    options = options or ReadOptions()
    try:
        lines = decode(path.read_bytes(), str(path), options.encoding).strip().splitlines()
        separator = next((mark for mark in "\t;," if mark in lines[0]), None)
        names = lines[0].split(separator)
        header = any(name.strip()[:1].isalpha() for name in names)
        samples = np.loadtxt(lines[int(header) :], delimiter=separator, ndmin=2)
    except (OSError, ValueError, IndexError) as error:
        raise MyodeckError(f"{path}: {error}", "Give a table of numbers.") from error
    names = names if header else [f"ch{number + 1}" for number in range(len(names))]
    channels = tuple(named_channel(name.strip()) for name in names)
    return Recording("text", (FileStream("signals", options.rate_hz, channels, samples),))


def is_companion(path: Path) -> bool:
    return path.name.startswith((".", "README", "LICENSE")) or path.suffix == ".json"
