"""Performing an MVC calibration, and showing effort while a protocol runs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from myodeck.core.measures.effort import (
    LEVEL_MS,
    Baseline,
    Effort,
    calibration_of,
    is_weak,
    lead_columns,
    share_of_mvc,
)
from myodeck.core.measures.quality import clipping
from myodeck.core.signals import Array, to_samples
from myodeck.core.study.records import Calibration
from myodeck.devices.sources.merging import Merger
from myodeck.devices.sources.source import Arrival
from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.stage import Stage
from myodeck.protocols.protocol import Efforts

EXTRA_ATTEMPTS = 2
METER_EVERY_MS = 50


class Meter:
    """Keeps the status's effort up to date: a share of the MVC, or of the best so far."""

    def __init__(self, stage: Stage, calibration: Calibration | None) -> None:
        self.calibration, self._status = calibration, stage.status
        self.baseline: Baseline | None = None
        self._columns = lead_columns(stage.source.channels)
        self._merger = Merger(stage.source.streams)
        self._recent = np.empty((0, len(stage.source.channels)))
        self._length = to_samples(LEVEL_MS, stage.source.rate_hz)
        self._every = to_samples(METER_EVERY_MS, stage.source.rate_hz)
        self._waiting: list[Array] = []
        self._best = 0.0

    def __call__(self, arrivals: Sequence[Arrival]) -> None:
        if not (self.calibration or self.baseline):
            return
        self._waiting += [samples for samples, _ in self._merger.push(arrivals)]
        if sum(map(len, self._waiting)) >= self._every:
            self._recent = np.concatenate([self._recent, *self._waiting])[-self._length :]
            self._waiting = []
            self._status.effort = round(self._effort(), 3)

    def _effort(self) -> float:
        if self.baseline is None:
            return (
                share_of_mvc(self._recent, self.calibration, self._columns)
                if self.calibration
                else 0
            )
        own = self._columns
        level = float(np.sqrt(((self._recent - self.baseline.offset)[:, own] ** 2).mean()))
        self._best = max(self._best, level, 20 * float(self.baseline.noise[own].mean()))
        return level / self._best if self._best else 0.0


class Calibrating:
    """The baseline and the efforts already made survive a pause, since efforts tire."""

    def __init__(self, stage: Stage, spec: Efforts, meter: Meter) -> None:
        self._stage, self._spec, self._meter = stage, spec, meter
        self._columns = lead_columns(stage.source.channels)
        self._baseline: Baseline | None = None
        self._good: dict[str, list[Effort]] = {motion: [] for motion in spec.motions}
        self._tries: Counter[str] = Counter()
        stage.status.attempts, stage.status.target = (), None

    def perform(self) -> Calibration | None:
        stage, spec = self._stage, self._spec
        baseline = self._baseline = self._meter.baseline = self._baseline or Baseline.of(
            self._collect(Intent(), "Relax fully", spec.baseline_s, "Measuring the noise")
        )
        try:
            efforts = [
                effort for motion in spec.motions for effort in self._motion(motion, baseline)
            ]
        finally:
            self._meter.baseline = None
        stage.status.next = ""
        stage.show("rest", "Relax", min(1.0, spec.rest_s), Intent())
        if not efforts:
            stage.warn("No effort was usable, so there is no calibration. Run `myodeck check`.")
            return None
        calibration = self._meter.calibration = calibration_of(
            stage.source.channels, baseline, efforts
        )
        stage.writer.calibrate(calibration)
        stage.writer.sync()
        stage.emit("calibration", "Calibrated.", **asdict(calibration))
        return calibration

    def _collect(self, intent: Intent, text: str, seconds: float, detail: str) -> Array:
        merger, chunks = Merger(self._stage.source.streams), []
        with self._stage.tapped(lambda arrivals: chunks.extend(merger.push(arrivals))):
            self._stage.show("hold" if intent.motion else "baseline", text, seconds, intent, detail)
        nothing = np.zeros((1, len(self._stage.source.channels)))
        return np.concatenate([samples for samples, _ in chunks] or [nothing])

    def _motion(self, motion: str, baseline: Baseline) -> list[Effort]:
        """A weak or clipped effort is asked for again, twice at most."""
        stage, spec = self._stage, self._spec
        good = self._good[motion]
        while len(good) < spec.efforts and self._tries[motion] < spec.efforts + EXTRA_ATTEMPTS:
            stage.status.repetition, stage.status.next = (len(good) + 1, spec.efforts), motion
            stage.show(
                "rest", "Relax", spec.rest_s, Intent(), f"Next: {motion}, as hard as you can"
            )
            start, stage.status.next = stage.sample, ""
            samples = self._collect(Intent(motion, 1.0), motion, spec.hold_s, "As hard as you can")
            effort = Effort(
                motion, (start, stage.sample), baseline.peak(samples, stage.source.rate_hz)
            )
            problem = self._problem(effort, good, samples, baseline)
            if not problem:  # A stronger effort can show an earlier one to have been weak.
                good[:] = [e for e in good if not is_weak(e, [effort], baseline, self._columns)]
                good.append(effort)
            self._report(effort, problem, baseline)
            self._tries[motion] += 1
        if len(good) < spec.efforts:
            stage.warn(f"Only {len(good)} of {spec.efforts} efforts at {motion} were usable.")
        return good

    def _problem(
        self, effort: Effort, good: list[Effort], samples: Array, baseline: Baseline
    ) -> str:
        for column in self._columns:
            channel = self._stage.source.channels[column]
            if clipping(samples[:, column], channel):
                return f"{channel.name} clipped; lower its gain"
        return "weak; try harder" if is_weak(effort, good, baseline, self._columns) else ""

    def _report(self, effort: Effort, problem: str, baseline: Baseline) -> None:
        status, own = self._stage.status, self._columns
        noise = float(baseline.noise[own].mean())
        size = f"{effort.peak[own].mean() / noise:.0f} times the noise, " if noise else ""
        text = f"Attempt {len(status.attempts) + 1}: {size}{problem or 'good'}"
        status.attempts = (*status.attempts, text)
        self._stage.emit("effort", text, motion=effort.motion, ok=not problem)
