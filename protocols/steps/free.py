"""Plain recording, with no cues."""

from dataclasses import dataclass
from math import inf

from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.run import Run
from myodeck.protocols.engine.step import Move, Step


@dataclass
class FreeStep(Step):
    """With no length it goes on until it is stopped. Samples recorded in a pause count."""

    seconds: float = 0.0

    @property
    def duration_s(self) -> float:
        return self.seconds

    def perform(self, run: Run) -> Move:
        stage = run.stage
        stop, left_s = inf, 0.0
        if self.seconds:
            stop = run.first_sample + stage.samples_in(self.seconds)
            left_s = max(0, stop - stage.sample) / stage.source.rate_hz
        stage.cue("record", "Recording", left_s, Intent())
        stage.wait(stop)
        return Move.FORWARD

    def is_finished_by_stop(self, run: Run, device_fault: bool) -> bool:
        """A replayed file that ends has been recorded whole."""
        return run.stage.source.ended or not (self.seconds or device_fault)
