"""The Import screen's dialogs: what each part of a name means, and which public set to get."""

from collections.abc import Sequence
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Button, OptionList, Select, Static

from myodeck.console.views.importing import data_set_view
from myodeck.console.views.text import plain
from myodeck.core.datasets.catalogue import DataSet
from myodeck.core.errors import listing
from myodeck.core.imports.patterns import LABELS
from myodeck.core.imports.suggesting.roles import IGNORED
from myodeck.core.imports.suggesting.suggestion import Suggestion

_MEANINGS = (*((label, label) for label in LABELS), ("nothing", IGNORED))
_EXAMPLES = 4


class NameParts(ModalScreen[tuple[str, ...] | None]):
    """Gives a role for each varying part, or None."""

    DEFAULT_CSS = """
    NameParts .part { height: 1; }
    NameParts .part Select { width: 16; }
    NameParts .part SelectCurrent { background: $panel; }
    NameParts .part Static.values { width: 1fr; margin-left: 1; }
    NameParts #built { margin-top: 1; color: $accent; }
    """
    AUTO_FOCUS = "Select"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss(None)")]

    def __init__(self, suggestion: Suggestion) -> None:
        super().__init__()
        self._suggestion, self._roles = suggestion, list(suggestion.roles)

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog") as box:
            box.border_title = "What does each varying part of the paths mean?"
            for part, role in zip(self._suggestion.parts, self._roles, strict=True):
                place = f"after '{part.hint}': " if part.hint else ""
                with Horizontal(classes="part"):
                    yield Select(_MEANINGS, value=role, allow_blank=False, compact=True)
                    yield Static(plain(place + listing(part.distinct, _EXAMPLES)), classes="values")
            yield Static(id="built")
            with Horizontal(classes="buttons"):
                yield Button("Use this pattern", compact=True)
            yield Static("Tab moves. Enter opens a choice. Escape cancels.", classes="hint")

    @on(Select.Changed)
    def _changed(self, event: Select.Changed) -> None:
        """A label belongs to one part, so the part that had it takes this one's former role."""
        event.stop()
        selects, parts = list(self.query(Select)), self._suggestion.parts
        place, role = selects.index(event.select), str(event.value)
        former, self._roles[place] = self._roles[place], role
        for other, select in enumerate(selects):
            is_rival = self._roles[other] == role and parts[other].values != parts[place].values
            if is_rival and role != IGNORED:
                self._roles[other] = select.value = former
        self.query_one("#built", Static).update(plain(self._suggestion.pattern_with(self._roles)))

    @on(Button.Pressed)
    def _use(self) -> None:
        self.dismiss(tuple(self._roles))


class PublicSets(ModalScreen[DataSet | None]):
    """Gives the set to download, or None."""

    DEFAULT_CSS = """
    PublicSets .dialog { padding: 0 1; max-height: 100%; }
    PublicSets OptionList { height: auto; border: none; padding: 0; margin-bottom: 1; }
    """
    AUTO_FOCUS = "OptionList"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss(None)")]

    def __init__(self, sets: Sequence[DataSet]) -> None:
        super().__init__()
        self._sets = sets

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog") as box:
            box.border_title = "Public data"
            box.border_subtitle = "Enter downloads and imports. Escape cancels."
            yield OptionList(*(each.name for each in self._sets), compact=True)
            yield Static(id="about")

    @on(OptionList.OptionHighlighted)
    def _show(self, event: OptionList.OptionHighlighted) -> None:
        self.query_one("#about", Static).update(data_set_view(self._sets[event.option_index]))

    @on(OptionList.OptionSelected)
    def _choose(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(self._sets[event.option_index])
