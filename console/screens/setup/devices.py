"""Devices."""

from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import Grid, Horizontal, Vertical
from textual.widget import Widget
from textual.widgets import Input, Label, OptionList, TextArea

from myodeck.console.commands.options import RigFlags
from myodeck.console.screens.page import Page, boxed, button
from myodeck.console.views.text import plain
from myodeck.console.widgets.dialogs import Ask
from myodeck.core.documents import files_with, read_text
from myodeck.core.errors import MyodeckError
from myodeck.core.files import staged, write_new, write_synced
from myodeck.devices.catalogue import DriverReport, discover
from myodeck.devices.rig import parse_rig
from myodeck.devices.starting import starting_rig


class DevicesScreen(Page):
    """What is plugged in, and the rig files in this folder.

    Pick one and press Enter to see it on the scope. A port is opened only then, and its baud,
    channels and rate are found by listening. On the scope, n names the channels in a form.

    A device that is not listed is typed as a URI, such as tcp:HOST:PORT, udp:PORT or trigno:HOST.
    L searches for LSL streams and Bluetooth boards.
    For gains or several devices, make a rig here and edit it.
    """

    NAME, TWINS = "devices", ("devices",)
    AUTO_FOCUS = "#found"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("w", "write", "Make a rig"),
        Binding("ctrl+s", "save", "Save rig"),
        Binding("f5", "look", "Look again"),
        Binding("l", "look(True)", "Search for LSL and BLE too", show=False),
    ]
    _choices: tuple[RigFlags, ...] = ()
    _editing: Path | None = None

    def body(self) -> Iterable[Widget]:
        address = Input(
            id="uri", compact=True, classes="wide", placeholder="COM3, tcp:HOST:PORT, trigno:HOST"
        )
        actions = Horizontal(
            button("Use it", "use"),
            button("Make a rig from it", "write"),
            button("Save the rig", "save"),
            classes="buttons",
        )
        chosen = Vertical(
            Grid(Label("URI or file"), address, classes="fields"), actions, classes="fitted"
        )
        editor = TextArea(
            classes="tall", placeholder="Pick a rig file, or make one, to edit it here."
        )
        return boxed(OptionList(id="found"), "Found"), boxed(chosen, "Device"), boxed(editor, "Rig")

    def words(self) -> list[object]:
        return ["devices"]

    def on_mount(self) -> None:
        self.action_look()

    def action_look(self, network: bool = False) -> None:
        self.work("Looking for devices", lambda _: discover(network), self._list)

    def _list(self, reports: list[DriverReport]) -> None:
        found = {RigFlags(rig=path): "A rig file" for path in files_with(Path(), "[[devices]]")}
        found |= {RigFlags(f.uri): f.description for report in reports for f in report.found}
        self._choices = tuple(found)
        options = self.query_one(OptionList).clear_options()
        options.add_options(
            Text.assemble(plain(f.words[1], "bold"), plain(f"  {text}"))
            for f, text in found.items()
        )
        options.add_options(plain(f"{r.driver}: {r.problem}") for r in reports if r.problem)
        for index in range(len(found), options.option_count):
            options.disable_option_at_index(index)
        rig = self.workspace.rig
        options.highlighted = self._choices.index(rig) if rig in self._choices else 0

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        for choice in self._choices[event.option_index : event.option_index + 1]:
            self.query_one(Input).value = choice.words[1]
            try:
                self._edit(choice.rig, read_text(choice.rig) if choice.rig else "")
            except MyodeckError as error:
                self.fail(error)

    def _edit(self, path: Path | None, text: str) -> None:
        self._editing = path
        self.query_one(TextArea).load_text(text)

    def on_option_list_option_selected(self) -> None:
        self.action_use()

    def on_input_submitted(self) -> None:
        self.action_use()

    def action_use(self) -> None:
        text = self.query_one(Input).value.strip()
        rig = RigFlags(rig=Path(text)) if text.endswith(".toml") else RigFlags(text)
        try:
            rig.load()
        except MyodeckError as error:
            self.fail(error)
            return
        self.workspace.rig, self.workspace.checked = rig, False
        self.go("scope")

    def action_write(self) -> None:
        def opened(result: tuple[str, list[str]]) -> None:
            self._edit(None, result[0])
            self.query_one(TextArea).focus()
            self.tell(" ".join(result[1]) or "Edit the rig, then save it with Ctrl+S.")

        uri = self.query_one(Input).value.strip()
        self.work("Opening the device", lambda _: starting_rig([uri]), opened)

    def action_save(self) -> None:
        if self._editing:
            self._save(str(self._editing))
        else:
            self.app.push_screen(Ask("Save the rig as:", "rig.toml"), self._save)

    def _save(self, name: str | None) -> None:
        if not name:
            return
        path, text = Path(name).with_suffix(".toml"), self.query_one(TextArea).text
        try:
            parse_rig(text, path)
            if path == self._editing:
                with staged(path) as draft:
                    write_synced(draft, text)
            else:
                write_new(path, text)
        except MyodeckError as error:
            self.fail(error)
            return
        self.workspace.rig = RigFlags(rig=path)
        self.tell(f"Saved {path}")
        self.action_look()
