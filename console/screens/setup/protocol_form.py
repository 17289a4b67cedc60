"""A form for the keys of a protocol that are changed most, which saves it as a file."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any, ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid, Horizontal, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Checkbox, Input, Label, Static

from myodeck.console.screens.page import button
from myodeck.console.views.text import clock, plain, printable
from myodeck.core.documents import validate
from myodeck.core.errors import MyodeckError, counted
from myodeck.protocols.plan import duration_s, expand
from myodeck.protocols.protocol import PROTOCOLS, TEMPLATE, Protocol
from myodeck.protocols.writing import as_setting, write_protocol

_WIDE = {
    "description": "Purpose",
    "instructions": "Instructions",
    "motions": "Motions",
    "conditions": "Conditions",
}
_NUMBERS = {
    "repetitions": "Repetitions",
    "break_s": "Break, s",
    "hold_s": "Hold, s",
    "rest_s": "Rest, s",
    "metronome_bpm": "Beats/min",
    "target_mvc": "Aim, % MVC",
}
_TICKS = {
    "order": "Random order",
    "practice": "Practice",
    "calibration": "Calibrate",
    "test": "Motion Test",
}
_HINT = "Commas part names. Tab moves, Space ticks, Enter saves, Escape cancels."


class Tick(Checkbox):
    """Shows its state by a sign. Textual's own box shows it by colour alone."""

    def watch_value(self) -> None:
        self.BUTTON_INNER = "X" if self.value else " "
        super().watch_value()

    def on_mount(self) -> None:
        self.BUTTON_INNER = "X" if self.value else " "


class ProtocolForm(ModalScreen[Path | None]):
    """`name` is the protocol to start from, or None for the template. Gives the saved file."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss(None)"),
        Binding("ctrl+s", "save"),
        Binding("down", "app.focus_next"),
        Binding("up", "app.focus_previous"),
    ]
    AUTO_FOCUS = "#motions"
    DEFAULT_CSS = """
    ProtocolForm Grid.fields { margin-bottom: 1; }
    ProtocolForm #ticks { height: 1; margin-bottom: 1; }
    ProtocolForm Checkbox { margin-right: 2; }
    """

    def __init__(self, name: str | None) -> None:
        super().__init__()
        self._source = PROTOCOLS.find(name) if name else TEMPLATE
        self._protocol = PROTOCOLS.load(str(self._source))
        self._is_own = name is not None and name not in PROTOCOLS.names()
        self._file = str(self._source) if self._is_own else _free_name(name or "protocol")
        self._first = _shown(self._protocol)

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog", can_focus=False) as box:
            box.border_title = "Protocol"
            with Grid(classes="fields"):
                yield from self._inputs()
            with Horizontal(id="ticks"):
                for key, text in _TICKS.items():
                    yield Tick(text, bool(self._first[key]), id=key, compact=True)
            yield Static(id="verdict")
            yield Static(_HINT, classes="hint")
            yield Horizontal(button("Save", "save"), classes="buttons")

    def _inputs(self) -> Iterator[Label | Input]:
        yield from (Label("Save as"), Input(self._file, id="file", classes="wide", compact=True))
        for key, text in (_WIDE | _NUMBERS).items():
            classes = "wide" if key in _WIDE else ""
            yield Label(text)
            yield Input(str(self._first[key]), "none", id=key, classes=classes, compact=True)

    def _changes(self) -> dict[str, Any]:
        """The keys that were changed. None takes a key out."""
        now: dict[str, Any] = {key: self.query_one(f"#{key}", Checkbox).value for key in _TICKS}
        now |= {key: self.query_one(f"#{key}", Input).value for key in _WIDE | _NUMBERS}
        changes = {
            key: _value(key, entry, self._protocol)
            for key, entry in now.items()
            if entry != self._first[key]
        }
        if self._protocol.rest and self._protocol.rest not in changes.get(
            "motions", [self._protocol.rest]
        ):
            changes["rest"] = None
        return changes

    @on(Input.Changed)
    @on(Checkbox.Changed)
    def _judge(self) -> None:
        """Say at each keystroke how long it will take, or what is wrong."""
        data = self._protocol.model_dump() | self._changes()
        try:
            given = {key: value for key, value in data.items() if value is not None}
            protocol = validate(Protocol, given, "It")
        except MyodeckError as error:
            self._say(error.detail, "yellow")
            return
        seconds = duration_s(expand(protocol, seed=0))
        self._say(f"{counted(protocol.trials, 'trial')} in {clock(seconds)}", "green")

    def _say(self, text: str, style: str) -> None:
        self.query_one("#verdict", Static).update(plain(text, style))

    @on(Input.Submitted)
    def action_save(self) -> None:
        name = self.query_one("#file", Input).value.strip() or self._file
        path = Path(name if name.endswith(".toml") else f"{name}.toml").expanduser()
        # Protocols lists the files that have this key, so it is always written.
        changes = {"repetitions": self._protocol.repetitions} | self._changes()
        settings = [as_setting(key, value) for key, value in changes.items() if value is not None]
        dropped = [key for key, value in changes.items() if value is None]
        replace = self._is_own and path == self._source
        try:
            write_protocol(self._source, path, settings, dropped, replace)
        except MyodeckError as error:
            self._say(f"Not saved. {error.title} {error.detail}", "bold red")
        else:
            self.dismiss(path)


def _free_name(stem: str) -> str:
    names = (f"my-{stem}{f'-{number}' if number > 1 else ''}.toml" for number in count(1))
    return next(name for name in names if not Path(name).exists())


def _shown(protocol: Protocol) -> dict[str, str | bool]:
    """What each field holds at first."""
    numbers = {key: getattr(protocol, key) for key in _NUMBERS}
    return {
        **{key: "" if number is None else f"{number:g}" for key, number in numbers.items()},
        "description": " ".join(printable(protocol.description).split()),
        "instructions": " ".join(printable(protocol.instructions).split()),
        "motions": ", ".join(protocol.motions),
        "conditions": ", ".join(condition.name for condition in protocol.conditions),
        "order": protocol.order == "random",
        "practice": protocol.practice,
        "calibration": protocol.calibration is not None,
        "test": protocol.test is not None,
    }


def _value(key: str, entry: Any, before: Protocol) -> Any:
    """A field's entry as its key's value. Text that is no number is left for validation."""
    if key == "order":
        return "random" if entry else "fixed"
    if key in ("calibration", "test"):
        return {} if entry else None
    if key in _NUMBERS:
        return _number(entry.strip())
    if key not in ("motions", "conditions"):
        return entry
    names = [name.strip() for name in entry.split(",") if name.strip()]
    if key == "motions":
        return names
    kept = {own.name: own.model_dump(exclude_defaults=True) for own in before.conditions}
    return [kept.get(name, {"name": name}) for name in names] or None


def _number(text: str) -> float | str | None:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return text or None
    return int(number) if number.is_integer() else number
