"""The driver for `trigno:HOST`."""

import time
from collections.abc import Sequence
from contextlib import ExitStack

from myodeck.core.errors import listing
from myodeck.core.signals import Stream
from myodeck.devices.address import Address
from myodeck.devices.base import READ_WAIT_S, Chunk, Device
from myodeck.devices.drivers.chunks import next_chunk
from myodeck.devices.drivers.common import check_wanted, fault, not_open, numbers_option
from myodeck.devices.drivers.network.sockets import LAST_PORT, LOOPBACK, Connection, Endpoint
from myodeck.devices.drivers.trigno.commands import Commands
from myodeck.devices.drivers.trigno.data import DataPort
from myodeck.devices.drivers.trigno.sensors import (
    SLOTS,
    Sensor,
    active_sensors,
    aux_columns,
    emg_columns,
    usual_sensors,
)

COMMAND_PORT = 50_040
FIRST_DATA_S = 10.0
"""A base station takes about 2 s to start."""
_USUAL_FRAME_S = 0.0135
_USUAL_AUX_SAMPLES = 2
_EMG_WHOLE_WITHIN = 0.015
_AUX_WHOLE_WITHIN = 0.1
"""A measured rate this close to a whole number of samples a frame is that rate. With so few
samples a frame, the accelerometers' possible rates lie far apart."""
_SWITCH_ON = "Take the sensors out of the base station, and switch them on."


class TrignoDevice(Device):
    def __init__(self, address: Address) -> None:
        super().__init__(address)
        address.allow("sensors", "rate", "port", "emg_port", "aux_port", "legacy")
        self._host = address.target.strip("[]") or LOOPBACK
        self._slots = numbers_option(address, "sensors", SLOTS)
        self._rate_hz = address.rate() if "rate" in address.options else None
        self._legacy = address.switch("legacy", default=False)
        self._aux_per_slot = 3 if self._legacy else 9
        command = address.count("port", LAST_PORT, COMMAND_PORT)
        emg = address.count("emg_port", LAST_PORT, command + (1 if self._legacy else 3))
        self._port_numbers = command, emg, address.count("aux_port", LAST_PORT, emg + 1)
        self._held = ExitStack()
        self._commands: Commands | None = None
        self._ports: list[DataPort] = []

    def open(self) -> Stream:
        self.close()
        try:
            return self._start()
        except BaseException:
            self.close()
            raise

    def read(self) -> Chunk:
        if self._commands is None:
            raise not_open(self.address)
        queues = [port.queue for port in self._ports]
        if not any(queues):
            time.sleep(READ_WAIT_S)
            self._commands.check_running()
            for port in self._ports:
                port.read()
        return next_chunk(queues)

    def close(self) -> None:
        self._commands, self._ports = None, []
        self._held.close()

    def _start(self) -> Stream:
        # All three come first, since some servers say nothing until they have.
        command, emg, aux = map(self._connect, self._port_numbers)
        self._ports = [DataPort(emg, SLOTS), DataPort(aux, SLOTS * self._aux_per_slot)]
        self._commands = commands = Commands(self.address, command)
        commands.skip_banner()
        for setting in ("ENDIAN LITTLE", "TRIGGER START OFF"):
            commands.ask(setting)
        sensors = None
        if not self._legacy:
            commands.ask("BACKWARDS COMPATIBILITY OFF")
            sensors = self._chosen(commands, active_sensors(commands))
        frame_s = commands.number("FRAME INTERVAL?") or _USUAL_FRAME_S
        aux_hz = (commands.number("MAX SAMPLES AUX?") or _USUAL_AUX_SAMPLES) / frame_s
        if commands.ask("START") is None:
            advice = "Stop it in the Trigno Control Utility, and close other programs that use it."
            raise fault(self.address, "the server refuses to start", advice)
        self._held.callback(commands.part)
        self._listen()
        return self._streams(sensors or self._sensors_heard(), frame_s, round(aux_hz, 6))

    def _connect(self, port: int) -> Connection:
        advice = "Start the Trigno Control Utility there, and let its ports through the firewall."
        connection = Connection.to(self.address, Endpoint(self._host, port), advice)
        self._held.callback(connection.close)
        return connection

    def _chosen(self, commands: Commands, active: list[Sensor] | None) -> list[Sensor] | None:
        if active is None:
            return None
        slots = [sensor.slot for sensor in active]
        if missing := [slot for slot in self._slots if slot not in slots]:
            advice = f"{_SWITCH_ON} Active slots: {listing(slots)}."
            raise fault(self.address, f"no sensor is active in slot {listing(missing)}", advice)
        chosen = [active[slots.index(slot)] for slot in self._slots or slots]
        columns = emg_columns(chosen)
        if not columns:
            raise fault(self.address, "no EMG sensor is active", _SWITCH_ON)
        if beyond := [column.channel.name for column in columns if column.place >= SLOTS]:
            advice = "Pair that sensor in a lower slot, or name the others with sensors=."
            raise fault(self.address, f"the server's rows end before {listing(beyond)}", advice)
        mixed = len({sensor.rate_hz for sensor in active if sensor.rate_hz}) > 1
        if mixed and (commands.ask("UPSAMPLING?") or "").endswith("OFF"):
            advice = "Give them one mode in the Trigno Control Utility, or switch upsampling on."
            raise fault(self.address, "the sensors run at different rates", advice)
        return chosen

    def _listen(self) -> None:
        """A server's word on its rates has been wrong, so they are always measured."""
        emg, heard_at = self._ports[0], time.monotonic()
        while True:
            check_wanted(self)
            time.sleep(READ_WAIT_S)
            before, now = len(emg.heard), time.monotonic()
            for port in self._ports:
                port.listen()
            if len(emg.heard) > before:
                heard_at = now
                if emg.meter.done:
                    return
            elif now > heard_at + FIRST_DATA_S:
                advice = "Check the base station's cable, and the data ports in the utility."
                raise fault(self.address, "the server sends no samples", advice)

    def _sensors_heard(self) -> list[Sensor]:
        """A slot with no sensor gives zeros."""
        live = (self._ports[0].heard != 0).sum(axis=0)
        slots = self._slots or [slot for slot in range(1, SLOTS + 1) if live[slot - 1]]
        if not slots:
            advice = f"{_SWITCH_ON} For older sensors, add legacy=on."
            raise fault(self.address, "every slot gives zeros", advice)
        return usual_sensors(slots)

    def _streams(self, sensors: Sequence[Sensor], frame_s: float, aux_hz: float) -> Stream:
        emg, aux = self._ports
        rate_hz = self._rate_hz or emg.measured_hz(frame_s, _EMG_WHOLE_WITHIN)
        found = {"sensors": ",".join(str(s.slot) for s in sensors), "rate": f"{rate_hz:.10g}"}
        self.learnt = {k: v for k, v in found.items() if k not in self.address.options}
        self.aux_streams = ()
        columns = aux_columns(sensors, self._aux_per_slot)
        if aux.heard[:, [column.place for column in columns]].any():
            if aux.meter.can_tell:
                aux_hz = aux.measured_hz(frame_s, _AUX_WHOLE_WITHIN)
            self.aux_streams = (aux.choose(columns, "trigno-aux", aux_hz, stream=1),)
        return emg.choose(emg_columns(sensors), "trigno", rate_hz, stream=0)
