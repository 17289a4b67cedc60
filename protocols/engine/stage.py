"""Time, as steps see it: show a cue, then let samples pass while commands are heard."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any

from myodeck.core.errors import ExitCode
from myodeck.devices.sources.pace import PaceWatch
from myodeck.devices.sources.source import Arrival
from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.acquisition import Acquisition
from myodeck.protocols.engine.messages import (
    NEXT_STATES,
    Command,
    Event,
    Listener,
    Phase,
    RunStatus,
    State,
)

MOST_AT_ONCE = 1 << 20  # Samples in one read: more than any device gives, so no limit.
IDLE_S = 0.005  # A source at full speed never waits, so a pause on it would spin a core.

Tap = Callable[[Sequence[Arrival]], None]
"""Is given all that arrives, once it is stored."""


class Interrupt(Exception):
    """The current step cannot go on. With no command, the device is in trouble."""

    def __init__(self, command: Command | None = None) -> None:
        super().__init__()
        self.command = command


def stopping(reason: str, exit_code: ExitCode) -> Interrupt:
    """What a step raises to end the whole run."""
    return Interrupt(Command("stop", reason, exit_code))


class Stage:
    """Each wait raises `Interrupt` on a pause, redo, skip or stop, or if the device fails."""

    def __init__(self, acquisition: Acquisition, status: RunStatus, reconnect_s: float) -> None:
        self.acquisition = acquisition
        self.source = acquisition.source
        self.writer = acquisition.writer
        self.status = status
        self.commands: SimpleQueue[Command] = SimpleQueue()
        self.listeners: list[Listener] = []
        self.marks: list[int] = []
        self._reconnect_s = reconnect_s
        self._paused = False
        self._awaiting_operator = False
        self._practice_asked = False
        self._taps: list[Tap] = []
        self._pace = PaceWatch(self.source.streams)
        self._beats: deque[int] = deque()
        self._last_beat = -1
        status.sample = acquisition.sample

    @property
    def sample(self) -> int:
        return self.acquisition.sample

    def samples_in(self, seconds: float) -> int:
        return round(seconds * self.source.rate_hz)

    def emit(self, event: str, text: str = "", /, **data: Any) -> None:
        for listener in self.listeners:
            listener(Event(event, self.sample, text, data))

    def warn(self, text: str) -> None:
        self.writer.log("warning", sample=self.sample, text=text)
        self.emit("warning", text)

    def enter(self, state: State, message: str = "") -> None:
        status = self.status
        if state == status.state:
            return
        if state not in NEXT_STATES[status.state]:
            raise RuntimeError(f"The engine cannot go from {status.state} to {state}.")
        status.state, status.message = state, message
        if state != "ended":  # The end has an entry and an event of its own.
            self.writer.log("state", sample=self.sample, state=state, text=message)
            self.emit("state", f"{state.capitalize()}. {message}".strip(), state=state)

    def pause(self, message: str) -> None:
        self._paused = True
        self.enter("paused", message)

    def await_operator(self, can_practise: bool) -> bool:
        """Pause on the present cue until told to go on. Says whether practice was asked for."""
        self._awaiting_operator, self._practice_asked = True, False
        self.status.can_practise = can_practise
        try:
            self.pause("Waiting for the operator.")
            self.wait_until_ready()
        finally:
            self.status.can_practise = False
        return self._practice_asked

    def stop_waiting(self) -> None:
        """End a pause that `await_operator` began, and no other."""
        if self._awaiting_operator:
            self.proceed()

    def cue(
        self, phase: Phase, text: str, seconds: float, intent: Intent, detail: str = "", **data: Any
    ) -> None:
        """Show a cue and return at once. `intent` is what a simulated subject then does."""
        status = self.status
        status.phase, status.cue, status.detail = phase, text, detail
        status.cue_start = self.sample
        status.cue_stop = self.sample + self.samples_in(seconds)
        self.source.follow(intent)
        data = {"phase": phase, "cue": text, "seconds": seconds, **data}
        self.emit("cue", f"{text}  {detail}".strip(), **data)
        self.writer.log("cue", sample=self.sample, **data)

    def show(
        self, phase: Phase, text: str, seconds: float, intent: Intent, detail: str = "", **data: Any
    ) -> None:
        """Cue, and wait until its time is up."""
        self.cue(phase, text, seconds, intent, detail, **data)
        self.wait(self.status.cue_stop)

    def beat_at(self, samples: Sequence[int]) -> None:
        """Set the samples of the coming beats. They last until the step ends."""
        self._beats = deque(sample for sample in samples if sample > self._last_beat)

    def release(self) -> None:
        """Tell screens at once that a hold is over, before the slower work of checking it."""
        self.status.phase, self.status.cue, self.status.detail = "rest", "Relax", ""
        self.emit("release")
        self._beat_if_due()

    @contextmanager
    def tapped(self, tap: Tap) -> Iterator[None]:
        """Pass every arrival to `tap` meanwhile."""
        self._taps.append(tap)
        try:
            yield
        finally:
            self._taps.remove(tap)

    def wait(self, stop: float, until: Callable[[], bool] = lambda: False) -> None:
        """Record up to exactly the sample `stop`, or until the condition holds."""
        while self.sample < stop and not until():
            self._hear_commands()
            self._beat_if_due()
            next_beat = self._beats[0] if self._beats else self.sample + MOST_AT_ONCE
            self.status.next_beat = next_beat
            self._pump(int(min(stop, next_beat)) - self.sample)
            if self.source.trouble:
                raise Interrupt

    def _beat_if_due(self) -> None:
        while self._beats and self._beats[0] <= self.sample:
            self._last_beat = self._beats.popleft() + 1  # Rounding may move a beat by a sample.
            self.status.beats += 1
            self.emit("beat")
            self.writer.log("beat", sample=self.sample)

    def _pump(self, limit: int) -> None:
        if self.source.ended:
            raise stopping("The replayed file ended.", ExitCode.DEVICE_FAULT)
        arrivals = self.acquisition.pump(limit)
        self.status.sample = self.sample
        for warning in self._pace.add(arrivals):
            self.warn(warning)
        for tap in self._taps:
            tap(arrivals)

    def wait_until_ready(self) -> bool:
        """Go on recording while paused or held. Says whether there was a wait."""
        self._beats.clear()
        must_wait = self._paused or bool(self.source.trouble)
        if must_wait:
            self.source.follow(Intent())
        last_well = time.monotonic()
        while self._paused or self.source.trouble:
            if self.source.trouble:
                self._hold_for_device(silent_s=time.monotonic() - last_well)
            else:
                self.enter("paused")
                last_well = time.monotonic()
            # At full speed a pause takes no sample time, so that it leaves the data as they are.
            if self.source.paced or self.source.trouble:
                self._pump(MOST_AT_ONCE)
            if not self.source.paced:
                time.sleep(IDLE_S)
            self._hear_commands()
        self.enter("running")
        return must_wait

    def _hold_for_device(self, silent_s: float) -> None:
        trouble = self.source.trouble
        self.enter("held", f"{trouble} Reconnecting.")
        if silent_s > self._reconnect_s:
            reason = f"{trouble} It did not come back within {self._reconnect_s:g} s."
            raise stopping(reason, ExitCode.DEVICE_FAULT)

    def _hear_commands(self) -> None:
        """Act on the commands that leave the step alone, and raise the first that does not."""
        while not self.commands.empty():
            command = self.commands.get()
            if command.action in ("redo", "skip", "stop"):
                raise Interrupt(command)
            if command.action == "pause" and not self._paused:
                self.pause(command.text)
                raise Interrupt(command)
            if command.action == "continue":
                self.proceed()
            if command.action == "practice" and self.status.can_practise:
                self._practice_asked = True
                self.proceed()
            if command.action == "mark":
                self.marks.append(self.sample)
            if command.action in ("mark", "note"):
                self.writer.log(command.action, sample=self.sample, text=command.text)
                self.emit(command.action, f"{command.action.capitalize()} {command.text}".strip())
            command.taken.set()

    def proceed(self) -> None:
        """End a pause. A device that is in trouble still holds the run."""
        self._paused = self._awaiting_operator = False
        if not self.source.trouble:
            self.enter("running")
