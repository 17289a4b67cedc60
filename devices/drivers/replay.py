"""`replay:PATH[?rate=HZ]`: a file or a session, played as if it were live."""

from pathlib import Path

import numpy as np

from myodeck.core.formats.recording import FileStream, ReadOptions
from myodeck.core.recordings import read_any
from myodeck.core.signals import Array, Stream
from myodeck.devices.address import Address
from myodeck.devices.base import Chunk
from myodeck.devices.virtual import EndOfStream, Virtual


class Replay(Virtual):
    def __init__(self, address: Address) -> None:
        super().__init__(address)
        address.allow("rate", "stream", "columns")
        if not address.target:
            raise address.error("the path is missing", "Write replay:FILE?rate=HZ.")
        rate_hz = address.rate() if "rate" in address.options else None
        columns = tuple(filter(None, address.text("columns", "").split(",")))
        self._options = ReadOptions(rate_hz=rate_hz, columns=columns)

    def start(self) -> Stream:
        recording = read_any(Path(self.address.target), self._options)
        if not recording.streams:
            raise self.address.error("the file holds no samples", "Give another file.")
        fastest = int(np.argmax([stream.rate_hz or 0 for stream in recording.streams]))
        number = self.address.count("stream", len(recording.streams), fastest + 1)
        stream = recording.streams[number - 1]
        self.true_rate_hz = stream.rate_hz or self.address.rate()
        self.simulated = recording.labels.get("simulated") == "true"
        self._samples, self._breaks = _playable(stream)
        self._at = round(self.scene.start_s * self.true_rate_hz)
        return Stream("replay", self.true_rate_hz, stream.channels)

    def generate(self, count: int) -> Chunk:
        if self._at >= len(self._samples):
            raise EndOfStream
        place = int(np.searchsorted(self._breaks, self._at, "right"))
        after_gap = count > 0 and self._at > 0 and self._breaks[place - 1] == self._at
        stop = min(self._at + max(0, count), self._breaks[place])  # A chunk never spans a gap.
        samples = self._samples[self._at : stop]
        self._at += len(samples)
        return Chunk(samples, int(after_gap))


def _playable(stream: FileStream) -> tuple[Array, Array]:
    """The rows with no empty cell, and where each unbroken stretch of them stops.

    A row that is left out counts as a gap.
    """
    whole = np.asarray(np.isfinite(stream.samples).all(axis=1))
    samples = stream.samples if whole.all() else stream.samples[whole]
    kept_so_far = np.cumsum(whole)
    before_gaps = [gap - 1 for gap in stream.gaps if gap]
    breaks = kept_so_far[[*np.flatnonzero(~whole), *before_gaps]]
    return samples, np.unique(np.append(breaks, len(samples))).astype(int)
