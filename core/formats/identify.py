"""What kind of file this is, from its first bytes, and whether it is a recording at all."""

import re
from itertools import islice
from pathlib import Path

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.text.source import is_text

_READERS = (
    (
        "binary.edf",
        re.compile(rb"(?:0 {7}|\xffBIOSEMI)[^\n]{160}(?:(?:..[.:/-]){2}| {8})", re.DOTALL),
    ),
    ("binary.tdms", re.compile(rb"TDSm")),
    ("binary.xdf", re.compile(rb"XDF:")),
    ("binary.c3d", re.compile(rb"[\x01-\x08]\x50")),
    ("containers.mat", re.compile(rb"MATLAB 5\.0|.{124}(?:\x00\x01IM|\x01\x00MI)", re.DOTALL)),
    ("containers.arrays", re.compile(rb"\x93NUMPY")),
    ("containers.archives", re.compile(rb"PK\x03\x04")),
    (
        "binary.wfdb",
        re.compile(
            rb"(?:#.*\n|\r?\n)*[-\w]+(?:/\d+ \d+[^\n]*\n|[ \t]+\d+[^\n]*\n(?:#.*\n|\r?\n)*"
            rb"[-\w]+\.[a-zA-Z]\w*[ \t]+\d)"
        ),
    ),
)
_EXPORT = "Export the samples as CSV or EDF."
_REFUSED = (
    (b"MATLAB 7.3", "a MAT v7.3 (HDF5) file", "In MATLAB, save it again with save(..., '-v7')."),
    (b"\x89HDF", "an HDF5 file", _EXPORT),
    (b"TDSh", "the index of a TDMS file", "Give the .tdms file beside it."),
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Office file", "Save it as .xlsx or CSV."),
    (b"\x1f\x8b", "a gzip archive", "Unpack it first."),
    ((b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ", b"BZh91AY"), "an archive", "Unpack it first."),
    ((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"), "a Python pickle", _EXPORT),
    (b"PAR1", "a Parquet file", _EXPORT),
    (b"SQLite format", "an SQLite database", _EXPORT),
    (b"RIFF", "a WAV or other RIFF file", _EXPORT),
    (b"GDF ", "a GDF file", _EXPORT),
    (b"%PDF", "a PDF document", _EXPORT),
    ((b"\x89PNG", b"\xff\xd8\xff", b"GIF8"), "an image", _EXPORT),
)
_COMPANION = re.compile(
    r"\..*|~\$.*|(readme|licen[cs]e|copying|changes|changelog|citation|authors|sha\d+sums|md5sums)"
    r"(\.(txt|md|rst|cff))?|records|annotators|thumbs\.db|desktop\.ini|(participants|samples)\.tsv"
    r"|(.*_)?(channels|events|electrodes|scans|sessions)\.tsv"
    r"|.*\.(json|md|rst|pdf|docx?|pptx?|html?|png|jpe?g|gif|svg|mp4|avi|mov|py|ipynb|m|toml|ya?ml"
    r"|tdms_index)"
)


def identify(path: Path, start: bytes, *, text_expected: bool) -> str | None:
    """The module that reads a file, or None for text."""
    for magic, name, advice in _REFUSED:
        if start.startswith(magic):
            raise MyodeckError(f"{path} is {name}, which myodeck does not read.", advice)
    for module, pattern in _READERS:
        if pattern.match(start):
            return module
    if wfdb_header(path):
        return "binary.wfdb"
    if text_expected or is_text(start):
        return None
    raise MyodeckError(
        f"{path} is a binary file in no format that myodeck knows.",
        f"{_EXPORT} If it is text, name its encoding with --encoding.",
    )


def is_companion(path: Path) -> bool:
    """Whether a file is read only with another, or is plainly no recording."""
    if _COMPANION.fullmatch(path.name.lower()) or "__MACOSX" in path.parts:
        return True
    return wfdb_header(path) is not None


def wfdb_header(path: Path) -> Path | None:
    """The header beside a WFDB signal or annotation file."""
    if path.suffix.lower() not in (".dat", ".atr"):
        return None
    if path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    for header in islice(path.parent.glob("*.hea"), 100):
        try:
            with header.open("rb") as file:
                if f"\n{path.name} ".encode(errors="replace") in file.read(1 << 16):
                    return header
        except OSError:
            continue
    return None
