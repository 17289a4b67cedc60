"""From an open link to its first samples.

It rides out a reset and banners, and finds whichever of baud, format, channels and rate the URI
leaves out. The samples that come meanwhile are kept.
"""

import math
import threading
from dataclasses import dataclass
from time import monotonic

from myodeck.devices.drivers import rates
from myodeck.devices.drivers.common import fault
from myodeck.devices.drivers.serial.bauds import BITS_PER_BYTE, BaudSearch, too_slow
from myodeck.devices.drivers.serial.frames import FrameParser
from myodeck.devices.drivers.serial.lines import AGREEING_LINES
from myodeck.devices.drivers.serial.link import Link
from myodeck.devices.drivers.serial.recognising import (
    Form,
    Parser,
    check_not_decimal_commas,
    check_one_line_a_sample,
    explain,
    noise,
    recognise,
)
from myodeck.devices.drivers.serial.settings import Settings

OPEN_WAIT_S = 4.0
FLOWING_S = 0.03
"""Bytes this soon after the open were already on their way, so the first line may be cut."""
SETTLE_S = 0.3
"""What comes first may have lain in a buffer. Bytes that flow for this long are live."""
RESET_PAUSE_S = 0.5
BAUD_CHECK_S = 0.5
_MOST_HEARD_BYTES = 1 << 20
_SLOWEST_UNDECLARED_HZ = 1.0
_LONGEST_LINES_S = 30.0


@dataclass(frozen=True)
class Started:
    """The parser has every sample so far in its queue. `learnt` is as on `Device`."""

    parser: Parser
    rate_hz: float
    learnt: dict[str, str]


