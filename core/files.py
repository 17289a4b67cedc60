"""Writing files so that a failure leaves nothing half written."""

import errno
import hashlib
import os
import re
import secrets
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from myodeck.core.errors import MyodeckError

# Names that Windows keeps for devices.
_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)
# Both keep a path well within what file systems allow.
_LONGEST_NAME = 40
_LONGEST_DRAFT_NAME = 100


def safe_name(label: str) -> str:
    """A file name for any label. Labels that had to change stay distinct."""
    name = re.sub(r"[^A-Za-z0-9_-]+", "_", label)[:_LONGEST_NAME].lstrip("-")
    if name == label and name and not _RESERVED.fullmatch(name):
        return name
    digest = hashlib.sha256(label.encode(errors="replace")).hexdigest()
    return f"{name}_{digest[:6]}"


def sync_file(descriptor: int) -> None:
    """On macOS, fsync alone leaves the data in the drive's cache."""
    os.fsync(descriptor)
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # Not every file system has it.
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def sync_folder(folder: Path) -> None:
    """Make a new or renamed entry survive a power cut. Windows has no such call."""
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_synced(path: Path, text: str) -> None:
    with path.open("wb") as file:
        file.write(text.encode())
        file.flush()
        sync_file(file.fileno())


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    elif path.exists():
        path.unlink()


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """Give a hidden path to fill, and move it to `target` only if all went well."""
    target = target.absolute()
    draft = target.with_name(f".{secrets.token_hex(4)}-{target.name[-_LONGEST_DRAFT_NAME:]}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        if draft.is_dir() and target.is_dir():
            _fill_empty(target, draft)
        else:
            draft.replace(target)
    except OSError as error:
        raise cannot("write", target, error) from error
    finally:
        remove(draft)


def _fill_empty(folder: Path, draft: Path) -> None:
    """Move the entries, and keep the folder: a shell or a file browser may have it open."""
    if any(folder.iterdir()):
        raise OSError(errno.ENOTEMPTY, os.strerror(errno.ENOTEMPTY))
    moved: list[Path] = []
    try:
        for entry in list(draft.iterdir()):
            moved.append(entry.replace(folder / entry.name))
    except BaseException:
        for entry in moved:
            remove(entry)
        raise


def write_new(path: Path, text: str) -> None:
    """Write a user's document, but never over another."""
    if path.exists():
        raise MyodeckError(f"{path} already exists.", "Choose another name, or remove it first.")
    with staged(path) as draft:
        write_synced(draft, text)


def check_replaceable(path: Path, what: str, is_one: Callable[[Path], bool]) -> None:
    """A slip in the arguments must not write over a recording."""
    if path.is_dir() or (path.exists() and path.stat().st_size and not is_one(path)):
        raise MyodeckError(f"{path} exists, and is not {what}.", "Give another file name.")


def cannot(verb: str, path: Path | str, error: OSError) -> MyodeckError:
    space = "" if verb == "read" else ", and the free space on that disk"
    title = f"Cannot {verb} {path}: {error.strerror or error}."
    return MyodeckError(title, f"Check the path and its permissions{space}.")
