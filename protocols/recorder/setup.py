"""From a job to an engine that is ready: devices open, space checked, session made."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from myodeck.core.errors import MyodeckError, counted, listing, unknown
from myodeck.core.measures.effort import calibrated_session
from myodeck.core.models.matching import match_channels
from myodeck.core.models.model import Model
from myodeck.core.models.store import load_model
from myodeck.core.signals import Stream, same_rate
from myodeck.core.study.records import METADATA, Calibration, Metadata, check_label
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study, session_folders
from myodeck.core.study.writer import SessionWriter
from myodeck.devices.rig import Rig
from myodeck.devices.sources.opening import open_rig
from myodeck.devices.sources.source import SampleSource
from myodeck.devices.virtual import MOVING, Scene
from myodeck.protocols.engine.acquisition import Acquisition
from myodeck.protocols.engine.engine import Engine
from myodeck.protocols.engine.messages import RunStatus
from myodeck.protocols.engine.run import Script
from myodeck.protocols.engine.stage import Stage
from myodeck.protocols.engine.step import Step
from myodeck.protocols.plan import duration_s, expand
from myodeck.protocols.recorder.job import Job
from myodeck.protocols.recorder.resuming import (
    as_recorded,
    check_same_rig,
    remaining,
    still_to_redo,
)
from myodeck.protocols.steps.calibration import CalibrationStep
from myodeck.protocols.steps.free import FreeStep

BYTES_PER_VALUE = 8  # Samples are stored as float64.
SPACE_MARGIN = 1.1  # Pauses and redone trials are recorded too.
SPARE_BYTES = 2_000_000  # For the journal and a model.
OPEN_ENDED_S = 60.0  # A recording with no set length needs room for this much to start.
MOST_NAMED = 4


@contextmanager
def prepared(job: Job) -> Iterator[tuple[Engine, list[str]]]:
    """The engine, and warnings about the rig. Nothing is stored unless the devices open."""
    with ExitStack() as stack:
        plan: list[Step] = [FreeStep(job.seconds)]
        if job.protocol:
            plan = expand(job.protocol, job.seed)
        writer = None
        if job.resume:
            writer = stack.enter_context(closing_quietly(SessionWriter(job.resume)))
            redo = {*job.redo, *still_to_redo(writer.before)}
            plan = remaining(plan, writer.before, redo)

        model = _model_to_test(job)
        earlier = [] if writer else _earlier_sessions(job.study)
        source = stack.enter_context(_open(job, model, writer, earlier))
        _check_rig(job, source, model, writer)
        check_space(job.study, source.streams, duration_s(plan) or OPEN_ENDED_S)

        if writer:
            trials = len(writer.before.trials)
            writer.log("resume", sample=writer.samples[0], redo=sorted(redo), trials=trials)
        else:
            writer = stack.enter_context(closing_quietly(start_session(job, source)))
        _log_what_was_learnt(writer, source)
        writer.keep_synced()
        calibration = _calibration(job, writer.before)
        script = Script(
            plan, job.protocol, job.method, calibration, job.attended, job.strict, job.retries
        )
        warnings = [*_warnings(script, source), *_if_rig_changed(job, source, earlier)]
        yield Engine(_stage(job, source, writer), script), warnings


def _open(
    job: Job, model: Model | None, writer: SessionWriter | None, earlier: Sequence[Metadata]
) -> SampleSource:
    """A board whose rate is found by listening keeps the rate that it had before."""
    rig, known_rates_hz = job.rig, [model.card.rate_hz] if model else []
    if writer:
        rig = as_recorded(rig, writer.before)
        known_rates_hz = [stream.rate_hz for stream in writer.before.streams]
    else:
        known_rates_hz += _earlier_rates_hz(job, earlier)
    return open_rig(rig, _scene(job, model, writer), job.speed, known_rates_hz)


def _earlier_sessions(study: Path) -> list[Metadata]:
    """Only their metadata is read, to be quick."""
    found = []
    for folder in sorted(session_folders(study)):
        with suppress(OSError, ValueError):
            found.append(Metadata.model_validate_json((folder / METADATA).read_bytes()))
    return found


def _earlier_rates_hz(job: Job, earlier: Sequence[Metadata]) -> list[float]:
    """Those of the sessions on such devices."""
    rates_hz: list[float] = []
    for metadata in earlier:
        with suppress(ValueError):
            if _schemes(Rig.model_validate(metadata.rig)) == _schemes(job.rig):
                rates_hz += [stream.rate_hz for stream in metadata.streams]
    return rates_hz


def _schemes(rig: Rig) -> set[str]:
    return {device.address.scheme for device in rig.devices}


def _log_what_was_learnt(writer: SessionWriter, source: SampleSource) -> None:
    for index, each in enumerate(source.inputs):
        if each.device.learnt and not each.place:
            writer.log("learnt", stream=index, options=dict(each.device.learnt))


def _model_to_test(job: Job) -> Model | None:
    tests = job.protocol.tests.values() if job.protocol else ()
    return next((load_model(Path(test.model)) for test in tests if test.model), None)


def _stage(job: Job, source: SampleSource, writer: SessionWriter) -> Stage:
    status = RunStatus(
        subject=job.subject,
        protocol=writer.before.metadata.protocol_name,
        simulated=source.simulated,
        rate_hz=source.rate_hz,
        metronome=bool(job.protocol and job.protocol.metronome_bpm),
    )
    # An operator can plug a device in again, and so is given longer.
    reconnect_s = job.abandon_s if job.attended else job.reconnect_s
    return Stage(Acquisition(source, writer), status, reconnect_s)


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
    """What a simulated device needs to know, to provide the channels that the job expects."""
    scene = Scene(job.subject, job.seed, start_s=writer.before.duration_s if writer else 0)
    if model:
        card = model.card
        return replace(scene, subject=card.subject, rate_hz=card.rate_hz, channels=card.channels)
    if job.protocol:
        return replace(scene, rate_hz=job.protocol.rate_hz, channels=job.protocol.channels)
    return replace(scene, motions=MOVING.motions)


def _check_rig(
    job: Job, source: SampleSource, model: Model | None, writer: SessionWriter | None
) -> None:
    """Refuse a rig that does not fit the resumed session, the model or the protocol."""
    if writer:
        check_same_rig(writer.before, job.rig, source)
    if model:
        match_channels(model, source.channels, source.rate_hz)
    if job.protocol and job.protocol.bounds == "switch":
        names = [channel.name for channel in source.streams[0].channels]
        if job.protocol.switch_channel not in names:
            raise unknown("switch_channel", job.protocol.switch_channel, names)


def check_space(root: Path, streams: Sequence[Stream], seconds: float) -> None:
    values_per_s = sum(len(stream.channels) * stream.rate_hz for stream in streams)
    needed = BYTES_PER_VALUE * values_per_s * seconds * SPACE_MARGIN + SPARE_BYTES
    existing = next(path for path in (root.absolute(), *root.absolute().parents) if path.exists())
    free = shutil.disk_usage(existing).free
    if free < needed:
        raise MyodeckError(
            f"This needs {needed / 1e6:,.0f} MB, and {root} has {free / 1e6:,.0f} MB free.",
            "Free some space, or put the study on another disk.",
        )


def _calibration(job: Job, session: Session) -> Calibration | None:
    """The session's own or, where a target needs one, the subject's latest."""
    if not (job.protocol and job.protocol.has_target):
        return session.calibration
    calibrated = calibrated_session(session, Study(job.study).sessions)
    return calibrated.calibration if calibrated else None


def _warnings(script: Script, source: SampleSource) -> list[str]:
    protocol = script.protocol
    if protocol is None:
        return []
    warnings = []
    expected = {sensors.kind for sensors in protocol.sensors}
    if missing := expected - {channel.kind for channel in source.channels}:
        warnings.append(f"The protocol expects {listing(sorted(missing))}, which the rig lacks.")
    will_calibrate = any(isinstance(step, CalibrationStep) for step in script.plan)
    if protocol.has_target and not (script.calibration or will_calibrate):
        warnings.append("Effort cannot be shown against the target: run `myodeck calibrate` first.")
    return warnings


def _if_rig_changed(job: Job, source: SampleSource, earlier: Sequence[Metadata]) -> list[str]:
    """Said before the first cue, while a lead that has come out can still be put back."""
    if job.protocol is None:
        return []
    wanted = (job.subject, job.protocol.name, source.simulated)
    alike = [own for own in earlier if (own.subject, own.protocol_name, own.simulated) == wanted]
    if not alike:
        return []
    last = max(alike, key=lambda own: own.created)
    before, now = _names(last.streams), _names(source.streams)
    rate_hz = last.streams[0].rate_hz
    if set(before) == set(now) and same_rate(source.rate_hz, rate_hz):
        return []
    return [
        f"Session {last.session} of {job.subject} had {_rig_words(before, rate_hz)}, and this rig "
        f"has {_rig_words(now, source.rate_hz)}. If they are to be analysed together, stop and "
        "check the rig."
    ]


def _names(streams: Sequence[Stream]) -> list[str]:
    return [channel.name for stream in streams for channel in stream.channels]


def _rig_words(names: Sequence[str], rate_hz: float) -> str:
    return f"{counted(len(names), 'channel')} ({listing(names, MOST_NAMED)}) at {rate_hz:g} Hz"
