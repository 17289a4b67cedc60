"""Zip files that are one recording, as workbooks and NumPy's NPZ are."""

import zipfile
from pathlib import Path

from myodeck.core.formats.checks import check_expansion, through_library
from myodeck.core.formats.definition import FileStart

ZIP_START = b"PK\x03\x04"


def member_names(start: FileStart) -> list[str]:
    """The names in a zip, or none if the file is no zip."""
    if not start.data.startswith(ZIP_START):
        return []
    return [member.filename for member in _members(start.path)]


def check_unpacked_size(path: Path) -> None:
    check_expansion(path, sum(member.file_size for member in _members(path)))


def _members(path: Path) -> list[zipfile.ZipInfo]:
    with through_library(path, "a zip archive"), zipfile.ZipFile(path) as archive:
        return archive.infolist()
