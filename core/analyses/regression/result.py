"""What a regression finds."""

from dataclasses import dataclass

from myodeck.core.errors import counted
from myodeck.core.results import Record, Result
from myodeck.core.scoring.intervals import Interval
from myodeck.core.scoring.trials.review import Review

R2_MEANS = "R² is 1 for a perfect estimate, and 0 for always giving the test trials' mean."


@dataclass(frozen=True)
class TargetScore:
    """`rmse` is in `unit`. A target that never changed in the test trials has no `r2`."""

    target: str
    unit: str
    r2: float | None
    interval: Interval | None
    rmse: float
    rmse_interval: Interval | None


@dataclass(frozen=True)
class Trace:
    """The first test trials end to end, for the target that varied most: a value each `step_s`."""

    target: str
    unit: str
    step_s: float
    truth: tuple[float, ...]
    estimate: tuple[float, ...]


@dataclass(frozen=True)
class SubjectRegression:
    """`tested` counts windows. Targets in different units have no common `rmse`."""

    subject: str
    simulated: bool
    r2: float
    interval: Interval | None
    rmse: float | None
    rmse_interval: Interval | None
    unit: str
    tested: int
    trials: int
    inputs: tuple[str, ...]
    targets: tuple[TargetScore, ...]
    trace: Trace
    review: Review


@dataclass(frozen=True)
class Comparison:
    """Another method on the same folds. `p` is Wilcoxon's against the first, with Holm's rule."""

    method: str
    r2: float
    interval: Interval | None
    subjects: dict[str, float]
    p: float | None


@dataclass(frozen=True, repr=False)
class Regression(Result):
    """`r2` is the mean over subjects, and `interval` covers other subjects like them."""

    method: str
    simulated: bool
    split: str
    r2: float
    interval: Interval | None
    tested: int
    subjects: tuple[SubjectRegression, ...]
    comparisons: tuple[Comparison, ...]
    review: Review
    warnings: tuple[str, ...]

    def sentences(self) -> list[str]:
        whom = counted(len(self.subjects), "subject")
        interval = f"95% interval {interval_text(self.interval)}"
        if self.interval is None:
            interval = "too little was tested for an interval"
        return [
            f"R² {self.r2:.3f} on {counted(self.tested, 'window')} of {whom}; {interval}.",
            f"Split: {self.split}.",
            self.review.text,
        ]

    def to_records(self) -> list[Record]:
        """A record per subject and target."""
        return [
            {
                "subject": subject.subject,
                "target": own.target,
                "r2": own.r2,
                "rmse": own.rmse,
                "unit": own.unit,
                "tested": subject.tested,
            }
            for subject in self.subjects
            for own in subject.targets
        ]


def r2_text(r2: float | None) -> str:
    return "-" if r2 is None else f"{r2:.3f}"


def interval_text(interval: Interval | None, form: str = ".2f") -> str:
    return "-" if interval is None else f"{interval[0]:{form}} to {interval[1]:{form}}"


def score_cells(score: TargetScore | SubjectRegression) -> list[str]:
    """R², its interval, RMSE and its interval, as the terminal and the report show them."""
    rmse = "-" if score.rmse is None else f"{score.rmse:.3g} {score.unit}".strip()
    spread = interval_text(score.rmse_interval, ".3g")
    return [r2_text(score.r2), interval_text(score.interval), rmse, spread]


SCORE_COLUMNS = (">R²", ">95% interval", ">RMSE", ">95% interval")
