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
from myodeck.console.screens.starting import ask_subject, join, launch
from myodeck.console.views.study import SESSION_COLUMNS, session_cells
from myodeck.console.views.text import facts, plain
from myodeck.console.widgets.dialogs import Ask
from myodeck.core.analyses.overview import SessionRow, session_row
from myodeck.protocols.engine.messages import Ending
from myodeck.protocols.recorder.job import resume_job

_ORDER = (0, 1, 6, 3, 4, 2)


class HomeScreen(Page):
    """The study's subjects and sessions, and the next step.

    A session goes: subject, device, scope, calibration if needed, protocol, results. Enter on
    a row of the table picks that subject. The line above the keys is the command that does
    what a screen does; c or a click copies it.
    """

    NAME, TWINS = "home", ("sessions", "console")
    AUTO_FOCUS = "#next"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("n", "new_subject", "New subject"),
        Binding("t", "simulate", "Try the simulator"),
        Binding("o", "open_study", "Open study"),
    ]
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
        table: DataTable[Text] = DataTable(cursor_type="row", classes="tall")
        table.add_columns(*(SESSION_COLUMNS[n].removeprefix(">") for n in _ORDER))
        return boxed(top, "myodeck"), boxed(table, "Sessions")

    def words(self) -> list[object]:
        return ["sessions", self.workspace.root]

    def on_screen_resume(self) -> None:
        study = self.workspace.study
        self._advise()
        self.work(
            "Reading the study",
            lambda _: [session_row(study, s) for s in study.sessions],
            self._list,
        )

    def _list(self, rows: list[SessionRow]) -> None:
        self._rows = tuple(rows)
        self.query_one(DataTable).clear().add_rows(
            [cells[n] for n in _ORDER] for cells in map(session_cells, rows)
        )
        self.query_one(DataTable).border_subtitle = "" if rows else "none yet"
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
        if not space.subject:
            return (
                "Start",
                "Name a subject, or try the simulator: it needs no hardware.",
                self.action_new_subject,
            )
        if any(row.trials for row in own) and not space.has_rig:
            return (
                "Results",
                "See how well this subject's motions are told apart.",
                lambda: self.go("results"),
            )
        if not space.has_rig:
            return "Devices", "Choose the device to record from.", lambda: self.go("devices")
        if not space.checked:
            return "Scope", "Check that every sensor gives a good signal.", lambda: self.go("scope")
        return "Protocols", "Choose a protocol and run it.", lambda: self.go("protocols")

    def _advise(self) -> None:
        space, (label, reason, _) = self.workspace, self._next()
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
        self.workspace.subject = self._rows[event.cursor_row].subject
        self._advise()
        self.query_one("#next").focus()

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
