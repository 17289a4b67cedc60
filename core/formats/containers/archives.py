"""Zip files that are one recording: workbooks and NumPy's NPZ."""

import zipfile
from pathlib import Path

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.checks import check_expansion, through_library
from myodeck.core.formats.containers.arrays import read_npz
from myodeck.core.formats.containers.xlsx import read_workbook
from myodeck.core.formats.recording import ReadOptions, Recording


def read(path: Path, options: ReadOptions) -> Recording:
    with through_library(path, "a zip archive"):
        archive = zipfile.ZipFile(path)
    with archive:
        names = archive.namelist()
        workbook = "xl/workbook.xml" in names
        if not workbook and not (names and all(name.endswith(".npy") for name in names)):
            raise _other_archive(path, names)
        check_expansion(path, sum(member.file_size for member in archive.infolist()))
        return read_workbook(path, options) if workbook else read_npz(path, archive, options)


def _other_archive(path: Path, names: list[str]) -> MyodeckError:
    if "mimetype" in names or "[Content_Types].xml" in names:
        title = f"{path} is an office document that myodeck does not read."
        return MyodeckError(title, "Save the table as .xlsx or CSV.")
    return MyodeckError(f"{path} is a zip archive, not one recording.", "Use myodeck import.")
