"""Sockets whose failures are all DeviceError."""

import errno
import select
import socket
import sys
import time
from contextlib import suppress
from typing import NamedTuple

from myodeck.devices.address import Address
from myodeck.devices.base import READ_WAIT_S
from myodeck.devices.drivers.common import fault
from myodeck.devices.drivers.serial.link import Link

LOOPBACK = "127.0.0.1"
CONNECT_S = 3.0
LAST_PORT = 65_535
_READ_BYTES = 1 << 18
_BUFFER_BYTES = 1 << 22
"""Seconds of the fastest board, so that a busy computer drops no datagram."""


class Endpoint(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @classmethod
    def parse(cls, address: Address, example: str, default_host: str = "") -> "Endpoint":
        """The target of a URI, as `HOST:PORT`. An IPv6 host stands in brackets."""
        host, _, port = address.target.removeprefix("//").rpartition(":")
        host = host.strip("[]") or default_host
        if not (host and port.isascii() and port.isdigit() and 0 < int(port[:9]) <= LAST_PORT):
            needed = "port" if default_host else "host and port"
            raise address.error(f"it names no {needed}", f"Write it as in {example}.")
        return cls(host, int(port))


class Connection(Link):
    """One TCP connection."""

    def __init__(self, address: Address, connected: socket.socket) -> None:
        self._address, self._socket = address, connected
        connected.settimeout(CONNECT_S)
        connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @classmethod
    def to(cls, address: Address, peer: Endpoint, advice: str) -> "Connection":
        try:
            return cls(address, socket.create_connection(peer, CONNECT_S))
        except (socket.gaierror, UnicodeError) as error:
            advice = "Check its spelling, or give its IP address."
            raise fault(address, f"the host {peer.host} is not known", advice) from error
        except OSError as error:
            raise fault(address, f"nothing answers at {peer}", f"{advice} ({error})") from error

    def read(self) -> bytes:
        time.sleep(READ_WAIT_S)  # A read for each packet would cost far more.
        return self.receive(0)

    def receive(self, wait_s: float) -> bytes:
        """The bytes that are there, or else the first that come within `wait_s`."""
        try:
            if not readable(self._socket, wait_s):
                return b""
            if data := self._socket.recv(_READ_BYTES):
                return data
            reason = "It was closed at the other end."
        except OSError as error:
            reason = f"({error})"
        advice = f"Check the sender's power and its network. {reason}"
        raise fault(self._address, "the connection has gone", advice)

    def write(self, data: bytes) -> None:
        try:
            self._socket.sendall(data)
        except OSError as error:
            advice = f"Check the sender's power and its network. ({error})"
            raise fault(self._address, "the connection has gone", advice) from error

    def close(self) -> None:
        with suppress(OSError):
            self._socket.close()


def readable(waiting: socket.socket, wait_s: float) -> bool:
    return bool(select.select([waiting], [], [], wait_s)[0])


def bound(address: Address, own: Endpoint, kind: socket.SocketKind) -> socket.socket:
    """A socket at one of this computer's addresses, which no other program shares."""
    made = socket.socket(socket.AF_INET6 if ":" in own.host else socket.AF_INET, kind)
    try:
        if sys.platform == "win32":
            made.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        elif kind == socket.SOCK_STREAM:  # Or the last connection would hold it for a minute.
            made.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with suppress(OSError):
            made.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        made.bind(own)
    except (OSError, TypeError) as error:  # A host that cannot be encoded is a TypeError.
        made.close()
        advice = "Give one of this computer's own addresses, and a port above 1023."
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            advice = "Close the program that listens there, or use another port."
        raise fault(address, f"it cannot listen on {own}", f"{advice} ({error})") from error
    return made
