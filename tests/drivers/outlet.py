"""Real LSL outlets. tests/conftest.py confines them to the loopback address."""

import threading
import time
import uuid
from contextlib import contextmanager

import pytest

from myodeck.devices.drivers.lsl import library


def pylsl():
    pytest.importorskip("pylsl")
    return library.load()


def new_name():
    return f"test-{uuid.uuid4().hex}"


def new_outlet(name, channels=2, rate_hz=500, form="double64", source="", described=(), type=""):
    info = pylsl().StreamInfo(name, type, channels, rate_hz, form, source)
    listed = info.desc().append_child("channels")
    for fields in described:
        channel = listed.append_child("channel")
        for key, value in fields.items():
            channel.append_child_value(key, value)
    return pylsl().StreamOutlet(info)


def push(outlet, indices, rate_hz=500):
    """Send a sample [index, index + 1] for each index, stamped by that index."""
    for index in indices:
        outlet.push_sample([index, index + 1], 1000 + index / rate_hz)


@contextmanager
def counting_outlet(name):
    """Counts at about 500 Hz. Yields a function that ends the stream."""
    stop, ready = threading.Event(), [new_outlet(name)]

    def send():
        outlet, sent = ready.pop(), 0
        while not stop.is_set():
            push(outlet, range(sent, sent + 5))
            sent += 5
            time.sleep(0.01)

    def end():
        stop.set()
        thread.join()

    thread = threading.Thread(target=send, daemon=True)
    thread.start()
    try:
        yield end
    finally:
        end()
