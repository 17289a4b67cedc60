"""Commands that analyse a study."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from myodeck.console.commands.options import (
    DryRun,
    Json,
    MethodFlags,
    RuleFlags,
    Settings,
    Split,
    StudyPath,
    TestOn,
    TrainOn,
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
Full = Annotated[bool, Option("--full", help="Print the long tables.")]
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
    train: TrainOn = None,
    test: TestOn = None,
    realign: Annotated[list[str] | None, selectors("Realign on these, unlabelled.")] = None,
    split: Split = None,
    continuous: Annotated[
        bool, Option("--continuous", help="Play whole recordings, and score them as live use.")
    ] = False,
    brief: Annotated[
        bool, Option("--brief", help="Leave out the confusion matrices or time lines.")
    ] = False,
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
    methods = [MethodFlags(name, settings, where).load(opened) for name in method_names(method)]
    chosen = choose_trials(opened, [rules.applied(each) for each in methods], where or ())
    design = design_classification(chosen, sides)
    if dry_run:
        show_design(design, as_json)
        return
    if continuous:
        _score_streams(design, work, not brief, as_json)
        return
    with output.progress_bar("Classifying") as progress:
        result = analysis.classify(design, work.workers(progress))
    output.show(result, lambda scores: classification_view(scores, not brief), as_json)


def _score_streams(design: "Design", work: WorkFlags, timelines: bool, as_json: bool) -> None:
    from myodeck.console import output
    from myodeck.console.views.streams import streams_view
    from myodeck.core.analyses.continuous import score_streams

    with output.progress_bar("Playing") as progress:
        result = score_streams(design, work.workers(progress))
    output.show(result, lambda scores: streams_view(scores, timelines), as_json)


def method_names(given: list[str] | None) -> list[str]:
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
    name: str,
    design: "Design",
    work: WorkFlags,
    dry_run: bool,
    as_json: bool,
    shown: dict[str, Any] | None = None,
    **options: Any,
) -> Any:
    """`shown` goes to the view, and `options` to the analysis. A dry run gives no result."""
    from myodeck.console import output
    from myodeck.console.analyses import ANALYSES

    if dry_run:
        show_design(design, as_json)
        return None
    analysis = ANALYSES[name]
    with output.progress_bar(analysis.title) as progress:
        result = analysis.run(design, work.workers(progress), **options)
    output.show(result, partial(analysis.view, **shown or {}), as_json)
    return result


def ec(
    study: StudyPath,
    flags: MethodFlags,
    work: WorkFlags,
    baseline: Baseline = None,
    threshold: Threshold = 0.8,
    across: Annotated[
        Literal["conditions", "sessions"], Option(help="What a feature must survive.")
    ] = "conditions",
    draw: Annotated[
        str | None, Option(metavar="CHANNEL:FEATURE", help="Draw this feature's trials.")
    ] = None,
    pair: Annotated[str | None, Option(metavar="A,B", help="Draw these two motions.")] = None,
    full: Full = False,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Find single features that tell the motions apart (EC-features).

    Example: myodeck ec study --baseline hand
    """
    design = _design("ec", study, flags, baseline=baseline, across=across)
    shown = {"full": full, "feature": draw, "pair": pair}
    _analyse("ec", design, work, dry_run, as_json, shown, threshold=threshold)


def activity(
    study: StudyPath,
    work: WorkFlags,
    where: Where = None,
    channel: Annotated[
        list[str] | None, Option(metavar="LIST", help="Only these channels: names or globs.")
    ] = None,
    low_hz: Annotated[float, Option(metavar="HZ", help="Raw EMG's high-pass.")] = 10,
    high_hz: Annotated[float, Option(metavar="HZ", help="Raw EMG's low-pass.")] = 450,
    smooth_hz: Annotated[float, Option(metavar="HZ", help="The envelope's low-pass.")] = 6,
    long_hold_s: Annotated[
        float, Option(metavar="S", help="The shortest trial to measure fatigue in.")
    ] = 8,
    curves: Annotated[bool, Option("--curves", help="Draw the curves with their spread.")] = False,
    full: Full = False,
    out: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Also write the figures and the curves.")
    ] = None,
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Measure how active each muscle was, when, and how it tired.

    Example: myodeck activity study --where subject=S1 --curves
    """
    from myodeck.console import output
    from myodeck.core.analyses.activity.envelope import Filters
    from myodeck.core.analyses.activity.measuring import Settings as ActivitySettings
    from myodeck.core.exports.activity import write_activity

    settings = ActivitySettings(Filters(low_hz, high_hz, smooth_hz), long_hold_s)
    design = _design("activity", study, MethodFlags(where=where), channels=channel or ())
    shown = {"full": full, "curves": curves}
    result = _analyse("activity", design, work, dry_run, as_json, shown, settings=settings)
    if result and out:
        output.tell("Wrote {} and {}.".format(*write_activity(result, out)))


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
