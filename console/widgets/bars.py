"""The bars above and below every screen."""

from collections.abc import Sequence

from textual.content import Content
from textual.style import Style
from textual.widget import Widget

from myodeck.console.views.text import printable

ROOMY = 110


class Navigation(Widget):
    """The screens, to click on. Their numbers show where there is room."""

    def __init__(self, names: Sequence[str], current: str) -> None:
        super().__init__()
        self._names, self._current = names, current

    def render(self) -> Content:
        roomy = self.size.width >= ROOMY
        parts = [Content.styled(" myodeck  ", "bold $accent")] if roomy else []
        for number, name in enumerate(self._names, 1):
            label = f" {number} {name.title()} " if roomy else f" {name.title()} "
            part = (
                Content.styled(label, "bold reverse") if name == self._current else Content(label)
            )
            parts.append(part.stylize(Style.from_meta({"@click": f"app.go({name!r})"})))
        return Content("").join(parts)


class CommandBar(Widget):
    """The command that does what this screen does. A click copies it."""

    command = ""

    def set(self, command: str) -> None:
        if command != self.command:
            self.command = command
            self.refresh(layout=True)

    def render(self) -> Content:
        return Content.assemble((" $ ", "$accent"), printable(self.command))

    def on_click(self) -> None:
        self.app.copy_to_clipboard(self.command)
        self.notify(printable(self.command), title="Copied", markup=False)
