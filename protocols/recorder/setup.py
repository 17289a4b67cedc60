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
from myodeck.devices.sources.source import Source
from myodeck.devices.virtual import MOVING, Scene
from myodeck.protocols import plan
from myodeck.protocols.engine.acquisition import Acquisition
from myodeck.protocols.engine.engine import Engine, Script
from myodeck.protocols.engine.messages import Status
from myodeck.protocols.engine.stage import Stage
from myodeck.protocols.recorder.job import Job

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
        steps = remaining(steps, writer.before, job.redo) if writer else steps
        test = job.protocol and job.protocol.test
        model = load_model(Path(test.model)) if test and test.model else None
        source = stack.enter_context(open_rig(job.rig, _scene(job, model, writer), job.speed))
        warnings = _check_fit(job, source, model, writer)
        check_space(job.study, source.streams, plan.duration_s(steps) or OPEN_ENDED_S)
        if writer:
            writer.log("resume", sample=writer.samples[0])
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


def start_session(job: Job, source: Source) -> SessionWriter:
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


def remaining(steps: list[plan.Step], session: Session, redo: Sequence[int]) -> list[plan.Step]:
    """The steps not yet done. Each stretch of trials keeps the instructions that lead to it."""
    done = {t.step for t in session.trials if t.status not in ("redone", "interrupted")} - set(redo)
    left: list[plan.Step] = []
    lead: plan.Break | None = None
    for step in steps:
        if isinstance(step, plan.Break):
            # Within a condition, a plain break must not hide the instructions.
            lead = lead if lead and step.condition and lead.condition == step.condition else step
        elif not _is_done(step, done, session):
            if lead:
                left.append(lead if left[1:] else replace(lead, seconds=plan.READ_S))
            left.append(step)
            lead = None
    return [*left, *([lead] if lead else [])] if left[1:] else []


def _is_done(step: plan.Step, trials: set[int | None], session: Session) -> bool:
    if isinstance(step, plan.CalibrationStep):
        return session.calibration is not None or bool(session.trials)
    if isinstance(step, plan.MotionTestStep):
        return bool(session.entries("motion_test"))
    return isinstance(step, plan.TrialStep) and step.number in trials


def _scene(job: Job, model: Model | None, writer: SessionWriter | None) -> Scene:
    scene = Scene(job.subject, job.seed, start_s=writer.before.duration_s if writer else 0)
    if model:
        card = model.card
        return replace(scene, subject=card.subject, rate_hz=card.rate_hz, channels=card.channels)
    if job.protocol:
        return replace(scene, rate_hz=job.protocol.rate_hz, channels=job.protocol.channels)
    return replace(scene, motions=MOVING.motions)


def _check_fit(
    job: Job, source: Source, model: Model | None, writer: SessionWriter | None
) -> list[str]:
    def shape(streams: Sequence[Stream]) -> list[tuple[float, list[str]]]:
        return [(s.rate_hz, [channel.name for channel in s.channels]) for s in streams]

    if writer and shape(writer.before.streams) != shape(source.streams):
        title = "The rig's rates or channels differ from those of the session."
        raise MyodeckError(title, "Resume with the same rig, or start a new session with `run`.")
    if model:
        match_channels(model, source.channels, source.rate_hz)
    protocol, names = job.protocol, [channel.name for channel in source.streams[0].channels]
    if protocol is None:
        return []
    if protocol.bounds == "switch" and protocol.switch_channel not in names:
        raise unknown("switch_channel", protocol.switch_channel, names)
    if protocol.test and not model and job.method and not job.method.causal:
        title = f"The method {job.method.name} cannot run live, which the Motion Test needs."
        raise MyodeckError(title, 'Set method = "auto" in the protocol.')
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
