"""The engine: performs the first step of its queue, and lets that step answer interruptions."""

from contextlib import suppress
from dataclasses import asdict

from myodeck.core.errors import ExitCode, MyodeckError
from myodeck.protocols.engine.messages import Command, Ending
from myodeck.protocols.engine.run import Run, Script
from myodeck.protocols.engine.stage import Interrupt, Stage
from myodeck.protocols.engine.step import Move


class Engine:
    """It knows no sort of step. All that it asks of one is in `Step`."""

    def __init__(self, stage: Stage, script: Script) -> None:
        self.stage = stage
        self._run = Run(stage, script)
        self.agenda = self._run.agenda

    def send(self, command: Command) -> None:
        """Safe from any thread, and from a signal handler."""
        self.stage.commands.put(command)

    def run(self) -> Ending:
        try:
            with self.stage.tapped(self._run.meter.add):
                stop = self._perform_all()
        except OSError as error:
            reason = f"Cannot write: {error.strerror or error}. Free some space on that disk."
            stop = Command("stop", reason, ExitCode.DEVICE_FAULT)
        except MyodeckError as error:
            stop = Command("stop", f"{error.title} {error.detail}", error.exit_code)
        return self._end(stop)

    def _perform_all(self) -> Command | None:
        """Returns the command that stopped the run, or None if the queue ran out."""
        while self.agenda:
            try:
                self.agenda.move(self._perform_next())
            except Interrupt as interrupt:
                command = interrupt.command
                if command and command.action == "stop":
                    return command
                self.agenda.move(self._answer(command))
                if command:
                    command.taken.set()
        return None

    def _perform_next(self) -> Move:
        stage, agenda = self.stage, self.agenda
        after_wait = stage.wait_until_ready()
        while lead_in := agenda.current.get_ready(self._run, after_wait):
            agenda.lead_in_with(lead_in)
        stage.status.plan_stop = stage.sample + stage.samples_in(agenda.left_s)
        return agenda.current.perform(self._run)

    def _answer(self, command: Command | None) -> Move:
        step = self.agenda.current
        if command is None:
            return step.on_device_trouble(self._run)
        if command.action == "pause":
            return step.on_pause(self._run)
        if command.action == "skip":
            return step.on_skip(self._run)
        move = step.on_redo(self._run)
        self.stage.proceed()  # A redo also ends a pause.
        return move

    def _end(self, stop: Command | None) -> Ending:
        stage = self.stage
        exit_code = self._take_stop(stop) if stop else ExitCode.DONE
        complete = not any(step.yields_data for step in self.agenda)
        reason = (stop.text or "Stopped.") if stop else "Finished."
        with suppress(OSError):  # No reader needs this entry, and the disk may be full.
            stage.writer.log("end", sample=stage.sample, complete=complete, reason=reason)
            stage.writer.sync()
        stage.enter("ended", reason)
        recorded, planned = stage.status.trials
        ending = Ending(
            session=str(stage.writer.folder),
            complete=complete,
            reason=reason,
            trials=recorded,
            planned=planned,
            seconds=stage.sample / stage.source.rate_hz,
            exit_code=exit_code,
            resumable=not complete and self._run.script.protocol is not None,
            skipped=stage.status.skipped,
        )
        stage.emit("end", "", **asdict(ending))
        if stop:
            stop.taken.set()
        return ending

    def _take_stop(self, stop: Command) -> ExitCode:
        """A step that a stop finishes leaves the queue, and then the run ended with no fault."""
        device_fault = stop.exit_code == ExitCode.DEVICE_FAULT
        if not self.agenda.current.is_finished_by_stop(self._run, device_fault):
            return stop.exit_code
        self.agenda.move(Move.FORWARD)
        return ExitCode.DONE if device_fault else stop.exit_code
