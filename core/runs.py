"""What the Python API asks of a headless run, and what it gets back.

Runs are performed by `protocols`, which `core` may not import. `run_headless` is the one
exception: it finds its counterpart there by name, and only when it is called.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from myodeck.core.results import Record, Result

_PERFORMER = "myodeck.protocols.scripting"


@dataclass(frozen=True)
class RunRequest:
    """`on_event` is given each event as `run --json` prints it, and must return at once."""

    protocol: str
    study: Path
    subject: str
    device: str | None
    rig: Path | None
    settings: Sequence[str]
    speed: str
    seed: int | None
    strict: bool
    on_event: Callable[[Record], None] | None


@dataclass(frozen=True, repr=False)
class Recorded(Result):
    """A session that a run has stored in `folder`. Of the `planned` trials, it has `trials`."""

    subject: str
    session: str
    folder: str
    simulated: bool
    seed: int
    complete: bool
    trials: int
    planned: int
    seconds: float
    warnings: tuple[str, ...]

    def sentences(self) -> list[str]:
        return [f"Recorded {self.trials} of {self.planned} trials to {self.folder}."]

    def to_records(self) -> list[Record]:
        """One record."""
        return [{k: value for k, value in vars(self).items() if k not in ("folder", "warnings")}]


def run_headless(request: RunRequest) -> Recorded:
    perform: Callable[[RunRequest], Recorded] = import_module(_PERFORMER).run_headless
    return perform(request)
