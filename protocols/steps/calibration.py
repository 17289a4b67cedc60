"""The MVC calibration: a baseline at rest, then maximal efforts."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

import numpy as np

from myodeck.core.errors import ExitCode
from myodeck.core.measures.effort import Baseline, Effort, calibration_of, is_weak, lead_columns
from myodeck.core.measures.faults import clipping, gives_envelope
from myodeck.core.signals import Array
from myodeck.devices.sources.merging import Merger
from myodeck.devices.sources.source import Arrival
from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.run import Run
from myodeck.protocols.engine.stage import Stage, stopping
from myodeck.protocols.engine.step import Move, Past, Step
from myodeck.protocols.protocol import Efforts

EXTRA_ATTEMPTS = 2  # Per motion. Beyond that, tiredness makes the efforts weaker still.
LET_GO_S = 1.0  # After the last effort, so that it does not run on into the next step.


@dataclass
class _Progress:
    """What survives a pause, since maximal efforts tire. Both mappings are by motion."""

    baseline: Baseline | None = None
    usable: dict[str, list[Effort]] = field(default_factory=lambda: defaultdict(list))
    attempts: Counter[str] = field(default_factory=Counter)


@dataclass
class CalibrationStep(Step):
    spec: Efforts
    _progress: _Progress | None = field(default=None, init=False, repr=False)

    @property
    def duration_s(self) -> float:
        spec = self.spec
        return spec.baseline_s + len(spec.motions) * spec.efforts * (spec.rest_s + spec.hold_s)

    def is_done(self, past: Past) -> bool:
        """With trials but no calibration, the operator chose to go on without."""
        return past.session.calibration is not None or bool(past.session.trials)

    def perform(self, run: Run) -> Move:
        stage = run.stage
        progress = self._progress = self._progress or _Progress()
        stage.status.target = None
        if progress.baseline is None:
            stage.status.attempts = ()
            at_rest = _collect(
                stage, Intent(), "Relax fully", self.spec.baseline_s, "Measuring the noise"
            )
            progress.baseline = Baseline.of(at_rest)
        efforts = self._ask_for_efforts(run, progress, progress.baseline)
        stage.status.next = ""
        stage.show("rest", "Relax", min(LET_GO_S, self.spec.rest_s), Intent())
        if efforts:
            self._store(run, progress.baseline, efforts)
        else:
            self._fail(run)
        self._progress = None
        return Move.FORWARD

    def on_redo(self, run: Run) -> Move:
        """Repeat the effort that is under way. Before it has begun, the step before is meant."""
        return Move.AGAIN if self._progress else Move.BACK

    def on_skip(self, run: Run) -> Move:
        self._progress = None
        return Move.FORWARD

    def _ask_for_efforts(self, run: Run, progress: _Progress, baseline: Baseline) -> list[Effort]:
        run.meter.baseline = baseline
        try:
            for motion in self.spec.motions:
                self._ask_for_motion(run.stage, motion, progress, baseline)
        finally:
            run.meter.baseline = None
        return [effort for motion in self.spec.motions for effort in progress.usable[motion]]

    def _ask_for_motion(
        self, stage: Stage, motion: str, progress: _Progress, baseline: Baseline
    ) -> None:
        """A weak or clipped effort is asked for again."""
        wanted, usable = self.spec.efforts, progress.usable[motion]
        columns = lead_columns(stage.source.channels)
        while len(usable) < wanted and progress.attempts[motion] < wanted + EXTRA_ATTEMPTS:
            stage.status.repetition = (len(usable) + 1, wanted)
            effort, samples = self._cue_effort(stage, motion, baseline)
            problem = _clipped(stage, samples)
            if not problem and is_weak(effort, usable, baseline, columns):
                problem = "weak; try harder"
            if not problem:  # A stronger effort can show an earlier one to have been weak.
                usable[:] = [old for old in usable if not is_weak(old, [effort], baseline, columns)]
                usable.append(effort)
            _report(stage, effort, problem, baseline)
            progress.attempts[motion] += 1
        if len(usable) < wanted:
            stage.warn(f"Only {len(usable)} of {wanted} efforts at {motion} were usable.")

    def _cue_effort(self, stage: Stage, motion: str, baseline: Baseline) -> tuple[Effort, Array]:
        """A rest and one effort. Returns the effort with its (samples, channels)."""
        stage.status.next = motion
        detail = f"Next: {motion}, as hard as you can"
        stage.show("rest", "Relax", self.spec.rest_s, Intent(), detail)
        stage.status.next = ""
        start = stage.sample
        maximal = Intent(motion, effort=1.0)
        samples = _collect(stage, maximal, motion, self.spec.hold_s, "As hard as you can")
        peak = baseline.peak(samples, stage.source.rate_hz)
        return Effort(motion, (start, stage.sample), peak), samples

    def _store(self, run: Run, baseline: Baseline, efforts: list[Effort]) -> None:
        stage = run.stage
        calibration = calibration_of(stage.source.channels, baseline, efforts)
        run.meter.calibration = calibration
        stage.writer.calibrate(calibration)
        stage.writer.sync()
        stage.emit("calibration", "Calibrated.", **asdict(calibration))

    def _fail(self, run: Run) -> None:
        """Returns only if an operator chooses to go on to later steps without a calibration."""
        stage, attended = run.stage, run.script.attended
        stage.warn("No effort was usable, so there is no calibration. Run `myodeck check`.")
        if attended:
            self._progress = _Progress()  # So that a redo starts from the baseline.
            stage.pause("No effort was usable. Redo tries again; continue goes on without.")
            stage.wait_until_ready()
        if not attended or len(run.agenda) == 1:
            raise stopping("The calibration failed.", ExitCode.CHECK_FAILED)


def _collect(stage: Stage, intent: Intent, text: str, seconds: float, detail: str) -> Array:
    """Show a cue, and return the (samples, channels) that came meanwhile: one row at least."""
    merger = Merger(stage.source.streams)
    chunks: list[Array] = []

    def keep(arrivals: Sequence[Arrival]) -> None:
        chunks.extend(samples for samples, _ in merger.push(arrivals))

    with stage.tapped(keep):
        stage.show("hold" if intent.motion else "baseline", text, seconds, intent, detail)
    return np.concatenate(chunks) if chunks else np.zeros((1, len(stage.source.channels)))


def _clipped(stage: Stage, samples: Array) -> str:
    """Advice on the first channel that clipped in (samples, channels), or nothing."""
    channels = stage.source.channels
    for column in lead_columns(channels):
        row, channel = samples[:, column], channels[column]
        if clipping(row, channel, gives_envelope(row, channel, stage.source.rate_hz)):
            return f"{channel.name} clipped; lower its gain"
    return ""


def _report(stage: Stage, effort: Effort, problem: str, baseline: Baseline) -> None:
    columns = lead_columns(stage.source.channels)
    noise = float(baseline.noise[columns].mean())
    size = f"{effort.peak[columns].mean() / noise:.0f} times the noise, " if noise else ""
    text = f"Attempt {len(stage.status.attempts) + 1}: {size}{problem or 'good'}"
    stage.status.attempts = (*stage.status.attempts, text)
    stage.emit("effort", text, motion=effort.motion, ok=not problem)
