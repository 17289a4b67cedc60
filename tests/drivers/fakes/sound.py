"""A sound card, in place of the package sounddevice."""

import sys
from types import SimpleNamespace

import numpy as np

from tests.drivers.fakes.base import Fake

CARDS = [
    {"index": 0, "name": "Speakers", "max_input_channels": 0, "default_samplerate": 48_000.0},
    {"index": 1, "name": "Line In (USB)", "max_input_channels": 2, "default_samplerate": 48_000.0},
    {"index": 2, "name": "Mic In", "max_input_channels": 1, "default_samplerate": 44_100.0},
]


class PortAudioError(Exception):
    pass


class SoundCard(Fake):
    """Each input hears a tone of 130 Hz, and a louder one of 5 kHz that must not get through."""

    uri = "audio:line"

    def __init__(self, monkeypatch):
        super().__init__(48_000)
        self._callback, self.active, self._plugged = None, False, False
        library = SimpleNamespace(
            query_devices=lambda: CARDS,
            default=SimpleNamespace(device=(2, 0)),
            InputStream=self._open,
            PortAudioError=PortAudioError,
        )
        monkeypatch.setitem(sys.modules, "sounddevice", library)

    def attach(self):
        self._plugged = True

    def detach(self):
        self._plugged = self.active = False

    def _open(self, samplerate, device, channels, dtype, latency, callback):
        if not self._plugged:
            raise PortAudioError("Device unavailable")
        self.clock.rate_hz, self._channels, self._next = samplerate, channels, 0
        self._callback = callback
        return self

    def start(self):
        self.clock.start()
        self.active = True

    def close(self):
        self.active = False
        self.clock.stop()

    def step(self):
        if self.active and (due := self.clock.due()):
            phases = 2 * np.pi * np.array(due)[:, None] / self.clock.rate_hz
            tones = 0.2 * np.sin(130 * phases + np.arange(self._channels)) + 0.5 * np.sin(
                5000 * phases
            )
            status = SimpleNamespace(input_overflow=due[0] != self._next)
            self._next = due[-1] + 1
            self._callback(tones.astype(np.float32), len(due), None, status)
