"""A classification from the top down: subjects, one's confusions, and the trials behind one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from rich.console import RenderableType
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.message import Message
from textual.widgets import DataTable, Static

from myodeck.console.screens.page import boxed
from myodeck.console.screens.review.waveforms import LONGEST_S, Extremes, TrialChannels
from myodeck.console.views.cues import motion_test_line, motion_test_view
from myodeck.console.views.matrix import share_style
from myodeck.console.views.scores import headline, interval_text, review_line
from myodeck.console.views.text import heading, note, percent, plain, stack
from myodeck.console.widgets.lines import gauge
from myodeck.console.widgets.tables import fill
from myodeck.core.analyses.classify import Classification
from myodeck.core.errors import counted
from myodeck.core.scoring.scores import SubjectScore, TrialScore
from myodeck.core.study.study import Study

BESIDE_BAR = 58  # Columns of the overview that are not its bar.
SHORTEST_BAR, LONGEST_BAR = 10, 60
MOST_WARNINGS = 2
LONGEST_NAME = 14


class Explorer(VerticalScroll, can_focus=False):
    """It only looks into a result, so no step down or up scores anything again."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("backspace,escape", "up", show=False)]

    class Opened(Message):
        """The operator wants this trial in Trials: (subject, session, number)."""

        def __init__(self, trial: tuple[str, str, int]) -> None:
            super().__init__()
            self.trial = trial

    _result: Classification | None = None
    _subject: SubjectScore | None = None
    _cell: tuple[int, int] | None = None  # The true motion, and the one decided on.
    _trials: Sequence[TrialScore] = ()

    def compose(self) -> ComposeResult:
        self._table: DataTable[Text] = DataTable(id="explored")
        self._picture = boxed(TrialChannels(), "Channels")
        yield from (Static(id="above"), self._table, Static(id="pointed"), Static(id="below"))
        yield self._picture

    def explore(
        self, result: Classification, study: Study, motion_tests: Mapping[str, dict[str, Any]]
    ) -> None:
        """`motion_tests` are by subject. Given the same result again, it keeps its place."""
        self._study, self._motion_tests = study, motion_tests
        if result is not self._result:
            self._result, self._cell = result, None
            self._subject = result.subjects[0] if len(result.subjects) == 1 else None
        self._show()

    @property
    def subject(self) -> str | None:
        """The one that is being looked at."""
        return self._subject.subject if self._subject else None

    def _write(self, name: str, *parts: RenderableType | None) -> None:
        self.query_one(f"#{name}", Static).update(stack(*parts))
        self.query_one(f"#{name}").display = bool(parts)

    def _show(self) -> None:
        self._table.fixed_columns = 1
        self._picture.display = self._cell is not None
        self.set_class(self._cell is not None, "trials")
        self._write("below")
        if self._result and self._subject and self._cell:
            self._show_trials(self._result, self._subject, *self._cell)
        elif self._result and self._subject:
            self._show_subject(self._result, self._subject)
        elif self._result:
            self._show_overview(self._result)

    def _top(self, result: Classification) -> list[RenderableType | None]:
        warnings = [plain(f"Warning: {text}", "yellow") for text in result.warnings[:MOST_WARNINGS]]
        if more := len(result.warnings[MOST_WARNINGS:]):
            warnings.append(plain(f"Press d for {counted(more, 'more warning')}.", "yellow"))
        return [note(f"Split: {result.split}."), review_line(result.review), *warnings]

    def _show_overview(self, result: Classification) -> None:
        title = heading(f"Classification by {result.method}", result.simulated)
        self._write("above", title, *headline(result), *self._top(result))
        self._write(
            "pointed", note("┃ marks chance. Enter opens a subject; d gives the full text.")
        )
        width = min(LONGEST_BAR, max(SHORTEST_BAR, self.screen.size.width - BESIDE_BAR))
        self._table.cursor_type = "row"
        rows = []
        for own in result.subjects:
            worst = [f"{each.motion} as {each.taken_for}" for each in own.confused[:1]]
            right = Text(percent(own.accuracy), justify="right")
            bar = gauge(own.accuracy or 0, width, "green", own.chance)
            interval = Text(interval_text(own.interval))
            rows.append([plain(own.subject), right, bar, interval, plain("".join(worst), "yellow")])
        fill(self._table, ("Subject", "Right", "0 to 100%", "95% interval", "Most confused"), rows)

    def _show_subject(self, result: Classification, own: SubjectScore) -> None:
        detail = f"Classification by {result.method}"
        figures = Text.assemble(
            (percent(own.accuracy), "bold green"),
            f" of {counted(own.tested, result.unit)} right; 95% interval "
            f"{interval_text(own.interval)}; chance is {percent(own.chance)}.",
        )
        withheld = Text(f"{percent(own.withheld)} were withheld.") if own.withheld else None
        test = self._motion_tests.get(own.subject)
        title = heading(f"Subject {own.subject}", own.simulated, detail)
        top = self._top(result)
        self._write(
            "above", title, figures, withheld, (test and motion_test_line(test)) or None, *top
        )
        self._write("below", *([motion_test_view(test)] if test else []))
        self._table.cursor_type = "cell"
        names = [motion[:LONGEST_NAME] for motion in own.motions]
        rows = []
        for row, counts in enumerate(own.confusion):
            cells = [_share_cell(count, sum(counts), row == n) for n, count in enumerate(counts)]
            rate = Text(percent(own.rates[row]), "bold", justify="right")
            rows.append([plain(names[row]), *cells, rate])
        fill(self._table, ["% taken for", *(name.rjust(3) for name in names), "Rate"], rows)
        self._point_at(*_worst_cell(own))

    def _point_at(self, row: int, column: int) -> None:
        self._table.move_cursor(row=row, column=column + 1)

    def _pointed_cell(self, own: SubjectScore) -> tuple[int, int]:
        """A row's name and its rate stand for its right decisions."""
        row, column = self._table.cursor_row, self._table.cursor_column - 1
        return row, column if 0 <= column < len(own.motions) else row

    def on_data_table_cell_highlighted(self) -> None:
        if self._result and (own := self._subject) and not self._cell:
            row, column = self._pointed_cell(own)
            count = counted(len(own.trials_behind(own.motions[row], own.motions[column])), "trial")
            text = f"{_confusion_text(self._result, own, row, column)} Enter lists {count}."
            back = " Escape goes back." * (len(self._result.subjects) > 1)
            self._write("pointed", note(text + back))

    def _show_trials(self, result: Classification, own: SubjectScore, row: int, col: int) -> None:
        taken_for = own.motions[col]
        self._trials = own.trials_behind(own.motions[row], taken_for)
        detail = _confusion_text(result, own, row, col)
        self._write("above", heading(f"Subject {own.subject}", own.simulated, detail))
        self._write("pointed", note("Enter opens the trial in Trials. Escape goes back."))
        self._table.cursor_type = "row"
        columns = ("Trial", "Session", "Condition", "Repetition", f"Taken for {taken_for}")
        rows = []
        for each in self._trials:
            labels = map(plain, (each.trial, each.session, each.condition, each.repetition))
            share = each.share(taken_for)
            bar = gauge(share, SHORTEST_BAR, "green" if row == col else "red")
            rows.append([*labels, bar.append(f" {share:4.0%}")])
        fill(self._table, columns, rows)

    def on_data_table_row_highlighted(self) -> None:
        if not (self._subject and self._cell):
            return
        chosen = self._trials[self._table.cursor_row]
        for session in self._study.sessions_of(self._subject.subject):
            for trial in session.trials if session.name == chosen.session else ():
                if trial.number == chosen.trial:
                    stop = min(trial.stop, trial.start + round(LONGEST_S * session.rate_hz))
                    self._picture.session, self._picture.trial = session, replace(trial, stop=stop)
                    self._picture.extremes = Extremes.of(session, trial.start, stop)
                    self._picture.on_resize()

    def on_data_table_row_selected(self, event: DataTable.RowSelected) -> None:
        if self._subject:
            chosen = self._trials[event.cursor_row]
            self.post_message(self.Opened((self._subject.subject, chosen.session, chosen.trial)))
        elif self._result:
            self._subject = self._result.subjects[event.cursor_row]
            self._show()

    def on_data_table_cell_selected(self) -> None:
        if own := self._subject:
            row, column = self._pointed_cell(own)
            if own.confusion[row][column]:
                self._cell = row, column
                self._show()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """At the top, Escape is the screen's again."""
        several = self._result is not None and len(self._result.subjects) > 1
        return action != "up" or self._cell is not None or (several and self._subject is not None)

    def action_up(self) -> None:
        if cell := self._cell:
            self._cell = None
            self._show()
            self._point_at(*cell)
        elif self._result and self._subject:
            row, self._subject = self._result.subjects.index(self._subject), None
            self._show()
            self._table.move_cursor(row=row)


def _share_cell(count: int, total: int, is_right: bool) -> Text:
    share = count / total if total else None
    text = (
        "-" if share is None else f"{100 * share:.0f}" if share >= 0.005 else "<1" if count else "."
    )
    return Text(f"{text:>3}", share_style(share, is_right), justify="right")


def _worst_cell(own: SubjectScore) -> tuple[int, int]:
    errors = [
        (count / sum(counts), row, column)
        for row, counts in enumerate(own.confusion)
        for column, count in enumerate(counts)
        if count and row != column
    ]
    return max(errors, default=(0, 0, 0))[1:]


def _confusion_text(result: Classification, own: SubjectScore, row: int, column: int) -> str:
    counts = own.confusion[row]
    fate = "right" if row == column else f"taken for {own.motions[column]}"
    total = counted(sum(counts), result.unit)
    return f"Motion {own.motions[row]}: {counts[column]:,} of {total} {fate}."
