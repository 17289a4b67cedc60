"""The form in which a rig's channels are named."""

from collections import Counter
from itertools import count
from pathlib import Path
from typing import ClassVar, cast

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid, Horizontal, Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Button, Input, Label, Select, Static

from myodeck.console.views.text import plain
from myodeck.core.documents import read_text
from myodeck.core.errors import MyodeckError
from myodeck.core.files import staged, write_new, write_synced
from myodeck.core.signals import KINDS, Kind, guess_kind
from myodeck.devices.rig import Rig, parse_rig
from myodeck.devices.starting import HEAD, Naming, namings, renamed, rig_text

_HINT = "Enter goes to the next name. Ctrl+S saves. Escape cancels."
_COLUMNS = ("name", "unit", "muscle")
_LAYOUTS = (("Not in a ring", False), ("In a ring: evenly around a limb, in order", True))


class ChannelForm(ModalScreen[Path | None]):
    """Gives the rig file that it saved, or None. `rig` is spelt out, and came from `path`."""

    AUTO_FOCUS = "Input.name"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss(None)"),
        Binding("ctrl+s", "save"),
        # With priority it acts before the next key is passed on, so typing ahead is safe.
        Binding("enter", "next_row", priority=True),
    ]

    def __init__(self, rig: Rig, path: Path | None) -> None:
        super().__init__()
        self._rig, self._before = rig, namings(rig)
        self._guessed: dict[int, Kind] = {}
        self._own_file = path if path and _has_no_comments_to_lose(path) else None

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title = "Name the channels"
            yield Grid(*map(Label, ("", "Name", "Kind", "Unit", "Muscle (optional)")))
            with VerticalScroll(can_focus=False), Grid():
                for number, naming in enumerate(self._before, 1):
                    yield from self._row(number, naming)
            ring = self._rig.devices[0].ring
            yield Select(_LAYOUTS, value=ring, allow_blank=False, compact=True, id="ring")
            with Horizontal(classes="buttons"):
                yield Label("Save as")
                yield Input(str(self._own_file or _free_name()), id="file", compact=True)
                yield Button("Save", action="screen.save", compact=True)
            yield Static(_HINT, classes="hint")

    def _row(self, number: int, naming: Naming) -> ComposeResult:
        kinds = [(kind, kind) for kind in KINDS]
        yield Label(str(number))
        yield Input(naming.name, classes="name", compact=True)
        yield Select(kinds, value=naming.kind, allow_blank=False, compact=True, classes="kind")
        yield Input(naming.unit, classes="unit", compact=True)
        yield Input(naming.muscle, classes="muscle", compact=True)

    def _column(self, name: str) -> list[Input]:
        return list(self.query(f".{name}").results(Input))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        in_a_row = isinstance(self.focused, Input) and self.focused.id != "file"
        return action != "next_row" or in_a_row

    def action_next_row(self) -> None:
        for column in _COLUMNS:
            fields = [*self._column(column), self.query_one("#file", Input)]
            if self.focused in fields[:-1]:
                self.set_focus(fields[fields.index(self.focused) + 1])
                return

    @on(Input.Changed, ".name")
    def _guess_kind(self, event: Input.Changed) -> None:
        """A name such as `acc_x` or `fsr1` sets the kind, unless the user has chosen one."""
        row = self._column("name").index(event.input)
        before, select = self._before[row], self._kinds()[row]
        if event.value != before.name and select.value == self._guessed.get(row, before.kind):
            select.value = self._guessed[row] = guess_kind(event.value, "") or before.kind

    @on(Input.Submitted)
    def _submit(self) -> None:
        self.action_save()

    def _kinds(self) -> list[Select[Kind]]:
        return list(self.query(".kind").results(Select))

    def _said(self) -> list[Naming]:
        names, units, muscles = (
            [field.value.strip() for field in self._column(column)] for column in _COLUMNS
        )
        if "" in names:
            raise MyodeckError(f"Channel {names.index('') + 1} has no name.")
        before = Counter(naming.name for naming in self._before)
        for name, times in Counter(names).items():
            if times > max(1, before[name]):  # Two devices may have come with one name.
                raise MyodeckError(f"{times} channels are called {name}.", "Rename one.")
        kinds = [cast(Kind, select.value) for select in self._kinds()]
        return list(map(Naming, names, kinds, units, muscles))

    def action_save(self) -> None:
        name = self.query_one("#file", Input).value.strip().removesuffix(".toml")
        path = Path(f"{name or 'rig'}.toml")
        try:
            rig = renamed(self._rig, self._said(), self.query_one("#ring", Select).value is True)
            text = rig_text(rig.devices)
            parse_rig(text, path)
            if path == self._own_file:
                with staged(path) as draft:
                    write_synced(draft, text)
            else:
                write_new(path, text)
        except MyodeckError as error:
            problem = plain(f"{error.title} {error.detail}", "bold red")
            self.query_one(".hint", Static).update(problem)
            return
        self.dismiss(path)


def _has_no_comments_to_lose(path: Path) -> bool:
    """Only a file that is as myodeck wrote it is written over."""
    try:
        text = read_text(path)
        return text.startswith(HEAD) and text == rig_text(parse_rig(text, path).devices)
    except MyodeckError:
        return False


def _free_name() -> Path:
    names = (Path(f"rig{number if number > 1 else ''}.toml") for number in count(1))
    return next(path for path in names if not path.exists())
