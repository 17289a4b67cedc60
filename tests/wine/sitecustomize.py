"""Run by the Windows Python at each start, to step round two functions that Wine 8 lacks."""

import _winapi
import ctypes

# Without it, shutil copies a file by reading and writing.
del _winapi.CopyFile2

_find_function = ctypes.WinDLL.__getitem__


def _find_or_stand_in(library, name):
    """pyserial looks this one up on import, and calls it only to word an error."""
    if name == "CM_MapCrToWin32Err":
        return lambda _result, default: default
    return _find_function(library, name)


ctypes.WinDLL.__getitem__ = _find_or_stand_in
