"""What the steps of one run share."""

from collections.abc import Sequence
from dataclasses import dataclass

from myodeck.core.pipeline.method import Method
from myodeck.core.study.records import Calibration
from myodeck.protocols.engine.agenda import Agenda
from myodeck.protocols.engine.checks import Checks
from myodeck.protocols.engine.meter import EffortMeter
from myodeck.protocols.engine.stage import Stage
from myodeck.protocols.engine.step import Step
from myodeck.protocols.engine.tally import Tally
from myodeck.protocols.protocol import Condition, Protocol


@dataclass(frozen=True)
class Script:
    """A plan, and how to perform it.

    With an operator attending, a fault pauses and asks. Otherwise a bad trial is tried up to
    `retries` times more, and with `strict` a failed first check stops the run.
    """

    plan: Sequence[Step]
    protocol: Protocol | None
    method: Method | None
    calibration: Calibration | None
    attended: bool
    strict: bool
    retries: int


class Run:
    """`announced` is the condition that the participant was last told to take up."""

    def __init__(self, stage: Stage, script: Script) -> None:
        self.stage = stage
        self.script = script
        self.agenda = Agenda(script.plan)
        self.checks = Checks(stage.status)
        self.meter = EffortMeter(stage, script.calibration)
        self.tally = Tally(stage, script.protocol.trials if script.protocol else 0)
        self.announced: Condition | None = None
        self.first_sample = stage.sample
