"""A dialog that picks a file or a folder."""

from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import DirectoryTree, Static

from myodeck.console.views.text import plain


class _Tree(DirectoryTree):
    """Emoji are too wide for some terminals, and a file's name must not be read as markup."""

    ICON_NODE, ICON_NODE_EXPANDED, ICON_FILE = "+ ", "- ", "  "
    BINDINGS: ClassVar[list[BindingType]] = [Binding("right,left", "toggle_node", show=False)]

    def filter_paths(self, paths: Iterable[Path]) -> Iterable[Path]:
        return [path for path in paths if not path.name.startswith(".")]

    def process_label(self, label: Text | str) -> Text:
        return plain(label) if isinstance(label, str) else label


class PickPath(ModalScreen[Path | None]):
    """Gives the chosen path, or None."""

    DEFAULT_CSS = """
    PickPath .dialog { height: 90%; padding: 0 1; }
    PickPath DirectoryTree { height: 1fr; scrollbar-size: 1 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss(None)"),
        Binding("backspace", "up"),
    ]

    def __init__(self, title: str, folder: Path) -> None:
        super().__init__()
        self._title, self._folder = title, folder.absolute()

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title = self._title
            yield _Tree(self._folder)
            hint = "Enter picks. Right opens. Backspace goes up. Escape cancels."
            yield Static(hint, classes="hint")

    def action_up(self) -> None:
        self._folder = self._folder.parent
        self.query_one(_Tree).path = self._folder

    def on_directory_tree_file_selected(self, event: DirectoryTree.FileSelected) -> None:
        self.dismiss(event.path)

    def on_directory_tree_directory_selected(self, event: DirectoryTree.DirectorySelected) -> None:
        self.dismiss(event.path)
