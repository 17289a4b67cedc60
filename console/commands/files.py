"""Commands that read other people's files, and write files for them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from myodeck.console.commands.analysis import show_design
from myodeck.console.commands.options import (
    DryRun,
    Json,
    MethodFlags,
    ReadFlags,
    StudyPath,
    Targets,
    WorkFlags,
)

if TYPE_CHECKING:
    from myodeck.core.formats.recording import FileStream, Recording

FilePath = Annotated[Path, Argument(metavar="FILE|SESSION", help="A file, or a session's folder.")]


def inspect(path: FilePath, read: ReadFlags, as_json: Json = False) -> None:
    """Show what a file or a session holds.

    Example: myodeck inspect recording.csv
    """
    from myodeck.console import output
    from myodeck.console.views.study import inspection_view
    from myodeck.core.analyses import inspection

    output.show(inspection.inspect(path, read.options()), inspection_view, as_json)


def _stream(recording: "Recording", number: int) -> "FileStream":
    from myodeck.core.errors import MyodeckError, counted

    if number > len(recording.streams):
        title = f"The file has {counted(len(recording.streams), 'stream')}."
        raise MyodeckError(title, "`myodeck inspect` lists them.")
    return recording.streams[number - 1]


def features(
    path: FilePath,
    *,
    names: Annotated[
        str, Option("--features", metavar="A,B", help="Such as mav,wamp:0.01,ar:4.")
    ] = "mav,zc,ssc,wl",
    window_ms: Annotated[float, Option(min=0.001, metavar="MS", help="The window's length.")] = 250,
    step_ms: Annotated[
        float, Option(min=0.001, metavar="MS", help="The step between windows.")
    ] = 50,
    stream: Annotated[int, Option(min=1, metavar="N", help="Which of the file's streams.")] = 1,
    read: ReadFlags,
    as_json: Json = False,
) -> None:
    """Print a file's features, window by window, as CSV or JSON.

    Example: myodeck features emg.csv --features mav,wl --window-ms 250 --step-ms 50 --rate 1000
    """
    import sys

    from myodeck.console import output
    from myodeck.core.exports.tidy import write_feature_table
    from myodeck.core.pipeline.tabulate import tabulate
    from myodeck.core.recordings import read_any

    recording = read_any(path, read.options())
    output.warn(recording.warnings)
    if len(recording.streams) > 1:
        output.warn(
            [f"This is stream {stream} of {len(recording.streams)}; --stream picks another."]
        )
    table = tabulate(_stream(recording, stream), names.split(","), window_ms, step_ms)
    if as_json:
        output.print_json(table)
    else:
        write_feature_table(table, sys.stdout)


def response(
    path: FilePath,
    *,
    sensor: Annotated[str, Option(metavar="CHANNEL", help="The channel under test.")],
    reference: Annotated[str, Option(metavar="CHANNEL", help="Such as a strain gauge.")],
    frequency: Annotated[
        list[float] | None, Option(metavar="HZ", help="For a broadband drive. Repeatable.")
    ] = None,
    read: ReadFlags,
    as_json: Json = False,
) -> None:
    """Measure a sensor's gain, phase and linearity per frequency.

    Example: myodeck response sweep.csv --sensor film --reference gauge
    """
    from myodeck.console import output
    from myodeck.console.views.sensors import response_view
    from myodeck.core.measures.response import measure_response
    from myodeck.core.recordings import read_any

    recording = read_any(path, read.options())
    output.warn(recording.warnings)
    result = measure_response(recording, sensor, reference, frequency or ())
    output.show(result, response_view, as_json)


def export(
    study: StudyPath,
    out: Annotated[Path, Argument(metavar="OUT", help="A new or empty folder.")],
    *,
    form: Annotated[Literal["bids", "csv", "mat"], Option("--format", help="What to write.")],
    flags: MethodFlags,
    mains_hz: Annotated[float | None, Option(help="For bids: the power line frequency.")] = None,
    as_json: Json = False,
) -> None:
    """Write a study as EMG-BIDS, tidy CSV or MAT.

    Example: myodeck export study shared-data --format bids
    """
    from myodeck.console import output
    from myodeck.console.views.study import written_view
    from myodeck.core.exports.export import export_study
    from myodeck.core.study.study import Study

    opened = Study.open(study)
    method = flags.load(opened, "simple-lda") if form == "csv" and opened.has_trials else None
    with output.progress_bar("Exporting") as progress:
        result = export_study(opened, out, form, method, flags.where or (), mains_hz, progress)
    output.show(result, written_view, as_json)


def report(
    study: StudyPath,
    out: Annotated[Path, Argument(metavar="OUT.html", help="The file to write.")],
    flags: MethodFlags,
    work: WorkFlags,
    target: Targets = None,
    figures: Annotated[Path | None, Option(metavar="FOLDER", help="Also save the figures.")] = None,
    figure_format: Annotated[Literal["svg", "png"], Option(help="For --figures.")] = "svg",
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Write a self-contained HTML report that prints well.

    Example: myodeck report study report.html --figures figures
    """
    from myodeck.console import output
    from myodeck.console.views.study import written_view
    from myodeck.core.analyses.summary import design_of_tests_alone
    from myodeck.core.report.design import design_report
    from myodeck.core.study.study import Study

    opened, where = Study.open(study), flags.where or ()
    design = design_of_tests_alone(opened, where)
    design = design or design_report(opened, flags.load_with(opened, target), where)
    if dry_run:
        show_design(design, as_json)
        return
    from myodeck.core.report.page import FigureFiles, write_report

    saved = FigureFiles(figures, figure_format) if figures else None
    with output.progress_bar("Reporting") as progress:
        result = write_report(design, out, where, work.workers(progress), saved)
    output.show(result, written_view, as_json)
