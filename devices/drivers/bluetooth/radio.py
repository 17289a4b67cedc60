"""bleak, which is asynchronous, behind plain calls whose failures are all DeviceError."""

import asyncio
import threading
import time
from collections import deque
from collections.abc import Callable, Coroutine
from concurrent import futures
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from myodeck.core.errors import DeviceError, listing, require
from myodeck.devices.base import READ_WAIT_S, Device
from myodeck.devices.drivers.common import check_wanted, fault

R = TypeVar("R")

LIST_S = 3.0
SEARCH_S = 8.0
ANSWER_S = 20.0
"""The longest that connecting, or any other step, may take."""
_PARTING_S = 2.0
_LOOK_S = 0.25
_NO_BLUETOOTH = "Switch Bluetooth on, and let this terminal use it."


class Advert(NamedTuple):
    name: str
    address: str
    services: tuple[str, ...]

    def is_called(self, name: str) -> bool:
        return name.casefold() in (self.name.casefold(), self.address.casefold())


class Notification(NamedTuple):
    characteristic: str
    value: bytes


def _advert(device: Any, data: Any) -> Advert:
    name = "".join(filter(str.isprintable, data.local_name or device.name or ""))
    return Advert(name, device.address, tuple(data.service_uuids))


def in_range() -> list[Advert]:
    bleak = require("bleak", "ble")
    try:
        seen = asyncio.run(bleak.BleakScanner.discover(LIST_S, return_adv=True))
    except Exception as error:  # Each system's Bluetooth has errors of its own.
        raise DeviceError("Bluetooth does not work.", f"{_NO_BLUETOOTH} ({error})") from error
    return sorted(_advert(device, data) for device, data in seen.values())


class Peripheral:
    """A connection to the first device that is `wanted`. Its event loop runs in a thread."""

    def __init__(self, owner: Device, wanted: Callable[[Advert], bool]) -> None:
        self._bleak = require("bleak", "ble")
        self._owner, self._address = owner, owner.address
        self._client: Any = None
        self._notifications: deque[Notification] = deque()
        self._gone = False
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        try:
            device = self._run(self._find(wanted), "Bluetooth does not work", _NO_BLUETOOTH)
            self.peer: str = device.address
            advice = "Bring it closer, and close any other program that is connected to it."
            self._run(self._connect(device), "it does not connect", advice)
        except BaseException:
            self.close()
            raise

    def subscribe(self, characteristic: str) -> None:
        def heard(_sender: object, value: bytearray) -> None:
            self._notifications.append(Notification(characteristic, bytes(value)))

        problem = f"it does not notify on {characteristic}"
        advice = "Check that it is the right device, with the right firmware."
        self._run(self._client.start_notify(characteristic, heard), problem, advice)

    def write(self, characteristic: str, value: bytes) -> None:
        writing = self._client.write_gatt_char(characteristic, value, response=True)
        self._run(writing, "it does not take a command", "Switch it off and on.")

    def notifications(self) -> list[Notification]:
        """Those that arrive within READ_WAIT_S, in order."""
        time.sleep(READ_WAIT_S)
        if self._gone and not self._notifications:
            raise self._link_gone()
        return [self._notifications.popleft() for _ in range(len(self._notifications))]

    def close(self) -> None:
        if self._loop.is_closed():
            return
        with suppress(Exception):
            asyncio.run_coroutine_threadsafe(self._part(), self._loop).result(_PARTING_S)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join(_PARTING_S)
        if not self._loop.is_running():
            self._loop.close()

    def _link_gone(self) -> DeviceError:
        return fault(self._address, "the Bluetooth link has gone", "Check its battery and range.")

    async def _find(self, wanted: Callable[[Advert], bool]) -> Any:
        names: set[str] = set()

        def matches(device: Any, data: Any) -> bool:
            advert = _advert(device, data)
            names.add(advert.name)
            return wanted(advert)

        device = await self._bleak.BleakScanner.find_device_by_filter(matches, SEARCH_S)
        if device is None:
            seen = listing(sorted(filter(None, names)))
            advice = f"Switch it on, and free it from other programs. In range: {seen}."
            raise fault(self._address, "it is not in range", advice)
        return device

    async def _connect(self, device: Any) -> None:
        def dropped(_client: object) -> None:
            self._gone = True

        self._client = self._bleak.BleakClient(device, dropped)
        await self._client.connect()

    async def _part(self) -> None:
        others = asyncio.all_tasks() - {asyncio.current_task()}
        if self._client is not None:
            with suppress(Exception):
                await self._client.disconnect()
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    def _run(self, step: Coroutine[Any, Any, R], problem: str, advice: str) -> R:
        future = asyncio.run_coroutine_threadsafe(asyncio.wait_for(step, ANSWER_S), self._loop)
        while futures.wait([future], _LOOK_S).not_done:
            if self._gone:
                raise self._link_gone()
            check_wanted(self._owner)
        try:
            return future.result()
        except DeviceError:
            raise
        except Exception as error:  # Each system's Bluetooth has errors of its own.
            said = str(error) or type(error).__name__
            raise fault(self._address, problem, f"{advice} ({said})") from error
