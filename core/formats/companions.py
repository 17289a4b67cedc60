"""Files that lie among recordings, and are not recordings themselves."""

import re
from pathlib import Path

from myodeck.core.formats.binary.wav import MARKERS_ENDING
from myodeck.core.formats.binary.wfdb import header_beside
from myodeck.core.formats.identify import is_read_by_another_package

_COMPANION_NAMES = (
    # Hidden files, and what Office and Windows leave behind.
    r"\..*|~\$.*|thumbs\.db|desktop\.ini",
    # What comes with a published data set.
    r"(readme|licen[cs]e|copying|changes|changelog|citation|authors|sha\d+sums|md5sums)"
    r"(\.(txt|md|rst|cff))?",
    # PhysioNet's indexes, and the tables of BIDS.
    r"records|annotators",
    r"(participants|samples)\.tsv|(.*_)?(channels|events|electrodes|scans|sessions)\.tsv",
    # Documents, pictures, films, code, settings and the index of a TDMS file.
    r".*\.(json|md|rst|pdf|docx?|pptx?|html?|png|jpe?g|gif|svg|mp4|avi|mov|py|ipynb|m|toml|ya?ml"
    r"|tdms_index)",
)
_COMPANION = re.compile("|".join(_COMPANION_NAMES))


def is_named_as_companion(name: str) -> bool:
    return bool(_COMPANION.fullmatch(name.lower()))


def is_companion(path: Path) -> bool:
    """Whether a file is read only with another, or is plainly no recording."""
    if "__MACOSX" in path.parts:
        return True
    if is_named_as_companion(path.name):
        return not is_read_by_another_package(path)
    if path.name.endswith(MARKERS_ENDING):
        return path.with_name(path.name.removesuffix(MARKERS_ENDING) + ".wav").is_file()
    return header_beside(path) is not None
