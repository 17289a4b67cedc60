"""The metronome's sound: the terminal bell, and a real click where the host can make one."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np

_RATE_HZ = 44_100


class Metronome:
    """Over SSH the host's speaker is not where the operator is, so only the bell is used."""

    def __init__(self, bell: Callable[[], None]) -> None:
        self._bell = bell
        self._click: Callable[[], None] | None = None
        self._player = ThreadPoolExecutor(1)
        if "SSH_CONNECTION" not in os.environ:
            self._player.submit(self._find_speaker)

    def _find_speaker(self) -> None:
        with suppress(Exception):  # No extra, no PortAudio or no output: the bell will do.
            import sounddevice

            sounddevice.check_output_settings(samplerate=_RATE_HZ)
            seconds = np.arange(_RATE_HZ // 25) / _RATE_HZ
            click = 0.6 * np.sin(2 * np.pi * 1500 * seconds) * np.exp(-seconds / 0.008)
            self._click = lambda: sounddevice.play(click, _RATE_HZ, latency="low")

    def beat(self) -> None:
        if self._click:
            self._player.submit(self._click)
        else:
            self._bell()

    def close(self) -> None:
        self._player.shutdown(wait=False, cancel_futures=True)
