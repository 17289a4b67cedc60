"""What a report has found, and the few paragraphs with which it opens."""

from collections import Counter
from dataclasses import dataclass

from myodeck.core.analyses.activity.result import Activity
from myodeck.core.analyses.classify import Classification
from myodeck.core.analyses.clustering.clusters import Clusters
from myodeck.core.analyses.clustering.ec import Ec
from myodeck.core.analyses.positions import Positions
from myodeck.core.analyses.regression.result import Regression
from myodeck.core.analyses.sensors import SensorCurve
from myodeck.core.errors import counted, listing
from myodeck.core.report.document import Document, percent

NEARLY_AS_GOOD = 0.02
"""Fewer sensors are said to do, if they come this near to the best accuracy of the selection."""


@dataclass(frozen=True)
class Findings:
    """An analysis that the study does not allow is None, and has a warning."""

    scores: Classification | None
    regression: Regression | None
    ec: Ec | None
    clusters: Clusters | None
    positions: Positions | None
    curve: SensorCurve | None
    activity: Activity | None
    warnings: tuple[str, ...]


def open_with(page: Document, found: Findings) -> None:
    """The warnings follow at once, since they bear on how far the findings can be trusted."""
    paragraphs = []
    if found.scores:
        paragraphs.append([*found.scores.sentences(), _range(found.scores), _mix_up(found.scores)])
    if found.regression:
        paragraphs.append(found.regression.sentences())
    if found.ec:
        paragraphs.append([found.ec.answer])
    if found.curve:
        paragraphs.append([_fewest_sensors(found.curve)])
    if found.activity and not paragraphs:
        paragraphs.append(found.activity.sentences())
    page.add("h2", "Findings")
    for sentences in paragraphs or [["No analysis could be made of these recordings."]]:
        page.add("p", " ".join(sentence for sentence in sentences if sentence))
    for warning in found.warnings:
        page.add("p", warning, "warning")


def _range(scores: Classification) -> str:
    measured = sorted((s.accuracy, s.subject) for s in scores.subjects if s.accuracy is not None)
    if len(measured) < 2 or measured[0][0] == measured[-1][0]:
        return ""
    (low, worst), (high, best) = measured[0], measured[-1]
    return f"Subjects range from {percent(low)} ({worst}) to {percent(high)} ({best})."


def _mix_up(scores: Classification) -> str:
    pairs = Counter((c.motion, c.taken_for) for s in scores.subjects for c in s.confused)
    if not pairs:
        return ""
    (motion, taken_for), subjects = pairs.most_common(1)[0]
    who = f", in {subjects} of {len(scores.subjects)} subjects" if len(scores.subjects) > 1 else ""
    return f"Motion {motion} was often taken for motion {taken_for}{who}."


def _fewest_sensors(curve: SensorCurve) -> str:
    """Their number is chosen by the selection's own folds, so the held-out score stays unseen."""
    enough = max(step.accuracy for step in curve.steps) - NEARLY_AS_GOOD
    count = next(n for n, step in enumerate(curve.steps, 1) if step.accuracy >= enough)
    names = listing(step.sensor for step in curve.steps[:count])
    text = (
        f"With {counted(count, 'sensor')} ({names}), {curve.method} scores "
        f"{percent(curve.steps[count - 1].held_out)} on held-out trials"
    )
    if count < len(curve.steps):
        text += f", and with {len(curve.steps)} it scores {percent(curve.steps[-1].held_out)}"
    return f"{text}; chance is {percent(curve.chance)}."
