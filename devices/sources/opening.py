"""Opening a rig."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from myodeck.core import limits
from myodeck.core.errors import MyodeckError
from myodeck.devices.base import Device
from myodeck.devices.catalogue import make_device
from myodeck.devices.rig import Rig, RigDevice, Wiring
from myodeck.devices.sources.lockstep import Lockstep
from myodeck.devices.sources.source import Input, SampleSource
from myodeck.devices.sources.threaded import DeviceReader, Threaded, stop
from myodeck.devices.virtual import Scene, Virtual


def parse_speed(text: str) -> float:
    try:
        speed = math.inf if text == "max" else float(text)
    except ValueError:
        speed = 0
    if not speed > 0:
        raise MyodeckError(f"'{text}' is not a speed.", "Give max, or a multiple of real time.")
    return speed


def open_rig(rig: Rig, scene: Scene | None = None, speed: str = "1") -> SampleSource:
    """Hardware sets its own pace, so `speed` applies only where every device is virtual."""
    multiple, scene = parse_speed(speed), scene or Scene()
    devices = [make_device(own.address) for own in rig.devices]
    for number, device in enumerate(devices):
        if isinstance(device, Virtual):
            device.scene = replace(scene, seed=scene.seed + number)
    if all(isinstance(device, Virtual) for device in devices):
        return Lockstep(list(map(_open, rig.devices, devices)), multiple)
    readers: list[DeviceReader] = []
    began = time.monotonic()

    def start(own: RigDevice, device: Device) -> DeviceReader:
        reader = DeviceReader(_open(own, device), began)
        reader.start()
        readers.append(reader)
        return reader

    try:
        with ThreadPoolExecutor(len(devices)) as pool:
            return Threaded(list(pool.map(start, rig.devices, devices)))
    except BaseException:
        stop(readers)
        raise


def _open(own: RigDevice, device: Device) -> Input:
    try:
        raw = device.open()
        values = raw.rate_hz * len(raw.channels)
        limits.at_most(values, limits.VALUES_PER_S, f"Channels times rate of {own.uri}")
        return Input(device, raw, Wiring(own, raw))
    except BaseException:
        device.close()
        raise
