"""Starting a recording from a screen, and coming back from it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from myodeck.console.screens.page import Page, Pane
from myodeck.console.screens.recording.run import screen_for
from myodeck.console.views.cues import ending_text
from myodeck.console.widgets.dialogs import Ask
from myodeck.core.errors import MyodeckError
from myodeck.core.study.records import check_label
from myodeck.protocols.engine.messages import Ending
from myodeck.protocols.recorder.job import Job
from myodeck.protocols.recorder.process import spawn

After = Callable[[Ending], object]


def ask_subject(pane: Pane, then: Callable[[], object]) -> None:
    def answered(code: str | None) -> None:
        try:
            if code:
                pane.workspace.subject = check_label(code, "subject")
                pane.show_command()
                then()
        except MyodeckError as error:
            pane.fail(error)

    pane.app.push_screen(Ask("The subject's code, such as S01. Do not use a name."), answered)


def start(pane: Pane, after: After, **what: Any) -> None:
    """Record for the chosen subject on the chosen rig, asking for whichever is missing."""
    space = pane.workspace
    if not space.has_rig:
        pane.tell("Choose a device first.", warning=True)
        if isinstance(pane, Page):
            pane.go("devices")
    elif not space.subject:
        ask_subject(pane, lambda: start(pane, after, **what))
    else:
        subject = space.subject
        launch(
            pane,
            lambda: Job(study=space.root, subject=subject, rig=space.rig.load(), **what),
            after,
        )


def launch(pane: Pane, job: Callable[[], Job], after: After) -> None:
    pane.work(
        "Opening the devices", lambda _: spawn(job()), lambda session: join(pane, session, after)
    )


def join(pane: Pane, session: Path, after: After) -> None:
    def returned(result: Ending | MyodeckError | None) -> None:
        if isinstance(result, MyodeckError):
            pane.fail(result)
        elif result is None:
            pane.tell("It is paused and still open. Home takes you back to it.")
        else:
            pane.tell(ending_text(result), warning=not result.complete)
            after(result)

    pane.app.push_screen(screen_for(session), returned)
