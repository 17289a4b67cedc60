"""Commands that show what a study holds."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from myodeck.console.commands.amending import show_change
from myodeck.console.commands.options import AnySubject, Display, Json, StudyPath, Where, selectors
from myodeck.core.errors import MyodeckError, listing

Shift = Annotated[float, Option(metavar="MS", help="Move it later, or earlier if negative.")]


def console(
    display: Display,
    study: Annotated[Path | None, Argument(metavar="[STUDY]", help="The study's folder.")] = None,
) -> None:
    """Open the full-screen console on a study.

    Example: myodeck console study --low-bandwidth
    """
    from myodeck.console.output import on_terminal

    if not on_terminal():
        raise MyodeckError("The console needs a terminal.", "Over SSH, connect with ssh -t.")
    from myodeck.console.tui.launch import open_console

    open_console(study, display)


def subjects(
    study: StudyPath,
    subject: AnySubject = None,
    fields: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A field of the subject. Repeatable."),
    ] = None,
    notes: Annotated[str | None, Option(metavar="TEXT", help="Replaces the notes.")] = None,
    as_json: Json = False,
) -> None:
    """Show who has done which protocol, or describe a subject.

    Example: myodeck subjects study --subject S1 --set age=34 --notes "left arm"
    """
    from myodeck.console import output
    from myodeck.console.views.study import subjects_view
    from myodeck.core.analyses.overview import subject_rows
    from myodeck.core.errors import unknown
    from myodeck.core.study.study import Study
    from myodeck.core.study.subjects import describe, parse_fields

    if fields or notes is not None:
        if subject is None:
            raise MyodeckError("The subject is missing.", "Give --subject ID.")
        describe(Study(study), subject, parse_fields(fields or ()), notes)
    opened = Study.open(study)
    output.warn(opened.warnings)
    rows = subject_rows(opened)
    chosen = [row for row in rows if subject is None or row.subject == subject.strip()]
    if subject and not chosen:
        raise unknown("subject", subject, [row.subject for row in rows])
    output.show(chosen, subjects_view, as_json, "subjects")


def sessions(study: StudyPath, as_json: Json = False) -> None:
    """List a study's sessions.

    Example: myodeck sessions study
    """
    from myodeck.console import output
    from myodeck.console.views.study import sessions_view
    from myodeck.core.analyses.overview import session_row
    from myodeck.core.study.study import Study

    opened = Study.open(study)
    output.warn(opened.warnings)
    rows = [session_row(opened, session) for session in opened.sessions]
    output.show(rows, sessions_view, as_json, "sessions")
    if opened.removed and not as_json:
        aside = listing(map(opened.path_of, opened.removed), 6)
        output.tell(f"Set aside: {aside}. `myodeck undo --list` shows how to get them back.")


def trials(
    study: StudyPath,
    where: Where = None,
    reject: Annotated[list[str] | None, selectors("Leave these out of analyses.")] = None,
    restore: Annotated[list[str] | None, selectors("Take these back.")] = None,
    move_start: Shift = 0,
    move_stop: Shift = 0,
    as_json: Json = False,
) -> None:
    """List trials, or reject, restore or move some.

    Example: myodeck trials study --where subject=S1 --reject trial=12
    """
    from myodeck.console import output
    from myodeck.console.views.study import trials_view
    from myodeck.core.amending.bounds import move_bounds
    from myodeck.core.analyses.overview import trial_rows
    from myodeck.core.errors import counted
    from myodeck.core.study.selectors import select, unmatched
    from myodeck.core.study.study import Study, review

    opened, where = Study.open(study), where or []
    output.warn(opened.warnings)
    if reject and restore:
        raise MyodeckError("--reject and --restore were both given.", "Do one at a time.")
    if move_start or move_stop:
        if reject or restore:
            raise MyodeckError("Trials cannot be moved and reviewed at once.", "Do one at a time.")
        show_change(move_bounds(opened, where, move_start, move_stop), study, as_json)
        return
    where += reject or restore or []
    chosen = select(opened.trials, where)
    output.warn(unmatched(opened.trials, where))
    if reject or restore:
        if len({t.folder for t in chosen}) > 1 and any(w.startswith("trial=") for w in where):
            advice = "Name the session too: --where subject=ID --where session=NAME."
            raise MyodeckError("Several sessions have a trial of that number.", advice)
        changed = counted(review(chosen, keep=not reject), "trial")
        output.tell(f"{changed} {'rejected' if reject else 'restored'}.")
        opened, where = Study.open(study), [text for text in where if not text.startswith("status")]
    output.show(trial_rows(opened, where), trials_view, as_json, "trials")
