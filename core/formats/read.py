"""The way in to every format."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from myodeck.core import limits
from myodeck.core.errors import MyodeckError
from myodeck.core.formats.catalogue import Search, blaming, is_built_in
from myodeck.core.formats.checks import checked, well_formed
from myodeck.core.formats.definition import (
    START_BYTES,
    TEXT_TABLE_OPTIONS,
    ArrayContainer,
    FileStart,
    Format,
    TextContainer,
    warn_of_unused,
)
from myodeck.core.formats.identify import (
    identify_arrays,
    identify_dialect,
    identify_file,
    identify_layout,
)
from myodeck.core.formats.overrides import choose_channels, with_rate, with_unit
from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.assemble import assemble
from myodeck.core.formats.tables.table import PLAIN_TEXT
from myodeck.core.formats.text.cursor import LineCursor
from myodeck.core.formats.text.plain import read_table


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
    """Another package's broken format may be why a file is refused or misread, so say so."""
    search = Search()
    try:
        recording = _identify_and_read(path, options, search)
    except MyodeckError as error:
        if not search.warnings:
            raise
        raise MyodeckError(error.title, "\n".join([error.detail, *search.warnings])) from error
    return replace(recording, warnings=(*recording.warnings, *search.warnings))


def _identify_and_read(path: Path, options: ReadOptions, search: Search) -> Recording:
    with path.open("rb") as file:
        start = FileStart(path, file.read(START_BYTES))
    found = identify_file(start, options, search)
    if isinstance(found, TextContainer):
        return _read_container(path, found, options, search)
    if isinstance(found, ArrayContainer):
        return _read_arrays(path, found, options, search)
    with blaming(found, f"read {path}"):
        recording = _finished(found.read(path, options), found, options, str(path))
    return warn_of_unused(recording, options, found.options, found.title)


def _read_arrays(
    path: Path, container: ArrayContainer, options: ReadOptions, search: Search
) -> Recording:
    with blaming(container, f"read {path}"):
        variables = container.load(path)
    layout = identify_arrays(variables, options, search)
    with blaming(layout, f"read {path}"):
        recording = _named(layout.read(variables, path, options), container)
        recording = _finished(recording, layout, options, str(path))
    title = container.title if "variables" in layout.options else layout.title
    return warn_of_unused(recording, options, layout.options, title)


def _read_container(
    path: Path, container: TextContainer, options: ReadOptions, search: Search
) -> Recording:
    with blaming(container, f"read {path}"), container.open(path, options) as (cursor, inner):
        recording, dialect = _read_text(cursor, inner, search)
    used = container.options | (dialect.options if dialect else TEXT_TABLE_OPTIONS)
    title = f"{container.title} from {dialect.title}" if dialect else container.title
    return warn_of_unused(_named(recording, container), options, used, title)


def _read_text(
    cursor: LineCursor, options: ReadOptions, search: Search
) -> tuple[Recording, Format | None]:
    """The recording, and the dialect that it was read in, if any."""
    cursor.skip(options.skip_rows or 0)
    cursor.skip_blank()
    if dialect := identify_dialect(cursor, options, search):
        with blaming(dialect, f"read {cursor.place}"):
            recording = dialect.read(cursor, options)
            return _finished(recording, dialect, options, cursor.place), dialect
    table = read_table(cursor, options)
    if layout := identify_layout(table, search):
        table.format = layout.name
        with blaming(layout, f"read {cursor.place}"):
            layout.describe(table)
    return assemble(table, options), None


def _finished(recording: Recording, found: Format, options: ReadOptions, place: str) -> Recording:
    """Do what a format's reader leaves to myodeck."""
    if not is_built_in(found):
        recording = well_formed(recording)
    if "columns" not in found.options:
        recording = choose_channels(recording, options, place)
    return _named(recording, found)


def _named(recording: Recording, found: Format) -> Recording:
    """A recording takes its format's name, unless its reader has given it a more exact one."""
    return replace(recording, format=found.name) if recording.format == PLAIN_TEXT else recording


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
