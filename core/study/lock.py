"""One writer per session. The system frees the lock when its process dies.

Some network shares have no locks. There the writer keeps the lock's file fresh instead, and a
session is free once that file has gone stale.
"""

import errno
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Literal

from myodeck.core.errors import MyodeckError

LOCK = "writer.lock"
STALE_S = 10.0
_FRESHEN_S = 1.0
_IN_USE = b"recording\n"
# A reader that only looks at the lock holds it for an instant, so a writer tries for a while.
_TRIES = 20
_PAUSE_S = 0.01

Answer = Literal["locked", "held", "no locks"]

if sys.platform == "win32":
    import ctypes
    import msvcrt
    from ctypes import wintypes

    _KERNEL = ctypes.WinDLL("kernel32", use_last_error=True)
    _AT_ONCE, _EXCLUSIVE = 1, 2
    _LOCK_VIOLATION = 33

    def _first_byte() -> tuple[object, ...]:
        """A reserved zero, a length of one, and an OVERLAPPED whose offset is zero."""
        return 0, 1, 0, ctypes.create_string_buffer(32)

    def _try_lock(file: BinaryIO, shared: bool) -> Answer:
        """msvcrt has only exclusive locks, with which two readers would block each other."""
        handle = wintypes.HANDLE(msvcrt.get_osfhandle(file.fileno()))
        flags = _AT_ONCE if shared else _AT_ONCE | _EXCLUSIVE
        if _KERNEL.LockFileEx(handle, flags, *_first_byte()):
            return "locked"
        return "held" if ctypes.get_last_error() == _LOCK_VIOLATION else "no locks"

    def _unlock(file: BinaryIO) -> None:
        """Closing the file frees it too, but only when Windows gets round to it."""
        _KERNEL.UnlockFileEx(wintypes.HANDLE(msvcrt.get_osfhandle(file.fileno())), *_first_byte())

else:
    import fcntl

    def _try_lock(file: BinaryIO, shared: bool) -> Answer:
        try:
            fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
        except OSError as error:
            return "held" if error.errno in (errno.EWOULDBLOCK, errno.EACCES) else "no locks"
        return "locked"

    def _unlock(file: BinaryIO) -> None:
        """Closing the file frees it at once."""


@contextmanager
def acquire(folder: Path) -> Iterator[None]:
    path = folder / LOCK
    with path.open("ab", buffering=0) as file:
        for _ in range(_TRIES):
            if (answer := _try_lock(file, shared=False)) != "held":
                break
            time.sleep(_PAUSE_S)
        if answer == "held":
            advice = (
                "Join it with `myodeck attach STUDY`, or end it with `myodeck control STUDY stop`."
            )
            raise MyodeckError(f"{folder} is being recorded by another process.", advice)
        if answer == "no locks":
            with _kept_fresh(path, file):
                yield
            return
        try:
            yield
        finally:
            _unlock(file)


def is_held(folder: Path) -> bool:
    with suppress(OSError), (folder / LOCK).open("rb") as file:
        answer = _try_lock(file, shared=True)
        if answer == "locked":
            _unlock(file)
        return _is_fresh(folder / LOCK) if answer == "no locks" else answer == "held"
    return False


def _is_fresh(path: Path) -> bool:
    status = path.stat()
    return status.st_size > 0 and abs(time.time() - status.st_mtime) < STALE_S


@contextmanager
def _kept_fresh(path: Path, file: BinaryIO) -> Iterator[None]:
    if _is_fresh(path):
        raise MyodeckError(
            f"{path.parent} is being recorded by another process, or was until just now.",
            f"This disk has no locks to tell which. After a crash, try again in {STALE_S:g} s.",
        )
    released = threading.Event()

    def freshen() -> None:
        with suppress(OSError):  # The samples' own writes will report a disk that has gone.
            os.utime(path, (time.time(), time.time()))  # By our clock, and not the server's.

    def keep_fresh() -> None:
        while not released.wait(_FRESHEN_S):
            freshen()

    file.write(_IN_USE)
    freshen()
    thread = threading.Thread(target=keep_fresh, daemon=True)
    thread.start()
    try:
        yield
    finally:
        released.set()
        thread.join()
        file.truncate(0)
