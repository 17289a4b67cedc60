"""A protocol listed, counted and timed, with no hardware."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from myodeck.core.documents import files_with
from myodeck.core.errors import MyodeckError
from myodeck.protocols.plan import duration_s, expand
from myodeck.protocols.protocol import PROTOCOLS, Protocol, load_protocol
from myodeck.protocols.steps.trial import TrialStep


@dataclass(frozen=True)
class Outline:
    """`plan` holds each trial's (condition, motion, repetition). A broken file has a `problem`."""

    name: str
    description: str
    trials: int = 0
    duration_s: float = 0.0
    protocol: Protocol | None = None
    plan: tuple[tuple[str, str, int], ...] = ()
    problem: str | None = None
    seed: int = 0


def outline(name: str, settings: Sequence[str] = (), seed: int = 0) -> Outline:
    protocol, _ = load_protocol(name, settings)
    steps = expand(protocol, seed)
    trials = [step for step in steps if isinstance(step, TrialStep)]
    plan = tuple((trial.condition.name, trial.motion, trial.repetition) for trial in trials)
    return Outline(
        name, protocol.description, len(plan), duration_s(steps), protocol, plan, seed=seed
    )


def all_outlines(folder: Path) -> list[Outline]:
    """The built-in protocols, then the user's own in a folder."""
    found = []
    for name in (*PROTOCOLS.names(), *map(str, files_with(folder, "repetitions"))):
        try:
            found.append(outline(name))
        except MyodeckError as error:
            found.append(Outline(name, "Not valid", problem=str(error)))
    return found
