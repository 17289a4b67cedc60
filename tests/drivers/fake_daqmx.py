"""NI devices behind a fake NI-DAQmx C library, so that the real nidaqmx package runs."""

import ctypes
import math
import re
import time
from ctypes import c_char_p as S
from ctypes import c_double as D
from ctypes import c_int as I
from ctypes import c_uint as U
from ctypes import c_void_p as P
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
from nidaqmx._lib import DaqFunctionImporter, lib_importer

RSE, DIFF, CONTINUOUS, COMMIT = 10083, 10106, 10123, 3
DIFF_RANGES = (1, 1.25, 2, 2.5, 4, 5, 10, 20)
TIMEBASE_HZ, MOST_HZ = 24e6, 48_000
NO_DEVICE, NO_INPUT, BAD_VALUE, TOO_FAST = -200220, -200170, -200077, -200081
RESERVED, OVERFLOW, TIMEOUT, REMOVED = -50103, -200279, -200284, -88709
WRONG_MEASUREMENT = -200431
VOLTAGE, ACCELEROMETER, BRIDGE, THERMOCOUPLE, INTERNAL = 10322, 10356, 15908, 10303, 10200
SIGNATURES = {
    "GetSystemInfoAttribute": (I, P, U),
    "GetDeviceAttribute": (S, I, P, U),
    "GetPhysicalChanAttribute": (S, I, P),
    "CreateTask": (S, P),
    "GetTaskAttribute": (P, I, P, U),
    "CreateAIVoltageChan": (P, S, S, I, D, D, I, S),
    "CreateAIAccelChan": (P, S, S, I, D, D, I, D, I, I, D, S),
    "CreateAIBridgeChan": (P, S, S, D, D, I, I, I, D, D, S),
    "CfgSampClkTiming": (P, S, D, I, I, ctypes.c_ulonglong),
    "GetTimingAttribute": (P, I, P),
    "GetChanAttribute": (P, S, I, P),
    "GetReadAttribute": (P, I, P),
    "ReadAnalogF64": (P, I, D, I, P, U, P, P),
    "IsTaskDone": (P, P),
    "TaskControl": (P, I),
    "StartTask": (P,),
    "ClearTask": (P,),
    "GetExtendedErrorInfo": (P, U),
}


class Export(ctypes._CFuncPtr):
    """A function whose argument types start unset, as those of a real library do."""

    _flags_, _restype_ = ctypes._FUNCFLAG_CDECL, ctypes.c_int


def volts(index, number):
    """What input `number` reads at sample `index`."""
    return number + index % 1000 / 1000


def put(out, kind, value):
    kind.from_address(out).value = value
    return 0


def put_text(out, size, text):
    data = text.encode() + b"\0"
    if size == 0:
        return len(data)
    ctypes.memmove(out, data, len(data))
    return 0


def put_array(out, size, kind, values):
    if size == 0:
        return len(values)
    (kind * len(values)).from_address(out)[:] = values
    return 0


@dataclass
class Task:
    inputs: list = field(default_factory=list)
    span: float = 10
    rate_hz: float = 0
    buffer: int = 0
    began: float = 0
    taken: int = 0
    error: int = 0


