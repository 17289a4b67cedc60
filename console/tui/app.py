"""The full-screen console."""

import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, ClassVar

from textual.app import App, SystemCommand
from textual.binding import Binding, BindingType
from textual.filter import LineFilter
from textual.screen import Screen
from textual.theme import Theme

from myodeck.console.screens.catalogue import PAGES
from myodeck.console.screens.page import ORDER, Page, Pane
from myodeck.console.tui.ascii import AsciiOnly
from myodeck.console.tui.workspace import Workspace

THEME = Theme(
    "myodeck",
    primary="#2f9fc2",
    secondary="#1f6f8b",
    accent="#ffb454",
    success="#2fa84f",
    warning="#e0a020",
    error="#e5484d",
    foreground="#e4eaee",
    # Nearly grey, since a terminal of 256 colours would round a stronger tint to teal or navy.
    background="#121416",
    surface="#1c1f22",
    panel="#2b3035",
)


class Console(App[Any]):
    """Opens at Home, or on one screen alone, whose result it then returns."""

    TITLE = "myodeck"
    NOTIFICATION_TIMEOUT = 3
    CSS_PATH = "console.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c", "quit", show=False)]

    def __init__(self, workspace: Workspace, alone: Callable[[], Pane] | None = None) -> None:
        self.workspace, self._alone = workspace, alone
        encoding = getattr(sys.__stdout__, "encoding", None) or ""
        self._ascii = [AsciiOnly()] * (workspace.display.plain or "utf" not in encoding.lower())
        self.HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (84, "-wide")]
        super().__init__()
        if workspace.display.low_bandwidth:
            self.animation_level = "none"

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._ascii]

    def on_mount(self) -> None:
        self.register_theme(THEME)
        # With 16 colours, the terminal's own are better than the nearest to ours.
        self.theme = "ansi-dark" if self.console.color_system == "standard" else THEME.name
        if self._alone:
            self.push_screen(self._alone(), self.exit)
        else:
            self.push_screen(PAGES["home"]())

    def action_go(self, name: str) -> None:
        if isinstance(self.screen, Page) and name != self.screen.NAME:
            self.switch_screen(PAGES[name]())

    async def action_quit(self) -> None:
        pane = next((s for s in reversed(self.screen_stack) if isinstance(s, Pane)), None)
        if pane is None or pane.may_quit():
            self.exit()

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for name in ORDER if isinstance(screen, Page) else ():
            summary = (PAGES[name].__doc__ or "").splitlines()[0]
            yield SystemCommand(name.title(), summary, partial(self.action_go, name))
        for key in screen.keys if isinstance(screen, Pane) else ():
            if not key.action.startswith("app."):
                act = partial(screen.run_action, key.action)
                yield SystemCommand(key.description, f"Key: {self.get_key_display(key)}", act)
        yield from super().get_system_commands(screen)
