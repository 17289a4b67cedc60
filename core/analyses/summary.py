"""The summary that belongs to a method: its scores, and the analyses that it lists."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from myodeck.core.analyses.activity.analysis import design_activity, measure_activity
from myodeck.core.analyses.activity.result import Activity
from myodeck.core.analyses.classify import Classification, classify
from myodeck.core.analyses.clustering.clusters import Clusters, design_clusters, find_clusters
from myodeck.core.analyses.clustering.ec import Ec, design_ec, find_ec
from myodeck.core.analyses.overview import latest_motion_tests
from myodeck.core.analyses.positions import Positions, compare_positions, design_positions
from myodeck.core.analyses.regression.analysis import regress
from myodeck.core.analyses.regression.design import design_regression
from myodeck.core.analyses.regression.result import Regression
from myodeck.core.analyses.sides import design_classification
from myodeck.core.errors import MyodeckError
from myodeck.core.pipeline.method import DEFAULT_METHOD, load_method
from myodeck.core.results import Record, Result
from myodeck.core.scoring.targets.results import TargetTest, stored_tests
from myodeck.core.scoring.targets.tracking import Tracking, tracking_of
from myodeck.core.scoring.trials.design import Design
from myodeck.core.scoring.trials.origins import Origins
from myodeck.core.scoring.workers import Workers
from myodeck.core.study.selectors import matching
from myodeck.core.study.study import Study

Found = TypeVar("Found")

_DESIGNERS: dict[str, Callable[[Design], Design]] = {
    "activity": design_activity,
    "ec": design_ec,
    "clusters": design_clusters,
    "positions": design_positions,
}


@dataclass(frozen=True, repr=False)
class Summary(Result):
    """A method that measures activity, or estimates amounts, has no classification."""

    classification: Classification | None
    ec: Ec | None
    clusters: Clusters | None
    positions: Positions | None
    activity: Activity | None
    warnings: tuple[str, ...]
    regression: Regression | None = None
    tracking: tuple[Tracking, ...] = ()
    target_tests: tuple[TargetTest, ...] = ()
    motion_tests: tuple[dict[str, Any], ...] = ()

    def sentences(self) -> list[str]:
        main = self.classification or self.regression or self.activity
        return main.sentences() if main else []

    def to_records(self) -> list[Record]:
        main = self.classification or self.regression or self.activity
        return main.to_records() if main else []


def optional(name: str, analyse: Callable[[], Found], warnings: list[str]) -> Found | None:
    """An analysis that the study does not allow becomes a warning."""
    try:
        return analyse()
    except MyodeckError as error:
        warnings.append(f"No {name}. {error.title}")
        return None


def design_summary(chosen: Design) -> Design:
    """A classification or regression, whose companions are the analyses that the method lists."""
    companions, warnings = [], []
    for name in chosen.method.analyses:
        try:
            companions.append(_DESIGNERS[name](chosen))
        except MyodeckError as error:
            warnings.append(f"No {name}. {error.title}")
    scored = "activity" not in chosen.method.analyses
    divide = design_regression if chosen.method.regressor else design_classification
    design = divide(chosen) if scored else replace(chosen, analysis="summary")
    return replace(design, companions=tuple(companions)).warned(*warnings)


def design_of_tests_alone(study: Study, where: Sequence[str] = ()) -> Design | None:
    """A summary's design with no subjects, where there are target tests and no trials."""
    has_trials = any(trial.usable for trial in matching(study.trials, where))
    if has_trials or not stored_tests(study.sessions, where):
        return None
    methods, origins = (load_method(DEFAULT_METHOD),), Origins((), ())
    return Design(study, methods, (), origins, analysis="summary", where=tuple(where))


def run_companion(
    design: Design,
    name: str,
    analyse: Callable[[Design, Workers | None], Found],
    workers: Workers | None,
    warnings: list[str],
) -> Found | None:
    """The result of the design's companion, if it has that one. Its warnings join `warnings`."""
    companion = design.companion(name)
    if companion is None:
        return None
    result = optional(name, lambda: analyse(companion, workers), warnings)
    warnings += [text for text in getattr(result, "warnings", ()) if text not in warnings]
    return result


def summarise(design: Design, workers: Workers | None = None) -> Summary:
    regression = regress(design, workers) if design.analysis == "regress" else None
    scores = classify(design, workers) if design.analysis == "classify" else None
    warnings = list((scores or regression or design).warnings)
    activity = run_companion(design, "activity", measure_activity, workers, warnings)
    ec = run_companion(design, "ec", find_ec, workers, warnings)
    clusters = run_companion(design, "clusters", find_clusters, workers, warnings)
    positions = run_companion(design, "positions", compare_positions, workers, warnings)
    sessions, trials = design.study.sessions, set(design.trials)
    tracking = tuple(row for session in sessions for row in tracking_of(session, trials))
    tests = tuple(stored_tests(sessions, design.where))
    found = (scores, ec, clusters, positions, activity)
    summary = Summary(*found, tuple(warnings), regression, tracking, tests)
    return replace(summary, motion_tests=_motion_tests(design))


def _motion_tests(design: Design) -> tuple[dict[str, Any], ...]:
    """Each subject's latest: of a session that is analysed, or of a later one with no trials."""
    sessions = []
    for subject in design.subjects:
        used = {trial.folder for trial in subject.trials}
        begun = False
        for session in subject.sessions:
            begun = begun or session.folder in used
            if session.folder in used or (begun and not session.trials):
                sessions.append(session)
    return tuple(latest_motion_tests(sessions).values())
