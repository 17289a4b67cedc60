"""The server of the Trigno Control Utility, on loopback."""

import re

import numpy as np

from tests.drivers.fakes.base import Fake, Served, counts

FRAME_S = 0.0135
VOLTS_PER_COUNT = 1e-5
G_PER_COUNT = 0.01
END = b"\r\n\r\n"
SETTINGS = ("ENDIAN LITTLE", "BACKWARDS COMPATIBILITY OFF", "TRIGGER START OFF")


class Trigno(Fake):
    """Its clock counts frames. `sensors` gives each active slot its first EMG column, from 1.

    A `curt` server greets only once all three ports are connected, and refuses every query.
    """

    def __init__(self, sensors=None, per_frame=26, claimed=None, curt=False, aux_per_slot=9):
        super().__init__(1 / FRAME_S)
        self.sensors, self._curt = {1: 1, 3: 3} if sensors is None else sensors, curt
        self._per_frame, self._claimed = per_frame, claimed or per_frame
        self._aux_per_slot, self.aux_per_frame = aux_per_slot, 2
        self.ports, self.heard, self.aux_silent, self.unasked = (0, 0, 0), [], False, b""

    def attach(self):
        self._command, self._emg, self._aux = self._served = [Served(p) for p in self.ports]
        self.ports = [served.port for served in self._served]
        self.uri = "trigno:127.0.0.1?port={}&emg_port={}&aux_port={}".format(*self.ports)
        self._greeted, self._unread = True, b""

    def detach(self):
        for served in self._served:
            served.close()

    def step(self):
        if self._command.accept():
            self._greeted, self._unread = False, b""
            self.clock.stop()
        self._unread += self._command.receive()
        self._emg.accept()
        self._aux.accept()
        if not self._greeted and (not self._curt or (self._emg.client and self._aux.client)):
            self._command.send(b"Delsys Trigno System Digital Protocol\r\nVersion 3.6.0" + END)
            self._greeted = True
        *commands, self._unread = self._unread.split(END)
        for command in commands:
            self._command.send(self._reply(command.decode()).encode() + END)
        unasked, self.unasked = self.unasked, b""
        self._command.send(unasked)
        for frame in self.clock.due():
            self._send_frame(frame)

    def _reply(self, command):
        self.heard.append(command)
        if command in ("START", "STOP", "QUIT"):
            self.clock.start() if command == "START" else self.clock.stop()
            return "BYE" if command == "QUIT" else "OK"
        if self._curt:
            return "INVALID COMMAND"
        if match := re.fullmatch(r"SENSOR (\d+) (.*)\?", command):
            return self._about_sensor(int(match[1]), match[2])
        answers = {"FRAME INTERVAL?": FRAME_S, "MAX SAMPLES EMG?": self._claimed}
        answers |= {"MAX SAMPLES AUX?": 2} | dict.fromkeys(SETTINGS, "OK")
        return str(answers.get(command, "INVALID COMMAND"))

    def _about_sensor(self, slot, query):
        if query in ("PAIRED", "ACTIVE"):
            switched_off = query == "PAIRED" and slot == 16
            return "YES" if slot in self.sensors or switched_off else "NO"
        answers = {"EMGCHANNELCOUNT": 1, "AUXCHANNELCOUNT": 4, "STARTINDEX": self.sensors[slot]}
        answers["CHANNEL 1 RATE"] = self._claimed / FRAME_S
        for number, unit in enumerate(["Volts", "g", "g", "g", "deg/s"], 1):
            answers[f"CHANNEL {number} UNITS"] = unit
        return str(answers.get(query, "INVALID COMMAND"))

    def _send_frame(self, frame):
        emg = np.zeros((self._per_frame, 16), "<f4")
        indices = frame * self._per_frame + np.arange(self._per_frame)
        columns = [start - 1 for start in self.sensors.values()]
        aux = np.zeros((2, 16, self._aux_per_slot), "<f4")
        if columns:
            emg[:, columns] = counts(indices, len(columns)) * VOLTS_PER_COUNT
            values = counts([2 * frame, 2 * frame + 1], 3 * len(columns)) * G_PER_COUNT
            aux[:, [slot - 1 for slot in self.sensors], :3] = values.reshape(2, -1, 3)
        self._emg.send(emg.tobytes())
        self._aux.send(b"" if self.aux_silent else aux[: self.aux_per_frame].tobytes())
