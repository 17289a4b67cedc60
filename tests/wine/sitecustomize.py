"""Run by the Windows Python at each start, to step round what Wine 8 lacks."""

import _winapi
import ctypes
import time
from multiprocessing.connection import PipeConnection

# Without it, shutil copies a file by reading and writing.
del _winapi.CopyFile2

_find_function = ctypes.WinDLL.__getitem__


def _find_or_stand_in(library, name):
    """pyserial looks this one up on import, and calls it only to word an error."""
    if name == "CM_MapCrToWin32Err":
        return lambda _result, default: default
    return _find_function(library, name)


ctypes.WinDLL.__getitem__ = _find_or_stand_in

_send_bytes = PipeConnection._send_bytes


def _send_something(connection, data):
    """joblib wakes a thread with an empty message, which Wine's pipes can announce and lose."""
    _send_bytes(connection, data if len(data) else b"\0")


PipeConnection._send_bytes = _send_something

TICKS_A_SECOND = 64


class _Ticking:
    """Windows' clocks move in ticks, and Wine's do not. Dask waits for ever to see one stand."""

    def __init__(self, clock):
        self._clock = clock

    def __call__(self):
        return int(self._clock() * TICKS_A_SECOND) / TICKS_A_SECOND


time.time = _Ticking(time.time)
time.monotonic = _Ticking(time.monotonic)
