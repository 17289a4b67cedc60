"""Exporting a study: all of it, or nothing."""

from collections.abc import Sequence
from pathlib import Path

from myodeck.core.analyses.activity.analysis import design_activity, measure_activity
from myodeck.core.analyses.classify import classify
from myodeck.core.analyses.sides import design_classification
from myodeck.core.analyses.summary import optional
from myodeck.core.errors import MyodeckError
from myodeck.core.exports import tidy
from myodeck.core.exports.activity import write_activity
from myodeck.core.exports.bids import BidsWriter
from myodeck.core.exports.mat import write_mat
from myodeck.core.exports.written import Written
from myodeck.core.files import staged
from myodeck.core.pipeline.method import Method, load_method
from myodeck.core.progress import Progress, silent
from myodeck.core.scoring.trials.choosing import choose_trials
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import select, unmatched
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study
from myodeck.core.study.subjects import about_subjects

Chosen = dict[Session, list[Trial]]


def export_study(
    study: Study,
    out: Path,
    form: str,
    method: Method | None = None,
    where: Sequence[str] = (),
    mains_hz: float | None = None,
    progress: Progress = silent,
) -> Written:
    """`where` picks trials; their sessions' samples are written whole."""
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise MyodeckError(f"{out} already holds something.", "Give a new or empty folder.")
    picked = set(select(study.trials, where))
    chosen: Chosen = {}
    for session in study.sessions:
        trials = [trial for trial in session.trials if trial in picked]
        if session.samples[0] and (trials or not where):
            chosen[session] = trials
    if not chosen:
        raise MyodeckError(f"The study {study.root} holds no samples.", "Record or import some.")
    warnings = [*study.warnings, *unmatched(study.trials, where)]
    with staged(out) as draft:
        draft.mkdir()
        if form == "bids":
            warnings += _write_bids(study, chosen, draft, mains_hz, progress)
        elif form == "mat":
            for done, (session, trials) in enumerate(chosen.items()):
                progress(done, len(chosen))
                write_mat(session, trials, draft / f"{_stem(study, session)}.mat")
        else:
            _write_csv(study, chosen, draft, progress)
            warnings += _write_analyses(study, method, where, draft) if method else []
            warnings += _write_activity(study, where, draft) if method else []
    return Written(str(out), sum(path.is_file() for path in out.rglob("*")), tuple(warnings))


def _stem(study: Study, session: Session) -> str:
    return study.path_of(session).replace("/", ".")


def _write_bids(
    study: Study, chosen: Chosen, folder: Path, mains_hz: float | None, progress: Progress
) -> list[str]:
    writer = BidsWriter(folder, study.root.absolute().name, mains_hz)
    for done, (session, trials) in enumerate(chosen.items()):
        progress(done, len(chosen))
        writer.add(session, trials)
    writer.finish(about_subjects(study))
    return writer.warnings


def _write_csv(study: Study, chosen: Chosen, folder: Path, progress: Progress) -> None:
    (folder / "samples").mkdir()
    files = {}
    for session in chosen:
        stem = f"samples/{_stem(study, session)}"
        files[session] = [f"{stem}.{index}.csv" for index in range(len(session.streams))]
    for done, (session, names) in enumerate(files.items()):
        progress(done, len(files))
        for index, name in enumerate(names):
            tidy.write_samples(session, index, folder / name)
    tidy.write_contents(folder, files, [trial for trials in chosen.values() for trial in trials])


def _write_analyses(study: Study, method: Method, where: Sequence[str], folder: Path) -> list[str]:
    warnings: list[str] = []
    chosen = optional("features", lambda: choose_trials(study, [method], where), warnings)
    if chosen is None:
        return warnings
    optional("features", lambda: tidy.write_features(folder / "features.csv", chosen), warnings)
    if "activity" in method.analyses:
        return warnings
    result = optional("results", lambda: classify(design_classification(chosen)), warnings)
    if result:
        tidy.write_results(folder, result)
        warnings += result.warnings
    return warnings


def _write_activity(study: Study, where: Sequence[str], folder: Path) -> list[str]:
    def write() -> tuple[str, ...]:
        design = design_activity(choose_trials(study, [load_method("activity")], where))
        result = measure_activity(design)
        write_activity(result, folder / "activity.csv")
        return result.warnings[len(design.warnings) :]  # The design's were given with the scores.

    warnings: list[str] = []
    return [*(optional("activity", write, warnings) or ()), *warnings]
