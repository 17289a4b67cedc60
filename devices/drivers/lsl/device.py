"""The driver for `lsl:NAME`."""

import math
import time
from collections import Counter
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

import numpy as np

from myodeck.core.errors import listing
from myodeck.core.signals import Array, Stream
from myodeck.devices.address import Address
from myodeck.devices.base import READ_WAIT_S, Chunk, Device, Found
from myodeck.devices.drivers.common import fault, not_open
from myodeck.devices.drivers.lsl import library, metadata
from myodeck.devices.drivers.stamps import StampedQueue

SEARCH_S = 1.0
SEARCHES = 3
CONNECT_S = 5.0
BUFFER_S = 60
_LATEST_S, _EARLIEST_S = 5.0, -0.5
"""Stamps further from their arrival are not on LSL's clock: some senders count from 0 or 1970."""


class LslDevice(Device):
    searches_network = True

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        address.allow("source")
        if not address.target:
            advice = "Write lsl:NAME. `myodeck devices --network` lists the streams."
            raise address.error("the stream's name is missing", advice)
        self._name = unquote(address.target)
        self._source = address.options.get("source")
        self._inlet: _Inlet | None = None

    def open(self) -> Stream:
        self.close()
        try:
            self._inlet = _Inlet(self.address, self._resolve())
        except (RuntimeError, ValueError) as error:
            advice = f"Check that its program still runs and no firewall blocks it. ({error})"
            raise fault(self.address, "the stream does not answer", advice) from error
        return self._inlet.stream

    def read(self) -> Chunk:
        if (inlet := self._inlet) is None:
            raise not_open(self.address)
        try:
            return inlet.read()
        except RuntimeError as error:
            advice = f"Check the program that sends it, and the network. ({error})"
            raise fault(self.address, "the stream has gone", advice) from error

    def close(self) -> None:
        inlet, self._inlet = self._inlet, None
        if inlet is not None:
            inlet.close()

    @classmethod
    def discover(cls) -> list[Found]:
        infos = sorted(library.load().resolve_streams(SEARCH_S), key=lambda info: info.name())
        names = Counter(info.name() for info in infos)
        return [metadata.found(info, names[info.name()] > 1) for info in infos]

    def _resolve(self) -> Any:
        """Lists every stream: a search by name stops at the first, and would hide a namesake."""
        for _ in range(SEARCHES):
            seen = library.load().resolve_streams(SEARCH_S)
            named = [info for info in seen if info.name() == self._name]
            if matches := [info for info in named if self._source in (None, info.source_id())]:
                return self._only_usable(matches)
        streams = listing(sorted(metadata.found(info, bool(named)).uri for info in seen))
        advice = f"Start the program that sends it. Streams in sight: {streams}."
        raise fault(self.address, "there is no such stream", advice)

    def _only_usable(self, matches: list[Any]) -> Any:
        if len(matches) > 1:
            sources = listing(sorted(repr(info.source_id()) for info in matches))
            advice = f"Stop the others, or add ?source= with one of: {sources}."
            raise fault(self.address, f"{len(matches)} streams have this name", advice)
        if reason := metadata.why_unusable(matches[0]):
            advice = "Choose a stream of numbers at a steady rate. `myodeck devices` lists them."
            raise self.address.error(f"the stream is unusable: {reason}", advice)
        return matches[0]


class _Inlet:
    """One connection to a stream."""

    def __init__(self, address: Address, found: Any) -> None:
        self._address = address
        # With recovery on, liblsl would hide a lost sender and can block past its timeout.
        self._inlet = library.load().StreamInlet(found, max_buflen=BUFFER_S, recover=False)
        info = self._inlet.info(CONNECT_S)
        self.stream = Stream("lsl", info.nominal_srate(), metadata.channels(info))
        shape = max(1024, round(self.stream.rate_hz / 10)), info.channel_count()
        self._block = np.empty(shape, np.dtype(self._inlet.value_type))
        self._queue = StampedQueue(shape[1], self.stream.rate_hz)
        self._blank = 0
        self._stamps_are_times: bool | None = None
        self._to_host_s(CONNECT_S)  # The first answer takes most of a second.
        self._inlet.open_stream(CONNECT_S)

    def read(self) -> Chunk:
        if not self._queue:
            _, stamps = self._inlet.pull_chunk(READ_WAIT_S, len(self._block), self._block)
            samples = self._block[: len(stamps)]
            self._refuse_blanks(samples)
            if len(stamps):
                self._follow_clock(float(stamps[-1]))
            self._queue.feed(samples, np.array(stamps), time.monotonic())
        return self._queue.pop()

    def close(self) -> None:
        with suppress(RuntimeError):
            self._inlet.close_stream()

    def _to_host_s(self, wait_s: float) -> float | None:
        """What turns the sender's stamps into `time.monotonic`. A firewall may keep it unknown."""
        pylsl = library.load()
        try:
            correction_s = self._inlet.time_correction(wait_s)
        except pylsl.util.TimeoutError:
            return None
        # Of a few readings of both clocks, the one that was not interrupted is the greatest.
        between_s = max(time.monotonic() - pylsl.local_clock() for _ in range(3))
        return float(correction_s + between_s)

    def _follow_clock(self, stamp: float) -> None:
        to_host_s = self._to_host_s(0)
        if self._stamps_are_times is None:  # Decided once, so that a stream has one time line.
            late_s = math.inf if to_host_s is None else time.monotonic() - (stamp + to_host_s)
            self._stamps_are_times = _EARLIEST_S < late_s < _LATEST_S
        if self._stamps_are_times and to_host_s is not None:
            self._queue.to_host_s = to_host_s

    def _refuse_blanks(self, samples: Array) -> None:
        """A channel that is always NaN costs every sample, which would look like silence."""
        finite = np.isfinite(samples)
        self._blank = 0 if finite.all(axis=1).any() else self._blank + len(samples)
        if len(samples) and self._blank > max(10, self.stream.rate_hz / 2):
            names = listing(self.stream.channels[i].name for i in np.flatnonzero(~finite[-1]))
            advice = "Check those sensors, or have the sender leave them out."
            raise fault(self._address, f"the stream holds no numbers in {names}", advice)
