"""What goes into the engine and what comes out: commands, events and its status."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from myodeck.core.errors import ExitCode
from myodeck.core.scoring.targets.attempts import Goal, Point, Task
from myodeck.core.study.ramps import Course

Action = Literal["pause", "continue", "redo", "skip", "mark", "note", "practice", "stop"]
State = Literal["running", "paused", "held", "ended"]
Phase = Literal["check", "break", "baseline", "rest", "hold", "train", "record"]

# "paused" waits for the operator, and "held" for a device.
NEXT_STATES: dict[State, set[State]] = {
    "running": {"paused", "held", "ended"},
    "paused": {"running", "held", "ended"},
    "held": {"running", "paused", "ended"},
    "ended": set(),
}


@dataclass(frozen=True)
class Command:
    """`text` is a note, or the reason for a pause or stop. `taken` is set once it is acted on."""

    action: Action
    text: str = ""
    exit_code: ExitCode = ExitCode.DONE
    taken: threading.Event = field(default_factory=threading.Event)


@dataclass(frozen=True)
class Event:
    """`text` says it for people and `data` for scripts."""

    event: str
    sample: int
    text: str = ""
    data: dict[str, Any] = field(default_factory=dict)


Listener = Callable[[Event], None]
"""It must return at once: the engine never waits for a listener."""


@dataclass(frozen=True)
class Arena:
    """A target test as it stands. `ends` names each axis's positive end, and then any other.

    `dwelt` is the share of the dwell that has passed, and None outside the goal. `fault` says why
    the signal moves nothing.
    """

    task: Task
    ends: tuple[tuple[str, ...], ...]
    position: Point
    goal: Goal | None = None
    dwelt: float | None = None
    fault: str | None = None


@dataclass
class RunStatus:
    """All that a screen needs. Its fields are the JSON keys of `control status`.

    `sample`, `cue_start`, `cue_stop`, `next_beat` and `plan_stop` are samples of the first stream.
    `repetition` and `condition` are (this one, of how many). `trials` is (recorded, planned), and
    a skipped trial counts in `skipped` alone. `target` and `effort` are shares of the MVC.
    `reading` says that the cue is text to read. A pause then waits for the operator, who may ask
    for practice if `can_practise`. `course` is the path of a ramp's target.
    """

    subject: str = ""
    protocol: str = ""
    simulated: bool = False
    rate_hz: float = 1.0
    state: State = "running"
    message: str = ""
    sample: int = 0
    phase: Phase = "check"
    cue: str = ""
    detail: str = ""
    next: str = ""
    cue_start: int = 0
    cue_stop: int = 0
    next_beat: int = 0
    plan_stop: int = 0
    repetition: tuple[int, int] = (0, 0)
    repeats: str = "repetition"  # What `repetition` counts.
    condition: tuple[int, int] = (0, 0)
    condition_name: str = ""
    trials: tuple[int, int] = (0, 0)
    skipped: int = 0
    beats: int = 0
    metronome: bool = False
    target: float | None = None
    effort: float | None = None
    decision: str | None = None
    checked: bool = False
    faults: tuple[str, ...] = ()
    attempts: tuple[str, ...] = ()
    reading: bool = False
    can_practise: bool = False
    practice: bool = False
    course: Course | None = None
    arena: Arena | None = None


@dataclass(frozen=True)
class Ending:
    """How a recording ended. Of the `planned` trials, `trials` are recorded and `skipped` not."""

    session: str
    complete: bool
    reason: str
    trials: int
    planned: int
    seconds: float
    exit_code: int
    resumable: bool
    skipped: int = 0
