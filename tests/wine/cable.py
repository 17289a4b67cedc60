"""A COM port for Wine: a pty of our own, whose far end is a socket that the tests can reach."""

import os
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PORT = "COM77"
FAR_END = "MYODECK_COM_FAR_END"
"""The variable that tells the tests the socket's port number."""


@contextmanager
def plugged_in(ports: Path) -> Iterator[dict[str, str]]:
    """`ports` is the folder of Wine's device links. Gives the variables for the tests."""
    import tty

    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    link = ports / PORT.lower()
    link.symlink_to(os.ttyname(slave))
    try:
        with socket.create_server(("127.0.0.1", 0)) as listener:
            threading.Thread(target=_pass_on, args=(listener, master), daemon=True).start()
            yield {FAR_END: str(listener.getsockname()[1])}
    finally:
        link.unlink()


def _pass_on(listener: socket.socket, master: int) -> None:
    while True:
        with listener.accept()[0] as board, suppress(ConnectionError):
            while data := board.recv(4096):
                with suppress(BlockingIOError):  # As on a cable, what nobody reads is lost.
                    os.write(master, data)
