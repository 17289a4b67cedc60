"""Import."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from rich.console import Group, RenderableType
from textual.binding import Binding, BindingType
from textual.containers import Grid, Horizontal, Vertical, VerticalScroll
from textual.widget import Widget
from textual.widgets import Input, Label, Select, Static

from myodeck.console.screens.page import Page, boxed, button
from myodeck.console.screens.review.import_dialogs import NameParts, PublicSets
from myodeck.console.views.importing import fetched_view, import_words, imported_view, labels_view
from myodeck.console.views.study import inspection_view
from myodeck.console.views.text import command_line, note, plain, stack
from myodeck.console.widgets.bars import CommandBar
from myodeck.console.widgets.picker import PickPath
from myodeck.core.analyses.inspection import inspect
from myodeck.core.datasets.catalogue import DataSet, data_sets
from myodeck.core.datasets.fetching import fetch, import_data_set
from myodeck.core.errors import MyodeckError
from myodeck.core.formats.recording import ReadOptions
from myodeck.core.imports.cutting import NoRate
from myodeck.core.imports.importer import import_files
from myodeck.core.imports.options import ImportOptions
from myodeck.core.imports.sources import open_source
from myodeck.core.imports.suggesting.suggestion import Suggestion, suggest
from myodeck.core.progress import Progress

R = TypeVar("R")
_FIELDS = {
    "source": ("Source", "a file, a folder or a zip; ^o browses"),
    "pattern": ("Pattern", "worked out from the paths"),
    "rate": ("Rate, Hz", "from the file"),
    "kind": ("Kind", "from the names"),
    "rest": ("Rest motion", "none"),
    "keep": ("Keep", "labels, from the file"),
    "label_column": ("Labels in", "column, by its title"),
    "variable": ("Variable", "the plain signal"),
}
_RING = (("no", False), ("yes", True))
_CUTS = (("files or labels", ""), ("onsets", "onsets"), ("markers", "markers"))


class ImportScreen(Page):
    """Bring other programs' recordings, or a public data set, into this study.

    Name a source or browse to it, and a pattern is offered. It covers each file's whole path:
    {subject}, {session}, {condition}, {motion} and {repetition} capture labels, * matches within
    a name and **/ any folders. Parts lets you say what each varying part of the paths means.

    Preview changes nothing. Inspect shows how a single file is read.
    """

    NAME, TWINS = "import", ("import", "inspect", "datasets")
    AUTO_FOCUS = "#source"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+o", "browse", "Browse"),
        Binding("ctrl+t", "parts", "Parts"),
    ]
    _suggestion: Suggestion | None = None
    _suggested_for: str | None = None

    def body(self) -> Iterable[Widget]:
        fields: list[Widget] = []
        for key, (label, hint) in _FIELDS.items():
            wide = "wide" if key in ("source", "pattern") else ""
            fields += [Label(label), Input(placeholder=hint, id=key, compact=True, classes=wide)]
        fields += [Label("Trials by"), Select(_CUTS, allow_blank=False, id="cut", compact=True)]
        fields += [Label("In a ring"), Select(_RING, allow_blank=False, id="ring", compact=True)]
        actions = (
            button("Browse", "browse"),
            button("Parts", "parts"),
            button("Preview", "preview"),
            button("Import", "import"),
            button("Inspect", "inspect"),
            button("Public data", "public"),
        )
        form = Vertical(
            Grid(*fields, classes="fields"),
            Horizontal(*actions, classes="buttons"),
            classes="fitted",
        )
        advice = note("Name a source; Enter previews it. Escape leaves the field.")
        outcome = VerticalScroll(Static(advice, id="outcome"), classes="tall")
        return boxed(form, "Import"), boxed(outcome, "Outcome")

    def _field(self, key: str) -> Input:
        return self.query_one(f"#{key}", Input)

    def _text(self, key: str) -> str | None:
        return self._field(key).value.strip() or None

    def _options(self, rate_hz: float | None) -> ImportOptions:
        kind, variable = self._text("kind"), self._text("variable")
        cut = self.query_one("#cut", Select).value
        read = ReadOptions(
            rate_hz=rate_hz,
            kinds=(kind,) if kind else (),
            label_column=self._text("label_column"),
            variables=tuple(variable.split(",")) if variable else (),
        )
        return ImportOptions(
            pattern=self._text("pattern"),
            read=read,
            ring=self.query_one("#ring", Select).value is True,
            rest=self._text("rest"),
            keep=self._text("keep"),
            onsets=cut == "onsets",
            markers=cut == "markers",
        )

    def words(self) -> list[object]:
        rate_hz = None
        with suppress(MyodeckError):  # It may be half typed.
            rate_hz = _rate(self._text("rate"))
        source = self._text("source") or "SOURCE"
        return import_words(source, self.workspace.root, self._options(rate_hz))

    def on_input_changed(self) -> None:
        self.show_command()

    def on_select_changed(self) -> None:
        self.show_command()

    def on_input_submitted(self) -> None:
        self.action_preview()

    def action_browse(self) -> None:
        def picked(path: Path | None) -> None:
            if path:
                here = Path.cwd()
                near = path.relative_to(here) if path.is_relative_to(here) else path
                self._field("source").value = str(near)
                self.action_preview()

        typed = Path(self._text("source") or "").expanduser()
        folder = next(path for path in (typed, typed.parent, Path()) if path.is_dir())
        self.app.push_screen(PickPath("A file, a folder or a zip", folder), picked)

    def action_preview(self) -> None:
        self._with_a_pattern(lambda: self._import(dry_run=True))

    def action_import(self) -> None:
        """A pattern that was only just offered is shown before anything is imported by it."""
        is_new = self._wants_a_pattern
        self._with_a_pattern(lambda: self._import(dry_run=is_new and bool(self._text("pattern"))))

    def action_inspect(self) -> None:
        def job(source: Path, options: ImportOptions, _: Progress) -> Group:
            found = inspect(source, options.read)
            return _with_warnings(inspection_view(found), found.warnings)

        self._start(job)

    def action_parts(self) -> None:
        def answered(roles: tuple[str, ...] | None) -> None:
            if roles and self._suggestion:
                self._suggestion = replace(self._suggestion, roles=roles, preview=())
                self._field("pattern").value = self._suggestion.pattern
                self._import(dry_run=True)

        def ask() -> None:
            if self._suggestion and self._suggestion.parts:
                self.app.push_screen(NameParts(self._suggestion), answered)
            else:
                self.tell("Nothing in this source's paths varies.", warning=True)

        self._suggest(ask)

    def action_public(self) -> None:
        def chosen(data_set: DataSet | None) -> None:
            if data_set:
                self._get(data_set)

        self.app.push_screen(PublicSets(data_sets()), chosen)

    def _get(self, data_set: DataSet) -> None:
        root = self.workspace.root

        def imported(source: Path, progress: Progress) -> Group:
            result = import_data_set(data_set, source, root, progress)
            return _with_warnings(fetched_view(data_set, result, root), result.warnings)

        def fetched(source: Path) -> None:
            self.work("Importing", lambda on: imported(source, on), self._show, self._failed)

        self.query_one(CommandBar).set(command_line("datasets", "get", data_set.name, root))
        self.work("Downloading, MB", lambda on: fetch(data_set, None, on), fetched, self._failed)

    @property
    def _wants_a_pattern(self) -> bool:
        """Whether the source is new, and the pattern is not the user's own."""
        offered = self._suggestion.pattern if self._suggestion else None
        is_new = self._text("source") != self._suggested_for
        return is_new and self._text("pattern") in (None, offered)

    def _with_a_pattern(self, then: Callable[[], object]) -> None:
        if self._wants_a_pattern:
            self._suggest(then)
        else:
            then()

    def _suggest(self, then: Callable[[], object]) -> None:
        source, offers = self._text("source"), self._wants_a_pattern
        if source and source == self._suggested_for:
            then()
            return

        def job(path: Path, options: ImportOptions, _: Progress) -> Suggestion:
            with open_source(path) as files:
                return suggest(files, options)

        def done(suggestion: Suggestion) -> None:
            self._suggestion, self._suggested_for = suggestion, source
            if offers:
                self._field("pattern").value = suggestion.pattern if suggestion.preview else ""
            then()

        self._start(job, done)

    def _import(self, dry_run: bool) -> None:
        def job(source: Path, options: ImportOptions, progress: Progress) -> Group:
            options = replace(options, dry_run=dry_run)
            result = import_files(source, self.workspace.root, options, progress)
            return _with_warnings(imported_view(result), result.warnings)

        self._start(job)

    def _start(
        self,
        job: Callable[[Path, ImportOptions, Progress], R],
        done: Callable[[R], object] | None = None,
    ) -> None:
        source = self._text("source")
        try:
            if source is None:
                raise MyodeckError("The source is missing.", "Give a file, a folder or a zip.")
            options = self._options(_rate(self._text("rate")))
        except MyodeckError as error:
            self._failed(error)
            return
        self._show("")
        path = Path(source).expanduser()
        self.work("Reading", lambda on: job(path, options, on), done or self._show, self._failed)

    def _show(self, content: Any) -> None:
        self.query_one("#outcome", Static).update(content)

    def _failed(self, error: MyodeckError) -> None:
        """What the offered pattern makes of the paths is worth seeing, whatever else is lacking."""
        offered, is_current = self._suggestion, self._suggested_for == self._text("source")
        if isinstance(error, NoRate):
            self._field("rate").focus()
            error = MyodeckError("The files do not state their rate. Type it, and press Enter.")
        if offered and offered.preview and is_current and offered.pattern == self._text("pattern"):
            others = [need for need in offered.needs if not need.flag.startswith("--rate")]
            needs = [f"{need.reason} See {need.flag}." for need in others]
            content = stack(plain(error, "red"), labels_view(offered.preview))
            self._show(_with_warnings(content, needs))
        else:
            self._show(plain(error, "red"))


def _with_warnings(content: RenderableType, warnings: Iterable[str]) -> Group:
    return stack(content, *(plain(text, "yellow") for text in warnings))


def _rate(text: str | None) -> float | None:
    try:
        return float(text) if text else None
    except ValueError:
        advice = "Give samples per second, such as 1000."
        raise MyodeckError(f"'{text}' is not a rate.", advice) from None
