"""What `--dry-run` prints: an analysis's trials and folds, and what is left out and why."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rich.console import RenderableType

from myodeck.console.views.text import Cell, heading, note, plain, stack, table
from myodeck.core.errors import counted, listing
from myodeck.core.scoring.trials.outline import (
    DesignOutline,
    LabelledTrial,
    SubjectOutline,
    TrialName,
)
from myodeck.core.study.records import natural
from myodeck.core.study.selectors import as_ranges

_MOST_RANGES = 4
_MOST_SESSIONS = 3
_MOST_LABELS = 12


def design_view(design: DesignOutline) -> RenderableType:
    parts = list(_design(design))
    for companion in design.companions:
        parts += ["", *_design(companion)]
    return stack(*parts, "", note("Nothing was computed or written. --json lists every trial."))


def _design(design: DesignOutline) -> Iterator[RenderableType]:
    title = f"Trials for {design.analysis} by {listing(design.methods)}"
    yield heading(title, design.simulated, "a dry run")
    yield from map(plain, design.sentences())
    if design.review.text:
        yield plain(design.review.text, "yellow")
    for subject in design.subjects:
        yield from ("", *_subject(subject))
    if design.left_out:
        rows = [(g.subject, len(g.trials), _which(g.trials), g.reason) for g in design.left_out]
        yield from ("", heading("Left out"), table(["Subject", ">Trials", "Which", "Why"], rows))


def _subject(subject: SubjectOutline) -> Iterator[RenderableType]:
    counts = f"{counted(len(subject.trials), 'trial')}, {counted(len(subject.channels), 'channel')}"
    yield heading(f"Subject {subject.subject}", detail=counts)
    yield note(_labels(subject.trials))
    if subject.realign:
        yield note(f"Realigned without labels on: {_which(subject.realign)}.")
    if not subject.folds:
        return
    several_purposes = len({fold.purpose for fold in subject.folds}) > 1
    rows: list[list[Cell]] = []
    for fold in subject.folds:
        name = f"{fold.purpose}: {fold.name}" if several_purposes else fold.name
        rows.append([name, len(fold.train), len(fold.test), _which(fold.test)])
    yield table(["Fold", ">Train", ">Test", "Tested trials"], rows)


def _labels(trials: Sequence[LabelledTrial]) -> str:
    parts = []
    for field in ("session", "condition", "motion", "repetition"):
        values = sorted({getattr(trial, field) for trial in trials}, key=natural)
        parts.append(f"{field}={as_ranges(values, _MOST_LABELS)}")
    return "  ".join(parts)


def _which(trials: Sequence[TrialName]) -> str:
    """The trials' numbers by session, as `myodeck trials` shows them."""
    numbers = defaultdict(list)
    for trial in trials:
        numbers[trial.session].append(trial.trial)
    parts = []
    for session, own in list(numbers.items())[:_MOST_SESSIONS]:
        ranges = as_ranges([str(number) for number in sorted(own)], _MOST_RANGES)
        parts.append(f"session {session}: {ranges}")
    if len(numbers) > _MOST_SESSIONS:
        parts.append(counted(len(numbers) - _MOST_SESSIONS, "more session"))
    return "; ".join(parts)
