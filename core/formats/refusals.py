"""Files that myodeck knows and does not read, each with what to do instead."""

import re

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.containers.archives import ZIP_START, member_names
from myodeck.core.formats.definition import FileStart

EXPORT = "Export the samples as CSV or EDF."
# How a file starts, what it is, and the next step.
_FILES = (
    (b"MATLAB 7.3", "a MAT v7.3 (HDF5) file", "In MATLAB, save it again with save(..., '-v7')."),
    (b"\x89HDF", "an HDF5 file", EXPORT),
    (b"TDSh", "the index of a TDMS file", "Give the .tdms file beside it."),
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Office file", "Save it as .xlsx or CSV."),
    (b"\x1f\x8b", "a gzip archive", "Unpack it first."),
    ((b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ", b"BZh91AY"), "an archive", "Unpack it first."),
    ((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"), "a Python pickle", EXPORT),
    (b"PAR1", "a Parquet file", EXPORT),
    (b"SQLite format", "an SQLite database", EXPORT),
    (b"RIFF", "a WAV or other RIFF file", EXPORT),
    (b"GDF ", "a GDF file", EXPORT),
    (b"%PDF", "a PDF document", EXPORT),
    ((b"\x89PNG", b"\xff\xd8\xff", b"GIF8"), "an image", EXPORT),
)
_TEXTS = (
    ("JSON", re.compile(r'\{\s*("|$)|\[\s*([\[{]|$)')),
    ("XML or HTML", re.compile(r"<[?!a-zA-Z]")),
    ("a Git LFS pointer to a file that was not downloaded", re.compile(r"version https://git-lfs")),
    ("a BrainVision header", re.compile(r"Brain ?Vision Data Exchange")),
    ("a TRC marker file", re.compile(r"PathFileType")),
)


def refuse_known_file(start: FileStart) -> None:
    for magic, name, advice in _FILES:
        if start.data.startswith(magic):
            raise MyodeckError(f"{start.path} is {name}, which myodeck does not read.", advice)
    if start.data.startswith(ZIP_START):
        raise _other_archive(start)


def refuse_known_text(place: str, first_line: str) -> None:
    for name, pattern in _TEXTS:
        if pattern.match(first_line):
            raise MyodeckError(
                f"{place} is {name}, which myodeck does not read.",
                f"{EXPORT} --skip-rows passes over lines above a table.",
            )


def _other_archive(start: FileStart) -> MyodeckError:
    names = member_names(start)
    if "mimetype" in names or "[Content_Types].xml" in names:
        title = f"{start.path} is an office document that myodeck does not read."
        return MyodeckError(title, "Save the table as .xlsx or CSV.")
    return MyodeckError(f"{start.path} is a zip archive, not one recording.", "Use myodeck import.")
