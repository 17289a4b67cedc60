"""From an open port to its first samples: rides out a reset and banners, and finds the format."""

from time import monotonic

from myodeck.devices.drivers.serial.diagnosis import explain, too_slow
from myodeck.devices.drivers.serial.frames import FrameParser
from myodeck.devices.drivers.serial.lines import AGREEING_LINES, LineParser
from myodeck.devices.drivers.serial.port import Port
from myodeck.devices.drivers.serial.settings import Settings

Parser = FrameParser | LineParser

OPEN_WAIT_S = 4.0
FLOWING_S = 0.03
"""Bytes this soon after the open were already on their way, so the first line may be cut."""
SETTLE_S = 0.3
"""Bytes that are still flowing this long after the open were not ended by a reset."""
RESET_PAUSE_S = 0.5
BAUD_CHECK_S = 0.5
_HEARD_BYTES = 1 << 15


class Startup:
    def __init__(self, port: Port, settings: Settings) -> None:
        self._port = port
        self._settings = settings
        self._opened = monotonic()
        self._lines_s = min(AGREEING_LINES / settings.rate_hz, 30.0)
        self._deadline = self._opened + OPEN_WAIT_S + self._lines_s
        self._heard = b""
        self._parsers = self._new_parsers(cut=False)

    def run(self) -> Parser:
        """The parser that fits, with every sample so far in its queue."""
        if early := self._early_bytes():
            self._parsers = self._new_parsers(cut=True)
            self._feed(early)
            self._ride_out_reset()
        while (parser := self._fitting()) is None:
            if monotonic() > self._deadline:
                raise explain(self._settings, self._heard)
            self._feed(self._port.read())
        self._check_baud(parser)
        return parser

    def _early_bytes(self) -> bytes:
        while True:
            last_try = monotonic() > self._opened + FLOWING_S
            if (data := self._port.read()) or last_try:
                return data

    def _ride_out_reset(self) -> None:
        """Opening resets many boards: old samples arrive, then nothing, then the new run."""
        heard_at, paused = monotonic(), False
        while (now := monotonic()) < self._deadline:
            if not (data := self._port.read()):
                paused = now - heard_at > RESET_PAUSE_S + self._lines_s
                continue
            if paused:
                self._parsers = self._new_parsers(cut=not self._heard.endswith((b"\n", b"\r")))
            self._feed(data)
            if now > self._opened + SETTLE_S:
                return
            heard_at = monotonic()

    def _check_baud(self, parser: Parser) -> None:
        """Refuse a line that is full. The sum alone is no proof, as native USB ignores the baud."""
        if self._settings.baud_needed(parser.sample_bytes) < self._settings.baud * 1.1:
            return
        bytes_per_s, rate_hz = self._measure(parser)
        full = 0.9 < bytes_per_s / self._settings.bytes_per_s < 1.07
        if full and 0 < rate_hz < 0.9 * self._settings.rate_hz:
            raise too_slow(self._settings, round(bytes_per_s / rate_hz))

    def _measure(self, parser: Parser) -> tuple[float, float]:
        """Bytes and samples per second. Ends early once more came than the baud can carry."""
        most = 1.5 * self._settings.bytes_per_s * BAUD_CHECK_S
        began, count, before = monotonic(), 0, parser.queue.waiting
        while monotonic() < began + BAUD_CHECK_S and count < most:
            data = self._port.read()
            parser.feed(data)
            count += len(data)
        seconds = max(monotonic() - began, 1e-3)
        return count / seconds, (parser.queue.waiting - before) / seconds

    def _new_parsers(self, cut: bool) -> list[Parser]:
        frames, lines = (
            FrameParser(self._settings.channels),
            LineParser(self._settings.channels, cut),
        )
        parsers: dict[str, Parser] = {"binary": frames, "text": lines}
        return [parsers[form] for form in parsers if self._settings.format in ("auto", form)]

    def _feed(self, data: bytes) -> None:
        self._heard = (self._heard + data)[-_HEARD_BYTES:]
        for parser in self._parsers:
            parser.feed(data)

    def _fitting(self) -> Parser | None:
        return next((parser for parser in self._parsers if parser.queue), None)
