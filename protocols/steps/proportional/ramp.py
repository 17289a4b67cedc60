"""A trial whose target effort moves along a path."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from myodeck.core.study.ramps import Course, Ramp
from myodeck.protocols.engine.run import Run
from myodeck.protocols.engine.stage import Stage
from myodeck.protocols.proportional import USUAL_PEAK_MVC, RampSpec, parts_of
from myodeck.protocols.steps.breaks import at_ease
from myodeck.protocols.steps.trial import Span, TrialStep

LOOK_EVERY_S = 0.05  # As often as the effort is measured and shown.
ANTICIPATION_S = 0.45
"""A path is seen coming, so a simulated subject acts early by its own lag and the meter's."""


@dataclass
class RampStep(TrialStep):
    """The path is shown from the rest before it, and is stored before its trial is."""

    @property
    def _spec(self) -> RampSpec:
        return self.protocol.ramp or RampSpec()

    @property
    def _peak_mvc(self) -> float:
        percent = self.condition.target_mvc or self.protocol.target_mvc or USUAL_PEAK_MVC
        return 0.0 if self._is_rest else percent

    def _course_from(self, stage: Stage, start: int) -> Course:
        hold_s, shape = self.protocol.hold_s, self._spec.shape_of(self.repetition)
        span = (start, start + max(1, stage.samples_in(hold_s)))
        return self._spec.course(shape, self._peak_mvc, hold_s, span)

    def rehearse(self, run: Run) -> None:
        stage = run.stage
        self._rest(stage)
        self._follow(stage, "Practice", practice=True)

    def _show_place(self, stage: Stage) -> None:
        super()._show_place(stage)
        stage.status.target = None
        stage.status.course = self._course_from(stage, stage.sample + stage.samples_in(self.rest_s))

    def _hold(self, stage: Stage) -> Span:
        course = self._course_from(stage, stage.sample)
        detail = "" if self._is_rest else f"follow the path to {self._peak_mvc:g}% of MVC"
        effort = self._follow(stage, detail, **self.labels._asdict())
        if not self._is_rest:
            shape, degrees = self._spec.shape_of(self.repetition), self.protocol.every_degree
            error = tracking_error(course, effort) if effort else None
            ramp = Ramp(shape, parts_of(self.motion), degrees, course, effort, error)
            stage.writer.log("ramp", sample=stage.sample, **asdict(ramp))
            text = "" if error is None else f"Tracking error {error:.1f}% of MVC."
            stage.emit("ramp", text, motion=self.motion, shape=shape, error=error)
        return course.samples[0], stage.sample

    def _follow(self, stage: Stage, detail: str, **data: object) -> Course | None:
        """Cue the path and wait it out. Gives the effort that was shown, if one was."""
        status, resting = stage.status, at_ease(self.condition)
        course = status.course = self._course_from(stage, stage.sample)
        stage.cue("hold", self.motion, self.protocol.hold_s, resting, detail, **data)
        samples, percents = [], []
        ahead, look_every = (stage.samples_in(s) for s in (ANTICIPATION_S, LOOK_EVERY_S))
        while stage.sample < course.samples[-1]:
            now, coming = course.at(np.array([0, ahead]) + stage.sample) / 100
            status.target = round(float(now), 3)
            efforts = tuple((part, float(coming)) for part in parts_of(self.motion) if coming)
            stage.source.follow(replace(resting, efforts=efforts))
            stage.wait(min(course.samples[-1], stage.sample + max(1, look_every)))
            if status.effort is not None:
                samples.append(stage.sample)
                percents.append(round(100 * status.effort, 1))
        status.target = None
        return Course(tuple(samples), tuple(percents)) if samples else None


def tracking_error(course: Course, effort: Course) -> float:
    """The RMS of their distance, in percent of MVC."""
    distances = np.array(effort.percents) - course.at(np.array(effort.samples))
    return round(float(np.sqrt((distances**2).mean())), 3)
