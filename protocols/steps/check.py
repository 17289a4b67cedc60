"""The check of the sensors before the first cue."""

from dataclasses import asdict, dataclass
from typing import ClassVar

from myodeck.core.errors import ExitCode
from myodeck.devices.sources.watching import Recent
from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.checks import explain
from myodeck.protocols.engine.run import Run
from myodeck.protocols.engine.stage import stopping
from myodeck.protocols.engine.step import Move, Step

CHECK_S = 2.0  # A hundred cycles of mains hum, and short enough to come before every run.


@dataclass
class CheckStep(Step):
    yields_data: ClassVar[bool] = False

    @property
    def duration_s(self) -> float:
        return CHECK_S

    def perform(self, run: Run) -> Move:
        stage = run.stage
        recent = Recent(stage.source, CHECK_S)
        with stage.tapped(recent.add):
            stage.show("check", "Relax", CHECK_S, Intent(), "Checking the sensors")
        faults = run.checks.at_rest(recent)
        channels = [asdict(verdict) for verdict in run.checks.verdicts_at_rest]
        stage.writer.log("check", sample=stage.sample, channels=channels)
        stage.emit("check", "" if faults else "The sensors are fine.", ok=not faults, faults=faults)
        if faults:
            self._fail(run, f"The check failed. {explain(faults)}")
        return Move.FORWARD

    def _fail(self, run: Run, message: str) -> None:
        if run.script.attended:
            run.stage.pause(f"{message} Redo checks again; continue records as it is.")
        elif run.script.strict or run.checks.all_flat:
            raise stopping(message, ExitCode.CHECK_FAILED)
        else:
            run.stage.warn(f"{message} Trials will be flagged.")
