"""Classification scores."""

from collections.abc import Iterator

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
from myodeck.core.scoring.scores import SubjectScore

_MOST_MATRICES = 4


def _interval(bounds: tuple[float, float]) -> str:
    return f"{100 * bounds[0]:.1f} to {100 * bounds[1]:.1f}"


def classification_view(result: Classification, matrices: bool = True) -> RenderableType:
    parts: list[RenderableType | None] = [
        heading(f"Classification by {result.method}", result.simulated),
        _headline(result),
        note(f"Split: {result.split}."),
        *map(note, result.notes),
        "",
        _subjects(result),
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


def _headline(result: Classification) -> Text:
    over = (
        f", mean of {len(result.subjects)} subjects (SD {100 * result.sd:.1f})"
        if result.sd is not None
        else ""
    )
    return Text.assemble(
        (percent(result.accuracy), "bold green"),
        f" right{over}; 95% interval {_interval(result.interval)}.\n",
        f"{counted(result.tested, result.unit)} tested; chance is {percent(result.chance)}.",
    )


def _subjects(result: Classification) -> RenderableType:
    withheld = any(subject.withheld for subject in result.subjects)
    turned = any(subject.turn is not None for subject in result.subjects)
    columns = ["Subject", ">Accuracy", ">95% interval", f">{result.unit.capitalize()}s"]
    columns += [">Band turned" if turned else ">Per repetition"]
    columns += [">Withheld", ">Missed"] if withheld else [">Trials"] * (result.unit != "trial")

    def row(s: SubjectScore) -> list[Cell]:
        spread = f"{100 * s.repetition_mean:.1f} SD {100 * s.repetition_sd:.1f}"
        turn = f"{s.turn:+.2f} ({s.turn_degrees:+.0f} deg)" if s.turn is not None else "-"
        cells: list[Cell] = [s.subject, percent(s.accuracy), _interval(s.interval), s.tested]
        cells.append(turn if turned else spread)
        cells += [percent(s.withheld), percent(s.missed)] if withheld else [s.trials]
        return cells[: len(columns)]

    return stack(
        table(columns, map(row, result.subjects)),
        note("The turn is in electrodes, toward higher channel numbers.") if turned else None,
        note("Accuracy counts decisions made. Missed: trials with no right one.")
        if withheld
        else None,
    )


def _comparisons(result: Classification) -> Iterator[RenderableType]:
    paired = len(result.subjects) > 1
    columns = ["Side by side", ">Accuracy", ">95% interval", ">Tested", ">Difference"]
    columns += [">SD", ">p"] if paired else []

    def row(each: Classification) -> list[Cell]:
        difference = f"{100 * (each.accuracy - result.accuracy):+.1f}" if each is not result else ""
        cells: list[Cell] = [each.method, percent(each.accuracy), _interval(each.interval)]
        cells += [each.tested, difference, f"{100 * (each.sd or 0):.1f}"]
        return [*cells, "" if each.p is None else f"{each.p:.3f}"][: len(columns)]

    yield table(columns, map(row, (result, *result.comparisons)))
    if paired:
        yield note(f"SD is over subjects; p is Wilcoxon's paired test against {result.method}.")


def confusion(subject: SubjectScore) -> Matrix:
    shares = [[count / max(1, sum(row)) for count in row] for row in subject.confusion]
    cells = [[f"{100 * share:.0f}" if share else "." for share in row] for row in shares]
    rates = [percent(rate) for rate in subject.rates]
    return Matrix(subject.motions, subject.motions, cells, shares, last=("Rate", rates))


def _advice(subject: SubjectScore) -> Iterator[Text]:
    if subject.confused:
        pairs = (f"{c.motion} as {c.taken_for} ({c.share:.0%})" for c in subject.confused)
        yield plain(f"Confused: {listing(pairs, 4)}.", "yellow")
    if not subject.suspects:
        return
    trials = (f"{s.trial} ({s.motion}, repetition {s.repetition})" for s in subject.suspects)
    yield plain(f"Trials that look wrong: {listing(trials, 6)}.", "yellow")
    last = subject.suspects[-1]
    if last.cued:
        numbers = ",".join(str(s.trial) for s in subject.suspects if s.session == last.session)
        redo = ["--redo", f"session={last.session}", "--redo", f"trial={numbers}"]
        yield note("To record them again:")
        yield note(command_line("resume", "STUDY", "--subject", subject.subject, *redo))
