"""Opening a rig."""

import math
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from myodeck.core import limits
from myodeck.core.errors import MyodeckError
from myodeck.core.signals import Stream
from myodeck.devices.base import Device
from myodeck.devices.catalogue import make_device
from myodeck.devices.rig import Rig, RigDevice, wire
from myodeck.devices.sources.lockstep import Lockstep
from myodeck.devices.sources.source import Input, SampleSource
from myodeck.devices.sources.threaded import DeviceReader, Threaded, stop
from myodeck.devices.virtual import Scene, Virtual

SAME_BOARD = 0.02
"""A board that paces itself by `delay` differs by up to this share from sitting to sitting."""


def parse_speed(text: str) -> float:
    try:
        speed = math.inf if text == "max" else float(text)
    except ValueError:
        speed = 0
    if not speed > 0:
        raise MyodeckError(f"'{text}' is not a speed.", "Give max, or a multiple of real time.")
    return speed


def open_rig(
    rig: Rig,
    scene: Scene | None = None,
    speed: str = "1",
    known_rates_hz: Sequence[float] = (),
    cancelled: threading.Event | None = None,
) -> SampleSource:
    """Hardware sets its own pace, so `speed` applies only where every device is virtual.

    A rate that is found by listening gives way to one of `known_rates_hz` that is close to it:
    that of the model, or of earlier sessions. Setting `cancelled` cuts a long wait short.
    """
    multiple, scene = parse_speed(speed), scene or Scene()
    devices = [make_device(own.address) for own in rig.devices]
    cancelled = cancelled or threading.Event()
    for number, device in enumerate(devices):
        device.cancelled = cancelled
        if isinstance(device, Virtual):
            device.scene = replace(scene, seed=scene.seed + number)
    if all(isinstance(device, Virtual) for device in devices):
        pairs = zip(rig.devices, devices, strict=True)
        return Lockstep([_open(own, device, ())[0] for own, device in pairs], multiple)
    readers: list[DeviceReader] = []
    began = time.monotonic()

    def start(own: RigDevice, device: Device) -> DeviceReader:
        reader = DeviceReader(_open(own, device, known_rates_hz), began)
        reader.start()
        readers.append(reader)
        return reader

    try:
        with ThreadPoolExecutor(len(devices)) as pool:
            try:
                return Threaded(list(pool.map(start, rig.devices, devices)))
            except KeyboardInterrupt:
                cancelled.set()  # Leaving the pool waits for every device that is still opening.
                raise
    except BaseException:
        stop(readers)
        raise


def _open(own: RigDevice, device: Device, known_rates_hz: Sequence[float]) -> list[Input]:
    """An input for each of the device's streams that the rig wants."""
    try:
        streams = [device.open()]
        if own.aux:
            streams += device.aux_streams
        values = sum(stream.rate_hz * len(stream.channels) for stream in streams)
        limits.at_most(values, limits.VALUES_PER_S, f"Channels times rate of {own.uri}")
        declared = streams
        if "rate" in device.learnt:
            declared = [_at_known_rate(stream, known_rates_hz) for stream in streams]
        wirings = wire(own, declared)
        return [Input(device, own, n, streams[n], wiring) for n, wiring in enumerate(wirings)]
    except BaseException:
        device.close()
        raise


def _at_known_rate(stream: Stream, known_rates_hz: Sequence[float]) -> Stream:
    for rate_hz in known_rates_hz:
        if abs(stream.rate_hz / rate_hz - 1) <= SAME_BOARD:
            return replace(stream, rate_hz=rate_hz)
    return stream
