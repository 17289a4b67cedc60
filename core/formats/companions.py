"""Files that lie among recordings, and are not recordings themselves."""

import re
from pathlib import Path

from myodeck.core.formats.binary.wfdb import header_beside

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


def is_companion(path: Path) -> bool:
    """Whether a file is read only with another, or is plainly no recording."""
    if _COMPANION.fullmatch(path.name.lower()) or "__MACOSX" in path.parts:
        return True
    return header_beside(path) is not None
