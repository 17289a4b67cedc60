"""The driver for `udp:[ADDRESS:]PORT`. This computer listens, and the board sends to it."""

import socket
import time
from collections import deque
from contextlib import suppress

from myodeck.devices.address import Address
from myodeck.devices.base import READ_WAIT_S
from myodeck.devices.drivers.common import fault
from myodeck.devices.drivers.network.ordering import InOrder
from myodeck.devices.drivers.network.sockets import LOOPBACK, Endpoint, bound
from myodeck.devices.drivers.serial.board import Board
from myodeck.devices.drivers.serial.link import Link

_LONGEST_DATAGRAM = 65_535
_MOST_AT_ONCE = 2000
"""Datagrams in one read, so that a flood cannot keep it from returning."""
_RECENT_SENDERS = 8


class UdpDevice(Board):
    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._own = Endpoint.parse(address, "udp:5000 or udp:192.168.4.2:5000", LOOPBACK)

    def connect(self) -> "Datagrams":
        return Datagrams(self.address, self._own)


class Datagrams(Link):
    def __init__(self, address: Address, own: Endpoint) -> None:
        self._address = address
        self._socket = bound(address, own, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._order = InOrder()
        self._senders: deque[Endpoint] = deque(maxlen=_RECENT_SENDERS)
        advice = "Check the address and port in the board's sketch, and this computer's firewall."
        if own.host == LOOPBACK:
            advice = (
                "Only programs on this computer can send there. For a board, name this "
                f"computer's address on the board's network: udp:ADDRESS:{own.port}"
            )
        self.if_silent = (f"nothing arrives at {own}", advice)

    def read(self) -> bytes:
        time.sleep(READ_WAIT_S)
        now = time.monotonic()
        for _ in range(_MOST_AT_ONCE):
            try:
                datagram, sender = self._socket.recvfrom(_LONGEST_DATAGRAM)
            except BlockingIOError:
                break
            except OSError as error:
                advice = f"Check this computer's network. ({error})"
                raise fault(self._address, "it can no longer listen", advice) from error
            if self._is_the_board(Endpoint(*sender[:2])):
                self._order.add(datagram, now)
        return self._order.take(now)

    def _is_the_board(self, sender: Endpoint) -> bool:
        """A board's port changes when it restarts, but two boards must never become one."""
        if not self._senders or sender != self._senders[-1]:
            self._senders.append(sender)
        if self._senders.count(sender) > 2:
            both = f"{sender} and {self._senders[-2]}"
            raise fault(self._address, f"both {both} send to it", "Give each board its own port.")
        return sender.host == self._senders[0].host

    def close(self) -> None:
        with suppress(OSError):
            self._socket.close()
