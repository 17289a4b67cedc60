"""Commands that analyse a study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from myodeck.console.commands.options import (
    DryRun,
    Json,
    MethodFlags,
    RuleFlags,
    Settings,
    StudyPath,
    Where,
    WorkFlags,
    complete_methods,
    selectors,
)

if TYPE_CHECKING:
    from myodeck.core.scoring.trials.design import Design

Baseline = Annotated[
    str | None, Option(metavar="CONDITION", help="By default, the first one recorded.")
]
Threshold = Annotated[float, Option(min=0, max=1, help="The rate that every motion must reach.")]


def classify(
    study: StudyPath,
    rules: RuleFlags,
    work: WorkFlags,
    method: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|FILE",
            help="By default the protocol's, or else auto. Repeat it to compare.",
            autocompletion=complete_methods,
        ),
    ] = None,
    settings: Settings = None,
    where: Where = None,
    train: Annotated[list[str] | None, selectors("Train on these trials.")] = None,
    test: Annotated[list[str] | None, selectors("Test on these trials.")] = None,
    realign: Annotated[list[str] | None, selectors("Realign on these, unlabelled.")] = None,
    split: Annotated[
        Literal["repetitions", "halves", "sessions", "conditions", "subjects"] | None,
        Option(help="Folds of repetitions, early against late, or leave one out."),
    ] = None,
    brief: Annotated[bool, Option("--brief", help="Leave out the confusion matrices.")] = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Score how well the motions are told apart, per subject.

    Example: myodeck classify study --train condition=train --test condition=test
    """
    from myodeck.console import output
    from myodeck.console.views.scores import classification_view
    from myodeck.core.analyses import classify as analysis
    from myodeck.core.analyses.sides import Sides, design_classification
    from myodeck.core.scoring.trials.choosing import choose_trials
    from myodeck.core.study.study import Study

    sides = Sides(train or (), test or (), realign or (), split)
    opened = Study.open(study)
    methods = [MethodFlags(name, settings, where).load(opened) for name in _method_names(method)]
    chosen = choose_trials(opened, [rules.applied(each) for each in methods], where or ())
    design = design_classification(chosen, sides)
    if dry_run:
        show_design(design, as_json)
        return
    with output.progress_bar("Classifying") as progress:
        result = analysis.classify(design, work.workers(progress))
    output.show(result, lambda scores: classification_view(scores, not brief), as_json)


def _method_names(given: list[str] | None) -> list[str]:
    """Commas part names, except in a file's path. The empty name stands for the default."""
    names = []
    for text in given or [""]:
        names += [text] if Path(text).exists() else text.split(",")
    return names


def show_design(design: "Design", as_json: bool) -> None:
    from myodeck.console import output
    from myodeck.console.views.design import design_view
    from myodeck.core.scoring.trials.outline import outline

    output.show(outline(design), design_view, as_json)


def _design(name: str, study: Path, flags: MethodFlags, **options: Any) -> "Design":
    from myodeck.console.analyses import ANALYSES
    from myodeck.core.study.study import Study

    return ANALYSES[name].design(Study.open(study), flags, **options)


def _analyse(
    name: str, design: "Design", work: WorkFlags, dry_run: bool, as_json: bool, **options: Any
) -> None:
    from myodeck.console import output
    from myodeck.console.analyses import ANALYSES

    if dry_run:
        show_design(design, as_json)
        return
    analysis = ANALYSES[name]
    with output.progress_bar(analysis.title) as progress:
        result = analysis.run(design, work.workers(progress), **options)
    output.show(result, analysis.view, as_json)


def ec(
    study: StudyPath,
    flags: MethodFlags,
    work: WorkFlags,
    baseline: Baseline = None,
    threshold: Threshold = 0.8,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Find single features that tell the motions apart (EC-features).

    Example: myodeck ec study --baseline hand
    """
    design = _design("ec", study, flags, baseline=baseline)
    _analyse("ec", design, work, dry_run, as_json, threshold=threshold)


def clusters(
    study: StudyPath,
    flags: MethodFlags,
    work: WorkFlags,
    baseline: Baseline = None,
    threshold: Threshold = 0.8,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Cluster the trials on each subject's EC-features.

    Example: myodeck clusters study
    """
    design = _design("clusters", study, flags, baseline=baseline)
    _analyse("clusters", design, work, dry_run, as_json, threshold=threshold)


def positions(
    study: StudyPath,
    flags: MethodFlags,
    work: WorkFlags,
    exclude_flagged: Annotated[
        bool, Option("--exclude-flagged", help="Leave flagged subjects out of the means.")
    ] = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Compare training in one limb position with training in all.

    Example: myodeck positions study --set mains_hz=60
    """
    design = _design("positions", study, flags)
    _analyse("positions", design, work, dry_run, as_json, exclude_flagged=exclude_flagged)


def select(
    study: StudyPath,
    flags: MethodFlags,
    work: WorkFlags,
    most: Annotated[int, Option(min=1, metavar="N", help="Stop after this many sensors.")] = 12,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Add sensors one by one, best first, and draw the curve.

    Example: myodeck select study --method hudgins-lda
    """
    design = _design("select", study, flags)
    _analyse("select", design, work, dry_run, as_json, most=most)


def summary(
    study: StudyPath,
    flags: MethodFlags,
    work: WorkFlags,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Print all the analyses that belong to a method, as `run` does.

    Example: myodeck summary study --where subject=S1
    """
    design = _design("summary", study, flags)
    _analyse("summary", design, work, dry_run, as_json)
