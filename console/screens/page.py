"""What all screens share: their command, their help, and long work with progress and cancel."""

import inspect
from collections.abc import Callable, Iterable
from itertools import chain, groupby
from typing import Any, ClassVar, TypeVar, cast

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Button, Footer
from textual.worker import get_current_worker

from myodeck.console.tui.workspace import Workspace
from myodeck.console.views.text import command_line, facts, plain, printable, stack
from myodeck.console.widgets.bars import CommandBar, Navigation
from myodeck.console.widgets.dialogs import Read
from myodeck.console.widgets.lines import Lines, gauge
from myodeck.core.errors import MyodeckError
from myodeck.core.progress import Progress

R = TypeVar("R")
W = TypeVar("W", bound=Widget)
ORDER = (
    "home",
    "devices",
    "scope",
    "calibrate",
    "protocols",
    "trials",
    "results",
    "import",
    "export",
)


class _Cancelled(Exception):
    pass


def boxed(widget: W, title: str) -> W:
    widget.border_title = title
    return widget.add_class("box")


def button(label: str, action: str) -> Button:
    return Button(label, id=action, action=f"screen.{action}", compact=True)


class Pane(Screen[Any]):
    """`TWINS` names the commands that do what the screen does. Its docstring is its help."""

    TWINS: ClassVar[tuple[str, ...]] = ()
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("question_mark,f1", "help", "Help", key_display="?"),
        Binding("c", "copy", "Copy the command", show=False),
        Binding("escape", "cancel", "Cancel long work", show=False),
    ]

    @property
    def workspace(self) -> Workspace:
        return cast(Workspace, cast(Any, self.app).workspace)

    def top(self) -> Widget:
        return Lines(id="title")

    def body(self) -> Iterable[Widget]:
        raise NotImplementedError

    def words(self) -> list[object]:
        """The command, as the screen now stands."""
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        yield self.top()
        with Vertical(id="body"):
            yield from self.body()
        yield Lines(id="work")
        yield CommandBar()
        yield Footer(show_command_palette=False, compact=True)

    def on_mount(self) -> None:
        self.call_after_refresh(self.show_command)

    def show_command(self) -> None:
        self.query_one(CommandBar).set(command_line(*self.words()))

    def action_copy(self) -> None:
        self.query_one(CommandBar).on_click()

    @property
    def keys(self) -> list[Binding]:
        """This screen's own keys, the most particular first."""
        own = (
            vars(kind).get("BINDINGS", ()) for kind in type(self).mro() if issubclass(kind, Pane)
        )
        described = (b for b in Binding.make_bindings(chain(*own)) if b.description)
        return [next(same) for _, same in groupby(described, lambda b: b.description)]

    def action_help(self) -> None:
        keys = {binding.description: self.app.get_key_display(binding) for binding in self.keys}
        keys |= {"Next field": "tab", "Command palette": "^p"}
        paragraphs = inspect.cleandoc(self.__doc__ or "").split("\n\n")
        text = "\n\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)
        self.app.push_screen(
            Read("Help", stack(plain(text), "", facts((k, d) for d, k in keys.items())))
        )

    def may_quit(self) -> bool:
        return True

    def let_go(self) -> None:
        """Release devices and files now. It may be called from a signal handler."""

    def on_unmount(self) -> None:
        self.let_go()

    def tell(self, text: str, warning: bool = False) -> None:
        self.notify(printable(text), severity="warning" if warning else "information", markup=False)

    def fail(self, error: MyodeckError) -> None:
        message = stack(plain(error.title, "bold"), plain(error.detail))
        self.app.push_screen(Read("That did not work", message))

    def work(
        self,
        label: str,
        job: Callable[[Progress], R],
        done: Callable[[R], object],
        failed: Callable[[MyodeckError], object] | None = None,
    ) -> None:
        """Run `job` in a thread. It replaces any work that this screen had under way."""

        def run() -> None:
            worker = get_current_worker()

            def unless_cancelled(function: Callable[..., object], *arguments: object) -> None:
                if not worker.is_cancelled:
                    function(*arguments)

            def call(function: Callable[..., object], *arguments: object) -> None:
                if worker.is_cancelled:
                    raise _Cancelled
                self.app.call_from_thread(unless_cancelled, function, *arguments)

            try:
                try:
                    result = job(lambda count, total: call(self._busy, label, count, total))
                    call(self._finish, done, result)
                except OSError as error:
                    call(self._finish, failed or self.fail, MyodeckError(f"{error}."))
                except MyodeckError as error:
                    call(self._finish, failed or self.fail, error)
            except _Cancelled:
                pass

        self._busy(label, 0, 0)
        self.run_worker(run, thread=True, exclusive=True, group="work")

    def _busy(self, label: str, count: int, total: int) -> None:
        meter = gauge(count / total, 20, "cyan").append(f" {count}/{total}") if total > 1 else ""
        line = self.query_one("#work", Lines).add_class("busy")
        line.show(Text.assemble(f"{label}... ", meter, ("  Escape cancels", "dim")))

    def _finish(self, then: Callable[[R], object], result: R) -> None:
        self.query_one("#work").remove_class("busy")
        then(result)

    def action_cancel(self) -> None:
        if self.query_one("#work").has_class("busy"):
            self.workers.cancel_group(self, "work")
            self.query_one("#work").remove_class("busy")
            self.tell("Cancelled.")
        else:
            self.set_focus(None)


class Page(Pane):
    """A screen in the bar at the top."""

    NAME: ClassVar[str] = ""
    BINDINGS: ClassVar[list[BindingType]] = [
        *(
            Binding(
                str(n), f"app.go({name!r})", "Screens" * (n == 1), show=n == 1, key_display="1-9"
            )
            for n, name in enumerate(ORDER, 1)
        ),
        Binding("q", "app.quit", "Quit"),
    ]

    def top(self) -> Widget:
        return Navigation(ORDER, self.NAME)

    def go(self, name: str) -> None:
        cast(Any, self.app).action_go(name)
