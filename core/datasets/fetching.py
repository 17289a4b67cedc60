"""Downloading a public set, and importing it."""

import hashlib
import os
import sys
import zipfile
from dataclasses import replace
from http.client import HTTPException
from pathlib import Path
from typing import IO, Any
from urllib.error import URLError
from urllib.request import urlopen

from myodeck.core import limits
from myodeck.core.datasets.catalogue import DataSet
from myodeck.core.errors import MyodeckError
from myodeck.core.files import staged
from myodeck.core.imports.importer import import_files
from myodeck.core.imports.result import Imported
from myodeck.core.progress import Progress, silent

MEGABYTE = 1_000_000
_BLOCK_BYTES = 1 << 16
_SILENCE_S = 60
"""A host may take this long to pack a large repository before it sends anything."""
_BY_HAND = "Try again, or download it yourself and give the zip with --from."


def cache_folder() -> Path:
    """Where downloads are kept: `MYODECK_CACHE`, or else the system's place for caches."""
    if chosen := os.environ.get("MYODECK_CACHE"):
        return Path(chosen)
    usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    return Path(os.environ.get(variable) or usual) / "myodeck"


def fetch(data_set: DataSet, origin: str | None = None, progress: Progress = silent) -> Path:
    """The set on this machine. `origin` is another address, or a zip or folder that is here.

    `progress` counts megabytes, of a total that is 0 if the host does not state one.
    """
    url = origin or data_set.url
    if not url.lower().startswith(("http://", "https://")):
        return Path(url).expanduser()
    # Sets that share a repository share its download.
    folder = cache_folder() / hashlib.sha256(url.encode(errors="replace")).hexdigest()[:16]
    path = folder / f"{data_set.source.rpartition('/')[2]}.zip"
    if not zipfile.is_zipfile(path):
        with staged(path) as draft:
            with draft.open("wb") as file:
                _download(url, file, progress)
            if not zipfile.is_zipfile(draft):
                raise MyodeckError(f"What {url} sent is not a whole zip.", _BY_HAND)
    return path


def import_data_set(
    data_set: DataSet, source: Path, study: Path, progress: Progress = silent
) -> Imported:
    """With a warning if the source does not hold as many subjects as the set should."""
    result = import_files(source, study, data_set.import_options(), progress)
    found = len({session.subject for session in result.sessions})
    if data_set.subjects in (None, found) or result.already_imported:
        return result
    warning = f"{data_set.name} should have {data_set.subjects} subjects, and this has {found}."
    return replace(result, warnings=(*result.warnings, warning))


def _download(url: str, file: IO[bytes], progress: Progress) -> None:
    try:
        with urlopen(url, timeout=_SILENCE_S) as response:
            _copy(response, file, url, progress)
    except (URLError, HTTPException, ConnectionError, TimeoutError, ValueError) as error:
        cause = getattr(error, "reason", None) or error
        if close := getattr(error, "close", None):
            close()
        raise MyodeckError(f"Cannot download {url}: {cause}.", _BY_HAND) from error


def _copy(response: Any, file: IO[bytes], url: str, progress: Progress) -> None:
    what, stated, size = f"{url}: the size in bytes", response.length or 0, 0
    limits.at_most(stated, limits.FILE_BYTES, what, _BY_HAND)
    while block := response.read(_BLOCK_BYTES):
        size += len(block)
        limits.at_most(size, limits.FILE_BYTES, what, _BY_HAND)
        file.write(block)
        progress(size // MEGABYTE, stated // MEGABYTE)
    if size < stated:
        raise MyodeckError(f"The download of {url} broke off after {size:,} bytes.", _BY_HAND)
