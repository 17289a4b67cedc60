"""A target test's figures, from the attempts that its session stored."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from pydantic import TypeAdapter, ValidationError

from myodeck.core.errors import MyodeckError, counted
from myodeck.core.scoring.intervals import Interval, TrialRates, subject_interval
from myodeck.core.scoring.means import mean_of
from myodeck.core.scoring.targets.attempts import Attempt, Outcome, Setup
from myodeck.core.study.selectors import Selector
from myodeck.core.study.session import Session

TITLES = {"fitts": "Fitts' law test", "tac": "Target Achievement Control"}
_SETUP, _ATTEMPTS = TypeAdapter(Setup), TypeAdapter(list[Attempt])


@dataclass(frozen=True)
class Figures:
    """`overshoots` is the mean over all `attempts`. The others are over completed ones alone.

    `interval` is the completion rate's. `throughput` is in bits a second.
    """

    attempts: int
    completion_rate: float | None
    interval: Interval | None
    time_s: float | None
    throughput: float | None
    efficiency: float | None
    overshoots: float | None

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> "Figures":
        reached = np.array([outcome.completed for outcome in outcomes], float)
        rates = TrialRates(reached, np.ones(len(reached)))
        return cls(
            attempts=len(outcomes),
            completion_rate=rates.accuracy if outcomes else None,
            interval=subject_interval(rates) if outcomes else None,
            time_s=mean_of(outcome.time_s for outcome in outcomes),
            throughput=mean_of(outcome.throughput for outcome in outcomes),
            efficiency=mean_of(outcome.efficiency for outcome in outcomes),
            overshoots=mean_of(outcome.overshoots for outcome in outcomes),
        )

    def facts(self) -> list[tuple[str, str]]:
        """Each figure that was measured, with its name, in words."""
        if self.completion_rate is None or self.interval is None:
            return [("Completed", "no attempt was made")]
        low, high = self.interval
        completed = f"{self.completion_rate:.0%} of {counted(self.attempts, 'attempt')}"
        rows = [
            ("Throughput", self.throughput, "{:.2f} bits/s"),
            ("Completion time", self.time_s, "{:.2f} s"),
            ("Path efficiency", self.efficiency, "{:.0%}"),
            ("Overshoots", self.overshoots, "{:.2f} an attempt"),
        ]
        measured = [(name, form.format(value)) for name, value, form in rows if value is not None]
        return [("Completed", f"{completed}; 95% interval {low:.0%} to {high:.0%}"), *measured]


@dataclass(frozen=True)
class TargetTest:
    """`skipped` and `interrupted` attempts are in no figure, and so are counted apart."""

    subject: str
    session: str
    simulated: bool
    setup: Setup
    figures: Figures
    skipped: int
    interrupted: int
    attempts: tuple[Attempt, ...] = field(repr=False)

    @property
    def title(self) -> str:
        return TITLES[self.setup.task]

    @property
    def cautions(self) -> list[str]:
        found = []
        if left := self.setup.planned - self.figures.attempts - self.skipped:
            found.append(f"Unfinished: {left} of {self.setup.planned} attempts are left.")
        if self.skipped or self.interrupted:
            counts = f"{counted(self.skipped, 'attempt')} skipped and {self.interrupted} cut short"
            found.append(f"{counts}, which no figure counts.")
        return found

    @property
    def definition(self) -> str:
        setup = self.setup
        start = "the target's showing" if setup.task == "fitts" else "the first movement"
        return (
            f"Times run from {start}, and leave out the dwell of {setup.dwell_s:g} s. The limit "
            f"is {setup.limit_s:g} s. Time, throughput and efficiency count completed attempts."
        )


def stored_attempts(session: Session) -> list[Attempt]:
    try:
        return _ATTEMPTS.validate_python(session.entries("target_attempt"))
    except ValidationError as error:
        raise _damaged(session) from error


def stored_test(session: Session) -> TargetTest | None:
    """Finished or not. A session has one at most."""
    if not session.entries("target_test"):
        return None
    try:
        setup = _SETUP.validate_python(session.entries("target_test")[-1])
    except ValidationError as error:
        raise _damaged(session) from error
    attempts = stored_attempts(session)
    return TargetTest(
        subject=session.subject,
        session=session.name,
        simulated=session.metadata.simulated,
        setup=setup,
        figures=Figures.of([attempt.outcome for attempt in attempts if attempt.outcome]),
        skipped=sum(attempt.status == "skipped" for attempt in attempts),
        interrupted=sum(attempt.status == "interrupted" for attempt in attempts),
        attempts=tuple(attempts),
    )


def stored_tests(sessions: Sequence[Session], where: Sequence[str] = ()) -> list[TargetTest]:
    """A test has no trials, so only the selectors of subject and session bear on it."""
    tests = [test for test in map(stored_test, sessions) if test]
    for selector in map(Selector.parse, where):
        if selector.field in ("subject", "session"):
            known = {s.subject if selector.field == "subject" else s.name for s in sessions}
            meant = set[str]().union(*selector.meanings(known).values())
            tests = [test for test in tests if getattr(test, selector.field) in meant]
    return tests


def _damaged(session: Session) -> MyodeckError:
    title = f"The target test in {session.folder} is damaged."
    return MyodeckError(title, "Restore its events.jsonl from a backup.")
