"""Training schemes, the selection curve, a sensor's response, and a method's whole summary."""

from rich.console import RenderableType
from rich.text import Text

from myodeck.console.views.activity import activity_view
from myodeck.console.views.cues import motion_test_view
from myodeck.console.views.ec import clusters_view, ec_view
from myodeck.console.views.matrix import Matrix
from myodeck.console.views.proportional.regression import regression_view
from myodeck.console.views.proportional.targets import target_test_view, tracking_view
from myodeck.console.views.scores import classification_view, interval_text, review_line
from myodeck.console.views.text import (
    Cell,
    bar,
    heading,
    note,
    number,
    percent,
    plain,
    stack,
    table,
)
from myodeck.core.analyses.positions import FLAG_ERROR, Errors, Positions
from myodeck.core.analyses.sensors import SensorCurve
from myodeck.core.analyses.summary import Summary
from myodeck.core.errors import counted, listing
from myodeck.core.measures.response import Response


def positions_view(result: Positions) -> RenderableType:
    def cells(errors: Errors) -> list[Cell]:
        return [percent(error) for error in vars(errors).values()]

    rows: list[list[Cell]] = [
        [s.subject, *cells(s.errors), s.tested, Text("flagged" * s.flagged, "yellow")]
        for s in result.subjects
    ]
    if len(rows) > 1:
        rows.append([Text("Mean", "bold"), *cells(result.errors), "", ""])
    columns = [
        "Subject",
        ">One position",
        ">All positions",
        ">All, with acc",
        ">Within",
        ">Tested",
        "",
    ]
    names = list(result.matrix)
    shares = [[result.matrix[trained].get(tested) for tested in names] for trained in names]
    errors = [["-" if error is None else f"{100 * error:.0f}" for error in row] for row in shares]
    flagged = any(subject.flagged for subject in result.subjects)
    return stack(
        heading(
            f"Training schemes by {result.method}",
            result.simulated,
            "error, at equal training size",
        ),
        note(f"Split: {result.split}."),
        note(f"Error by chance: {percent(result.chance_error)}."),
        review_line(result.review),
        table(columns, rows),
        note(f"Flagged: over {FLAG_ERROR:.0%} error within a position.") if flagged else None,
        plain(f"Left out of the means: {listing(result.excluded)}.") if result.excluded else None,
        "",
        heading("Error in %", detail="trained in the row's position, tested in the column's"),
        Matrix(names, names, errors, shares, diagonal_is_good=False),
    )


def curve_view(result: SensorCurve) -> RenderableType:
    rows = (
        (
            n,
            step.sensor,
            step.kind,
            percent(step.accuracy),
            percent(step.held_out),
            interval_text(step.interval),
            Text("" if step.held_out is None else bar(step.held_out, 20), "green"),
        )
        for n, step in enumerate(result.steps, 1)
    )
    counts = (
        f"{counted(len(result.subjects), 'subject')}, {result.held_out_trials:,} held-out trials"
    )
    return stack(
        heading(f"Sensor selection by {result.method}", result.simulated),
        note(f"Sensors are {result.split}."),
        note(f"Accuracy is the mean over motions. {counts}; chance is {percent(result.chance)}."),
        review_line(result.review),
        table([">", "Add", "Kind", ">Selection", ">Held out", ">95% interval", "0 to 100%"], rows),
        note("Selection is the best of many tries, so it is too high. Quote the held-out figure."),
    )


def response_view(result: Response) -> RenderableType:
    rows = (
        (number(p.hz), number(p.gain), f"{p.phase_degrees:+.1f}", f"{p.linearity:.4f}")
        for p in result.points
    )
    title = f"Response of {result.sensor} to {result.reference}"
    return stack(
        heading(title, result.simulated, f"driven by {result.drive}"),
        table([">Hz", f">Gain ({result.unit})", ">Phase (deg)", ">Linearity"], rows),
        note("Linearity is the share of the sensor's power that one gain and phase explain."),
    )


def summary_view(summary: Summary) -> RenderableType:
    parts = [classification_view(summary.classification)] if summary.classification else []
    parts += [regression_view(summary.regression)] if summary.regression else []
    parts += [activity_view(summary.activity)] if summary.activity else []
    parts += ["", ec_view(summary.ec)] if summary.ec else []
    parts += ["", clusters_view(summary.clusters)] if summary.clusters else []
    parts += ["", positions_view(summary.positions)] if summary.positions else []
    parts += ["", tracking_view(summary.tracking)] if summary.tracking else []
    for test in summary.target_tests:
        parts += [""] * bool(parts) + [target_test_view(test)]
    for entry in summary.motion_tests:
        parts += ["", motion_test_view(entry)]
    return stack(*parts)
