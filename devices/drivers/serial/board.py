"""A board that sends text lines or binary frames, over a cable or without one."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

from myodeck.core.signals import Stream, named_channel
from myodeck.devices.address import Address
from myodeck.devices.base import Chunk, Device
from myodeck.devices.drivers.common import channel_names, not_open
from myodeck.devices.drivers.serial.link import Link
from myodeck.devices.drivers.serial.recognising import Parser
from myodeck.devices.drivers.serial.settings import Settings
from myodeck.devices.drivers.serial.startup import Startup


class Board(Device):
    """A subclass supplies the link. `OPTIONS` are those that only its link takes."""

    OPTIONS: ClassVar[tuple[str, ...]] = ()

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        address.allow("rate", "channels", "format", "range", *self.OPTIONS)
        self._settings = Settings.parse(address)
        self._link: Link | None = None
        self._parser: Parser | None = None

    @abstractmethod
    def connect(self) -> Link: ...

    def open(self) -> Stream:
        self.close()
        self._link = self.connect()
        try:
            started = Startup(self._link, self._settings, self.cancelled).run()
        except BaseException:
            self.close()
            raise
        self._parser, self.learnt = started.parser, started.learnt
        named = map(named_channel, channel_names(started.parser.labels))
        channels = tuple(replace(channel, limits=self._settings.limits) for channel in named)
        return Stream(self.address.scheme, started.rate_hz, channels)

    def read(self) -> Chunk:
        link, parser = self._link, self._parser
        if link is None or parser is None:
            raise not_open(self.address)
        if not parser.queue:
            parser.feed(link.read())
        return parser.queue.pop()

    def close(self) -> None:
        link, self._link, self._parser = self._link, None, None
        if link is not None:
            link.close()
