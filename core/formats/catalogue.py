"""Every format that myodeck reads, and those that other packages add."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.binary import acq, bids, c3d, edf, tdms, wav, wfdb, xdf
from myodeck.core.formats.containers import arrays, hdf5, mat, xlsx
from myodeck.core.formats.definition import Format
from myodeck.core.formats.dialects import (
    biometrics,
    biopac,
    delsys,
    noraxon,
    openbci,
    opensignals,
    vicon,
)
from myodeck.core.formats.instruments import arduino, lvm, oscilloscopes, phyphox
from myodeck.core.formats.layouts import biopatrec, ninapro
from myodeck.core.formats.layouts import delsys as delsys_arrays
from myodeck.core.formats.layouts import opensignals as opensignals_arrays
from myodeck.core.formats.layouts import plain as plain_arrays
from myodeck.core.formats.text import plain
from myodeck.core.parts import Catalogue

# Among formats of one sort, the first that matches a file reads it.
_BUILT_IN: tuple[Format, ...] = (
    bids.FORMAT,
    edf.FORMAT,
    tdms.FORMAT,
    xdf.FORMAT,
    c3d.FORMAT,
    wav.FORMAT,
    hdf5.MAT_73,
    hdf5.FORMAT,
    mat.FORMAT,
    arrays.NPY,
    xlsx.FORMAT,
    arrays.NPZ,
    wfdb.FORMAT,
    acq.FORMAT,
    delsys_arrays.LAYOUT,
    ninapro.LAYOUT,
    biopatrec.LAYOUT,
    opensignals_arrays.LAYOUT,
    lvm.FORMAT,
    opensignals.FORMAT,
    openbci.FORMAT,
    delsys.FORMAT,
    noraxon.FORMAT,
    vicon.FORMAT,
    biopac.FORMAT,
    biometrics.FORMAT,
    oscilloscopes.TEKTRONIX,
    oscilloscopes.KEYSIGHT,
    oscilloscopes.RIGOL,
    arduino.FORMAT,
    openbci.BRAINFLOW,
    phyphox.FORMAT,
)


def _name_of(part: Format) -> str:
    if not isinstance(part, Format) or type(part) is Format:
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
    return candidate in (plain.TEXT_FILE, plain_arrays.LAYOUT, *FORMATS.built_in)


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
