"""Time, as steps see it: show a cue, then let samples pass while commands are heard."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any

from myodeck.core.errors import ExitCode
from myodeck.devices.sources.source import Arrival
from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.acquisition import Acquisition
from myodeck.protocols.engine.messages import LEGAL, Command, Event, Listener, Phase, State, Status

MOST_AT_ONCE = 1 << 20
Tap = Callable[[Sequence[Arrival]], None]


class Interrupt(Exception):
    """The current step cannot go on. With no command, the device is in trouble."""

    def __init__(self, command: Command | None = None) -> None:
        super().__init__()
        self.command = command


class Stage:
    def __init__(self, acquisition: Acquisition, status: Status, reconnect_s: float) -> None:
        self.acquisition, self.status = acquisition, status
        self.source, self.writer = acquisition.source, acquisition.writer
        self.commands: SimpleQueue[Command] = SimpleQueue()
        self.listeners: list[Listener] = []
        self.marks: list[int] = []
        self._reconnect_s, self._paused = reconnect_s, False
        self._taps: list[Tap] = []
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
        if state != self.status.state:
            if state not in LEGAL[self.status.state]:
                raise RuntimeError(f"The engine cannot go from {self.status.state} to {state}.")
            self.status.state, self.status.message = state, message
            if state != "ended":
                self.writer.log("state", sample=self.sample, state=state, text=message)
                self.emit("state", f"{state.capitalize()}. {message}".strip(), state=state)

    def pause(self, message: str) -> None:
        self._paused = True
        self.enter("paused", message)

    def cue(
        self, phase: Phase, text: str, seconds: float, intent: Intent, detail: str = "", **data: Any
    ) -> None:
        status = self.status
        status.phase, status.cue, status.detail = phase, text, detail
        status.cue_start, status.cue_stop = self.sample, self.sample + self.samples_in(seconds)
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
        self._beats = deque(sample for sample in samples if sample > self._last_beat)

    def release(self) -> None:
        """Tell screens at once that a hold is over, before the slower work of judging it."""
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

    def wait(self, stop: float, until: Callable[[], bool] = bool) -> None:
        """Record up to exactly the sample `stop`, or until the condition holds."""
        while self.sample < stop and not until():
            self._hear_commands()
            self._beat_if_due()
            ahead = self._beats[0] if self._beats else self.sample + MOST_AT_ONCE
            self.status.next_beat = ahead
            self._pump(int(min(stop, ahead)) - self.sample)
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
            raise Interrupt(Command("stop", "The replayed file ended.", ExitCode.DEVICE_FAULT))
        arrivals = self.acquisition.pump(limit)
        self.status.sample = self.sample
        for tap in self._taps:
            tap(arrivals)

    def wait_until_ready(self) -> bool:
        """Go on recording while paused or held. Says whether there was a wait."""
        self._beats.clear()
        waited, heard = False, time.monotonic()
        while self._paused or self.source.trouble:
            if not waited:
                self.source.follow(Intent())
            trouble, waited = self.source.trouble, True
            self.enter(
                "held" if trouble else "paused", f"{trouble} Reconnecting." if trouble else ""
            )
            heard = heard if trouble else time.monotonic()
            if time.monotonic() - heard > self._reconnect_s:
                reason = f"{trouble} It did not come back within {self._reconnect_s:g} s."
                raise Interrupt(Command("stop", reason, ExitCode.DEVICE_FAULT))
            if self.source.paced or trouble:
                self._pump(MOST_AT_ONCE)
            if not self.source.paced:
                time.sleep(0.005)
            self._hear_commands()
        self.enter("running")
        return waited

    def _hear_commands(self) -> None:
        while not self.commands.empty():
            command = self.commands.get()
            if command.action in ("redo", "skip", "stop"):
                raise Interrupt(command)
            if command.action == "pause" and not self._paused:
                self.pause(command.text)
                raise Interrupt(command)
            if command.action == "continue":
                self.proceed()
            elif command.action in ("mark", "note"):
                self.marks += [self.sample] if command.action == "mark" else []
                self.writer.log(command.action, sample=self.sample, text=command.text)
                self.emit(command.action, f"{command.action.capitalize()} {command.text}".strip())
            command.taken.set()

    def proceed(self) -> None:
        self._paused = False
        if not self.source.trouble:
            self.enter("running")
