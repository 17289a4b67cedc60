"""Commands for proportional control."""

from functools import partial
from typing import Annotated, Literal

from typer import Option

from myodeck.console.commands.analysis import method_names, show_design
from myodeck.console.commands.options import (
    AnySubject,
    Display,
    DryRun,
    Json,
    ModelPath,
    RigFlags,
    Settings,
    Split,
    StudyPath,
    Targets,
    TestOn,
    TrainOn,
    Where,
    WorkFlags,
    complete_methods,
)
from myodeck.console.commands.sitting import Sitting, SittingFlags


def regress(
    study: StudyPath,
    work: WorkFlags,
    target: Targets = None,
    method: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|FILE",
            help="By default the protocol's, or else regress. Repeat it to compare.",
            autocompletion=complete_methods,
        ),
    ] = None,
    settings: Settings = None,
    where: Where = None,
    train: TrainOn = None,
    test: TestOn = None,
    split: Split = None,
    brief: Annotated[bool, Option("--brief", help="Leave out the targets and charts.")] = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Score how well a force, an angle or a cued effort is estimated, per subject.

    Example: myodeck regress study --target force
    """
    from myodeck.console import output
    from myodeck.console.views.proportional.regression import regression_view
    from myodeck.core.analyses.regression import analysis
    from myodeck.core.analyses.regression import design as designing
    from myodeck.core.analyses.sides import Sides
    from myodeck.core.study.study import Study

    sides, opened = Sides(train or (), test or (), (), split), Study.open(study)
    methods = designing.regression_methods(
        opened, target or (), method_names(method), settings or (), where or ()
    )
    design = designing.design_regression(designing.choose_rows(opened, methods, where or ()), sides)
    if dry_run:
        show_design(design, as_json)
        return
    with output.progress_bar("Estimating") as progress:
        result = analysis.regress(design, work.workers(progress))
    output.show(result, partial(regression_view, brief=brief), as_json)


def target_test(
    model: ModelPath,
    study: StudyPath,
    rig: RigFlags,
    flags: SittingFlags,
    display: Display,
    task: Annotated[
        Literal["fitts", "tac"], Option(help="Fitts' law, or Target Achievement Control.")
    ] = "fitts",
    subject: AnySubject = None,
    degree: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="An axis: two opposite motions, or a target. Repeatable."),
    ] = None,
    attempts: Annotated[int, Option(metavar="N", help="Targets to reach.")] = 16,
    dwell_s: Annotated[
        float | None, Option(metavar="S", help="The time to stay in each: 1, or for tac 2.")
    ] = None,
    limit_s: Annotated[
        float | None, Option(metavar="S", help="The time allowed for each: 15, or for tac 30.")
    ] = None,
    gain: Annotated[float, Option(metavar="N", help="Units a second at full effort.")] = 50,
) -> None:
    """Have the subject steer a cursor to targets with a model, and store every path.

    Example: myodeck target-test s1.myo study --task fitts --device sim
    """
    from myodeck.core.documents import validate
    from myodeck.core.models.store import load_model
    from myodeck.protocols.proportional import TargetTestSpec
    from myodeck.protocols.recorder.job import target_test_protocol

    loaded = load_model(model)
    given = {"task": task, "attempts": attempts, "dwell_s": dwell_s, "limit_s": limit_s}
    more: dict[str, object] = {"gain": gain, "model": str(model.absolute())}
    degrees = [tuple(name.strip() for name in text.split(",")) for text in degree or ()]
    spec = validate(TargetTestSpec, given | more, "The target test")
    protocol = target_test_protocol(loaded, spec, degrees)
    Sitting(study, subject or loaded.card.subject, rig, flags, display).perform(protocol=protocol)
