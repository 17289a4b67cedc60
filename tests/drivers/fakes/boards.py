"""Boards that send lines or frames: on a pty, over TCP and over UDP."""

import random
import socket
from contextlib import suppress

from tests.drivers.board import frame
from tests.drivers.fakes.base import Fake, OnPty, Served, counts, free_port


def lines(indices, channels=3):
    rows = counts(indices, channels).tolist()
    return b"".join(",".join(map(str, row)).encode() + b"\r\n" for row in rows)


def frames(indices, channels=3):
    return b"".join(map(frame, indices, counts(indices, channels).tolist()))


class PtyBoard(OnPty):
    """It sends from the moment that it is plugged in. At any other baud than its own, noise."""

    def __init__(self, encode, rate_hz, link=None, baud=None):
        super().__init__(rate_hz, link)
        self._encode, self._baud, self._random = encode, baud, random.Random(0)

    def attach(self):
        super().attach()
        self.uri = f"serial:{self.port}"
        self.clock.start()

    def step(self):
        import termios

        data = self._encode(self.clock.due())
        if self._baud and termios.tcgetattr(self.master)[4] != getattr(termios, f"B{self._baud}"):
            data = self._random.randbytes(len(data))
        self.send(data)


class TcpBoard(Fake):
    def __init__(self, encode, rate_hz, port=0):
        super().__init__(rate_hz)
        self._encode, self.port = encode, port

    def attach(self):
        self._served = Served(self.port)
        self.port = self._served.port
        self.uri = f"tcp:127.0.0.1:{self.port}"

    def detach(self):
        self._served.close()

    def step(self):
        if self._served.accept():
            self.clock.start()
        self._served.send(self._encode(self.clock.due()))


class UdpBoard(Fake):
    def __init__(self, encode, rate_hz, port=None):
        super().__init__(rate_hz)
        self._encode, self.port = encode, port or free_port(socket.SOCK_DGRAM)
        self.uri = f"udp:{self.port}"

    def attach(self):
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self.clock.start()

    def detach(self):
        self._socket.close()

    def step(self):
        due = self.clock.due()
        for start in range(0, len(due), 20):
            with suppress(ConnectionError):  # Nobody listens yet.
                self._socket.sendto(self._encode(due[start : start + 20]), ("127.0.0.1", self.port))
