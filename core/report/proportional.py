"""The report's account of proportional control."""

import numpy as np
from matplotlib.figure import Figure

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
from myodeck.core.scoring.trials.design import Design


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
