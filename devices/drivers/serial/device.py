"""The driver for `serial:PORT?rate=HZ&channels=N`."""

from dataclasses import replace

from myodeck.core.signals import Stream, named_channel
from myodeck.devices.address import Address
from myodeck.devices.base import Chunk, Device, Found
from myodeck.devices.drivers.common import channel_names, not_open
from myodeck.devices.drivers.serial.port import Port, list_ports
from myodeck.devices.drivers.serial.settings import Settings
from myodeck.devices.drivers.serial.startup import Parser, Startup


class SerialDevice(Device):
    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._settings = Settings.parse(address)
        self._port: Port | None = None
        self._parser: Parser | None = None

    def open(self) -> Stream:
        self.close()
        self._port = Port(self._settings)
        try:
            self._parser = Startup(self._port, self._settings).run()
        except BaseException:
            self.close()
            raise
        named = map(named_channel, channel_names(self._parser.labels))
        channels = tuple(replace(channel, limits=self._settings.limits) for channel in named)
        return Stream("serial", self._settings.rate_hz, channels)

    def read(self) -> Chunk:
        port, parser = self._port, self._parser
        if port is None or parser is None:
            raise not_open(self.address)
        if not parser.queue:
            parser.feed(port.read())
        return parser.queue.pop()

    def close(self) -> None:
        port, self._port, self._parser = self._port, None, None
        if port is not None:
            port.close()

    @classmethod
    def discover(cls) -> list[Found]:
        return list_ports()
