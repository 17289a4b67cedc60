"""A pretend board on a real pty, and the bytes that boards send."""

import os
import select
import struct
import sys
import threading
import time
import zlib

import pytest

if sys.platform != "win32":
    import fcntl
    import termios
    import tty


def counter_row(index, channels):
    return [index + channel for channel in range(channels)]


def counter_line(index, channels):
    return ",".join(map(str, counter_row(index, channels))).encode() + b"\r\n"


def frame(counter, values, code="h"):
    """A binary frame, as the docs describe it. `code` is the struct code of a value."""
    head = b"\xa5\x5a" + struct.pack("<BHI", " hif".index(code), len(values), counter % 2**32)
    body = head + struct.pack(f"<{len(values)}{code}", *values)
    return body + struct.pack("<I", zlib.crc32(body))


def paced(encode, rate_hz, count=None):
    """A script that sends encode(0), encode(1) and so on at a rate, for ever by default."""
    began, sent = time.monotonic(), 0
    while count is None or sent < count:
        due = min(int((time.monotonic() - began) * rate_hz) + 1, count or 2**62)
        yield b"".join(map(encode, range(sent, due)))
        yield 0.002
        sent = due


def counting(channels, rate_hz, count=None):
    """A script of counter lines. Its banner keeps the first line safe on a loaded machine."""
    yield b"ready\r\n"
    yield from paced(lambda index: counter_line(index, channels), rate_hz, count)


class Board:
    """Plays `script()` from the top each time its port is opened, as a board that resets does.

    A script yields bytes to send and seconds to wait. Use the board as a context manager.
    """

    def __init__(self, script, boot_s=0.1):
        if sys.platform == "win32":
            pytest.skip("Windows has no ptys")
        self._script, self._boot_s = script, boot_s
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        # In packet mode the master is told of the flush with which pyserial ends an open.
        fcntl.ioctl(self._master, termios.TIOCPKT, struct.pack("i", 1))
        self.port = os.ttyname(self._slave)
        self.opens = 0
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()

    def uri(self, channels, rate_hz=1000, options=""):
        return f"serial:{self.port}?rate={rate_hz}&channels={channels}{options}"

    def unplug(self):
        if not self._unplugged.is_set():
            self._unplugged.set()
            self._thread.join()
            os.close(self._master)
            os.close(self._slave)

    def _run(self):
        steps, unsent, due = iter(()), b"", 0.0
        while not self._unplugged.is_set():
            wait_s = 0.02 if unsent else min(max(due - time.monotonic(), 0), 0.02)
            told, free, _ = select.select([self._master], [self._master] * bool(unsent), [], wait_s)
            if told and os.read(self._master, 4096)[0] & termios.TIOCPKT_FLUSHREAD:
                self.opens += 1
                steps, unsent, due = iter(self._script()), b"", time.monotonic() + self._boot_s
            elif free:
                unsent = self._write(unsent)
            elif not unsent and time.monotonic() >= due:
                step = next(steps, 0.02)
                unsent, due = (step, 0.0) if type(step) is bytes else (b"", time.monotonic() + step)

    def _write(self, data):
        try:
            return data[os.write(self._master, data) :]
        except BlockingIOError:
            return data
