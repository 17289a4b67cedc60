"""Classification scores."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.text import Text

from myodeck.console.views.matrix import Matrix
from myodeck.console.views.text import (
    Cell,
    command_line,
    heading,
    note,
    percent,
    plain,
    stack,
    table,
)
from myodeck.core.analyses.classify import Classification
from myodeck.core.errors import counted, listing
from myodeck.core.scoring.intervals import Interval
from myodeck.core.scoring.scores import SubjectScore
from myodeck.core.scoring.trials.review import Review

_MOST_MATRICES = 4
_MOST_SUSPECTS = 4


def interval_text(bounds: Interval | None) -> str:
    return "-" if bounds is None else f"{100 * bounds[0]:.1f} to {100 * bounds[1]:.1f}"


def review_line(review: Review) -> Text | None:
    """In colour only where the changes could have been led by the results."""
    if not review.text:
        return None
    return plain(review.text, "yellow" if review.after_results else "dim")


def _points(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.1f}"


def classification_view(result: Classification, matrices: bool = True) -> RenderableType:
    parts: list[RenderableType | None] = [
        heading(f"Classification by {result.method}", result.simulated),
        *headline(result),
        review_line(result.review),
        note(f"Split: {result.split}."),
        *map(note, result.notes),
        "",
        *_subjects(result),
    ]
    if result.comparisons:
        parts += ["", *_comparisons(result)]
    alongside = [result, *result.comparisons]
    for scores in alongside if len(alongside) <= _MOST_MATRICES else [result]:
        for subject in scores.subjects if matrices else ():
            named = f", {scores.method}" if result.comparisons else ""
            detail = f"% of each true motion's {result.unit}s"
            parts += ["", heading(f"Subject {subject.subject}{named}", detail=detail)]
            parts += [confusion(subject), *(_advice(subject) if scores is result else ())]
    return stack(*parts)


def headline(result: Classification) -> Iterator[Text]:
    if result.accuracy is None:
        yield plain("Every decision was withheld, so there is no accuracy.", "yellow")
        return
    scored = sum(subject.accuracy is not None for subject in result.subjects)
    over = f", mean of {scored} subjects (SD {_points(result.sd)})" if scored > 1 else ""
    yield Text.assemble(
        (percent(result.accuracy), "bold green"),
        f" right{over}; 95% interval {interval_text(result.interval)}.",
    )
    yield Text(f"{counted(result.tested, result.unit)} tested; chance is {percent(result.chance)}.")
    if result.unbalanced:
        yield Text(
            f"Balanced accuracy, the mean over motions, is {percent(result.balanced_accuracy)}; "
            f"its chance is {percent(result.balanced_chance)}."
        )
    yield note(f"The interval is for {result.interval_covers}.")


def _subjects(result: Classification) -> Iterator[RenderableType]:
    """Columns that matter only sometimes take the place of the spread over repetitions."""
    subjects = result.subjects
    withheld = any(subject.withheld for subject in subjects)
    turned = any(subject.turn is not None for subject in subjects)
    columns: dict[str, list[Cell]] = {
        "Subject": [s.subject for s in subjects],
        ">Accuracy": [percent(s.accuracy) for s in subjects],
        ">95% interval": [interval_text(s.interval) for s in subjects],
        f">{result.unit.capitalize()}s": [s.tested for s in subjects],
    }
    by_subject = len(subjects) > 1
    if by_subject and result.unbalanced:
        columns[">Chance"] = [percent(s.chance) for s in subjects]
        columns[">Balanced"] = [percent(s.balanced_accuracy) for s in subjects]
    if by_subject and result.review.after_results:
        columns[">Before"] = [percent(s.review.score_before) for s in subjects]
    if turned:
        columns[">Band turned"] = [_turn(s) for s in subjects]
    elif len(columns) == 4:
        columns[">Per repetition"] = [_spread(s) for s in subjects]
    if withheld:
        columns[">Withheld"] = [percent(s.withheld) for s in subjects]
        columns[">Missed"] = [percent(s.missed) for s in subjects]
    elif result.unit != "trial":
        columns[">Trials"] = [s.trials for s in subjects]
    yield table(list(columns), zip(*columns.values(), strict=True))
    if ">Before" in columns:
        yield note("Before: with the trials as first recorded, where they were changed later.")
    if turned:
        yield note("The turn is in electrodes, toward higher channel numbers.")
    if withheld:
        yield note("Accuracy counts decisions made. Missed: trials with no right one.")


def _turn(subject: SubjectScore) -> str:
    return "-" if subject.turn is None else f"{subject.turn:+.2f} ({subject.turn_degrees:+.0f} deg)"


def _spread(subject: SubjectScore) -> str:
    return f"{_points(subject.repetition_mean)} SD {_points(subject.repetition_sd)}"


def _comparisons(result: Classification) -> Iterator[RenderableType]:
    alongside = (result, *result.comparisons)
    columns: dict[str, list[Cell]] = {
        "Side by side": [each.method for each in alongside],
        ">Accuracy": [percent(each.accuracy) for each in alongside],
        ">95% interval": [interval_text(each.interval) for each in alongside],
        ">Tested": [each.tested for each in alongside],
        ">Difference": ["", *(_difference(each, result) for each in result.comparisons)],
    }
    if result.review.after_results:
        columns[">Before"] = [percent(each.review.score_before) for each in alongside]
    paired = len(result.subjects) > 1
    if paired:
        columns[">SD"] = [_points(each.sd) for each in alongside]
        columns[">p"] = ["", *("-" if c.p is None else f"{c.p:.3f}" for c in result.comparisons)]
    yield table(list(columns), zip(*columns.values(), strict=True))
    if paired:
        holm = ", with Holm's correction" if len(result.comparisons) > 1 else ""
        yield note(f"SD is over subjects; p is Wilcoxon's test against {result.method}{holm}.")
    if len({each.unit for each in alongside}) > 1:
        yield note("The trials are the same, but some methods decide only once in each.")


def _difference(other: Classification, main: Classification) -> str:
    if other.accuracy is None or main.accuracy is None:
        return "-"
    return f"{100 * (other.accuracy - main.accuracy):+.1f}"


def confusion(subject: SubjectScore) -> Matrix:
    """A motion that was not tested has a row of dashes."""
    shares: list[Sequence[float | None]] = []
    cells = []
    for counts in subject.confusion:
        total = sum(counts)
        row = [count / total if total else 0.0 for count in counts]
        shares.append(row if total else [None] * len(row))
        cells.append([f"{100 * share:.0f}" if share else "." if total else "-" for share in row])
    rates = [percent(rate) for rate in subject.rates]
    return Matrix(subject.motions, subject.motions, cells, shares, last=("Rate", rates))


def _advice(subject: SubjectScore) -> Iterator[Text]:
    if subject.confused:
        pairs = (f"{c.motion} as {c.taken_for} ({c.share:.0%})" for c in subject.confused)
        yield plain(f"Confused: {listing(pairs, 4)}.", "yellow")
    for suspect in subject.suspects[:_MOST_SUSPECTS]:
        yield plain(
            f"Trial {suspect.trial} (motion {suspect.motion}, repetition {suspect.repetition}) "
            f"was mostly taken for motion {suspect.taken_for}.",
            "yellow",
        )
    if others := subject.suspects[_MOST_SUSPECTS:]:
        yield plain(f"Also mostly wrong: trial {listing((s.trial for s in others), 12)}.", "yellow")
    if subject.suspects and subject.suspects[-1].cued:
        session = subject.suspects[-1].session
        numbers = ",".join(str(s.trial) for s in subject.suspects if s.session == session)
        redo = ["--redo", f"session={session}", "--redo", f"trial={numbers}"]
        yield note("If the recording was at fault, make it again. Later scores will say so.")
        yield note(command_line("resume", "STUDY", "--subject", subject.subject, *redo))
