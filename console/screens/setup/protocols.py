"""Protocols."""

import secrets
from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widget import Widget
from textual.widgets import OptionList, Static

from myodeck.console.screens.page import Page, boxed, button
from myodeck.console.screens.setup.protocol_form import ProtocolForm
from myodeck.console.screens.starting import start
from myodeck.console.views.library import outline_view
from myodeck.console.views.text import plain
from myodeck.core.errors import MyodeckError
from myodeck.protocols.outline import Outline, all_outlines, outline
from myodeck.protocols.protocol import load_protocol
from myodeck.protocols.recorder.job import SEEDS

FIRST = "quick-test"


class ProtocolsScreen(Page):
    """The built-in protocols and the TOML files in this folder, each with its plan.

    Enter runs one. With the simulator, full speed gives the same data with no waiting. Edit
    opens a form for the motions, repetitions and times, and saves a file; New starts from a
    template. The first cues are those that will run.
    """

    NAME, TWINS = "protocols", ("protocols", "run")
    AUTO_FOCUS = "#library"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "run", "Run"),
        Binding("f", "fast", "Full speed"),
        Binding("e", "edit", "Edit"),
        Binding("n", "new", "New"),
    ]

    def body(self) -> Iterable[Widget]:
        self._seed = secrets.randbelow(SEEDS)
        self._outlines = all_outlines(Path())
        actions = [button("Run", "run"), button("Edit", "edit"), button("New", "new")]
        actions[1:1] = [button("Run at full speed", "fast")] * self.workspace.simulated
        plan = Vertical(
            VerticalScroll(Static(id="plan"), can_focus=False),
            Horizontal(*actions, classes="buttons"),
            classes="column",
        )
        return [Horizontal(boxed(OptionList(id="library"), "Protocols"), boxed(plan, "Plan"))]

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "fast" or self.workspace.simulated

    @property
    def _chosen(self) -> int:
        return self.query_one(OptionList).highlighted or 0

    def words(self) -> list[object]:
        name = self._outlines[self._chosen].name
        return ["run", name, *self.workspace.sitting, "--seed", self._seed]

    def on_mount(self) -> None:
        self._list(self.workspace.protocol or FIRST)

    def _list(self, chosen: str) -> None:
        names = [outline.name for outline in self._outlines]
        options = self.query_one(OptionList).clear_options().add_options(map(plain, names))
        found = [name for name in (chosen, f"{chosen}.toml", FIRST) if name in names]
        options.highlighted = names.index(found[0])
        self.on_option_list_option_highlighted()

    def on_option_list_option_highlighted(self) -> None:
        shown = self._outlines[self._chosen]
        try:
            shown = outline(shown.name, seed=self._seed)
        except MyodeckError as error:
            shown = Outline(shown.name, "Not valid", problem=str(error))
        self.query_one("#plan", Static).update(outline_view(shown))
        self.show_command()

    def on_option_list_option_selected(self) -> None:
        self.action_run()

    def action_run(self, speed: str = "1") -> None:
        try:
            protocol, method = load_protocol(self._outlines[self._chosen].name)
        except MyodeckError as error:
            self.fail(error)
            return
        start(
            self,
            lambda e: self.go("results" if e.complete else "home"),
            protocol=protocol,
            method=method,
            speed=speed,
            seed=self._seed,
        )

    def action_fast(self) -> None:
        self.action_run("max")

    def action_new(self) -> None:
        self._open_form(None)

    def action_edit(self) -> None:
        self._open_form(self._outlines[self._chosen].name)

    def _open_form(self, name: str | None) -> None:
        try:
            self.app.push_screen(ProtocolForm(name), self._saved)
        except MyodeckError as error:
            self.fail(error)

    def _saved(self, path: Path | None) -> None:
        if path:
            self.tell(f"Saved {path}. Its other keys can be changed in any text editor.")
            self._outlines = all_outlines(Path())
            if str(path) not in (each.name for each in self._outlines):
                self._outlines.append(outline(str(path)))
            self._list(str(path))
