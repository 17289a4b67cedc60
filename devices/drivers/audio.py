"""The driver for `audio:[NAME]`: a sound card, which is the cheapest way to record a piezo film."""

import time
from collections import deque
from contextlib import suppress
from typing import Any
from urllib.parse import quote, unquote

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from myodeck.core import limits
from myodeck.core.errors import DeviceError, counted, listing, require
from myodeck.core.signals import Array, Channel, Stream
from myodeck.devices.address import Address
from myodeck.devices.base import READ_WAIT_S, Chunk, Device, Found
from myodeck.devices.drivers.chunks import ChunkQueue
from myodeck.devices.drivers.common import fault, not_open

DEFAULT_RATE_HZ = 2000
_FULL_SCALE = (-1.0, 1.0)
_CLIPPED_FROM = 0.999
# With these, all below 0.35 of the new rate passes, and all above 0.5 is 60 dB down.
_TAPS_PER_SAMPLE = 28
_CUTOFF = 0.425
_KAISER_BETA = 6.2


class AudioDevice(Device):
    def __init__(self, address: Address) -> None:
        super().__init__(address)
        address.allow("rate", "channels")
        self._wanted_hz = address.rate(DEFAULT_RATE_HZ)
        self._channels = address.count("channels", limits.CHANNELS, default=1)
        self._stream: Any = None
        self._blocks: deque[tuple[Array, bool]] = deque()
        self._queue = ChunkQueue(self._channels)
        self._decimator: Decimator | None = None

    def open(self) -> Stream:
        self.close()
        library = _library()
        card = self._card(library)
        card_hz = float(card["default_samplerate"])
        factor = max(1, round(card_hz / self._wanted_hz))
        self._decimator = Decimator(factor, self._channels, shows_clipping=True)
        try:
            self._stream = library.InputStream(
                samplerate=card_hz,
                device=card["index"],
                channels=self._channels,
                dtype="float32",
                latency="high",  # A longer buffer outlasts a busy moment.
                callback=self._hear,
            )
            self._stream.start()
        except library.PortAudioError as error:
            self.close()
            advice = f"Close other programs that use it, and allow microphone access. ({error})"
            raise fault(self.address, f"{card['name']} does not open", advice) from error
        names = (f"film{number}" for number in range(1, self._channels + 1))
        channels = tuple(Channel(name, "", "piezo", limits=_FULL_SCALE) for name in names)
        return Stream("audio", card_hz / factor, channels)

    def read(self) -> Chunk:
        if self._stream is None or self._decimator is None:
            raise not_open(self.address)
        if not self._queue:
            time.sleep(READ_WAIT_S)
            if not self._blocks and not self._stream.active:
                raise fault(self.address, "the sound card has gone", "Plug it in again.")
            for _ in range(len(self._blocks)):
                block, overflowed = self._blocks.popleft()
                if overflowed:
                    self._queue.lose(1)
                    self._decimator.restart()
                self._queue.add(self._decimator.push(block))
        return self._queue.pop()

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream is not None:
            with suppress(Exception):
                stream.close()
        self._blocks.clear()
        self._queue.clear()

    @classmethod
    def discover(cls) -> list[Found]:
        found = {}  # Windows lists each card once for each of its sound interfaces.
        for card in _inputs(_library()):
            uri = f"audio:{quote(card['name'], safe=' (),:')}"
            description = f"Sound card, {counted(card['max_input_channels'], 'input')}"
            found[uri] = Found(uri, description, needs_picking=True)
        return list(found.values())

    def _hear(self, block: Array, _frames: int, _times: object, status: Any) -> None:
        """Called in the sound library's own thread, which must not be kept waiting."""
        self._blocks.append((block.copy(), bool(status.input_overflow)))

    def _card(self, library: Any) -> Any:
        """The input with this name, or else one whose name holds it. No name means the default."""
        cards, name = _inputs(library), unquote(self.address.target).casefold()
        matches = [card for card in cards if card["index"] == library.default.device[0]]
        if name:
            exact = [card for card in cards if card["name"].casefold() == name]
            matches = exact or [card for card in cards if name in card["name"].casefold()]
        names = listing(dict.fromkeys(card["name"] for card in matches or cards))
        if not matches:
            raise fault(self.address, "there is no such input", f"Inputs: {names}.")
        if len({card["name"] for card in matches}) > 1:
            raise self.address.error("several inputs match", f"Name one of: {names}.")
        if self._channels > (most := matches[0]["max_input_channels"]):
            raise self.address.error(f"{names} has {counted(most, 'input')}", "Ask for fewer.")
        return matches[0]


def _library() -> Any:
    try:
        return require("sounddevice", "sound")
    except OSError as error:
        advice = "Install it. On Debian and Ubuntu: sudo apt install libportaudio2"
        raise DeviceError("The sound library PortAudio is not installed.", advice) from error


def _inputs(library: Any) -> list[Any]:
    return [card for card in library.query_devices() if card["max_input_channels"]]


class Decimator:
    """Keeps one sample in `factor`, after a low-pass, however the signal is cut into blocks.

    A low-pass rounds a clipped signal off until it looks sound. With `shows_clipping`, a sample
    is at full scale where any of those that it stands for was.
    """

    def __init__(self, factor: int, channels: int, shows_clipping: bool = False) -> None:
        from scipy.signal import firwin

        self._factor, self._shows_clipping = factor, shows_clipping
        self._taps = np.ones(1)
        if factor > 1:
            window = ("kaiser", _KAISER_BETA)
            self._taps = firwin(_TAPS_PER_SAMPLE * factor + 1, _CUTOFF, window=window, fs=factor)
        self._held: Array = np.empty((0, channels))

    def restart(self) -> None:
        """Forget the samples before a gap."""
        self._held = self._held[:0]

    def push(self, block: Array) -> Array:
        """From (samples, channels) to (about samples / factor, channels)."""
        self._held = np.concatenate([self._held, block])
        if len(self._held) < len(self._taps):
            return self._held[:0]
        windows = sliding_window_view(self._held, len(self._taps), axis=0)[:: self._factor]
        self._held = self._held[len(windows) * self._factor :]
        smooth = np.asarray(windows @ self._taps)
        return self._with_clipping(smooth, windows) if self._shows_clipping else smooth

    def _with_clipping(self, smooth: Array, windows: Array) -> Array:
        """`windows` is (samples, channels, taps), and a sample stands for its window's middle."""
        first = (len(self._taps) - self._factor + 1) // 2
        own = windows[..., first : first + self._factor]
        low, high = _FULL_SCALE
        shown = np.clip(smooth, low, high)
        shown[own.min(axis=-1) <= low * _CLIPPED_FROM] = low
        shown[own.max(axis=-1) >= high * _CLIPPED_FROM] = high
        return np.asarray(shown)
