"""Commands that analyse a study."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from myodeck.console.commands.options import (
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
    as_json: Json = False,
) -> None:
    """Score how well the motions are told apart, per subject.

    Example: myodeck classify study --train condition=train --test condition=test
    """
    from myodeck.console import output
    from myodeck.console.views.scores import classification_view
    from myodeck.core.analyses import classify as analysis
    from myodeck.core.errors import MyodeckError
    from myodeck.core.study.study import Study

    if split and (train or test):
        raise MyodeckError("--split and --train or --test both choose the split.", "Give one.")
    opened, settings = (
        Study.open(study),
        [*(settings or ()), *([f"split.by={split}"] if split else [])],
    )
    names = [
        n for text in method or () for n in ([text] if Path(text).exists() else text.split(","))
    ]
    methods = [rules.applied(MethodFlags(n, settings, where).load(opened)) for n in names or [""]]
    selection = analysis.Selection(where or (), train or (), test or (), realign or ())
    with output.progress_bar("Classifying") as progress:
        result = analysis.classify(opened, methods, selection, work.workers(progress))
    output.show(result, lambda scores: classification_view(scores, not brief), as_json)


def _analyse(
    name: str, study: Path, flags: MethodFlags, work: WorkFlags, as_json: bool, **options: Any
) -> None:
    from myodeck.console import output
    from myodeck.console.analyses import ANALYSES
    from myodeck.core.study.study import Study

    opened, analysis = Study.open(study), ANALYSES[name]
    method = analysis.method(opened, flags)
    run: Callable[..., Any] = analysis.run
    with output.progress_bar(analysis.title) as progress:
        result = run(
            opened, method, where=flags.where or (), workers=work.workers(progress), **options
        )
    output.show(result, analysis.view, as_json)


def ec(
    study: StudyPath,
    flags: MethodFlags,
    work: WorkFlags,
    baseline: Baseline = None,
    threshold: Threshold = 0.8,
    as_json: Json = False,
) -> None:
    """Find single features that tell the motions apart (EC-features).

    Example: myodeck ec study --baseline hand
    """
    _analyse("ec", study, flags, work, as_json, baseline=baseline, threshold=threshold)


def clusters(
    study: StudyPath,
    flags: MethodFlags,
    work: WorkFlags,
    baseline: Baseline = None,
    threshold: Threshold = 0.8,
    as_json: Json = False,
) -> None:
    """Cluster the trials on each subject's EC-features.

    Example: myodeck clusters study
    """
    _analyse("clusters", study, flags, work, as_json, baseline=baseline, threshold=threshold)


def positions(
    study: StudyPath,
    flags: MethodFlags,
    work: WorkFlags,
    exclude_flagged: Annotated[
        bool, Option("--exclude-flagged", help="Leave flagged subjects out of the means.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Compare training in one limb position with training in all.

    Example: myodeck positions study --set mains_hz=60
    """
    _analyse("positions", study, flags, work, as_json, exclude_flagged=exclude_flagged)


def select(
    study: StudyPath,
    flags: MethodFlags,
    work: WorkFlags,
    most: Annotated[int, Option(min=1, metavar="N", help="Stop after this many sensors.")] = 12,
    as_json: Json = False,
) -> None:
    """Add sensors one by one, best first, and draw the curve.

    Example: myodeck select study --method hudgins-lda
    """
    _analyse("select", study, flags, work, as_json, most=most)


def summary(study: StudyPath, flags: MethodFlags, work: WorkFlags, as_json: Json = False) -> None:
    """Print all the analyses that belong to a method, as `run` does.

    Example: myodeck summary study --where subject=S1
    """
    _analyse("summary", study, flags, work, as_json)