class Usb6009:
    PRODUCT, RANGES, MEASURES, AMPS = "USB-6009", DIFF_RANGES, (VOLTAGE,), ()
    simulated = False

    def __init__(self, monkeypatch):
        self.tasks, self.owner, self.plugged, self.handles = {}, None, True, 0
        self._callbacks = {
            name: ctypes.CFUNCTYPE(I, *types)(getattr(self, name))
            for name, types in SIGNATURES.items()
        }
        exports = {f"DAQmx{k}": Export(ctypes.cast(v, P).value) for k, v in self._callbacks.items()}
        library = DaqFunctionImporter(SimpleNamespace(**exports, keeps_alive=self))
        for name, value in {"_windll": library, "_cdll": library, "_encoding": "utf-8"}.items():
            monkeypatch.setattr(lib_importer, name, value)

    def unplug(self):
        self.plugged = False
        for task in self.tasks.values():
            task.error = REMOVED

    def skip(self, seconds):
        """Let time pass with nobody reading."""
        self.tasks[self.owner].began -= seconds

    def _waiting(self, task):
        return 0 if task.error else int((time.monotonic() - task.began) * task.rate_hz) - task.taken

    def GetSystemInfoAttribute(self, attribute, out, size):
        if attribute == 0x193B:
            return put_text(out, size, "Dev1, Relay1" if self.plugged else "")
        return put(out, U, 24)

    def GetDeviceAttribute(self, device, attribute, out, size):
        if attribute == 0x231E:
            names = ", ".join(f"Dev1/ai{number}" for number in range(8))
            return put_text(out, size, names if device == b"Dev1" else "")
        if attribute == 0x631:
            return put_text(out, size, self.PRODUCT)
        if attribute == 0x2990:
            return put_array(out, size, D, [end for span in self.RANGES for end in (-span, span)])
        if attribute == 0x2FD2:
            return put_array(out, size, I, self.MEASURES)
        if attribute == 0x29CB:
            return put_array(out, size, D, self.AMPS)
        if attribute == 0x22CA:
            return put(out, U, self.simulated)
        return put(out, D, MOST_HZ) if attribute == 0x298D else put(out, U, 0)

    def GetPhysicalChanAttribute(self, name, _attribute, out):
        return put(out, I, 5 if int(name[-1:]) < 4 else 1)

    def CreateTask(self, _name, out):
        self.handles += 1
        self.tasks[self.handles] = Task()
        return put(out, P, self.handles)

    def GetTaskAttribute(self, handle, _attribute, out, size):
        return put_text(out, size, f"task{handle}")

    def CreateAIVoltageChan(self, handle, name, _alias, terminal, low, high, _units, _scale):
        device, number = re.fullmatch(rb"(.*)/ai(\d+)", name).groups()
        if device != b"Dev1" or not self.plugged:
            return NO_DEVICE
        if int(number) > 7:
            return NO_INPUT
        if VOLTAGE not in self.MEASURES:
            return WRONG_MEASUREMENT
        if not (
            fitting := [
                span for span in self._spans(terminal, int(number)) if span >= max(-low, high)
            ]
        ):
            return BAD_VALUE
        self.tasks[handle].inputs.append(int(number))
        self.tasks[handle].span = fitting[0]
        return 0

    def _spans(self, terminal, number):
        return {RSE: (10,), DIFF: DIFF_RANGES if number < 4 else ()}.get(terminal, ())

    def CreateAIAccelChan(self, handle, name, alias, terminal, low, high, *sensor):
        _units, mv_per_g, _sensitivity_units, source, amps, _scale = sensor
        if ACCELEROMETER not in self.MEASURES:
            return WRONG_MEASUREMENT
        if amps not in self.AMPS:
            return BAD_VALUE
        self.excitation = amps * (source == INTERNAL), mv_per_g
        low, high = low * mv_per_g / 1000, high * mv_per_g / 1000
        return self.CreateAIVoltageChan(handle, name, alias, terminal, low, high, 0, b"")

    def CreateAIBridgeChan(self, handle, name, _alias, _low, high, _units, wiring, *sensor):
        source, excitation_v, ohms, _scale = sensor
        if BRIDGE not in self.MEASURES:
            return WRONG_MEASUREMENT
        self.excitation = excitation_v * (source == INTERNAL), wiring, ohms
        self.tasks[handle].inputs.append(int(name[-1:]))
        self.tasks[handle].span = high
        return 0

    def CfgSampClkTiming(self, handle, _source, rate_hz, _edge, mode, samples):
        task = self.tasks[handle]
        task.rate_hz, task.buffer = TIMEBASE_HZ / math.floor(TIMEBASE_HZ / rate_hz), samples
        return 0 if mode == CONTINUOUS else BAD_VALUE

    def TaskControl(self, handle, action):
        task = self.tasks[handle]
        if action != COMMIT or task.rate_hz * len(task.inputs) > MOST_HZ:
            return TOO_FAST
        self.owner = self.owner or handle
        return 0 if self.owner == handle else RESERVED

    def GetTimingAttribute(self, handle, _attribute, out):
        return put(out, D, self.tasks[handle].rate_hz)

    def GetChanAttribute(self, handle, _name, attribute, out):
        return put(out, D, self.tasks[handle].span * (-1 if attribute in (0x1816, 0x17DE) else 1))

    def StartTask(self, handle):
        self.tasks[handle].began = time.monotonic()
        return self.TaskControl(handle, COMMIT)

    def GetReadAttribute(self, handle, attribute, out):
        task = self.tasks[handle]
        return put(out, U, len(task.inputs) if attribute == 0x217B else self._waiting(task))

    def ReadAnalogF64(self, handle, count, _timeout, _fill, out, size, count_out, _reserved):
        task = self.tasks[handle]
        if self._waiting(task) > task.buffer:
            task.error = OVERFLOW
        if task.error or count > self._waiting(task):
            return task.error or TIMEOUT
        block = volts(task.taken + np.arange(count), np.array(task.inputs)[:, None])
        ctypes.memmove(out, block.ctypes.data, min(block.size, size) * 8)
        task.taken += count
        return put(count_out, I, count)

    def IsTaskDone(self, handle, out):
        return self.tasks[handle].error or put(out, U, 0)

    def ClearTask(self, handle):
        self.owner = None if self.owner == handle else self.owner
        return REMOVED if self.tasks.pop(handle).error == REMOVED else 0

    def GetExtendedErrorInfo(self, out, size):
        return put_text(out, size, "The vendor's own words.")


class Ni9234(Usb6009):
    """±5 V alone, with a current for IEPE sensors."""

    PRODUCT, RANGES, MEASURES, AMPS = "9234", (5,), (VOLTAGE, ACCELEROMETER), (0, 0.002)

    def _spans(self, terminal, number):
        return self.RANGES


class Ni9237(Usb6009):
    PRODUCT, RANGES, MEASURES = "9237", (), (BRIDGE,)


class Ni9211(Usb6009):
    PRODUCT, RANGES, MEASURES = "9211", (), (THERMOCOUPLE,)
