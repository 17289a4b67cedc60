"""Opening the console from a command."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from myodeck.console.commands.options import Display, RigFlags
from myodeck.console.tui.workspace import Workspace, nearest_study
from myodeck.core.errors import ExitCode, MyodeckError

if TYPE_CHECKING:
    from myodeck.console.screens.page import Pane
    from myodeck.protocols.engine.messages import Ending
    from myodeck.protocols.live import LiveOptions

# Textual reads this when it is imported. At its default of 60, a cue could wait 16 ms.
os.environ.setdefault("TEXTUAL_FPS", "500")

HANG_UP_CHECK_S = 0.5
"""How often the terminal is looked at. It only bounds how long a console outlives it."""


@contextmanager
def _ending_with_the_terminal() -> Iterator[threading.Event]:
    """Once the terminal is gone, set the event and keep asking the main thread to end.

    SIGHUP is not enough: where the shell was started under nohup it is ignored, and the app
    would then spin on the dead terminal for ever.
    """
    done, gone = threading.Event(), threading.Event()
    main_thread = threading.get_ident()

    def watch() -> None:
        while not done.wait(HANG_UP_CHECK_S):
            if sys.platform != "win32" and not os.isatty(0):
                gone.set()
                signal.pthread_kill(main_thread, signal.SIGTERM)

    if os.isatty(0):
        threading.Thread(target=watch, daemon=True).start()
    try:
        yield gone
    finally:
        done.set()


def _run(workspace: Workspace, alone: "Callable[[], Pane] | None" = None) -> Any:
    from myodeck.console.screens.page import Pane
    from myodeck.console.tui.app import Console
    from myodeck.protocols.recorder.process import on_signals

    app = Console(workspace, alone)
    sys.setswitchinterval(0.001)  # The thread that hears a cue must not wait for a frame.

    def end(name: str) -> None:
        for screen in app.screen_stack:
            if isinstance(screen, Pane):
                screen.let_go()
        if name == "SIGHUP" or terminal_gone.is_set():  # The app could then block for ever.
            os._exit(ExitCode.INTERRUPTED)
        app.exit(return_code=ExitCode.INTERRUPTED)

    with _ending_with_the_terminal() as terminal_gone, on_signals(end):
        result = app.run()
    if isinstance(result, MyodeckError):
        raise result
    if app.return_code:
        raise SystemExit(app.return_code)
    return result


def open_console(root: Path | None, display: Display) -> None:
    _run(Workspace(root or nearest_study(), display))


def open_scope(rig: RigFlags, display: Display) -> None:
    from myodeck.console.screens.setup.scope import ScopeScreen

    _run(Workspace(nearest_study(), display, rig=rig), ScopeScreen)


def open_recording(session: Path, display: Display, participant: bool) -> "Ending | None":
    """How it ended, or None if the operator left it running."""
    from myodeck.console.screens.recording.run import screen_for

    ending: Ending | None = _run(
        Workspace(session.parents[1], display), lambda: screen_for(session, participant)
    )
    return ending


def open_live_screen(model: Path, rig: RigFlags, options: "LiveOptions", display: Display) -> None:
    from myodeck.console.screens.recording.live import LiveScreen

    workspace = Workspace(options.record or nearest_study(), display, options.subject, rig)
    _run(workspace, lambda: LiveScreen(model, options))
