"""Passing decisions to other programs. A slow receiver never delays one."""

import json
import math
import socket
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import Any

from myodeck.core.errors import DeviceError, MyodeckError, unknown
from myodeck.core.models.decider import Decision, Estimate
from myodeck.devices.address import Address

BACKLOG = 4096


def as_json(decision: Decision) -> str:
    fields: dict[str, Any] = decision._asdict()
    for key in ("confidence", "effort"):
        fields[key] = None if fields[key] is None else round(fields[key], 6)
    if isinstance(decision, Estimate):
        fields["estimates"] = {name: float(f"{v:.7g}") for name, v in decision.estimates.items()}
    return json.dumps({k: v for k, v in fields.items() if v is not None or k == "motion"})


class Sender(ABC):
    """Sends from its own thread. When the receiver lags, the oldest decisions are dropped."""

    STALE_S = math.inf
    """A decision that has waited this long gives way to any newer one."""

    def __init__(self) -> None:
        self._queue: deque[tuple[float, Decision]] = deque(maxlen=BACKLOG)
        self._wake, self._closing = threading.Event(), False
        self.failure = ""
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @abstractmethod
    def deliver(self, line: str) -> None: ...

    @abstractmethod
    def release(self) -> None: ...

    def send(self, decision: Decision) -> None:
        self._queue.append((time.monotonic(), decision))
        self._wake.set()

    def _run(self) -> None:
        while not self._closing or self._queue:
            self._wake.wait(0.1)
            self._wake.clear()
            while self._queue:
                queued, decision = self._queue.popleft()
                try:
                    if time.monotonic() - queued < self.STALE_S or not self._queue:
                        self.deliver(as_json(decision))
                except OSError as error:
                    self.failure = str(error)
        self.release()

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(3.0)


class UdpSender(Sender):
    def __init__(self, address: Address) -> None:
        address.allow()
        host, _, port = address.target.removeprefix("//").rpartition(":")
        try:
            if not 0 < int(port) < 65536:
                raise ValueError
            found = socket.getaddrinfo(
                host.strip("[]") or "127.0.0.1", port, type=socket.SOCK_DGRAM
            )
        except (OSError, ValueError):
            advice = "Write udp:PORT for this machine, or udp:HOST:PORT."
            raise MyodeckError(f"Cannot send to {address.uri}.", advice) from None
        family, _, _, _, target = min(found, key=lambda each: each[0] != socket.AF_INET)
        self._target: Any = target
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        super().__init__()

    def deliver(self, line: str) -> None:
        self._socket.sendto(f"{line}\n".encode(), self._target)

    def release(self) -> None:
        self._socket.close()


class SerialSender(Sender):
    STALE_S = 0.1

    def __init__(self, address: Address) -> None:
        import serial

        address.allow("baud")
        baud = address.count("baud", 100_000_000, 115200)
        self._torn, self._most_waiting = False, max(256, baud / 10 * self.STALE_S)
        try:
            self._port = serial.Serial(address.target, baud, write_timeout=0.5)
        except (OSError, ValueError) as error:
            title = f"Cannot open {address.target} to send to: {error}"
            raise DeviceError(title, "`myodeck devices` lists the ports.") from error
        super().__init__()

    def deliver(self, line: str) -> None:
        # A write that timed out may have left half a line, which the next must not join.
        data, self._torn = ("\n" * self._torn + line + "\n").encode(), True
        if self._port.out_waiting > self._most_waiting:
            self._port.reset_output_buffer()
            data = b"\n" + data
        self._port.write(data)
        self._torn = False

    def release(self) -> None:
        self._port.close()


class LslSender(Sender):
    def __init__(self, address: Address) -> None:
        from myodeck.devices.drivers.lsl.library import load

        address.allow()
        pylsl, name = load(), address.target or "myodeck"
        self._outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", name))
        super().__init__()

    def deliver(self, line: str) -> None:
        self._outlet.push_sample([line])

    def release(self) -> None:
        del self._outlet


def open_sender(target: str) -> Sender:
    address = Address.parse(target)
    kinds: dict[str, Callable[[Address], Sender]] = {
        "udp": UdpSender,
        "serial": SerialSender,
        "lsl": LslSender,
    }
    if address.scheme not in kinds:
        raise unknown("kind of --send target", address.scheme, kinds)
    return kinds[address.scheme](address)
