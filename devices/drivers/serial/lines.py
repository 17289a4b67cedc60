"""Text lines as sketches print them: plain numbers, or `label:value` pairs."""

import re
from collections import deque
from typing import NamedTuple

import numpy as np

from myodeck.devices.drivers.chunks import ChunkQueue

AGREEING_LINES = 3
"""This many recent lines must share a shape, so that "Rate: 1000" is no sample."""

RECENT_LINES = 8
_HELD_LINES = 256
_BYTES_PER_COLUMN = 96
_SEPARATORS = bytes.maketrans(b",;\t", b"   ")
_PLAIN = b"0123456789+-.eE,;\t "
_PAIR = re.compile(rb"[,;\t ]*+([^\x00-\x1f:,;]{1,64}+): *+([-+.\deE]++)(?:[,;\t ]++|$)")


class Line(NamedTuple):
    labels: tuple[bytes, ...]
    """Empty for plain numbers."""
    values: list[float]


def parse_line(text: bytes) -> Line | None:
    """The numbers of a line, or None if it holds anything else."""
    try:
        if b":" in text:
            return _parse_pairs(text)
        if text.translate(None, _PLAIN):
            return None
        return Line((), list(map(float, text.translate(_SEPARATORS).split())))
    except ValueError:
        return None


def _parse_pairs(text: bytes) -> Line | None:
    labels, values, position = [], [], 0
    while position < len(text):
        match = _PAIR.match(text, position)
        if match is None:
            return None
        labels.append(match[1])
        values.append(float(match[2]))
        position = match.end()
    return Line(tuple(labels), values)


class LineParser:
    """Reads lines from bytes, however they are split. After the start, a bad line is a loss.

    `cut` says that the bytes may begin in the middle of a line.
    """

    def __init__(self, channels: int, cut: bool = False) -> None:
        self.queue = ChunkQueue(channels)
        self.labels: tuple[str, ...] = ("",) * channels
        self.sample_bytes = 0
        self._channels = channels
        self._longest = _BYTES_PER_COLUMN * (channels + 1)
        # The rest of a cut line may still read as numbers. A byte that no line holds spoils it.
        self._tail = b"\0" if cut else b""
        self._shape: tuple[bytes, ...] | None = None
        self._held: deque[Line | None] = deque(maxlen=_HELD_LINES)

    def feed(self, data: bytes) -> None:
        *texts, tail = (self._tail + data).replace(b"\r", b"\n").split(b"\n")
        self._tail = tail[: self._longest + 1]
        lines = [self._parse(text) for text in texts if len(text) > self._longest or text.strip()]
        self._queue(self._find_start(lines) if self._shape is None else lines)

    def _parse(self, text: bytes) -> Line | None:
        line = parse_line(text) if len(text) <= self._longest else None
        if line is None or len(line.values) != self._channels:
            return None
        self.sample_bytes = len(text) + 1
        return line

    def _find_start(self, lines: list[Line | None]) -> list[Line | None]:
        """Hold lines until enough agree, then give back all from the first of that shape."""
        for index, line in enumerate(lines):
            self._held.append(line)
            if line is None:
                continue
            alike = [held is not None and held.labels == line.labels for held in self._held]
            if sum(alike[-RECENT_LINES:]) >= AGREEING_LINES:
                self._settle(line.labels)
                return list(self._held)[alike.index(True) :] + lines[index + 1 :]
        return []

    def _settle(self, shape: tuple[bytes, ...]) -> None:
        self._shape = shape
        self.labels = tuple(label.decode(errors="replace") for label in shape) or self.labels

    def _queue(self, lines: list[Line | None]) -> None:
        rows: list[list[float]] = []
        for line in lines:
            if line is not None and line.labels == self._shape:
                rows.append(line.values)
                continue
            self.queue.add(np.array(rows))
            self.queue.lose(1)
            rows = []
        self.queue.add(np.array(rows))
