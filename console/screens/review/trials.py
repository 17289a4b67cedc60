"""Trials."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widget import Widget
from textual.widgets import DataTable, Select

from myodeck.console.screens.page import Page, boxed
from myodeck.console.screens.review.amending import Amender
from myodeck.console.screens.review.waveforms import (
    LONGEST_S,
    Extremes,
    TrialChannels,
    WholeSession,
)
from myodeck.console.screens.starting import launch
from myodeck.console.views.study import status_text
from myodeck.console.views.text import plain
from myodeck.console.widgets.plot import Plot
from myodeck.core.errors import MyodeckError, listing
from myodeck.core.study.records import Trial, status_if_kept
from myodeck.core.study.session import Session
from myodeck.core.study.study import review
from myodeck.protocols.recorder.job import resume_job

MOST_OVERLAID = 10


class TrialsScreen(Page):
    """Each trial's channels, and the whole session with its cues, gaps and notes.

    V goes from every channel of the trial, to the whole session, to one channel in front of
    the motion's other repetitions. The scale is at the foot of the picture.

    A rejected trial is left out of every analysis. Its samples stay, so it can be restored.
    Redo records a cued trial again, on the session's own rig.

    Label renames a motion, a condition or a subject, or declares rest. Move shifts the trial's
    start and stop. Remove sets the whole session aside. Undo takes these three back, latest first.
    """

    NAME, TWINS = "trials", ("trials", "relabel", "remove", "undo")
    AUTO_FOCUS = "#trial-table"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("v", "view", "View"),
        Binding("x", "review", "Reject"),
        Binding("r", "redo", "Redo"),
        Binding("l", "relabel", "Label"),
        Binding("m", "move", "Move"),
        Binding("delete,d", "remove", "Remove the session", show=False, key_display="d"),
        Binding("u", "undo", "Undo"),
        Binding("right_square_bracket", "channel(1)", "Channel", key_display="[ ]", show=False),
        Binding("left_square_bracket", "channel(-1)", show=False),
        Binding("pagedown", "page(1)", "More channels", show=False, priority=True),
        Binding("pageup", "page(-1)", show=False, priority=True),
    ]
    DEFAULT_CSS = """
    TrialsScreen #trial-table { min-height: 7; }
    TrialsScreen .picture { display: none; }
    TrialsScreen .picture.chosen { display: block; }
    TrialsScreen #channels, TrialsScreen #session { height: 2fr; }
    TrialsScreen.-tall #channels, TrialsScreen.-tall #session { display: block; height: 1fr; }
    TrialsScreen.-tall.overlaid #channels { display: none; }
    """
    VERTICAL_BREAKPOINTS = [(0, "-short"), (40, "-tall")]  # noqa: RUF012
    _session: Session | None = None
    _column = 0

    def body(self) -> Iterable[Widget]:
        sessions: Select[Session] = Select([], prompt="No session yet", compact=True)
        table: DataTable[Text] = DataTable(cursor_type="row", id="trial-table")
        table.add_columns("Trial", "Condition", "Motion", "Repetition", "Seconds", "Faults")
        table.add_column("Status", width=11, key="status")
        return (
            Horizontal(sessions, id="choices"),
            boxed(table, "Trials"),
            boxed(TrialChannels(id="channels", classes="picture chosen"), "Channels"),
            boxed(Plot(id="waveform", classes="picture"), "Waveform"),
            boxed(WholeSession(id="session", classes="picture"), "The whole session"),
        )

    def _selectors(self) -> list[object]:
        session = self._session
        return (
            ["--where", f"subject={session.subject}", "--where", f"session={session.name}"]
            if session
            else []
        )

    def words(self) -> list[object]:
        return ["trials", self.workspace.root, *self._selectors()]

    def on_mount(self) -> None:
        self.work(
            "Reading", lambda _: [s for s in self.workspace.study.sessions if s.trials], self._offer
        )

    def _offer(self, sessions: list[Session]) -> None:
        select, shown = self.query_one(Select), self._session
        if not sessions:
            self._session = None
            self.query_one(DataTable).clear()
            self.query_one(Plot).plot([], [])
            self._forget_pictures()
        select.set_options(
            (
                plain(
                    f"Subject {s.subject}, session {s.name}" + " (simulated)" * s.metadata.simulated
                ),
                s,
            )
            for s in sessions
        )
        same = [s for s in sessions if shown and s.folder == shown.folder]
        own = [s for s in sessions if s.subject == self.workspace.subject]
        wanted = self.workspace.trial or ()
        same += [s for s in sessions if (s.subject, s.name) == wanted[:2]]
        for session in same[:1] or own[-1:] or sessions[:1]:
            select.value = session

    def on_select_changed(self, event: Select.Changed) -> None:
        if isinstance(session := event.value, Session):
            table = self.query_one(DataTable)
            is_same = self._session is not None and self._session.folder == session.folder
            row = table.cursor_row if is_same else 0
            if wanted := self.workspace.trial:
                row = next((n for n, t in enumerate(session.trials) if t.number == wanted[2]), 0)
            self._session, self.workspace.trial = session, None
            self._forget_pictures()
            read = partial(Extremes.of, session, 0, session.samples[0])
            self.work("Reading the signal", read, self._show_session)
            table.clear()
            for t in session.trials:
                seconds, faults = (
                    f"{(t.stop - t.start) / session.rate_hz:.1f}",
                    listing(t.flags, 1) if t.flags else "",
                )
                cells = (t.number, t.condition, t.motion, t.repetition, seconds, faults)
                table.add_row(*map(plain, cells), status_text(t.status), key=str(t.number))
            table.move_cursor(row=row)
            if not is_same:  # Otherwise the bar shows the change that was just made.
                self.show_command()

    @property
    def _trial(self) -> Trial | None:
        trials, row = (
            self._session.trials if self._session else [],
            self.query_one(DataTable).cursor_row,
        )
        return trials[row] if row < len(trials) else None

    def _forget_pictures(self) -> None:
        self.query_one(TrialChannels).floors = None
        for picture in (self.query_one(TrialChannels), self.query_one(WholeSession)):
            picture.extremes = None
            picture.on_resize()

    def _show_session(self, extremes: Extremes) -> None:
        if self._session:
            self.query_one(WholeSession).extremes = extremes
            self.query_one(TrialChannels).floors = extremes.floors()
            self.on_data_table_row_highlighted()

    def on_data_table_row_highlighted(self) -> None:
        session, trial = self._session, self._trial
        if session is None or trial is None:
            return
        stop = min(trial.stop, trial.start + round(LONGEST_S * session.rate_hz))
        channels, whole = self.query_one(TrialChannels), self.query_one(WholeSession)
        channels.extremes = Extremes.of(session, trial.start, stop)
        for picture in (channels, whole):
            picture.session, picture.first = session, self._column
            picture.trial = replace(trial, stop=stop)
            picture.on_resize()
        if self.has_class("overlaid"):
            self._overlay(session, trial)

    def _overlay(self, session: Session, trial: Trial) -> None:
        column, most = self._column % len(session.channels), round(LONGEST_S * session.rate_hz)
        alike = (
            t for t in session.trials if (t.motion, t.condition) == (trial.motion, trial.condition)
        )
        shown = [trial, *(t for t in alike if t.usable and t != trial)][:MOST_OVERLAID]
        signals = [session.read(t.start, min(t.stop, t.start + most))[:, column] for t in shown]
        seconds, plot = max(map(len, signals)) / session.rate_hz, self.query_one(Plot)
        plot.plot(signals, ["0", f"{seconds / 2:.3g}", f"{seconds:.3g} s"])
        channel = session.channels[column]
        plot.border_title = plain(
            f"{channel.name} {channel.unit}: trial {trial.number} in front of {len(shown) - 1} more"
        )

    def action_view(self) -> None:
        """A tall screen always shows the session."""
        names = ["channels", *["session"] * self.has_class("-short"), "waveform"]
        now = self.query_one(".chosen").id
        self._choose(names[(names.index(now) + 1) % len(names)] if now in names else "waveform")

    def _choose(self, name: str) -> None:
        for picture in self.query(".picture"):
            picture.set_class(picture.id == name, "chosen")
        self.set_class(name == "waveform", "overlaid")
        self.on_data_table_row_highlighted()

    def action_page(self, pages: int) -> None:
        whole = self.query_one(WholeSession)
        shown = whole if whole.has_class("chosen") else self.query_one(TrialChannels)
        count = len(self._session.channels) if self._session else 1
        last = (count - 1) // shown.per_page
        page = (self._column % count // shown.per_page + pages) % (last + 1)
        self._column = page * shown.per_page
        self.on_data_table_row_highlighted()

    def action_channel(self, step: int) -> None:
        self._column += step
        self._choose("waveform")

    def action_review(self) -> None:
        session, trial, table = self._session, self._trial, self.query_one(DataTable)
        if session is None or trial is None:
            return
        try:
            changed = review([trial], keep=not trial.usable)
        except MyodeckError as error:
            self.fail(error)
            return
        if not changed:
            self.tell(f"A trial that is {trial.status} cannot be restored.", warning=True)
            return
        trial = replace(trial, status="rejected" if trial.usable else status_if_kept(trial.flags))
        session.trials[table.cursor_row] = trial
        table.update_cell(str(trial.number), "status", status_text(trial.status))
        self.on_data_table_row_highlighted()

    @property
    def _amender(self) -> Amender:
        return Amender(self, self.on_mount)

    def action_relabel(self) -> None:
        if trial := self._trial:
            self._amender.relabel(trial)

    def action_move(self) -> None:
        if trial := self._trial:
            self._amender.move(trial)

    def action_remove(self) -> None:
        if session := self._session:
            self._amender.remove(session.subject, session.name)

    def action_undo(self) -> None:
        self._amender.undo()

    def action_redo(self) -> None:
        trial = self._trial
        if trial is None or not trial.cued:
            self.tell("Only a trial that a protocol cued can be recorded again.", warning=True)
            return
        self.workspace.subject = trial.subject
        redo = [f"session={trial.session}", f"trial={trial.number}"]
        job = partial(resume_job, self.workspace.study, trial.subject, redo)
        launch(self, job, lambda _: self.on_mount())
