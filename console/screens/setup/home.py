"""Home."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import count
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.widget import Widget
from textual.widgets import Button, DataTable, Static

from myodeck.console.commands.options import RigFlags
from myodeck.console.screens.page import Page, boxed, button
from myodeck.console.screens.setup.subject_form import SubjectForm
from myodeck.console.screens.starting import ask_subject, join, launch
from myodeck.console.views.study import (
    SESSION_COLUMNS,
    session_cells,
    subject_cells,
    subject_columns,
)
from myodeck.console.views.text import facts, plain
from myodeck.console.widgets.dialogs import Ask
from myodeck.console.widgets.tables import fill
from myodeck.core.analyses.overview import SessionRow, SubjectRow, session_row, subject_rows
from myodeck.core.errors import MyodeckError
from myodeck.core.study.study import Study
from myodeck.protocols.engine.messages import Ending
from myodeck.protocols.recorder.job import resume_job

_ORDER = (0, 1, 6, 3, 4, 2)


class HomeScreen(Page):
    """Who has done which protocol, and the next step.

    A session goes: subject, device, scope, calibration if needed, protocol, results. Enter on
    a row of a table picks that subject, and e edits their fields and notes. A subject's next
    protocol is one that is unfinished, or that others in the study have done.

    The line above the keys is the command that does
    what a screen does; c or a click copies it.
    """

    NAME, TWINS = "home", ("subjects", "sessions", "console")
    AUTO_FOCUS = "#next"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("n", "new_subject", "New subject"),
        Binding("e", "describe", "Notes"),
        Binding("v", "view", "Sessions"),
        Binding("t", "simulate", "Try the simulator", show=False),
        Binding("o", "open_study", "Open study"),
    ]
    VERTICAL_BREAKPOINTS = [(0, "-short"), (40, "-tall")]  # noqa: RUF012
    _subjects: tuple[SubjectRow, ...] = ()
    _rows: tuple[SessionRow, ...] = ()

    def body(self) -> Iterable[Widget]:
        actions = Horizontal(
            button("Next step", "next"),
            button("New subject", "new_subject"),
            button("Try the simulator", "simulate"),
            button("Open study", "open_study"),
            classes="buttons",
        )
        top = Vertical(Static(id="facts"), Static(id="advice"), actions, classes="fitted")
        table: DataTable[Text] = DataTable(cursor_type="row", id="sessions", classes="tall")
        subjects: DataTable[Text] = DataTable(cursor_type="row", id="subjects", classes="tall")
        return boxed(top, "myodeck"), boxed(subjects, "Subjects"), boxed(table, "Sessions")

    def words(self) -> list[object]:
        return ["sessions" if self.has_class("sessions") else "subjects", self.workspace.root]

    def on_screen_resume(self) -> None:
        study = self.workspace.study
        self._advise()
        self.work(
            "Reading the study",
            lambda _: [session_row(study, s) for s in study.sessions],
            partial(self._list, study),
        )

    def _list(self, study: Study, rows: list[SessionRow]) -> None:
        self._rows, self._subjects = tuple(rows), ()
        sessions, subjects = (
            self.query_one(name, DataTable) for name in ("#sessions", "#subjects")
        )
        titles = [SESSION_COLUMNS[n].removeprefix(">") for n in _ORDER]
        fill(sessions, titles, ([cells[n] for n in _ORDER] for cells in map(session_cells, rows)))
        sessions.border_subtitle = "" if rows else "none yet"
        try:
            self._subjects = tuple(subject_rows(study))
        except MyodeckError as error:
            self.tell(f"{error.title} {error.detail}", warning=True)
        fill(subjects, subject_columns(self._subjects), subject_cells(self._subjects))
        subjects.border_subtitle = "" if self._subjects else "none yet"
        names = [row.subject for row in self._subjects]
        if self.workspace.subject in names:
            subjects.move_cursor(row=names.index(self.workspace.subject))
        self._advise()

    def _next(self) -> tuple[str, str, Callable[[], object]]:
        """The next step: its button, its reason and its action."""
        space = self.workspace
        own = [row for row in reversed(self._rows) if space.subject in (None, row.subject)]
        for row in (row for row in own if row.recording):
            return "Attach", f"Subject {row.subject} is being recorded.", partial(self._join, row)
        for row in (row for row in own if row.protocol and not row.complete):
            return (
                "Resume",
                f"Subject {row.subject}'s session is unfinished.",
                partial(self._resume, row),
            )
        if not space.subject and any(row.trials for row in own) and not self._anyone_to_record:
            reason = "See how well the motions are told apart, or name a new subject."
            return "Results", reason, lambda: self.go("results")
        if not space.subject and (waiting := self._anyone_to_record):
            reason = f"Subject {waiting.subject} has yet to do {waiting.next}."
            return "Choose them", reason, partial(self._pick, waiting.subject)
        if not space.subject:
            return (
                "Start",
                "Name a subject, or try the simulator: it needs no hardware.",
                self.action_new_subject,
            )
        protocol = self._next_protocol
        if any(row.trials for row in own) and not protocol:
            reason = "See this subject's scores, and go live. Protocols records more."
            return "Results", reason, lambda: self.go("results")
        if not space.has_rig:
            return "Devices", "Choose the device to record from.", lambda: self.go("devices")
        if not space.checked:
            return "Scope", "Check that every sensor gives a good signal.", lambda: self.go("scope")
        reason = f"Run {protocol}." if protocol else "Choose a protocol and run it."
        return "Protocols", reason, lambda: self.go("protocols")

    @property
    def _anyone_to_record(self) -> SubjectRow | None:
        return next((row for row in self._subjects if row.next and not row.simulated), None)

    @property
    def _next_protocol(self) -> str | None:
        """For a new subject, the one that the study began with."""
        for row in self._subjects:
            if row.subject == self.workspace.subject:
                return row.next
        begun = (row for row in self._rows if row.protocol and row.trials and not row.simulated)
        first = min(begun, key=lambda row: row.created, default=None)
        return first.protocol if first else None

    def _advise(self) -> None:
        space, (label, reason, _) = self.workspace, self._next()
        space.protocol = self._next_protocol or space.protocol
        rig = space.rig.words[1] if space.has_rig else "none yet"
        rows = [("Study", space.root), ("Subject", space.subject or "none yet"), ("Device", rig)]
        self.query_one("#facts", Static).update(facts(rows))
        self.query_one("#advice", Static).update(plain(f"\nNext: {reason}", "bold"))
        self.query_one("#next", Button).label = label
        self.query_one("#next").refresh(layout=True)
        self.show_command()

    def action_next(self) -> None:
        self._next()[2]()

    def _join(self, row: SessionRow) -> None:
        self.workspace.subject = row.subject
        join(self, self.workspace.root / row.path, self._ended)

    def _resume(self, row: SessionRow) -> None:
        self.workspace.subject = row.subject
        job = partial(resume_job, self.workspace.study, row.subject)
        launch(self, job, self._ended)

    def _ended(self, ending: Ending) -> None:
        if ending.complete and ending.trials:
            self.go("results")

    def on_data_table_row_selected(self, event: DataTable.RowSelected) -> None:
        rows = self._rows if event.data_table.id == "sessions" else self._subjects
        self._pick(rows[event.cursor_row].subject)

    def _pick(self, subject: str) -> None:
        if subject != self.workspace.subject:
            self.workspace.subject, self.workspace.checked = subject, False
        self._advise()
        self.query_one("#next").focus()

    def action_view(self) -> None:
        self.toggle_class("sessions")
        self.query_one("#sessions" if self.has_class("sessions") else "#subjects").focus()
        self.show_command()

    def action_describe(self) -> None:
        """The row under the cursor, if the operator is in that table; else the chosen subject."""
        table, subject = self.query_one("#subjects", DataTable), self.workspace.subject
        if self._subjects and (table.has_focus or not subject):
            subject = self._subjects[table.cursor_row].subject
        if subject is None:
            ask_subject(self, self.action_describe)
            return
        try:
            self.app.push_screen(SubjectForm(self.workspace.study, subject))
        except MyodeckError as error:
            self.fail(error)

    def action_new_subject(self) -> None:
        self.workspace.checked = False
        ask_subject(self, self._advise)

    def action_simulate(self) -> None:
        taken = {row.subject for row in self._rows}
        self.workspace.subject = next(name for n in count(1) if (name := f"sim-{n}") not in taken)
        self.workspace.rig = RigFlags("sim")
        self.go("protocols")

    def action_open_study(self) -> None:
        def answered(path: str | None) -> None:
            if path:
                self.workspace.root, self.workspace.subject = Path(path).expanduser(), None
                self.on_screen_resume()

        question = "The study's folder. A new one is made at the first recording."
        self.app.push_screen(Ask(question, str(self.workspace.root)), answered)
