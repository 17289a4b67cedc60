"""One writer per session. The system frees the lock when its process dies."""

import sys
import time
from pathlib import Path
from typing import BinaryIO

from myodeck.core.errors import MyodeckError

LOCK = "writer.lock"
# A reader that only looks at the lock holds it for an instant, so a writer tries for a while.
_TRIES = 20
_PAUSE_S = 0.01


def _try_lock(file: BinaryIO, shared: bool = False) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def acquire(folder: Path) -> BinaryIO:
    """Hold the lock until the returned file is closed."""
    file = (folder / LOCK).open("ab")
    for _ in range(_TRIES):
        if _try_lock(file):
            return file
        time.sleep(_PAUSE_S)
    file.close()
    raise MyodeckError(
        f"{folder} is being recorded by another process.",
        "Join it with `myodeck attach STUDY`, or end it with `myodeck control STUDY stop`.",
    )


def is_held(folder: Path) -> bool:
    try:
        with (folder / LOCK).open("rb") as file:
            return not _try_lock(file, shared=True)
    except OSError:
        return False
