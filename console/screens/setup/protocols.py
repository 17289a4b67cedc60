"""Protocols."""

from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widget import Widget
from textual.widgets import OptionList, Static

from myodeck.console.screens.page import Page, boxed, button
from myodeck.console.screens.starting import start
from myodeck.console.views.library import outline_view
from myodeck.console.views.text import plain
from myodeck.console.widgets.dialogs import Ask
from myodeck.core.documents import read_text
from myodeck.core.errors import MyodeckError
from myodeck.core.files import write_new
from myodeck.protocols.outline import all_outlines
from myodeck.protocols.protocol import TEMPLATE, load_protocol

FIRST = "quick-test"


class ProtocolsScreen(Page):
    """The built-in protocols and the TOML files in this folder, each with its plan.

    Enter runs one. With the simulator, full speed gives the same data with no waiting. New
    writes a commented file for you to edit.
    """

    NAME, TWINS = "protocols", ("protocols", "run")
    AUTO_FOCUS = "#library"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "run", "Run"),
        Binding("f", "fast", "Full speed"),
        Binding("n", "new", "New"),
    ]

    def body(self) -> Iterable[Widget]:
        self._outlines = all_outlines(Path())
        actions = [button("Run", "run"), button("New", "new")]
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
        return ["run", self._outlines[self._chosen].name, *self.workspace.sitting]

    def on_mount(self) -> None:
        self._list(FIRST)

    def _list(self, chosen: str) -> None:
        names = [outline.name for outline in self._outlines]
        options = self.query_one(OptionList).clear_options().add_options(map(plain, names))
        options.highlighted = names.index(chosen) if chosen in names else 0

    def on_option_list_option_highlighted(self) -> None:
        self.query_one("#plan", Static).update(outline_view(self._outlines[self._chosen]))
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
        )

    def action_fast(self) -> None:
        self.action_run("max")

    def action_new(self) -> None:
        self.app.push_screen(Ask("Save the new protocol as:", "my-protocol.toml"), self._write)

    def _write(self, name: str | None) -> None:
        if not name:
            return
        path = Path(name).with_suffix(".toml")
        try:
            write_new(path, read_text(TEMPLATE))
        except MyodeckError as error:
            self.fail(error)
            return
        self.tell(f"Wrote {path}. Change it in any text editor.")
        self._outlines = all_outlines(Path())
        self._list(str(path))
