"""A headless run for the Python API, which lives in `core` and reaches this module by name."""

from pathlib import Path

from myodeck.core.errors import DeviceError, ExitCode, MyodeckError
from myodeck.core.runs import Recorded, RunRequest
from myodeck.core.study.records import check_label
from myodeck.core.study.session import Session
from myodeck.devices.rig import choose_rig
from myodeck.protocols.engine.messages import Ending, Event
from myodeck.protocols.protocol import load_protocol
from myodeck.protocols.recorder.job import Job
from myodeck.protocols.recorder.process import record


def run_headless(request: RunRequest) -> Recorded:
    protocol, method = load_protocol(request.protocol, request.settings)
    job = Job(
        study=request.study,
        subject=check_label(request.subject, "subject"),
        rig=choose_rig(request.device, request.rig),
        protocol=protocol,
        method=method,
        speed=request.speed,
        strict=request.strict,
    )
    if request.seed is not None:
        job = job.model_copy(update={"seed": request.seed})
    warnings = []

    def listen(event: Event) -> None:
        if event.event == "warning":
            warnings.append(event.text)
        if request.on_event:
            said = {"event": event.event, "sample": event.sample, "text": event.text}
            request.on_event(said | event.data)

    ending = record(job, listen)
    _raise_if_failed(ending)
    session = Session(Path(ending.session))
    return Recorded(
        subject=session.subject,
        session=session.name,
        folder=ending.session,
        simulated=session.metadata.simulated,
        seed=job.seed,
        complete=ending.complete,
        trials=ending.trials,
        planned=ending.planned,
        seconds=ending.seconds,
        warnings=tuple(warnings),
    )


def _raise_if_failed(ending: Ending) -> None:
    """A script must not go on to analyse a session that was cut short, unless it means to."""
    if ending.exit_code == ExitCode.INTERRUPTED:
        raise KeyboardInterrupt
    if ending.exit_code != ExitCode.DONE:
        saved = f"{ending.trials} of {ending.planned} trials are saved in {ending.session}."
        kind = DeviceError if ending.exit_code == ExitCode.DEVICE_FAULT else MyodeckError
        raise kind(ending.reason, f"{saved} Go on with `myodeck resume`.")
