"""Commands for proportional control."""

from functools import partial
from typing import Annotated, Literal

from typer import Option

from myodeck.console.commands.analysis import method_names, show_design
from myodeck.console.commands.options import (
    DryRun,
    Json,
    Settings,
    StudyPath,
    Targets,
    Where,
    WorkFlags,
    complete_methods,
    selectors,
)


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
    train: Annotated[list[str] | None, selectors("Train on these trials.")] = None,
    test: Annotated[list[str] | None, selectors("Test on these trials.")] = None,
    split: Annotated[
        Literal["repetitions", "halves", "sessions", "conditions", "subjects"] | None,
        Option(help="Folds of repetitions, early against late, or leave one out."),
    ] = None,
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
