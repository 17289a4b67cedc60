"""Signal quality at rest and in each trial. A fault is a text such as `emg2: hum`."""

from myodeck.core.errors import listing
from myodeck.core.measures.faults import ADVICE
from myodeck.core.measures.quality import Verdict, failures, in_trial
from myodeck.devices.sources.watching import Recent
from myodeck.protocols.engine.messages import RunStatus

MOST_FAULTS_NAMED = 4  # More would not fit on one line of the Run screen.


def explain(faults: list[str]) -> str:
    """The faults, and advice on the first."""
    _, _, problem = faults[0].rpartition(": ")
    return f"{listing(faults, MOST_FAULTS_NAMED)}. {ADVICE.get(problem, '')}".strip()


class Checks:
    """Finds faults, shows them in the status, and remembers those that were there at rest."""

    def __init__(self, status: RunStatus) -> None:
        self._status = status
        self.verdicts_at_rest: list[Verdict] = []
        self.faults_at_rest: list[str] = []
        self.all_flat = False

    def at_rest(self, recent: Recent) -> list[str]:
        self.verdicts_at_rest = recent.check().verdicts
        self.faults_at_rest = self._faults(in_trial(self.verdicts_at_rest, ()))
        return self.faults_at_rest

    def after_trial(self, recent: Recent) -> list[str]:
        verdicts = recent.check(rates=False).verdicts
        return self._faults(in_trial(verdicts, self.verdicts_at_rest))

    def _faults(self, verdicts: list[Verdict]) -> list[str]:
        faults = failures(verdicts)
        sensing = [verdict.channel for verdict in verdicts if verdict.kind != "other"]
        self.all_flat = bool(sensing) and all(f"{name}: flat" in faults for name in sensing)
        self._status.faults = tuple(faults)
        self._status.checked = True
        return faults
