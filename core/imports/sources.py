"""The files below a source, which is a file, a folder or a zip."""

import hashlib
import re
import shutil
import tempfile
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from myodeck.core import limits
from myodeck.core.errors import MyodeckError
from myodeck.core.files import cannot, safe_name
from myodeck.core.formats.binary.wav import MARKERS_ENDING
from myodeck.core.study.records import natural

# WFDB, BIDS and WAV recordings are read with the files beside them, so those are unpacked too.
_SIDECARS = (".dat", ".hea", ".json", ".tsv", ".atr", MARKERS_ENDING)
_NEED_SIDECARS = (".dat", ".hea", ".edf", ".bdf", ".wav")
_INHERITED = (".json", ".tsv")
"""A BIDS recording is also described by these in the folders above it."""
_KEPT_FOLDERS = 5
"""Enough for BIDS within a folder or two. Deeper ones become one, to keep paths short."""
_SMALL_BYTES = 64 << 20
"""A zip that unpacks to less is harmless, however well it is compressed."""
_COPY_BYTES = 1 << 20
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


def _hidden(name: str) -> bool:
    return any(part.startswith(".") or part == "__MACOSX" for part in name.split("/"))


class Folder:
    """`path` is the source as it was given, which may be one file within `root`."""

    def __init__(self, path: Path, root: Path, names: list[str]) -> None:
        self.path, self._root = path, root
        self.names = sorted(names, key=natural)

    def size(self, name: str) -> int:
        return (self._root / name).stat().st_size

    @contextmanager
    def local(self, name: str) -> Iterator[Path]:
        yield self._root / name


class Archive:
    """Members are unpacked one at a time, to paths that the zip does not choose."""

    def __init__(self, archive: zipfile.ZipFile, scratch: Path) -> None:
        self._archive, self._scratch = archive, scratch
        self.path = Path(str(archive.filename))
        self._members = {_member_name(m): m for m in archive.infolist() if not m.is_dir()}
        self.names = sorted((name for name in self._members if not _hidden(name)), key=natural)
        self._sidecars = defaultdict(list)
        for name in self.names:
            if name.lower().endswith(_SIDECARS):
                self._sidecars[PurePosixPath(name).parent].append(name)
        self._check_limits()

    def _check_limits(self) -> None:
        limits.at_most(len(self._members), limits.ZIP_FILES, "The number of files in the zip")
        size = sum(member.file_size for member in self._members.values())
        packed = self.path.stat().st_size
        most = min(limits.ZIP_BYTES, max(packed * limits.ZIP_RATIO, _SMALL_BYTES))
        advice = "If it really holds recordings, unpack it and import the folder."
        limits.at_most(size, most, "The unpacked size of the zip in bytes", advice)

    def size(self, name: str) -> int:
        return self._members[name].file_size

    @contextmanager
    def local(self, name: str) -> Iterator[Path]:
        """A member as a file on disk, for as long as it is being read."""
        if name.lower().endswith(_NEED_SIDECARS):
            own, *above = PurePosixPath(name).parents
            inherited = [each for folder in above for each in self._sidecars[folder]]
            for sidecar in self._sidecars[own] + [n for n in inherited if n.endswith(_INHERITED)]:
                self._unpack(sidecar)
        path = self._unpack(name)
        try:
            yield path
        finally:
            path.unlink()

    def _unpack(self, name: str) -> Path:
        member, inner = self._members[name], PurePosixPath(name)
        limits.at_most(member.file_size, limits.FILE_BYTES, f"The size of {name} in bytes")
        kept, deeper = inner.parent.parts[:_KEPT_FOLDERS], inner.parent.parts[_KEPT_FOLDERS:]
        folder = self._scratch.joinpath(*map(safe_name, [*kept, *filter(None, ["/".join(deeper)])]))
        path = folder / re.sub(r'[:*?"<>|]', "_", inner.name)
        if not path.exists():
            folder.mkdir(parents=True, exist_ok=True)
            try:
                with self._archive.open(member) as packed, path.open("wb") as file:
                    shutil.copyfileobj(packed, file, _COPY_BYTES)
            except _ZIP_FAULTS as error:
                advice = "Fetch the zip again, or unpack it and import the folder."
                raise MyodeckError(f"Cannot unpack {name}: {error}.", advice) from error
        return path


Source = Folder | Archive


def _member_name(member: zipfile.ZipInfo) -> str:
    name = member.filename.replace("\\", "/").removeprefix("./")
    if name.startswith("/") or ".." in name.split("/") or re.match("[A-Za-z]:", name):
        advice = "Make the zip again from inside the folder of recordings."
        raise MyodeckError(f"The zip holds a path that leads outside it: {name}", advice)
    return name


@contextmanager
def open_source(source: Path) -> Iterator[Source]:
    if source.is_dir():
        paths = (path for path in source.rglob("*") if path.is_file())
        names = (path.relative_to(source).as_posix() for path in paths)
        yield Folder(source, source, [name for name in names if not _hidden(name)])
    elif not source.is_file():
        raise MyodeckError(f"There is no file or folder {source}.", "Check the path.")
    elif not _is_archive(source):
        yield Folder(source, source.parent, [source.name])
    else:
        with zipfile.ZipFile(source) as archive, tempfile.TemporaryDirectory() as scratch:
            yield Archive(archive, Path(scratch))


def _is_archive(path: Path) -> bool:
    """A spreadsheet or an NPZ file is a zip too, but it is one recording."""
    try:
        with path.open("rb") as file:
            if file.read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
                return False
        with zipfile.ZipFile(path) as archive:
            is_workbook = "[Content_Types].xml" in archive.namelist()
            return not (is_workbook or path.suffix.lower() == ".npz")
    except _ZIP_FAULTS as error:
        raise MyodeckError(f"The zip {path} is damaged: {error}.", "Fetch it again.") from error
    except OSError as error:
        raise cannot("read", path, error) from error


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
