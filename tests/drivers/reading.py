"""Helpers that read devices and parsers."""

import time
from contextlib import closing, contextmanager
from importlib.metadata import entry_points

import numpy as np

from myodeck.devices.address import Address

PATIENCE_S = 30


def device_at(uri):
    address = Address.parse(uri)
    return entry_points(group="myodeck.devices")[address.scheme].load()(address)


@contextmanager
def opened(uri):
    with closing(device_at(uri)) as device:
        yield device, device.open()


def take(device, count, stream=0):
    """Read until there are at least `count` samples, and return the chunks that hold any."""
    chunks, deadline = [], time.monotonic() + PATIENCE_S
    while count > 0:
        assert time.monotonic() < deadline, f"{count} samples never came"
        chunk = device.read()
        if chunk.stream == stream and len(chunk.samples):
            count -= len(chunk.samples)
            chunks.append(chunk)
    return chunks


def drain(queue):
    chunks = []
    while queue:
        chunks.append(queue.pop())
    return chunks


def rows(chunks):
    return [row for chunk in chunks for row in chunk.samples.tolist()]


def losses(chunks):
    """How many samples were lost before each delivered one, where any were."""
    starts = np.cumsum([0] + [len(chunk.samples) for chunk in chunks]).tolist()
    return {start: chunk.lost for start, chunk in zip(starts, chunks, strict=False) if chunk.lost}
