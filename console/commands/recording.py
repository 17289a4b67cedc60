"""Commands that record, and those that reach a recording under way."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from myodeck.console.commands.options import (
    AnySubject,
    Display,
    Json,
    RigFlags,
    Seconds,
    Settings,
    StudyPath,
    SubjectId,
    complete_protocols,
    selectors,
)
from myodeck.console.commands.sitting import Sitting, SittingFlags
from myodeck.core.errors import MyodeckError


def demo(
    study: Annotated[Path, Argument(metavar="[STUDY]", help="The folder.")] = Path("myodeck-demo"),
    as_json: Json = False,
) -> None:
    """Take a simulated subject through a protocol, start to finish.

    Example: myodeck demo
    """
    from myodeck.console.demo import run_demo

    run_demo(study, as_json)


def run(
    protocol: Annotated[
        str,
        Argument(metavar="PROTOCOL", help="A name or a file.", autocompletion=complete_protocols),
    ],
    study: StudyPath,
    subject: SubjectId,
    rig: RigFlags,
    flags: SittingFlags,
    display: Display,
    settings: Settings = None,
) -> None:
    """Record a protocol, then print its summary.

    Example: myodeck run piezo-film study --subject S1 --device sim
    """
    from myodeck.protocols.protocol import load_protocol

    script, method = load_protocol(protocol, settings or ())
    Sitting(study, subject, rig, flags, display).perform(protocol=script, method=method)


def record(
    study: StudyPath,
    subject: SubjectId,
    rig: RigFlags,
    flags: SittingFlags,
    display: Display,
    seconds: Seconds = None,
) -> None:
    """Record with no protocol, until the time is up or you stop it.

    Example: myodeck record study --subject S1 --device sim --seconds 10
    """
    Sitting(study, subject, rig, flags, display).perform(seconds=seconds or 0)


def calibrate(
    study: StudyPath,
    rig: RigFlags,
    flags: SittingFlags,
    display: Display,
    subject: AnySubject = None,
    efforts: Annotated[int, Option(metavar="N", help="Maximal efforts at each motion.")] = 3,
    hold_s: Annotated[float, Option(metavar="S", help="The length of each.")] = 3,
    rest_s: Annotated[float, Option(metavar="S", help="The rest before each.")] = 5,
    motion: Annotated[list[str] | None, Option(help="What to ask for. Repeatable.")] = None,
    trials: Annotated[
        list[str] | None, Option("--from", metavar="SEL", help="Use stored trials as the efforts.")
    ] = None,
) -> None:
    """Measure each channel's noise and its maximal voluntary contraction.

    Example: myodeck calibrate study --subject S1 --device sim
    """
    from myodeck.console import output
    from myodeck.console.views.study import calibrations_view
    from myodeck.core.documents import validate
    from myodeck.core.measures.calibrating import calibrate_stored
    from myodeck.core.study.study import Study
    from myodeck.protocols.protocol import Efforts
    from myodeck.protocols.recorder.job import calibration_protocol

    if trials:
        opened = Study.open(study)
        found = calibrate_stored(opened.only(subject) if subject else opened, trials)
        output.show(found, calibrations_view, flags.as_json, "calibrations")
        return
    if subject is None:
        raise MyodeckError("The subject is missing.", "Give --subject ID.")
    given = {"efforts": efforts, "hold_s": hold_s, "rest_s": rest_s}
    spec = validate(Efforts, given | ({"motions": motion} if motion else {}), "The calibration")
    Sitting(study, subject, rig, flags, display).perform(protocol=calibration_protocol(spec))


def resume(
    study: StudyPath,
    rig: RigFlags,
    flags: SittingFlags,
    display: Display,
    subject: AnySubject = None,
    redo: Annotated[list[str] | None, selectors("Also record these trials again.")] = None,
) -> None:
    """Go on with an unfinished session, or record some trials again.

    Example: myodeck resume study --subject S1 --redo trial=12,17
    """
    from myodeck.console import follow, output
    from myodeck.core.study.study import Study
    from myodeck.protocols.recorder.job import NothingLeft, resume_job
    from myodeck.protocols.recorder.resuming import readdressed

    try:
        job = resume_job(Study.open(study), subject, redo or ())
    except NothingLeft as done:
        output.tell(done.title)
        return
    changes = flags.changes()
    if rig.device or rig.rig:
        changes["rig"] = readdressed(job.rig, rig.load()) if rig.device else rig.load()
    changes.pop("seed", None)
    follow.perform(job.model_copy(update=changes), flags.full_screen, flags.as_json, display)


def attach(
    study: StudyPath,
    display: Display,
    subject: AnySubject = None,
    participant: Annotated[bool, Option("--participant", help="Show the cues alone.")] = False,
    headless: Annotated[bool, Option("--headless", help="Print lines.")] = False,
    as_json: Json = False,
) -> None:
    """Join a recording that is under way.

    Example: myodeck attach study --participant
    """
    from myodeck.console import follow, output
    from myodeck.protocols.recorder.link import find_recorder

    full_screen = output.on_terminal() and not (headless or as_json)
    follow.join(find_recorder(study, subject), full_screen, as_json, display, participant)


def control(
    study: StudyPath,
    action: Annotated[
        Literal["status", "pause", "continue", "redo", "skip", "mark", "note", "practice", "stop"],
        Argument(metavar="status|pause|continue|redo|skip|mark|note|practice|stop"),
    ],
    text: Annotated[str, Argument(metavar="[TEXT]", help="For note and mark.")] = "",
    subject: AnySubject = None,
    as_json: Json = False,
) -> None:
    """Do from a script what the keys do during a recording.

    Example: myodeck control study note "electrode 3 pressed down"
    """
    from myodeck.console import output
    from myodeck.console.views.cues import status_view
    from myodeck.protocols.recorder.link import ask, find_recorder

    if action == "note" and not text:
        raise MyodeckError("The note has no text.", "Put it after the word note, in quotes.")
    status = ask(find_recorder(study, subject), None if action == "status" else action, text)
    output.show(status, status_view, as_json)
