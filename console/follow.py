"""Seeing a recording through from the command line, and saying how it ended."""

import threading
from contextlib import closing, suppress
from pathlib import Path

from typer import Exit

from myodeck.console import output
from myodeck.console.commands.options import Display
from myodeck.console.headless import EventLines
from myodeck.console.views.cues import ending_text, motion_test_view
from myodeck.console.views.study import calibration_table
from myodeck.console.views.text import command_line
from myodeck.core.errors import DeviceError, ExitCode, MyodeckError
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study
from myodeck.protocols.engine.messages import Ending
from myodeck.protocols.recorder.job import Job
from myodeck.protocols.recorder.link import WATCHING_EVERY_S, Link
from myodeck.protocols.recorder.process import record, spawn


def perform(job: Job, full_screen: bool, as_json: bool, display: Display) -> None:
    if full_screen:
        output.tell("Opening the devices...")
        join(spawn(job), full_screen=True, as_json=False, display=display)
        return
    with EventLines(as_json, bell=job.speed != "max" and not display.mute) as lines:
        ending = record(job, lines)
    conclude(ending, as_json)


def join(
    session: Path, full_screen: bool, as_json: bool, display: Display, participant: bool = False
) -> None:
    if full_screen:
        from myodeck.console.tui.launch import open_recording

        ending = open_recording(session, display, participant)
    else:
        ending = _follow_lines(session, as_json, display)
    study = session.parents[1]
    if ending:
        if not participant:
            conclude(ending, as_json)
    elif Session(session).recording:
        output.tell(f"Still recording. Join it again with: {command_line('attach', study)}")
    else:
        advice = f"What it recorded is saved. Go on with: {command_line('resume', study)}"
        raise DeviceError("The recorder is gone.", advice)


def _follow_lines(session: Path, as_json: bool, display: Display) -> Ending | None:
    with closing(Link(session)) as link, EventLines(as_json, bell=not display.mute) as lines:
        left = threading.Event()

        def keep_watching() -> None:
            while not left.is_set() and not lines.broken.is_set():
                link.watching()
                left.wait(WATCHING_EVERY_S)

        threading.Thread(target=keep_watching, daemon=True).start()
        try:
            for number, update in enumerate(link.updates()):
                lines.rate_hz = update.status.rate_hz
                if not number and update.status.state == "paused":
                    go_on = command_line("control", session.parents[1], "continue")
                    output.tell(f"Paused. Go on with: {go_on}")
                if update.event:
                    lines(update.event)
                    if update.event.event == "end":
                        return Ending(**update.event.data)
        finally:
            left.set()
    return None


def conclude(ending: Ending, as_json: bool) -> None:
    """Say what was saved and where, then print the summary that belongs to the protocol."""
    output.tell(ending_text(ending))
    if ending.complete and not ending.exit_code:
        try:
            with suppress(OSError):
                _summarise(Session(Path(ending.session)), as_json)
        except MyodeckError as error:
            output.warn([f"No summary. {error.title} {error.detail}"])
    if ending.exit_code:
        raise Exit(ExitCode(ending.exit_code))


def _summarise(session: Session, as_json: bool) -> None:
    if session.calibration and not as_json:
        table = calibration_table(session.calibration.channels, session.metadata.simulated)
        output.terminal().print("", table)
    has_summary = any(trial.usable for trial in session.trials) or session.entries("target_test")
    if has_summary:
        from myodeck.console.views.sensors import summary_view
        from myodeck.core.analyses.summary import design_of_tests_alone, design_summary, summarise
        from myodeck.core.scoring.methods import choose_method
        from myodeck.core.scoring.trials.choosing import choose_trials

        study = Study(session.folder.parents[1]).only(session.subject)
        where = [f"session={session.name}"]
        design = design_of_tests_alone(study, where)
        if design is None:
            chosen = choose_trials(study, [choose_method(study, where=where)], where)
            design = design_summary(chosen)
        summary = summarise(design)
        output.warn(summary.warnings)
        if as_json:
            output.print_json({"event": "summary", **vars(summary)})
        else:
            output.terminal().print("", summary_view(summary), sep="\n")
    for entry in () if as_json or has_summary else session.entries("motion_test")[-1:]:
        output.terminal().print("", motion_test_view(entry), sep="\n")
