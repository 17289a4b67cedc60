"""Results to stdout; progress, warnings and errors to stderr."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from rich.console import Console, RenderableType
from rich.text import Text

from myodeck.console.views.text import plain
from myodeck.core.errors import ExitCode, MyodeckError
from myodeck.core.progress import Progress, silent
from myodeck.core.results import as_data

R = TypeVar("R")


def terminal(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def on_terminal() -> bool:
    """Whether a person is there, with a screen that can be drawn on."""
    streams = (sys.stdin, sys.stdout)
    return all(s is not None and s.isatty() for s in streams) and os.environ.get("TERM") != "dumb"


def print_json(value: Any) -> None:
    print(json.dumps(as_data(value)), flush=True)


def show(result: R, view: Callable[[R], RenderableType], as_json: bool, key: str = "") -> None:
    """Print a result for people or for scripts, and its warnings either way."""
    warn(getattr(result, "warnings", ()))
    if as_json:
        print_json({key: result} if key else result)
    else:
        terminal().print(view(result))


def say(text: str) -> None:
    terminal().print(plain(text), soft_wrap=True)


def tell(text: Text | str) -> None:
    """A line on stderr. The terminal may be gone, which is no reason to fail."""
    with suppress(OSError):
        terminal(stderr=True).print(plain(text) if isinstance(text, str) else text, soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        tell(Text.assemble(("Warning: ", "yellow"), plain(warning)))


def fail(error: Exception) -> int:
    if isinstance(error, MemoryError):
        error = MyodeckError("There is not enough memory.", "Work on fewer files or subjects.")
    elif not isinstance(error, MyodeckError):
        error = MyodeckError(f"{error}.", "Check the path, its permissions and the free space.")
    tell(Text.assemble(("Error: ", "bold red"), plain(error.title, "bold")))
    if error.detail:
        tell(error.detail)
    return int(getattr(error, "exit_code", ExitCode.BAD_INPUT))


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield silent
        return
    from rich.progress import BarColumn, MofNCompleteColumn, TimeRemainingColumn
    from rich.progress import Progress as Bar

    columns = (label, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Bar(*columns, console=terminal(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
