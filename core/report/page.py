"""Putting the report together."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from myodeck.core.analyses.activity.analysis import measure_activity
from myodeck.core.analyses.classify import classify
from myodeck.core.analyses.clustering.clusters import find_clusters
from myodeck.core.analyses.clustering.ec import find_ec
from myodeck.core.analyses.positions import compare_positions
from myodeck.core.analyses.regression.analysis import regress
from myodeck.core.analyses.sensors import select_sensors
from myodeck.core.analyses.summary import optional, run_companion
from myodeck.core.exports.written import Written
from myodeck.core.files import check_replaceable, staged
from myodeck.core.report import activity, figures, methods, pairs, proportional, results, sensors
from myodeck.core.report.document import Document
from myodeck.core.report.findings import Findings, open_with
from myodeck.core.report.recordings import describe_session
from myodeck.core.scoring.targets.results import stored_tests
from myodeck.core.scoring.trials.design import Design
from myodeck.core.scoring.workers import Workers
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import matching
from myodeck.core.study.study import Study


@dataclass(frozen=True)
class FigureFiles:
    """Where to save each figure as a file of its own, as `svg` or `png`."""

    folder: Path
    form: str = "svg"


def write_report(
    design: Design,
    out: Path,
    where: Sequence[str] = (),
    workers: Workers | None = None,
    saved: FigureFiles | None = None,
) -> Written:
    """`design` is from `design_report`, and `where` picks the recordings that are described."""
    check_replaceable(out, "an HTML file", lambda path: path.suffix.lower() in (".html", ".htm"))
    workers, study = workers or Workers(), design.study
    picked = set(matching(study.trials, where))
    with_trials = {own.subject for own in picked}
    with_trials |= {test.subject for test in stored_tests(study.sessions, where)}
    subjects = [name for name in study.subjects if name in with_trials or not where]
    found, page = _analyse(design, workers), Document(study.root.absolute().name)
    images = {}
    with figures.style():
        _preface(page, study, subjects)
        open_with(page, found)
        _group(page, design, found, subjects)
        for done, name in enumerate(subjects):
            workers.progress(done, len(subjects))
            _subject(page, study, name, picked, found)
        for name, figure in page.figures.items():
            if saved:
                images[saved.folder / f"{name}.{saved.form}"] = figures.render(figure, saved.form)
    for path, content in {out: page.html().encode(errors="replace"), **images}.items():
        with staged(path) as draft:
            draft.write_bytes(content)
    return Written(str(out), 1 + len(images), found.warnings)


def _analyse(design: Design, workers: Workers) -> Findings:
    warnings = list(design.warnings)
    scores = None
    if design.subjects and design.analysis == "classify":
        scores = optional("scores", lambda: classify(design, workers), warnings)
        warnings += scores.warnings if scores else ()
    regression = None
    if design.analysis == "regress":
        regression = optional("scores", lambda: regress(design, workers), warnings)
        warnings += regression.warnings if regression else ()
    return Findings(
        scores=scores,
        regression=regression,
        ec=run_companion(design, "ec", find_ec, workers, warnings),
        clusters=run_companion(design, "clusters", find_clusters, workers, warnings),
        positions=run_companion(design, "positions", compare_positions, workers, warnings),
        curve=run_companion(design, "select", select_sensors, workers, warnings),
        activity=run_companion(design, "activity", measure_activity, workers, warnings),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _preface(page: Document, study: Study, subjects: list[str]) -> None:
    today = f"{datetime.now(UTC):%Y-%m-%d}"
    page.add("p", f"Reported on {today} by myodeck {version('myodeck')}.", "aside")
    if any(session.metadata.simulated for session in study.sessions if session.subject in subjects):
        text = "This study holds SIMULATED data, which says nothing of real sensors."
        page.add("p", text, "warning")


def _group(page: Document, design: Design, found: Findings, subjects: list[str]) -> None:
    page.add("h2", "Group summary")
    if found.scores:
        results.group_summary(page, found.scores)
    if found.regression:
        proportional.summary(page, found.regression)
    if found.ec:
        pairs.summary(page, found.ec)
        results.ec_summary(page, found.ec)
    if found.activity:
        activity.summary(page, found.activity)
    if found.positions:
        results.schemes(page, found.positions)
    if found.curve:
        results.selection(page, found.curve)
    page.add("h2", "Methods")
    sensors.describe(page, [s for name in subjects for s in design.study.sessions_of(name)])
    methods.describe(page, design, found.scores, found.ec, found.activity, found.regression)


def _subject(page: Document, study: Study, name: str, picked: set[Trial], found: Findings) -> None:
    page.add("h2", f"Subject {name}", "subject")
    for session in study.sessions_of(name):
        describe_session(page, session, [t for t in session.trials if t.usable and t in picked])
    for score in found.scores.subjects if found.scores else ():
        if found.scores and score.subject == name:
            results.subject_scores(page, score, found.scores.unit)
    if found.regression:
        proportional.subject(page, found.regression, name)
    for clusters in found.clusters.subjects if found.clusters else ():
        if clusters.subject == name:
            results.subject_clusters(page, clusters)
    for features in found.ec.subjects if found.ec else ():
        if found.ec and features.subject == name:
            if len(features.motions) == 2:
                results.subject_ec(page, features)
            pairs.subject(page, found.ec, features)
    if found.activity:
        activity.subject(page, found.activity, name)
