"""Putting the report together."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from myodeck.core.analyses.ec import Ec, find_ec
from myodeck.core.analyses.sensors import SensorCurve, select_sensors
from myodeck.core.analyses.summary import Summary, optional, summarise
from myodeck.core.exports.written import Written
from myodeck.core.files import check_replaceable, staged
from myodeck.core.pipeline.method import Method, load_method
from myodeck.core.report import figures, results
from myodeck.core.report.document import Document
from myodeck.core.report.recordings import describe_session
from myodeck.core.scoring.workers import Workers
from myodeck.core.study.selectors import matching, select
from myodeck.core.study.study import Study


@dataclass(frozen=True)
class _Findings:
    summary: Summary | None
    ec: Ec | None
    curve: SensorCurve | None
    warnings: tuple[str, ...]


def _analyse(study: Study, method: Method, where: Sequence[str], workers: Workers) -> _Findings:
    """Selection trains many times over, so a method that is slow to train gives way to LDA."""
    warnings: list[str] = []
    summary = optional("scores", lambda: summarise(study, method, where, workers), warnings)
    ec = summary.ec if summary else None
    if ec is None:
        film = load_method("piezo-film")
        ec = optional(
            "EC-features", lambda: find_ec(study, film, where=where, workers=workers), warnings
        )
    quick = method if method.classifier.type in ("lda", "template") else load_method("simple-lda")
    curve = optional(
        "selection", lambda: select_sensors(study, quick, where, workers=workers), warnings
    )
    return _Findings(summary, ec, curve, (*(summary.warnings if summary else ()), *warnings))


def write_report(
    study: Study,
    out: Path,
    method: Method,
    where: Sequence[str] = (),
    workers: Workers | None = None,
    figure_folder: Path | None = None,
    figure_format: str = "svg",
) -> Written:
    check_replaceable(out, "an HTML file", lambda path: path.suffix.lower() in (".html", ".htm"))
    workers, chosen = workers or Workers(), {trial.subject for trial in select(study.trials, where)}
    subjects = [name for name in study.subjects if name in chosen or not where]
    found, page = _analyse(study, method, where, workers), Document(study.root.absolute().name)
    with figures.style():
        page.add(
            "p",
            f"Reported on {datetime.now(UTC):%Y-%m-%d} by myodeck {version('myodeck')}.",
            "aside",
        )
        if any(s.metadata.simulated for s in study.sessions if s.subject in subjects):
            page.add(
                "p",
                "This study holds SIMULATED data, which says nothing of real sensors.",
                "warning",
            )
        _group(page, method, found)
        for done, name in enumerate(subjects):
            workers.progress(done, len(subjects))
            _subject(page, study, name, where, found)
        images = {
            name: figures.render(f, figure_format)
            for name, f in page.figures.items()
            if figure_folder
        }
    with staged(out) as draft:
        draft.write_bytes(page.html().encode(errors="replace"))
    for name, image in images.items():
        with staged((figure_folder or Path()) / f"{name}.{figure_format}") as draft:
            draft.write_bytes(image)
    return Written(str(out), 1 + len(images), found.warnings)


def _group(page: Document, method: Method, found: _Findings) -> None:
    scores = found.summary.classification if found.summary else None
    page.add("h2", "Group summary")
    for warning in found.warnings:
        page.add("p", warning, "warning")
    if scores:
        results.group_summary(page, scores)
    if found.ec:
        results.ec_summary(page, found.ec)
    if found.summary and found.summary.positions:
        results.schemes(page, found.summary.positions)
    if found.curve:
        results.selection(page, found.curve)
    page.add("h2", "Methods")
    page.add("p", results.methods_paragraph(method, scores, found.ec))


def _subject(
    page: Document, study: Study, name: str, where: Sequence[str], found: _Findings
) -> None:
    page.add("h2", f"Subject {name}", "subject")
    for session in study.sessions_of(name):
        describe_session(page, session, [t for t in matching(session.trials, where) if t.usable])
    if found.summary:
        scores, clusters = found.summary.classification, found.summary.clusters
        for score in (s for s in scores.subjects if s.subject == name):
            results.subject_scores(page, score, scores.unit)
        for own in (s for s in (clusters.subjects if clusters else ()) if s.subject == name):
            results.subject_clusters(page, own)
    for features in (s for s in (found.ec.subjects if found.ec else ()) if s.subject == name):
        results.subject_ec(page, features)
