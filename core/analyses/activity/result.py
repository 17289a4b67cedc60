"""The result of `activity`, and its words."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from myodeck.core.errors import counted
from myodeck.core.results import Record, Result
from myodeck.core.scoring.trials.review import Review

PERCENT_MVC = "%MVC"
CLEAR_FALL = 3.0
"""Standard errors by which a slope must lie below zero to be named. The usual two would be
passed by luck in one of a few dozen rows."""


@dataclass(frozen=True)
class Row:
    """One channel in one motion and condition. Figures are means over its `trials`.

    `mean`, `peak` and the curves are in `unit`. Each `sd` is over the trials, and None for one.
    `onset_s` and `offset_s` count from the cue. They are medians of the `onsets` and `offsets`
    trials that had one. `median_hz` is the median frequency at a long hold's start, and
    `fatigue` its slope in percent of that a second, with its standard error.
    """

    subject: str
    condition: str
    motion: str
    channel: str
    kind: str
    muscle: str | None
    rest: bool
    trials: int
    unit: str
    mean: float
    mean_sd: float | None
    peak: float
    peak_sd: float | None
    onset_s: float | None
    onsets: int
    offset_s: float | None
    offsets: int
    median_hz: float | None
    fatigue: float | None
    fatigue_error: float | None
    curve: tuple[float, ...]
    curve_sd: tuple[float, ...] | None

    @property
    def name(self) -> str:
        return f"{self.channel} ({self.muscle})" if self.muscle else self.channel

    @property
    def scale(self) -> str:
        """Rows compare if this is equal. A force and an EMG in bare counts do not."""
        return self.unit if self.unit == PERCENT_MVC else f"{self.kind} {self.unit}"

    @property
    def tires(self) -> bool:
        return self.fatigue is not None and self.fatigue < -CLEAR_FALL * (self.fatigue_error or 0)

    def amount(self, value: float) -> str:
        if self.unit == PERCENT_MVC:
            return f"{value:.0f}% of MVC"
        return f"{float(f'{value:.3g}'):g} {self.unit}".strip()


@dataclass(frozen=True, repr=False)
class Activity(Result):
    """`processing` says what was done to each sort of channel. `cued` is false if any trial was
    imported, and so has its start for a cue."""

    simulated: bool
    cued: bool
    rows: tuple[Row, ...]
    processing: tuple[str, ...]
    review: Review
    warnings: tuple[str, ...]

    @property
    def by_subject(self) -> dict[str, list[Row]]:
        rows = defaultdict(list)
        for row in self.rows:
            rows[row.subject].append(row)
        return dict(rows)

    @property
    def origin(self) -> str:
        return "the cue" if self.cued else "the trial's start"

    def sentences(self) -> list[str]:
        subjects = self.by_subject
        if len(subjects) == 1:
            first = self.answer(list(self.rows))
        else:
            first = [f"The activity of {counted(len(subjects), 'subject')}."]
        return [*first, self.scale_text, self.review.text]

    @property
    def scale_text(self) -> str:
        if all(row.unit == PERCENT_MVC for row in self.rows):
            return ""
        has_some = any(row.unit == PERCENT_MVC for row in self.rows)
        who = "Where there is no MVC" if has_some else "With no MVC"
        return (
            f"{who}, figures are in each channel's own unit, and do not compare between muscles "
            "or people. `myodeck calibrate` records one, or with --from takes it from trials."
        )

    def answer(self, rows: list[Row]) -> list[str]:
        """Of one subject's rows: the most active channel, when it starts, and what tires."""
        moving = [row for row in rows if not row.rest] or rows
        top = most_active(moving, rows)
        several = len({row.condition for row in rows}) > 1
        sentences = [
            f"Most active is {top.name} in {_place(top, several)}, with a mean of "
            f"{top.amount(top.mean)} and a peak of {top.amount(top.peak)}."
        ]
        if top.onset_s is not None and 2 * top.onsets > top.trials:
            side = "after" if top.onset_s >= 0 else "before"
            sentences.append(f"It starts {abs(top.onset_s):.2f} s {side} {self.origin}.")
        if tiring := [row for row in rows if row.tires]:
            most = min(tiring, key=lambda row: row.fatigue or 0)
            sentences.append(
                f"The median frequency falls fastest on {most.name} in {_place(most, several)}: "
                f"by {-(most.fatigue or 0):.2f}% a second, from {most.median_hz:.0f} Hz."
            )
        elif any(row.fatigue is not None for row in rows):
            sentences.append("No median frequency falls clearly in the long holds.")
        return sentences

    def to_records(self) -> list[Record]:
        """A record per subject, condition, motion and channel, without the curves."""
        names = ("subject", "condition", "motion", "channel", "mean", "peak", "unit")
        records = [{name: getattr(row, name) for name in names} | vars(row) for row in self.rows]
        for record in records:
            del record["curve"], record["curve_sd"]
        return records


def most_active(among: Sequence[Row], every: Sequence[Row]) -> Row:
    """Of one subject's rows in percent of MVC, or else on the first one's scale.

    A noisy channel is loud at rest too, so each is taken less its own mean at rest, where `every`
    has that.
    """
    at_rest = {row.channel: row.mean for row in every if row.rest}
    scale = PERCENT_MVC if any(row.unit == PERCENT_MVC for row in among) else among[0].scale
    alike = [row for row in among if row.scale == scale]
    return max(alike, key=lambda row: row.mean - (0 if row.rest else at_rest.get(row.channel, 0)))


def _place(row: Row, with_condition: bool) -> str:
    motion = row.motion if len(row.motion) > 2 else f"motion {row.motion}"
    return f"{motion} ({row.condition})" if with_condition else motion
