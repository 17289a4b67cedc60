"""Import."""

from collections.abc import Iterable
from pathlib import Path

from rich.console import Group
from textual.containers import Grid, Horizontal, Vertical, VerticalScroll
from textual.widget import Widget
from textual.widgets import Input, Label, Select, Static

from myodeck.console.screens.page import Page, boxed, button
from myodeck.console.views.study import imported_view, inspection_view
from myodeck.console.views.text import note, plain, stack
from myodeck.core.analyses.inspection import inspect
from myodeck.core.errors import MyodeckError
from myodeck.core.formats.recording import ReadOptions
from myodeck.core.imports.cutting import ImportOptions
from myodeck.core.imports.importer import import_files
from myodeck.core.progress import Progress

_FIELDS = {
    "source": ("Source", "a file, a folder or a zip"),
    "pattern": ("Pattern", "S{subject}/{condition}/{motion}_{repetition}.csv"),
    "rate": ("Rate, Hz", "from the file"),
    "kind": ("Kind", "from the names"),
    "rest": ("Rest motion", "none"),
    "keep": ("Keep", "labels, from the file"),
}
_SWITCHES = {"ring": "In a ring", "onsets": "By onsets"}
_ANSWERS = (("no", False), ("yes", True))


class ImportScreen(Page):
    """Bring other programs' recordings into this study.

    The pattern covers each file's whole path. {subject}, {session}, {condition}, {motion} and
    {repetition} capture labels, * matches within a name and **/ any folders. Preview changes
    nothing. Inspect shows how a single file is read.
    """

    NAME, TWINS = "import", ("import", "inspect")
    AUTO_FOCUS = "#source"

    def body(self) -> Iterable[Widget]:
        fields: list[Widget] = []
        for key, (label, hint) in _FIELDS.items():
            wide = "wide" if key in ("source", "pattern") else ""
            fields += [Label(label), Input(placeholder=hint, id=key, compact=True, classes=wide)]
        for key, label in _SWITCHES.items():
            fields += [Label(label), Select(_ANSWERS, allow_blank=False, id=key, compact=True)]
        actions = (
            button("Preview", "preview"),
            button("Import", "import"),
            button("Inspect", "inspect"),
        )
        form = Vertical(
            Grid(*fields, classes="fields"),
            Horizontal(*actions, classes="buttons"),
            classes="fitted",
        )
        outcome = VerticalScroll(
            Static(
                note("Name a source; Enter previews it. Escape leaves the field."), id="outcome"
            ),
            classes="tall",
        )
        return boxed(form, "Import"), boxed(outcome, "Outcome")

    def _text(self, key: str) -> str:
        return self.query_one(f"#{key}", Input).value.strip()

    def _on(self, key: str) -> bool:
        return self.query_one(f"#{key}", Select).value is True

    def words(self) -> list[object]:
        given = (
            w for key in list(_FIELDS)[1:] if self._text(key) for w in (f"--{key}", self._text(key))
        )
        switches = (f"--{key}" for key in _SWITCHES if self._on(key))
        return ["import", self._text("source") or "SOURCE", self.workspace.root, *given, *switches]

    def on_input_changed(self) -> None:
        self.show_command()

    def on_select_changed(self) -> None:
        self.show_command()

    def on_input_submitted(self) -> None:
        self.action_preview()

    def action_preview(self) -> None:
        self._start("preview")

    def action_import(self) -> None:
        self._start("import")

    def action_inspect(self) -> None:
        self._start("inspect")

    def _start(self, action: str) -> None:
        source, pattern, rate, kind, rest, keep = (self._text(key) or None for key in _FIELDS)
        ring, onsets = map(self._on, _SWITCHES)
        outcome = self.query_one("#outcome", Static)

        def job(progress: Progress) -> Group:
            if source is None:
                raise MyodeckError("The source is missing.", "Give a file, a folder or a zip.")
            path, read = (
                Path(source).expanduser(),
                ReadOptions(_rate(rate), kinds=(kind,) if kind else ()),
            )
            if action == "inspect":
                found = inspect(path, read)
                return stack(
                    inspection_view(found), *(plain(text, "yellow") for text in found.warnings)
                )
            options = ImportOptions(
                pattern, read, {}, ring, rest, keep, onsets, None, action == "preview"
            )
            result = import_files(path, self.workspace.root, options, progress)
            return stack(
                imported_view(result), *(plain(text, "yellow") for text in result.warnings)
            )

        outcome.update("")
        self.work(
            "Reading files", job, outcome.update, lambda error: outcome.update(plain(error, "red"))
        )


def _rate(text: str | None) -> float | None:
    try:
        return float(text) if text else None
    except ValueError:
        raise MyodeckError(
            f"'{text}' is not a rate.", "Give samples per second, such as 1000."
        ) from None