class Startup:
    def __init__(self, link: Link, settings: Settings, cancelled: threading.Event) -> None:
        self._link = link
        self._settings = settings
        self._cancelled = cancelled
        self._opened = monotonic()
        slowest_hz = settings.rate_hz or _SLOWEST_UNDECLARED_HZ
        self._lines_s = min(AGREEING_LINES / slowest_hz, _LONGEST_LINES_S)
        self._begin_again(cut=False)

    def run(self) -> Started:
        if early := self._early_bytes():
            self._begin_again(cut=True)
            self._feed(early)
            self._ride_out_reset()
        parser = self._listen()
        if self._form:
            check_not_decimal_commas(self._settings, self._heard, self._form)
        rate_hz = self._settings.rate_hz or rates.rounded(self._meter.rate_hz())
        if isinstance(parser, FrameParser):
            parser.believable_loss = None
        self._check_baud(parser)
        return Started(parser, rate_hz, self._learnt(rate_hz))

    def _begin_again(self, cut: bool) -> None:
        """Forget all that was heard. `cut` says that the next bytes may begin within a line."""
        self._cut, self._heard = cut, b""
        self._form: Form | None = None
        self._parser: Parser | None = None
        self._deadline = monotonic() + OPEN_WAIT_S
        self._first_sample_at = math.inf
        self._meter = rates.RateMeter()

    def _read(self) -> bytes:
        if self._cancelled.is_set():
            raise fault(self._settings.address, "opening it was cancelled", "")
        return self._link.read()

    def _overdue(self) -> bool:
        """A slow sensor needs time for its first few lines, but is not silent meanwhile."""
        slow = self._heard or self._settings.rate_hz
        return monotonic() > self._deadline + (self._lines_s if slow else 0)

    def _early_bytes(self) -> bytes:
        while True:
            last_try = monotonic() > self._opened + FLOWING_S
            if (data := self._read()) or last_try:
                return data

    def _ride_out_reset(self) -> None:
        """Opening resets many boards: old samples arrive, then nothing, then the new run."""
        heard_at, paused = monotonic(), False
        pause_s = RESET_PAUSE_S + (self._lines_s if self._settings.rate_hz else 0)
        while not self._overdue():
            now = monotonic()
            if not (data := self._read()):
                paused = now - heard_at > pause_s
                continue
            if paused:
                self._begin_again(cut=not self._heard.endswith((b"\n", b"\r")))
            self._feed(data)
            if now > self._opened + SETTLE_S:
                return
            heard_at = monotonic()

    def _listen(self) -> Parser:
        """Until there are samples, and all that the URI leaves out is known."""
        search = None
        if self._link.baud and not self._settings.baud:
            search = BaudSearch(self._link, monotonic())
        while not self._overdue():
            data = self._read()
            gave_samples = self._feed(data)
            if search:
                self._search(search, data, gave_samples)
            if self._is_settled() and not (search and search.in_doubt):
                break
        check_one_line_a_sample(self._settings, self._heard)
        if self._parser is None or not self._parser.queue:
            raise explain(self._settings, self._link, self._heard)
        if not self._is_settled():
            advice = "Have its sketch send without a pause, or give rate=."
            raise fault(self._settings.address, "the board stopped sending", advice)
        return self._parser

    def _is_settled(self) -> bool:
        is_live = monotonic() >= self._first_sample_at + SETTLE_S
        return is_live and bool(self._settings.rate_hz or self._meter.done)

    def _search(self, search: BaudSearch, data: bytes, gave_samples: bool) -> None:
        """Samples from a buffer may be followed by noise, so the search goes on after them."""
        # Frames look like noise, and those of another width still prove the baud.
        if gave_samples or (self._form and not self._form.allowed_by(self._settings)):
            search.confirm(monotonic())
        elif search.hear(data, monotonic()):
            self._begin_again(cut=True)
        if search.exhausted:
            raise noise(self._settings, self._link)

    def _feed(self, data: bytes) -> bool:
        """Says whether the bytes gave samples."""
        if not data:
            return False
        self._heard += data
        if len(self._heard) > _MOST_HEARD_BYTES:
            self._heard, self._cut = self._heard[-_MOST_HEARD_BYTES // 2 :], True
        return self._parse(data) or self._try_another_form()

    def _parse(self, data: bytes) -> bool:
        parser, now = self._parser, monotonic()
        if parser is None:
            return False
        if isinstance(parser, FrameParser):
            parser.believable_loss = self._believable_loss(now)
        before = parser.queue.waiting
        parser.feed(data)
        if parser.queue.waiting == before:
            return False
        self._first_sample_at = min(self._first_sample_at, now)
        self._deadline = now + OPEN_WAIT_S
        if now > self._first_sample_at + SETTLE_S:
            self._meter.note(parser.queue.counted, now)
        return True

    def _believable_loss(self, now: float) -> float | None:
        """At first, no more frames can be missing than there has been time to send."""
        since_s = max(0.0, now - self._first_sample_at)
        if since_s > SETTLE_S:
            return None
        return (self._settings.rate_hz or 0) * (since_s + FLOWING_S)

    def _try_another_form(self) -> bool:
        """A countdown or a table of settings can pass for samples, until the real ones come."""
        form = recognise(self._heard)
        if form is None or form == self._form:
            return False
        if self._parser and not form.allowed_by(self._settings):
            return False
        self._form, self._first_sample_at, self._meter = form, math.inf, rates.RateMeter()
        if form.allowed_by(self._settings):
            self._parser = form.parser(self._cut)
        return self._parse(self._heard)

    def _check_baud(self, parser: Parser) -> None:
        """Refuse a line that is full. The sum alone is no proof, as native USB ignores the baud."""
        baud, wanted_hz = self._link.baud, self._settings.rate_hz
        if not (baud and wanted_hz) or parser.sample_bytes * wanted_hz * BITS_PER_BYTE < 1.1 * baud:
            return
        most_bytes_per_s = baud / BITS_PER_BYTE
        bytes_per_s, rate_hz = self._flow(parser, most_bytes_per_s)
        full = 0.9 < bytes_per_s / most_bytes_per_s < 1.07
        if full and 0 < rate_hz < 0.9 * wanted_hz:
            raise too_slow(self._settings.address, baud, wanted_hz, round(bytes_per_s / rate_hz))

    def _flow(self, parser: Parser, most_bytes_per_s: float) -> tuple[float, float]:
        """Bytes and samples per second. Ends early once more came than the baud can carry."""
        most = 1.5 * most_bytes_per_s * BAUD_CHECK_S
        began, count, before = monotonic(), 0, parser.queue.waiting
        while monotonic() < began + BAUD_CHECK_S and count < most:
            data = self._read()
            parser.feed(data)
            count += len(data)
        seconds = max(monotonic() - began, 1e-3)
        return count / seconds, (parser.queue.waiting - before) / seconds

    def _learnt(self, rate_hz: float) -> dict[str, str]:
        found: dict[str, object] = {"baud": self._link.baud}
        found |= self._form._asdict() if self._form else {}
        found["rate"] = f"{rate_hz:.10g}"
        given = self._settings.address.options
        return {name: str(value) for name, value in found.items() if value and name not in given}
