"""The way in to every reader. A file's content picks the reader, not its extension."""

from importlib import import_module
from pathlib import Path

import numpy as np

from myodeck.core import limits
from myodeck.core.errors import MyodeckError
from myodeck.core.formats.checks import checked
from myodeck.core.formats.identify import identify, is_companion
from myodeck.core.formats.overrides import with_rate, with_unit
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.text.reader import read_text
from myodeck.core.formats.text.source import file_source

__all__ = ["is_companion", "read_file"]


def read_file(path: Path, options: ReadOptions | None = None) -> Recording:
    """Read a recording, or raise a MyodeckError that names the cause and the next step."""
    options = options or ReadOptions()
    _check_options(options)
    try:
        _check_file(path)
        with np.errstate(all="ignore"):
            recording = with_rate(_read(path, options), options.rate_hz)
            return with_unit(checked(recording, str(path)), options.unit)
    except OSError as error:
        title = f"{error.filename or path} cannot be read: {error.strerror or error}."
        raise MyodeckError(title, "Check the path and the file's permissions.") from error
    except MemoryError as error:
        title = f"{path} does not fit in memory."
        raise MyodeckError(title, "Split the recording, or close other programs.") from error


def _read(path: Path, options: ReadOptions) -> Recording:
    with path.open("rb") as file:
        module = identify(path, file.read(4096), text_expected=options.encoding is not None)
        if module is None:
            file.seek(0)
            return read_text(file_source(file, str(path), options.encoding), options)
    recording: Recording = import_module(f"myodeck.core.formats.{module}").read(path, options)
    return recording


def _check_options(options: ReadOptions) -> None:
    if options.rate_hz is not None:
        limits.check_rate(options.rate_hz, "--rate")
    if options.skip_rows is not None and options.skip_rows < 0:
        raise MyodeckError(f"--skip-rows is {options.skip_rows}.", "Give 0 or more lines.")


def _check_file(path: Path) -> None:
    size = path.stat().st_size
    if not path.is_file():
        raise MyodeckError(f"{path} is not a file.", "Give the path of one recording.")
    if not size:
        raise MyodeckError(f"{path} is empty.", "Export or copy the recording again.")
    limits.at_most(size, limits.FILE_BYTES, f"{path}: the size in bytes", "Split the recording.")
