"""Running a job: in this process, or in one of its own that outlives the terminal."""

import gc
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from myodeck.core.errors import DeviceError, ExitCode, MyodeckError
from myodeck.protocols.engine.messages import Command, Ending, Listener
from myodeck.protocols.engine.stage import Stage
from myodeck.protocols.recorder.job import Job
from myodeck.protocols.recorder.server import Server
from myodeck.protocols.recorder.setup import prepared

ENDING_SIGNALS = ("SIGHUP", "SIGINT", "SIGTERM", "SIGBREAK")  # No system has all four.
# A fifth of Python's default, so that the thread that sends a cue to the console is not kept back.
THREAD_SWITCH_S = 0.001


def _signals_to_handle() -> list[signal.Signals]:
    """Only the main thread may handle signals. Under nohup a hang-up stays ignored."""
    if threading.current_thread() is not threading.main_thread():
        return []
    numbers = []
    for number in signal.Signals:
        under_nohup = number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN
        if number.name in ENDING_SIGNALS and not under_nohup:
            numbers.append(number)
    return numbers


@contextmanager
def on_signals(handle: Callable[[str], None]) -> Iterator[None]:
    """Call `handle` with the name of a hang-up, Ctrl-C or request to end."""

    def handler(number: int, _frame: object) -> None:
        handle(signal.Signals(number).name)

    handlers_before = {number: signal.signal(number, handler) for number in _signals_to_handle()}
    try:
        yield
    finally:
        for number, before in handlers_before.items():
            signal.signal(number, before)


def record(
    job: Job, listener: Listener | None = None, started: Callable[[Path], None] | None = None
) -> Ending:
    """Perform a job here. `started` is given the session's folder once consoles can attach."""
    with prepared(job) as (engine, warnings), ExitStack() as stack:
        stage = engine.stage

        def interrupt(name: str) -> None:
            engine.send(Command("stop", f"Interrupted by {name}.", ExitCode.INTERRUPTED))

        stack.enter_context(on_signals(interrupt))
        if listener:
            stage.listeners.append(listener)
        try:
            server = stack.enter_context(closing(Server(engine)))
        except (OSError, MyodeckError) as error:
            if job.attended:
                raise MyodeckError(f"No console can attach: {error}", "Use --headless.") from error
            warnings.append(f"`control` and `attach` cannot reach this recording: {error}")
        if started:
            started(stage.writer.folder)
        if job.attended:
            server.need_viewers(job.abandon_s)
        _emit_start(stage, job.seed, warnings)
        return engine.run()


def _emit_start(stage: Stage, seed: int, warnings: list[str]) -> None:
    session, simulated = str(stage.writer.folder), stage.status.simulated
    text = f"Recording to {session}{' (simulated)' if simulated else ''}"
    rate_hz = stage.source.rate_hz
    stage.emit("start", text, seed=seed, rate=rate_hz, session=session, simulated=simulated)
    for warning in warnings:
        stage.emit("warning", warning)


def _start_apart(command: list[str]) -> "subprocess.Popen[bytes]":
    pipe = subprocess.PIPE
    pipes: dict[str, Any] = {"stdin": pipe, "stdout": pipe, "stderr": subprocess.DEVNULL}
    if sys.platform != "win32":
        return subprocess.Popen(command, start_new_session=True, **pipes)
    # A hidden console, and not none: a venv's launcher would open a window for the real Python,
    # and closing that window would end the recorder.
    flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    with suppress(PermissionError):  # An SSH server ends all in its job, but not every job lets go.
        own_job = flags | subprocess.CREATE_BREAKAWAY_FROM_JOB
        return subprocess.Popen(command, creationflags=own_job, **pipes)
    return subprocess.Popen(command, creationflags=flags, **pipes)


def spawn(job: Job) -> Path:
    """Start a recorder that no hang-up reaches, and give its session once it listens."""
    process = _start_apart([sys.executable, "-P", "-m", __name__])
    threading.Thread(target=process.wait, daemon=True).start()  # Leaves no zombie.
    if process.stdin is None or process.stdout is None:
        raise RuntimeError("The recorder has no pipes.")
    attended = job.model_copy(update={"attended": True})
    with process.stdin:
        process.stdin.write(attended.model_dump_json().encode())
    with process.stdout:
        reply = json.loads(process.stdout.readline() or "{}")
    if "session" in reply:
        return Path(reply["session"])
    kind = DeviceError if reply.get("exit_code") == ExitCode.DEVICE_FAULT else MyodeckError
    title = reply.get("title", "The recorder ended before it began.")
    raise kind(title, reply.get("detail", "Run it with --headless to see why."))


def _main() -> None:
    """Stdout carries one reply. Whatever a driver prints must not get into it."""
    with os.fdopen(os.dup(1), "w") as pipe:
        os.dup2(2, 1)
        sys.setswitchinterval(THREAD_SWITCH_S)

        def reply(**fields: object) -> None:
            gc.freeze()  # All is loaded by now, and need never be searched for garbage.
            print(json.dumps(fields), file=pipe, flush=True)

        try:
            job = Job.model_validate_json(sys.stdin.buffer.read())
            record(job, started=lambda folder: reply(session=str(folder.absolute())))
        except MyodeckError as error:
            reply(title=error.title, detail=error.detail, exit_code=error.exit_code)


if __name__ == "__main__":
    _main()
