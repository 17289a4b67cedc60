"""Where a board's bytes come from: a port, a socket or Bluetooth."""

from abc import ABC, abstractmethod


class Link(ABC):
    baud: int | None = None
    """Only a serial port has one."""
    if_silent = ("the board is silent", "Check that its sketch sends unprompted.")
    """The problem and the advice for a link on which nothing arrives."""

    @abstractmethod
    def read(self) -> bytes:
        """The bytes that arrive within about READ_WAIT_S. Raises DeviceError if it is gone."""

    @abstractmethod
    def close(self) -> None:
        """Never raises."""

    def set_baud(self, baud: int) -> bool:
        """Go on at another baud, and say whether the link took it."""
        return False
