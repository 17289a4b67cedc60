"""Every format that myodeck reads, and those that other packages add."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.binary import c3d, edf, tdms, wfdb, xdf
from myodeck.core.formats.containers import arrays, mat, xlsx
from myodeck.core.formats.definition import Dialect, FileFormat, Format, TableLayout, TextContainer
from myodeck.core.formats.dialects import (
    arduino,
    biopac,
    delsys,
    lvm,
    noraxon,
    openbci,
    opensignals,
    phyphox,
    vicon,
)
from myodeck.core.formats.text import plain
from myodeck.core.parts import Catalogue

# Among formats of one sort, the first that matches a file reads it.
_BUILT_IN: tuple[Format, ...] = (
    edf.FORMAT,
    tdms.FORMAT,
    xdf.FORMAT,
    c3d.FORMAT,
    mat.FORMAT,
    arrays.NPY,
    xlsx.FORMAT,
    arrays.NPZ,
    wfdb.FORMAT,
    lvm.FORMAT,
    opensignals.FORMAT,
    openbci.FORMAT,
    delsys.FORMAT,
    noraxon.FORMAT,
    vicon.FORMAT,
    biopac.FORMAT,
    arduino.FORMAT,
    openbci.BRAINFLOW,
    phyphox.FORMAT,
)


def _name_of(part: Format) -> str:
    if not isinstance(part, FileFormat | TextContainer | Dialect | TableLayout):
        raise TypeError("it is not a FileFormat or a Dialect")
    return part.name


FORMATS = Catalogue("file format", "myodeck.formats", _BUILT_IN, _name_of)


@dataclass(frozen=True)
class Added:
    """Other packages' formats, and a warning for each that could not be loaded."""

    formats: tuple[Format, ...]
    warnings: tuple[str, ...]


@cache
def added_formats() -> Added:
    """Looked up once, since an import may read thousands of files."""
    formats, warnings = [], []
    for name in FORMATS.added_names():
        try:
            formats.append(FORMATS.find(name))
        except MyodeckError as error:
            warnings.append(f"{error.title} {error.detail}")
    return Added(tuple(formats), tuple(warnings))


class Search:
    """The search for one file's format. Another package's failure is only a warning."""

    def __init__(self) -> None:
        self.warnings: list[str] = []

    def candidates(self) -> Iterator[Format]:
        """Other packages are not imported until the built-in formats have been passed over."""
        yield from FORMATS.built_in
        added = added_formats()
        self._warn(*added.warnings)
        yield from added.formats

    @contextmanager
    def trying(self, candidate: Format) -> Iterator[None]:
        """Surrounds the question whether a format matches."""
        try:
            with blaming(candidate, "tell whether the file is its own"):
                yield
        except MyodeckError as error:
            if is_built_in(candidate):
                raise
            self._warn(f"{error.title} {error.detail}")

    def _warn(self, *warnings: str) -> None:
        self.warnings += [warning for warning in warnings if warning not in self.warnings]


def is_built_in(candidate: Format) -> bool:
    return candidate is plain.TEXT_FILE or candidate in FORMATS.built_in


@contextmanager
def blaming(candidate: Format, task: str) -> Iterator[None]:
    """Turn a failure in another package's code into an error that names its format."""
    try:
        yield
    except (MyodeckError, MemoryError):
        raise
    except Exception as error:
        if is_built_in(candidate):
            raise
        title = f"The file format '{candidate.name}' failed to {task}: {error!r}."
        raise MyodeckError(title, "Repair or remove the package that adds it.") from error
