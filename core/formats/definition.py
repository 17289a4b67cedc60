"""What defines a format: its name, its wording, how it is told, its reader and its options."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from dataclasses import dataclass, fields, replace
from pathlib import Path

from myodeck.core.formats.recording import ReadOptions, Recording
from myodeck.core.formats.tables.table import Table
from myodeck.core.formats.text.cursor import LineCursor
from myodeck.core.signals import Array

START_BYTES = 4096
"""How much of a file a format is shown, to say whether the file is its own."""

COMMON_OPTIONS = frozenset({"rate_hz", "unit", "columns", "kinds", "label_column", "keep_zero"})
"""These apply to every format, since they can be applied to a recording after it is read."""
TABLE_OPTIONS = COMMON_OPTIONS | {"time_column", "time_unit"}
TEXT_TABLE_OPTIONS = TABLE_OPTIONS | {"separator", "decimal"}

Variables = dict[str, Array]
"""A file's arrays by name. Dots join the names of structs or groups, as in `session.emg`."""


@dataclass(frozen=True)
class FileStart:
    """A file, and its first `START_BYTES` bytes."""

    path: Path
    data: bytes


@dataclass(frozen=True, kw_only=True)
class Format:
    """What every sort of format has.

    `title` completes "does not apply to ...", as in "an EDF file". That of a dialect or a
    layout names the program that writes it, as in "LabVIEW".

    `options` names the fields of `ReadOptions` that the reader uses. Any other, unless it is
    common to all formats, gets a warning.
    A reader that lists `columns` applies `kinds` and `label_column` too. For the rest, all
    three are applied afterwards.
    """

    name: str
    title: str
    options: frozenset[str] = frozenset()


@dataclass(frozen=True, kw_only=True)
class FileFormat(Format):
    """A format that is told by its first bytes, and read from its path."""

    matches: Callable[[FileStart], bool]
    read: Callable[[Path, ReadOptions], Recording]


@dataclass(frozen=True, kw_only=True)
class TextContainer(Format):
    """A file that holds lines of text, in any dialect.

    `open` gives the lines, and the options with which to read them.
    """

    matches: Callable[[FileStart], bool]
    open: Callable[[Path, ReadOptions], AbstractContextManager[tuple[LineCursor, ReadOptions]]]


@dataclass(frozen=True, kw_only=True)
class Dialect(Format):
    """Text that is told by its first lines.

    A dialect with a header is also looked for below titles that someone has added. One with
    none is tried after those, and is shown more lines.
    """

    matches: Callable[[list[str]], bool]
    read: Callable[[LineCursor, ReadOptions], Recording]
    has_header: bool = True


@dataclass(frozen=True, kw_only=True)
class TableLayout(Format):
    """A plain table that is told by its columns, which `describe` then names in place."""

    matches: Callable[[Table], bool]
    describe: Callable[[Table], None]


@dataclass(frozen=True, kw_only=True)
class ArrayContainer(Format):
    """A file that holds named arrays, in any layout."""

    matches: Callable[[FileStart], bool]
    load: Callable[[Path], Variables]


@dataclass(frozen=True, kw_only=True)
class ArrayLayout(Format):
    """Named arrays that are told by their names, whichever file held them."""

    matches: Callable[[Variables], bool]
    read: Callable[[Variables, Path, ReadOptions], Recording]


def warn_of_unused(
    recording: Recording, options: ReadOptions, used: frozenset[str], title: str
) -> Recording:
    """Add a warning for each option that was given, and is neither common nor in `used`."""
    unused = {field.name for field in fields(options)} - used - COMMON_OPTIONS
    return ignoring(recording, options, unused, title)


def ignoring(
    recording: Recording, options: ReadOptions, names: Collection[str], title: str
) -> Recording:
    """Note those of the named options that were given, and say that they do not apply."""
    warnings, ignored = list(recording.warnings), set(recording.ignored_options)
    for field in fields(options):
        value = getattr(options, field.name)
        if value != field.default and field.name in names:
            flag = _flag(field.name, value)
            warnings.append(f"{flag} does not apply to {title}, and was ignored.")
            ignored.add(field.name)
    return replace(recording, warnings=tuple(warnings), ignored_options=frozenset(ignored))


def _flag(option: str, value: object) -> str:
    prefix = "--no-" if value is False else "--"
    return prefix + option.replace("_", "-").replace("variables", "variable")
