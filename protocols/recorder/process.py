"""Running a job: in this process, or in one of its own that outlives the terminal."""

import gc
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from myodeck.core.errors import DeviceError, ExitCode, MyodeckError
from myodeck.protocols.engine.messages import Command, Ending, Listener
from myodeck.protocols.recorder.job import Job
from myodeck.protocols.recorder.server import Server
from myodeck.protocols.recorder.setup import prepared


@contextmanager
def on_signals(handle: Callable[[str], None]) -> Iterator[None]:
    """Call `handle` with the name of a hang-up, Ctrl-C or request to end. nohup is honoured."""
    numbers = [s for s in signal.Signals if s.name in ("SIGHUP", "SIGINT", "SIGTERM", "SIGBREAK")]
    numbers = [s for s in numbers if s.name != "SIGHUP" or signal.getsignal(s) != signal.SIG_IGN]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    before = [signal.signal(s, lambda n, _: handle(signal.Signals(n).name)) for s in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


def record(
    job: Job, listener: Listener | None = None, started: Callable[[Path], None] | None = None
) -> Ending:
    with prepared(job) as (engine, warnings), ExitStack() as stack:
        stage = engine.stage

        def interrupt(name: str) -> None:
            engine.send(Command("stop", f"Interrupted by {name}.", ExitCode.INTERRUPTED))

        stack.enter_context(on_signals(interrupt))
        stage.listeners += [listener] if listener else []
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
        facts = {"session": str(stage.writer.folder), "simulated": stage.status.simulated}
        label = " (simulated)" if stage.status.simulated else ""
        stage.emit(
            "start",
            f"Recording to {stage.writer.folder}{label}",
            seed=job.seed,
            rate=stage.source.rate_hz,
            **facts,
        )
        for warning in warnings:
            stage.emit("warning", warning)
        return engine.run()


def spawn(job: Job) -> Path:
    """Start a recorder that no hang-up reaches, and give its session once it listens."""
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.DETACHED_PROCESS}
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, **apart)
    threading.Thread(target=process.wait, daemon=True).start()
    if process.stdin is None or process.stdout is None:
        raise RuntimeError("The recorder has no pipes.")
    with process.stdin:
        process.stdin.write(job.model_copy(update={"attended": True}).model_dump_json().encode())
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
        sys.setswitchinterval(0.001)  # So that a cue reaches the console without delay.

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
