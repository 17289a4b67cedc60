"""A Sessantaquattro or a Muovi, which connects to the computer on loopback."""

import socket
from contextlib import suppress

import numpy as np

from tests.drivers.fakes.base import Fake, counts, free_port, is_ready

FIRST_COUNTER = 65_500  # So that it soon wraps.


class Otb(Fake):
    """With `capture`, it sends those bytes once in place of its own."""

    def __init__(self, model, port=None, capture=None):
        super().__init__(2000)
        self._model, self.port, self._capture = model, port or free_port(), capture
        self.uri, self.heard = f"otb:{model}?port={self.port}", []

    def attach(self):
        self._socket = None

    def detach(self):
        if self._socket:
            self._socket.close()
        self._socket = None
        self.clock.stop()

    def step(self):
        try:
            self._talk()
        except OSError:
            self.detach()

    def _talk(self):
        if self._socket is None:
            with suppress(OSError):
                self._socket = socket.create_connection(("127.0.0.1", self.port), 0.2)
                self._socket.settimeout(5)
                if self._socket.getsockname()[1] == self.port:  # The system joined it to itself.
                    self.detach()
        elif is_ready(self._socket):
            self._obey(self._socket.recv(1 if self._model.startswith("muovi") else 2))
        elif due := self.clock.due():
            rows = counts(due, self._width)
            rows[:, -1] = FIRST_COUNTER + np.array(due)
            self._socket.sendall(rows.astype(">i2").tobytes())

    def _obey(self, command):
        word, plus = int.from_bytes(command, "big"), self._model.endswith("+")
        self.heard += [word] * bool(command)
        if not word & 1:
            self.detach()
        elif self._capture:
            self._socket.sendall(self._capture)
        elif self._model.startswith("muovi"):
            self._width = (32 << plus >> (word >> 1 & 3)) + 6
            self.clock.start()
        else:
            self._width = (8 << (word >> 11 & 3) >> (word >> 8 & 7)) + (8 if plus else 4)
            self.clock.rate_hz = 500 << (word >> 13 & 3)
            self.clock.start()
