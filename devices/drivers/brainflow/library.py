"""Loads BrainFlow with its log off, and names its boards."""

import warnings
from contextlib import suppress
from functools import cache
from typing import Any

from myodeck.core.errors import DeviceError, MyodeckError, install_hint, require


@cache
def load() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # before Python 3.12 it uses the deprecated pkg_resources
        shim = require("brainflow.board_shim", "brainflow")
        try:
            shim.BoardShim.disable_board_logger()  # the first call loads the native library
        except ImportError as error:
            title = "BrainFlow needs an older setuptools on this Python."
            raise MyodeckError(title, install_hint("brainflow")) from error
        except OSError as error:
            advice = f"Build BrainFlow from source for this machine. ({error})"
            raise DeviceError("BrainFlow cannot load its native library.", advice) from error
    return shim


def new_board(board_id: int, params: Any) -> Any:
    """A BoardShim with no finaliser, which would release whoever has the board by then."""
    return type("Board", (load().BoardShim,), {"__del__": lambda _: None})(board_id, params)


def board_ids() -> dict[str, int]:
    """Boards by short name: CYTON_DAISY_BOARD is `cyton_daisy`."""
    boards = (board for board in load().BoardIds if board.name != "NO_BOARD")
    return {board.name.lower().replace("_board", ""): board.value for board in boards}


def emg_rows(board_id: int) -> list[int]:
    """A board that names no row for EMG has its EEG rows used, as people do."""
    shim = load().BoardShim
    for rows_of in (shim.get_emg_channels, shim.get_eeg_channels, shim.get_exg_channels):
        with suppress(load().BrainFlowError):
            return list(rows_of(board_id))
    return []
