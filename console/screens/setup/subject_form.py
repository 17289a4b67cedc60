"""A form for a subject's fields and notes."""

from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Input, Label, Static

from myodeck.console.views.text import plain, printable
from myodeck.core.errors import MyodeckError
from myodeck.core.study.study import Study
from myodeck.core.study.subjects import LEVELS, About, about_subjects, describe, parse_fields

USUAL = {"age": "years"} | {name: ", ".join(levels) for name, levels in LEVELS.items()}
_HINT = "These reach the BIDS export, so write no names.\nTab moves, Enter saves, Escape cancels."


class SubjectForm(ModalScreen[bool]):
    """It offers every field that any subject of the study has. Says whether it saved."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss(False)"),
        Binding("down", "app.focus_next"),
        Binding("up", "app.focus_previous"),
    ]

    def __init__(self, study: Study, subject: str) -> None:
        super().__init__()
        self._study, self._subject = study, subject
        everyone = about_subjects(study)
        self._about = everyone.get(subject, About())
        used = (name for about in everyone.values() for name in about.fields)
        self._names = list(dict.fromkeys([*USUAL, *used]))
        self._notes = " ".join(printable(self._about.notes).split())

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog", can_focus=False) as box:
            box.border_title = plain(f"Subject {self._subject}")
            with Grid(classes="fields"):
                for name in self._names:
                    value = printable(self._about.fields.get(name, ""))
                    yield Label(plain(name))
                    yield Input(value, USUAL.get(name, ""), classes="wide field", compact=True)
                yield Label("New field")
                yield Input("", "such as forearm_cm=26", id="new", classes="wide", compact=True)
                yield Label("Notes")
                yield Input(self._notes, id="notes", classes="wide", compact=True)
            yield Static(id="verdict")
            yield Static(_HINT, classes="hint")

    @on(Input.Submitted)
    def _save(self) -> None:
        values = (field.value.strip() for field in self.query(".field").results(Input))
        new, notes = self.query_one("#new", Input).value, self.query_one("#notes", Input).value
        try:
            fields = dict(zip(self._names, values, strict=True))
            fields |= parse_fields([new] if new.strip() else [])
            describe(self._study, self._subject, fields, None if notes == self._notes else notes)
        except MyodeckError as error:
            self.query_one("#verdict", Static).update(plain(f"{error.title} {error.detail}", "red"))
        else:
            self.dismiss(True)
