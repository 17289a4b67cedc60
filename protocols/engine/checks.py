"""Signal quality before the first cue and after each trial."""

from dataclasses import asdict

from myodeck.core.errors import ExitCode, listing
from myodeck.core.measures.quality import ADVICE, Verdict, failures, in_trial
from myodeck.devices.sources.watching import Recent
from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.messages import Command
from myodeck.protocols.engine.stage import Interrupt, Stage


def explain(faults: list[str]) -> str:
    return f"{listing(faults, 4)}. {ADVICE.get(faults[0].rpartition(': ')[2], '')}".strip()


class Checks:
    """A fault that was there from the start flags each trial, but asks for no redo."""

    def __init__(self, stage: Stage, attended: bool, strict: bool) -> None:
        self._stage, self._attended, self._strict = stage, attended, strict
        self._at_rest: list[Verdict] = []
        self.known: set[str] = set()
        self.dead = False

    def before_first_cue(self, seconds: float) -> None:
        stage, recent = self._stage, Recent(self._stage.source, seconds)
        with stage.tapped(recent.add):
            stage.show("check", "Relax", seconds, Intent(), "Checking the sensors")
        self._at_rest = recent.check().verdicts
        faults = self._note(in_trial(self._at_rest, ()))
        self.known = set(faults)
        channels = [asdict(verdict) for verdict in self._at_rest]
        stage.writer.log("check", sample=stage.sample, channels=channels)
        stage.emit("check", "" if faults else "The sensors are fine.", ok=not faults, faults=faults)
        if not faults:
            return
        message = f"The check failed. {explain(faults)}"
        if self._attended:
            stage.pause(f"{message} Redo checks again; continue records as it is.")
        elif self._strict or self.dead:
            raise Interrupt(Command("stop", message, ExitCode.CHECK_FAILED))
        else:
            stage.warn(f"{message} Trials will be flagged.")

    def after_trial(self, recent: Recent) -> list[str]:
        return self._note(in_trial(recent.check(rates=False).verdicts, self._at_rest))

    def _note(self, verdicts: list[Verdict]) -> list[str]:
        faults = failures(verdicts)
        judged = [verdict for verdict in verdicts if verdict.kind != "other"]
        self.dead = bool(judged) and all(f"{v.channel}: flat" in faults for v in judged)
        self._stage.status.faults, self._stage.status.checked = tuple(faults), True
        return faults
