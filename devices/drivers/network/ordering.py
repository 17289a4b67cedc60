"""Puts datagrams of frames back in order. Those of text have no counter, and pass as they come."""

from typing import NamedTuple

from myodeck.devices.drivers.serial.frames import COUNTER_SPAN, counters_framed

OVERTAKEN_S = 0.05
"""How long a datagram waits for an earlier one, which after that is lost."""
_RESTART_DATAGRAMS = 3
"""This many from the past in a row are no stragglers: the board counts from the start again."""


class _Framed(NamedTuple):
    first: int
    last: int
    arrived_at: float
    data: bytes


class InOrder:
    def __init__(self) -> None:
        self._next: int | None = None
        self._ready: list[bytes] = []
        self._early: list[_Framed] = []
        self._late: list[_Framed] = []

    def add(self, datagram: bytes, now: float) -> None:
        counters = counters_framed(datagram)
        if counters is None:
            self._ready.append(datagram + b"\n")  # Its last line is whole, ended or not.
            return
        framed = _Framed(*counters, now, datagram)
        if self._ahead(framed) >= 0:
            self._late.clear()
            self._early.append(framed)
            self._release(now, patient=True)
            return
        if self._late and framed.first != (self._late[-1].last + 1) % COUNTER_SPAN:
            self._late.clear()
        self._late.append(framed)
        if len(self._late) == _RESTART_DATAGRAMS:
            self._release(float("inf"))
            self._next, self._early, self._late = self._late[0].first, self._late, []

    def take(self, now: float) -> bytes:
        self._release(now)
        data, self._ready = b"".join(self._ready), []
        return data

    def _release(self, now: float, patient: bool = False) -> None:
        """With `patient`, more datagrams may be waiting to be added, so none is given up."""
        self._early.sort(key=self._ahead)
        while self._early:
            ahead = self._ahead(self._early[0])
            if ahead > 0 and (patient or now < self._early[0].arrived_at + OVERTAKEN_S):
                return
            framed = self._early.pop(0)
            if ahead >= 0:  # Otherwise it came twice.
                self._ready.append(framed.data)
                self._next = framed.last + 1

    def _ahead(self, framed: _Framed) -> int:
        """How many frames lie between the last that was passed on and these."""
        if self._next is None:
            return 0
        half = COUNTER_SPAN // 2
        return (framed.first - self._next + half) % COUNTER_SPAN - half
