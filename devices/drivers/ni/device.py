"""The driver for `ni:Dev1/ai0:7?rate=HZ&terminal=rse`: hardware-timed NI-DAQmx input."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from myodeck.core import limits
from myodeck.core.errors import MyodeckError
from myodeck.core.signals import Array, Channel, Stream, named_channel
from myodeck.devices.address import Address
from myodeck.devices.base import READ_WAIT_S, Chunk, Device, Found
from myodeck.devices.drivers.chunks import ChunkQueue
from myodeck.devices.drivers.common import not_open, range_option
from myodeck.devices.drivers.ni.errors import explain

BUFFER_S = 10
_TERMINALS = ("rse", "nrse", "diff", "pseudo_diff")
_INPUTS = re.compile(r"/?([^/:]+)/ai([0-9]{1,4})(?::(?:ai)?([0-9]{1,4}))?", re.IGNORECASE)


class NiDevice(Device):
    def __init__(self, address: Address) -> None:
        super().__init__(address)
        address.allow("rate", "terminal", "range")
        self._inputs = _inputs(address)
        self._rate_hz = address.rate()
        self._terminal = address.choice("terminal", _TERMINALS)
        self._range = range_option(address) or (-10.0, 10.0)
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

            return [found for device in System.local().devices if (found := _found(device))]

    def _start(self) -> Stream:
        import nidaqmx
        from nidaqmx.stream_readers import AnalogMultiChannelReader

        self._task = task = nidaqmx.Task()
        added = [self._add_input(name) for name in self._inputs]
        self._set_clock()
        # Committing makes the device check the settings, and coerce the rate and the range.
        task.control(nidaqmx.constants.TaskMode.TASK_COMMIT)
        channels = tuple(map(_channel, _short_names(self._inputs), added))
        stream = Stream("ni", float(task.timing.samp_clk_rate), channels)
        self._reader = AnalogMultiChannelReader(task.in_stream)
        task.start()
        return stream

    def _add_input(self, name: str) -> Any:
        from nidaqmx.constants import TerminalConfiguration

        terminal, (low, high) = TerminalConfiguration[self._terminal.upper()], self._range
        add = self._task.ai_channels.add_ai_voltage_chan
        return add(name, terminal_config=terminal, min_val=low, max_val=high)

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


def _short_names(inputs: list[str]) -> list[str]:
    short = [name.rpartition("/")[2] for name in inputs]
    return short if len(set(short)) == len(short) else inputs


def _channel(name: str, added: Any) -> Channel:
    return replace(named_channel(name, "V"), limits=(added.ai_rng_low, added.ai_rng_high))


def _found(device: Any) -> Found | None:
    """None for a device with no analog inputs, or one that is remembered but unplugged."""
    from nidaqmx.errors import DaqError

    try:
        inputs = list(device.ai_physical_chans)
        if not inputs:
            return None
        modes = {mode.name.lower() for mode in inputs[0].ai_term_cfgs}
        rate_hz = min(1000, device.ai_max_multi_chan_rate / len(inputs))
        product = device.product_type + (" (simulated)" if device.is_simulated else "")
    except DaqError:
        return None
    terminal = next((mode for mode in _TERMINALS if mode in modes), "diff")
    uri = f"ni:{device.name}/ai0:{len(inputs) - 1}?rate={rate_hz:g}&terminal={terminal}"
    return Found(uri, f"NI {product}, {len(inputs)} analog inputs")
