"""The report's account of proportional control."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from myodeck.core.analyses.regression.result import (
    R2_MEANS,
    SCORE_COLUMNS,
    Regression,
    SubjectRegression,
    score_cells,
)
from myodeck.core.errors import listing
from myodeck.core.pipeline.wording import method_sentences
from myodeck.core.report.document import Document
from myodeck.core.report.figures import COLOURS, INK, WIDTH_INCHES, bare_axes, short
from myodeck.core.scoring.targets.attempts import Attempt, Goal
from myodeck.core.scoring.targets.results import TargetTest, stored_test
from myodeck.core.scoring.targets.tracking import TRACKING_MEANS, followed, tracking_of
from myodeck.core.scoring.trials.design import Design
from myodeck.core.signals import Array
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session

DRAWN_RAMPS = 9


def summary(page: Document, result: Regression) -> None:
    page.add("h3", "Regression")
    page.add("p", " ".join(filter(None, (*result.sentences(), R2_MEANS))))
    rows = ([own.subject, *score_cells(own), f"{own.tested:,}"] for own in result.subjects)
    page.table(["Subject", *SCORE_COLUMNS, ">Windows"], rows)


def methods_text(design: Design, result: Regression) -> str:
    targets = dict.fromkeys(own.target for subject in result.subjects for own in subject.targets)
    cued = any(trial.cued for trial in design.trials)
    return (
        f"The method {result.method} estimated {listing(targets, 8)} from the other channels. "
        f"{method_sentences(design.method, cued)} A window's target was the value at its last "
        f"sample, and no later signal was used. Split: {result.split}. Scaling and fitting saw "
        "training trials only. R² is 1 less the squared error over the squared deviation from each "
        "target's test mean, both summed over the targets. A subject's intervals are the "
        "jackknife's over trials, or over stretches of 2 s or more where there are under five. "
        "A group's is Student's over subjects, widened for a hard subject and their own."
    )


def subject(page: Document, result: Regression, name: str) -> None:
    for own in result.subjects:
        if own.subject == name:
            page.add("h3", "Regression")
            caption = f"{own.trace.target} and its estimate, in the first test trials end to end."
            page.figure(f"regression-{name}", _trace_figure(own), caption)
            rows = ([target.target, *score_cells(target)] for target in own.targets)
            page.table(["Target", *SCORE_COLUMNS], rows)


def _trace_figure(score: SubjectRegression) -> Figure:
    trace = score.trace
    figure, axes = bare_axes(WIDTH_INCHES - 0.7, 1.8, score.simulated)
    seconds = np.arange(len(trace.truth)) * trace.step_s
    axes.plot(seconds, trace.truth, color=INK, linewidth=1.4, label="Truth")
    axes.plot(seconds, trace.estimate, color=COLOURS[1], linewidth=0.9, label="Estimate")
    unit = f" ({short(trace.unit)})" if trace.unit else ""
    axes.set(xlabel="Time tested (s)", ylabel=short(trace.target) + unit)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return figure


def tracking(page: Document, session: Session, trials: set[Trial]) -> None:
    found = tracking_of(session, trials)
    if not found:
        return
    page.add("h3", "Tracking error")
    rows = ([own.motion, own.trials, f"{own.error:.1f}", f"{own.worst:.1f}"] for own in found)
    page.table(["Motion", ">Trials", ">Mean", ">Worst"], rows)
    page.add("p", TRACKING_MEANS, "aside")
    figure, axes = bare_axes(WIDTH_INCHES - 0.7, 1.4, session.metadata.simulated)
    shown_s = 0.0
    for trial, ramp in followed(session, trials)[:DRAWN_RAMPS]:
        for course, colour in ((ramp.course, INK), (ramp.effort, COLOURS[1])):
            if course:
                since = np.array(course.samples) - ramp.course.samples[0]
                axes.plot(shown_s + since / session.rate_hz, course.percents, c=colour, lw=1)
        axes.text(
            shown_s,
            -0.04,
            short(trial.motion, 12),
            va="top",
            size=6.5,
            transform=axes.get_xaxis_transform(),
        )
        shown_s += 1.1 * (ramp.course.samples[-1] - ramp.course.samples[0]) / session.rate_hz
    axes.set(xticks=[], ylabel="% MVC", ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    caption = "The first ramps: the path in blue, and the effort in orange."
    page.figure(f"ramps-{session.subject}", figure, caption)


def target_test(page: Document, session: Session) -> None:
    test = stored_test(session)
    if test is None:
        return
    page.add("h3", test.title)
    control = f"{listing(test.setup.axes)}, by {test.setup.method}"
    page.table(["", ""], [("Control", control), *test.figures.facts()])
    page.add("p", test.definition, "aside")
    for caution in test.cautions:
        page.add("p", caution, "warning")
    if made := [attempt for attempt in test.attempts if attempt.outcome]:
        caption = "Every attempt's path. Those that did not reach their target are orange."
        page.figure(f"paths-{session.subject}", _paths_figure(test, made), caption)


def _paths_figure(test: TargetTest, attempts: list[Attempt]) -> Figure:
    """In the plane where there is one, and otherwise as the distance left over time."""
    in_plane = test.setup.task == "fitts" and len(test.setup.axes) == 2
    width, height = (3, 3) if in_plane else (5.5, 2)
    figure, axes = bare_axes(width, height, test.simulated)
    for attempt in attempts:
        if attempt.path and attempt.outcome:
            positions, goal = np.array(attempt.path.positions), attempt.goal
            line = positions.T if in_plane else (attempt.path.times_s, _left(goal, positions))
            axes.plot(*line, color=INK if attempt.outcome.completed else COLOURS[1], linewidth=0.7)
            if in_plane:
                centre = (goal.centre[0], goal.centre[1])
                axes.add_patch(Circle(centre, goal.width / 2, color="grey", alpha=0.2, linewidth=0))
    if in_plane:
        axes.set(xlabel=short(test.setup.axes[0]), ylabel=short(test.setup.axes[1]), aspect=1)
    else:
        axes.set(xlabel="Time (s)", ylabel="Distance to the target's edge", ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def _left(goal: Goal, positions: Array) -> Array:
    """On the axis that is furthest from the goal."""
    return np.asarray(np.maximum(np.abs(positions - goal.centre).max(axis=1) - goal.width / 2, 0))
