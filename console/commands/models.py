"""Commands that train a model and put it to work."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from myodeck.console.commands.analysis import show_design
from myodeck.console.commands.options import (
    AnySubject,
    Display,
    DryRun,
    Headless,
    Json,
    MethodFlags,
    ModelPath,
    Reconnect,
    RigFlags,
    RuleFlags,
    Seconds,
    Speed,
    StudyPath,
    SubjectId,
    Targets,
)
from myodeck.console.commands.sitting import Sitting, SittingFlags
from myodeck.core.errors import ExitCode
from myodeck.core.shell import command_line


def train(
    study: StudyPath,
    subject: SubjectId,
    out: Annotated[Path, Option(metavar="MODEL", help="The file to write.")],
    flags: MethodFlags,
    rules: RuleFlags,
    target: Targets = None,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Fit a model to one subject, and save it. With --target it estimates those channels.

    Example: myodeck train study --subject S1 --out s1.myo
    """
    from myodeck.console import output
    from myodeck.console.views.library import card_view
    from myodeck.core.analyses import training
    from myodeck.core.analyses.regression.design import choose_rows
    from myodeck.core.models.store import save_model
    from myodeck.core.study.study import Study

    own = Study.open(study).only(subject)
    chosen = choose_rows(own, [rules.applied(flags.load_with(own, target))], flags.where or ())
    design = training.design_training(chosen)
    if dry_run:
        show_design(design, as_json)
        return
    model, warnings = training.train_on(design)
    saved = "Replaced" if out.exists() else "Saved"
    save_model(model, out)
    output.warn(warnings)
    output.show(model.card, card_view, as_json)
    output.tell(f"{saved} {out}. Run it with: {command_line('live', out, '--device', 'URI')}")


def live(
    model: ModelPath,
    rig: RigFlags,
    rules: RuleFlags,
    display: Display,
    effort: Annotated[bool, Option("--effort", help="Add a proportional effort, 0 to 1.")] = False,
    send: Annotated[
        list[str] | None, Option(metavar="TARGET", help="udp:[HOST:]PORT, serial:PORT or lsl:NAME.")
    ] = None,
    record: Annotated[Path | None, Option(metavar="STUDY", help="Record the signal too.")] = None,
    subject: AnySubject = None,
    realign_s: Annotated[
        float | None, Option(min=1, max=600, metavar="S", help="Realign on the first seconds.")
    ] = None,
    guard: Annotated[bool, Option(help="Give no motion on a flat or clipped signal.")] = True,
    speed: Speed = "1",
    seconds: Seconds = None,
    reconnect_s: Reconnect = 30,
    headless: Headless = False,
    as_json: Json = False,
) -> None:
    """Run a model on a device: a screen, or a JSON line per decision.

    Example: myodeck live s1.myo --device sim --send udp:5005
    """
    from myodeck.console import output
    from myodeck.console.headless import Lines
    from myodeck.core.models.store import load_model
    from myodeck.devices.senders import as_json as line_of
    from myodeck.protocols.live import LiveOptions, open_live
    from myodeck.protocols.recorder.process import on_signals

    loaded, devices = load_model(model), rig.load()
    ruled = rules.applied(loaded.card.method).decision
    output.warn(loaded.card.cautions(ruled))
    options = LiveOptions(
        ruled, effort, guard, speed, seconds, send or (), record, subject, reconnect_s, realign_s
    )
    if output.on_terminal() and not (headless or as_json or speed == "max"):
        from myodeck.console.tui.launch import open_live_screen

        open_live_screen(model, rig, options, display)
        return
    with open_live(loaded, devices, options) as running:
        if running.source.simulated:
            output.tell("This signal is simulated.")
        running.warn = lambda text: output.warn([text])
        running.adapter.on_drift = lambda: output.warn([_drifted(running.state.decision.sample)])
        with (
            Lines(patient=not running.source.paced) as lines,
            on_signals(lambda _: running.stopping.set()),
        ):
            lines.broken = running.stopping
            running.run(lambda decision: lines.put(line_of(decision) + "\n"))
    output.warn(f"Sending failed: {sender.failure}" for sender in running.senders if sender.failure)
    if running.state.notice:
        output.tell(running.state.notice)
    if running.acquisition:
        output.tell(f"The signal is saved in {running.acquisition.writer.folder}")
    if running.stopping.is_set():
        raise Exit(ExitCode.INTERRUPTED)


def _drifted(sample: int) -> str:
    return (
        f"By sample {sample:,} the signal had left what was taught, so do not trust the decisions. "
        "If the band has moved, start again with --realign-s 15 and go through the motions."
    )


def motion_test(
    model: ModelPath,
    study: StudyPath,
    rig: RigFlags,
    flags: SittingFlags,
    display: Display,
    subject: AnySubject = None,
    repetitions: Annotated[int, Option(metavar="N", help="Attempts at each motion.")] = 3,
    limit_s: Annotated[float, Option(metavar="S", help="The time allowed for each.")] = 5,
) -> None:
    """Run the Motion Test on a model, and store the result in a study.

    Example: myodeck motion-test s1.myo study --device sim
    """
    from myodeck.core.documents import validate
    from myodeck.core.models.store import load_model
    from myodeck.protocols.protocol import MotionTestSpec
    from myodeck.protocols.recorder.job import motion_test_protocol

    loaded = load_model(model)
    given = {"repetitions": repetitions, "limit_s": limit_s, "model": str(model.absolute())}
    protocol = motion_test_protocol(loaded, validate(MotionTestSpec, given, "The Motion Test"))
    Sitting(study, subject or loaded.card.subject, rig, flags, display).perform(protocol=protocol)
