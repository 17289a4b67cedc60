"""From a job to an engine that is ready: devices open, space checked, session made."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from myodeck.core.errors import MyodeckError, listing, unknown
from myodeck.core.measures.effort import calibrated_session
from myodeck.core.models.fitting import match_channels
from myodeck.core.models.model import Model
from myodeck.core.models.store import load_model
from myodeck.core.signals import Stream
from myodeck.core.study.records import Calibration, Metadata, check_label
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study
from myodeck.core.study.writer import SessionWriter
from myodeck.devices.sources.opening import open_rig
from myodeck.devices.sources.source import SampleSource
from myodeck.devices.virtual import MOVING, Scene
from myodeck.protocols import plan
from myodeck.protocols.engine.acquisition import Acquisition
from myodeck.protocols.engine.engine import Engine, Script
from myodeck.protocols.engine.messages import Status
from myodeck.protocols.engine.stage import Stage
from myodeck.protocols.recorder.job import Job
from myodeck.protocols.recorder.resuming import check_same_rig, remaining, still_to_redo

SPARE_BYTES = 2_000_000
OPEN_ENDED_S = 60.0


@contextmanager
def prepared(job: Job) -> Iterator[tuple[Engine, list[str]]]:
    """The engine, and warnings about the rig. Nothing is stored unless the devices open."""
    with ExitStack() as stack:
        writer = (
            stack.enter_context(closing_quietly(SessionWriter(job.resume))) if job.resume else None
        )
        steps: list[plan.Step] = [plan.FreeStep(job.seconds)]
        steps = plan.expand(job.protocol, job.seed) if job.protocol else steps
        redo = {*job.redo, *still_to_redo(writer.before)} if writer else set()
        steps = remaining(steps, writer.before, redo) if writer else steps
        test = job.protocol and job.protocol.test
        model = load_model(Path(test.model)) if test and test.model else None
        source = stack.enter_context(open_rig(job.rig, _scene(job, model, writer), job.speed))
        warnings = _check_fit(job, source, model, writer)
        check_space(job.study, source.streams, plan.duration_s(steps) or OPEN_ENDED_S)
        if writer:
            writer.log(
                "resume",
                sample=writer.samples[0],
                redo=sorted(redo),
                trials=len(writer.before.trials),
            )
        else:
            writer = stack.enter_context(closing_quietly(start_session(job, source)))
        writer.keep_synced()
        calibration = _calibration(job, writer.before, steps, warnings)
        script = Script(
            steps, job.protocol, job.method, calibration, job.attended, job.strict, job.retries
        )
        status = Status(
            job.subject, writer.before.metadata.protocol_name, source.simulated, source.rate_hz
        )
        status.metronome = bool(job.protocol and job.protocol.metronome_bpm)
        patience_s = job.abandon_s if job.attended else job.reconnect_s
        yield Engine(Stage(Acquisition(source, writer), status, patience_s), script), warnings


@contextmanager
def closing_quietly(writer: SessionWriter) -> Iterator[SessionWriter]:
    """A full disk has been reported by the time the files are closed."""
    try:
        yield writer
    finally:
        with suppress(OSError):
            writer.close()


def start_session(job: Job, source: SampleSource) -> SessionWriter:
    study, subject = Study(job.study), check_label(job.subject, "subject")
    metadata = Metadata(
        subject=subject,
        session=study.next_name(subject),
        streams=source.streams,
        simulated=source.simulated,
        rest=job.protocol.rest_motion if job.protocol else None,
        seed=job.seed,
        speed=job.speed,
        protocol=job.protocol.model_dump(mode="json") if job.protocol else None,
        method=job.method.model_dump(mode="json") if job.method else None,
        rig=job.rig.model_dump(mode="json"),
    )
    return study.start_session(metadata)


def _scene(job: Job, model: Model | None, writer: SessionWriter | None) -> Scene:
    scene = Scene(job.subject, job.seed, start_s=writer.before.duration_s if writer else 0)
    if model:
        card = model.card
        return replace(scene, subject=card.subject, rate_hz=card.rate_hz, channels=card.channels)
    if job.protocol:
        return replace(scene, rate_hz=job.protocol.rate_hz, channels=job.protocol.channels)
    return replace(scene, motions=MOVING.motions)


def _check_fit(
    job: Job, source: SampleSource, model: Model | None, writer: SessionWriter | None
) -> list[str]:
    if writer:
        check_same_rig(writer.before, job.rig, source)
    if model:
        match_channels(model, source.channels, source.rate_hz)
    protocol, names = job.protocol, [channel.name for channel in source.streams[0].channels]
    if protocol is None:
        return []
    if protocol.bounds == "switch" and protocol.switch_channel not in names:
        raise unknown("switch_channel", protocol.switch_channel, names)
    missing = {s.kind for s in protocol.sensors} - {channel.kind for channel in source.channels}
    return (
        [f"The protocol expects {listing(sorted(missing))}, which the rig lacks."]
        if missing
        else []
    )


def check_space(root: Path, streams: Sequence[Stream], seconds: float) -> None:
    needed = sum(8 * len(s.channels) * s.rate_hz for s in streams) * seconds * 1.1 + SPARE_BYTES
    place = next(path for path in (root.absolute(), *root.absolute().parents) if path.exists())
    free = shutil.disk_usage(place).free
    if free < needed:
        raise MyodeckError(
            f"This needs {needed / 1e6:,.0f} MB, and {root} has {free / 1e6:,.0f} MB free.",
            "Free some space, or put the study on another disk.",
        )


def _calibration(
    job: Job, session: Session, steps: list[plan.Step], warnings: list[str]
) -> Calibration | None:
    protocol = job.protocol
    if not protocol or not (protocol.target_mvc or any(c.target_mvc for c in protocol.conditions)):
        return session.calibration
    source = calibrated_session(session, Study(job.study).sessions)
    if not source and not any(isinstance(step, plan.CalibrationStep) for step in steps):
        warnings.append("Effort cannot be shown against the target: run `myodeck calibrate` first.")
    return source.calibration if source else None
