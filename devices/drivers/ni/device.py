"""The driver for `ni:Dev1/ai0:7?rate=HZ&terminal=rse`: hardware-timed NI-DAQmx input."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from myodeck.core import limits
from myodeck.core.errors import MyodeckError
from myodeck.core.signals import Array, Stream
from myodeck.devices.address import Address
from myodeck.devices.base import READ_WAIT_S, Chunk, Device, Found
from myodeck.devices.drivers.chunks import ChunkQueue
from myodeck.devices.drivers.common import not_open
from myodeck.devices.drivers.ni.errors import explain
from myodeck.devices.drivers.ni.listing import offered
from myodeck.devices.drivers.ni.sensors import OPTIONS, sensor_for

BUFFER_S = 10
_INPUTS = re.compile(r"/?([^/:]+)/ai([0-9]{1,4})(?::(?:ai)?([0-9]{1,4}))?", re.IGNORECASE)


class NiDevice(Device):
    def __init__(self, address: Address) -> None:
        super().__init__(address)
        address.allow("rate", *OPTIONS)
        self._inputs = _inputs(address)
        self._rate_hz = address.rate()
        self._sensor = sensor_for(address)
        self._task: Any = None
        self._reader: Any = None
        self._queue = ChunkQueue(len(self._inputs))

    def open(self) -> Stream:
        self.close()
        try:
            with _explained(f"Device {self.address.uri}"):
                return self._start()
        except BaseException:
            self.close()
            raise

    def read(self) -> Chunk:
        if self._task is None:
            raise not_open(self.address)
        if not self._queue:
            time.sleep(READ_WAIT_S)
            with _explained(f"Device {self.address.uri}"):
                self._queue.add(self._available())
        return self._queue.pop()

    def close(self) -> None:
        task, self._task, self._reader = self._task, None, None
        self._queue = ChunkQueue(len(self._inputs))
        if task is not None:
            with suppress(Exception):
                task.close()

    @classmethod
    def discover(cls) -> list[Found]:
        with _explained("National Instruments"):
            from nidaqmx.system import System

            return [found for device in System.local().devices if (found := offered(device))]

    def _start(self) -> Stream:
        import nidaqmx
        from nidaqmx.stream_readers import AnalogMultiChannelReader

        self._task = task = nidaqmx.Task()
        added = [self._sensor.add(task, name, _module_of(name)) for name in self._inputs]
        self.simulated = any(_module_of(name).is_simulated for name in self._inputs)
        self._set_clock()
        # Committing makes the device check the settings, and coerce the rate and the range.
        task.control(nidaqmx.constants.TaskMode.TASK_COMMIT)
        channels = tuple(map(self._sensor.channel, _short_names(self._inputs), added))
        stream = Stream("ni", float(task.timing.samp_clk_rate), channels)
        self._reader = AnalogMultiChannelReader(task.in_stream)
        task.start()
        return stream

    def _set_clock(self) -> None:
        from nidaqmx.constants import AcquisitionType

        buffered = max(1000, round(self._rate_hz * BUFFER_S))
        self._task.timing.cfg_samp_clk_timing(
            self._rate_hz, sample_mode=AcquisitionType.CONTINUOUS, samps_per_chan=buffered
        )

    def _available(self) -> Array:
        """Only what is there already: a read that times out would swallow samples."""
        count = self._task.in_stream.avail_samp_per_chan
        block = np.empty((len(self._inputs), count))
        if count:
            count = self._reader.read_many_sample(block, count, timeout=1.0)
        else:
            self._task.is_task_done()  # raises the error that stopped the task, if one did
        return block[:, :count].T


@contextmanager
def _explained(place: str) -> Iterator[None]:
    try:
        yield
    except MyodeckError:
        raise
    except Exception as error:  # a broken install also gives OSError and ValueError
        raise explain(place, error) from error


def _inputs(address: Address) -> list[str]:
    names: list[str] = []
    for part in address.target.split(","):
        if not (match := _INPUTS.fullmatch(part.strip())):
            advice = "Write them as in ni:Dev1/ai0:7 or ni:Dev1/ai0,Dev1/ai3."
            raise address.error(f"'{part}' does not name analog inputs", advice)
        first, last = int(match[2]), int(match[3] or match[2])
        step = 1 if first <= last else -1
        names += [f"{match[1]}/ai{number}" for number in range(first, last + step, step)]
        limits.at_most(len(names), limits.CHANNELS, f"Device {address.uri}: the channel count")
    if len({name.lower() for name in names}) < len(names):
        raise address.error("an input is named twice", "Name each input once.")
    return names


def _module_of(name: str) -> Any:
    """The device that has an input. Nothing is asked of it until a property is read."""
    from nidaqmx.system import System

    return System.local().devices[name.rpartition("/")[0]]


def _short_names(inputs: list[str]) -> list[str]:
    short = [name.rpartition("/")[2] for name in inputs]
    return short if len(set(short)) == len(short) else inputs
