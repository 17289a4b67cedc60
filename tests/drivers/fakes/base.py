"""What the pretend devices share: a signal, a sample clock with faults, and a thread."""

import os
import select
import socket
import sys
import threading
import time
from contextlib import suppress

import numpy as np
import pytest

RAMP = 100
_NOISE = np.clip(np.random.default_rng(0).normal(0, 15, (4000, 160)).round(), -100, 100).astype(int)


def counts(indices, channels):
    """(samples, channels) that fit in a signed byte: a ramp that tells the index, then noise."""
    indices = np.asarray(indices, int)
    rows = _NOISE[indices % len(_NOISE), :channels].copy()
    rows[:, 0] = indices % RAMP - RAMP // 2
    return rows


class Clock:
    """Says which samples are due. A test may lose some, or stall it."""

    def __init__(self, rate_hz):
        self.rate_hz, self.stalled = rate_hz, False
        self._began, self._next, self._to_lose = None, 0, 0

    def start(self):
        self._began, self._next = time.monotonic(), 0

    def stop(self):
        self._began = None

    def lose(self, count):
        self._to_lose = count

    def due(self):
        if self._began is None:
            return range(0)
        indices = range(self._next, int((time.monotonic() - self._began) * self.rate_hz))
        self._next += len(indices)
        lost = min(self._to_lose, len(indices))
        self._to_lose -= lost
        return range(0) if self.stalled else indices[lost:]


class Fake:
    """Runs `step` in a thread while it is plugged in. Use it as a context manager."""

    def __init__(self, rate_hz):
        self.clock = Clock(rate_hz)
        self._thread = None

    def __enter__(self):
        self.plug()
        return self

    def __exit__(self, *_):
        self.unplug()

    def plug(self):
        self.attach()
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def unplug(self):
        if self._thread:
            self._unplugged.set()
            self._thread.join()
            self._thread = None
            self.clock.stop()
            self.detach()

    def _run(self):
        while not self._unplugged.wait(0.004):
            self.step()


class OnPty(Fake):
    """A fake behind a real pty. With `link`, the port keeps its name when plugged in again."""

    def __init__(self, rate_hz, link=None):
        if sys.platform == "win32":
            pytest.skip("Windows has no ptys")
        super().__init__(rate_hz)
        self._link = link

    def attach(self):
        import tty

        self.master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self.master, False)
        self.port, self._unsent = os.ttyname(self._slave), b""
        if self._link:
            self._link.symlink_to(self.port)
            self.port = str(self._link)

    def detach(self):
        if self._link:
            self._link.unlink()  # First, since another program may be given the same pty next.
        os.close(self.master)
        os.close(self._slave)

    def receive(self):
        with suppress(BlockingIOError):
            return os.read(self.master, 4096)
        return b""

    def send(self, data):
        self._unsent += data
        with suppress(BlockingIOError):
            self._unsent = self._unsent[os.write(self.master, self._unsent) :]


def listening(port=0):
    return socket.create_server(("127.0.0.1", port))


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_ready(waiting):
    return bool(select.select([waiting], [], [], 0)[0])


class Served:
    """A TCP port on loopback that serves its latest client."""

    def __init__(self, port=0):
        self._listener, self.client = listening(port), None
        self.port = self._listener.getsockname()[1]

    def accept(self):
        """Says whether there is a new client."""
        if not is_ready(self._listener):
            return False
        self.hang_up()
        self.client = self._listener.accept()[0]
        self.client.settimeout(5)
        self.client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return True

    def receive(self):
        if not self.client or not is_ready(self.client):
            return b""
        with suppress(OSError):
            if data := self.client.recv(4096):
                return data
        self.hang_up()
        return b""

    def send(self, data):
        try:
            if self.client and data:
                self.client.sendall(data)
        except OSError:
            self.hang_up()

    def hang_up(self):
        if self.client:
            self.client.close()
        self.client = None

    def close(self):
        self.hang_up()
        self._listener.close()
