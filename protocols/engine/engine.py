"""The engine: takes a plan's steps in turn, and answers pause, redo, skip and stop."""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from math import inf

from myodeck.core.errors import ExitCode, MyodeckError
from myodeck.core.pipeline.method import Method
from myodeck.core.study.records import Calibration, Status
from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.calibration import Calibrating, Meter
from myodeck.protocols.engine.checks import Checks
from myodeck.protocols.engine.messages import Command, Ending
from myodeck.protocols.engine.motion_test import Testing
from myodeck.protocols.engine.stage import Interrupt, Stage
from myodeck.protocols.engine.trials import Trials, at_ease
from myodeck.protocols.plan import (
    READ_S,
    Break,
    CalibrationStep,
    CheckStep,
    FreeStep,
    MotionTestStep,
    Step,
    TrialStep,
    duration_s,
)
from myodeck.protocols.protocol import Condition, Protocol

GET_READY_S = 2.0
# What a hold is stored as when a command, or with none the device, cuts it short.
_CUT_STATUS: dict[str | None, Status | None] = {
    "redo": "redone",
    "pause": None,
    None: "interrupted",
}


@dataclass(frozen=True)
class Script:
    """A plan, and how to perform it. With an operator attending, faults pause and ask."""

    plan: Sequence[Step]
    protocol: Protocol | None = None
    method: Method | None = None
    calibration: Calibration | None = None
    attended: bool = False
    strict: bool = False
    retries: int = 2


class Engine:
    def __init__(self, stage: Stage, script: Script) -> None:
        self.stage, self._script = stage, script
        self._todo = deque(script.plan)
        self._left_s = duration_s(script.plan)
        self._last: Step | None = None
        self._began = stage.sample
        self._checks = Checks(stage, script.attended, script.strict)
        self._meter = Meter(stage, script.calibration)
        self._testing: Testing | None = None
        self._calibrating: Calibrating | None = None
        self._condition: Condition | None = None
        self._cut_hold = False
        self._trials = script.protocol and Trials(
            stage, script.protocol, self._checks, script.attended, script.retries
        )

    def send(self, command: Command) -> None:
        """Safe from any thread, and from a signal handler."""
        self.stage.commands.put(command)

    def run(self) -> Ending:
        try:
            with self.stage.tapped(self._meter):
                stop = self._perform_all()
        except OSError as error:
            reason = f"Cannot write: {error.strerror or error}. Free some space on that disk."
            stop = Command("stop", reason, ExitCode.DEVICE_FAULT)
        except MyodeckError as error:
            stop = Command("stop", f"{error.title} {error.detail}", error.exit_code)
        return self._end(stop)

    def _perform_all(self) -> Command | None:
        while self._todo:
            try:
                self._get_ready(self._todo[0])
                if self._perform(self._todo[0]):
                    self._advance()
            except Interrupt as interrupt:
                command = interrupt.command
                if command and command.action == "stop":
                    return command
                self._answer(command)
        return None

    def _get_ready(self, step: Step) -> None:
        """A redo can reach back into another condition, which must then be announced."""
        stage, waited = self.stage, self.stage.wait_until_ready()
        self._cut_hold = False
        if isinstance(step, TrialStep):
            if self._condition not in (None, step.condition):
                self._perform(
                    Break(
                        f"Next: {step.condition.name}",
                        step.condition.instructions,
                        READ_S,
                        step.condition,
                    )
                )
            elif waited:
                stage.show("break", "Get ready", GET_READY_S, at_ease(step.condition))
            self._condition = step.condition
        stage.status.plan_stop = stage.sample + stage.samples_in(self._left_s)

    def _advance(self) -> None:
        step = self._todo.popleft()
        self._left_s -= step.seconds
        self._last = self._last if isinstance(step, Break) else step

    def _perform(self, step: Step) -> bool:
        stage = self.stage
        match step:
            case CheckStep():
                self._checks.before_first_cue(step.seconds)
            case Break():
                stage.beat_at(())
                stage.status.next, stage.status.target = self._upcoming(), None
                stage.show("break", step.title, step.seconds, at_ease(step.condition), step.text)
                self._condition = step.condition or self._condition
            case CalibrationStep():
                self._calibrate(step)
            case TrialStep() if self._trials:
                return self._trials.perform(step, self._upcoming())
            case MotionTestStep():
                self._testing = self._testing or Testing(stage, step, self._script.method)
                self._testing.perform()
            case FreeStep():
                stop = self._began + stage.samples_in(step.seconds) if step.seconds else inf
                left_s = (stop - stage.sample) / stage.source.rate_hz if step.seconds else 0
                stage.cue("record", "Recording", left_s, Intent())
                stage.wait(stop)
        return True

    def _calibrate(self, step: CalibrationStep) -> None:
        self._calibrating = self._calibrating or Calibrating(self.stage, step.spec, self._meter)
        calibration, self._calibrating = self._calibrating.perform(), None
        if calibration:
            return
        if self._script.attended:
            self.stage.pause("No effort was usable. Redo tries again; continue goes on without.")
            self.stage.wait_until_ready()
        if not self._script.attended or len(self._todo) == 1:
            raise Interrupt(Command("stop", "The calibration failed.", ExitCode.CHECK_FAILED))

    def _upcoming(self) -> str:
        step = self._todo[1] if len(self._todo) > 1 else None
        return step.motion if isinstance(step, TrialStep) else ""

    def _answer(self, command: Command | None) -> None:
        """Redo repeats the hold that is under way or was paused, or else the step before."""
        step, action = self._todo[0], command.action if command else None
        holding = self._cut_hold or isinstance(step, CalibrationStep | MotionTestStep)
        if self._trials and isinstance(step, TrialStep) and action == "skip":
            self._trials.skip(step)
        elif self._trials and isinstance(step, TrialStep):
            holding = self._cut_hold = self._trials.cut_short(step, _CUT_STATUS[action]) or holding
        if action == "skip" and self._testing and isinstance(step, MotionTestStep):
            self._testing.skip()
        elif action == "skip":
            self._cut_hold = False
            self._advance()
        if action == "redo":
            # Before any effort, a redo means the check that has just failed.
            holding &= not (
                isinstance(self._last, CheckStep) and self.stage.status.phase == "check"
            )
            if self._last and not holding:
                self._todo.appendleft(self._last)
                self._left_s, self._last = self._left_s + self._last.seconds, None
            self.stage.proceed()
        if command:
            command.taken.set()

    def _end(self, stop: Command | None) -> Ending:
        stage, code = self.stage, stop.exit_code if stop else ExitCode.DONE
        left = [step for step in self._todo if not isinstance(step, Break | CheckStep)]
        free = next((step for step in left if isinstance(step, FreeStep)), None)
        if free and stage.source.ended:
            code = ExitCode.DONE
        # Plain recording with no length is complete whenever it is stopped.
        open_ended = free is not None and (not free.seconds or stage.source.ended)
        complete = not left or (open_ended and code != ExitCode.DEVICE_FAULT)
        reason = (stop.text or "Stopped.") if stop else "Finished."
        with suppress(OSError):  # No reader needs this entry, and the disk may be full.
            stage.writer.log("end", sample=stage.sample, complete=complete, reason=reason)
            stage.writer.sync()
        stage.enter("ended", reason)
        done, planned = stage.status.trials
        seconds, resumable = stage.sample / stage.source.rate_hz, not complete and not free
        ending = Ending(
            str(stage.writer.folder), complete, reason, done, planned, seconds, code, resumable
        )
        stage.emit("end", "", **asdict(ending))
        if stop:
            stop.taken.set()
        return ending
