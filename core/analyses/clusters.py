"""One cluster per motion, on a subject's EC-features and on the quadrants of two films."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from myodeck.core.analyses.ec import TrialTable, baseline_of, subject_ec
from myodeck.core.analyses.kmeans import Clustering, agreement, cross_table, match
from myodeck.core.pipeline.method import Method
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.scoring.cohort import Subject, gather
from myodeck.core.scoring.workers import Workers
from myodeck.core.signals import same_rate
from myodeck.core.study.selectors import labels
from myodeck.core.study.study import Study


@dataclass(frozen=True)
class ClusterTable:
    """Trials by (cluster, motion), with each motion's own cluster on the diagonal."""

    condition: str
    motions: tuple[str, ...]
    counts: tuple[tuple[int, ...], ...]
    matched: int
    trials: int


@dataclass(frozen=True)
class SubjectClusters:
    subject: str
    simulated: bool
    features: tuple[str, ...]
    origin: str
    tables: tuple[ClusterTable, ...]
    quadrants: tuple[ClusterTable, ...]


@dataclass(frozen=True)
class Clusters:
    method: str
    baseline: str
    simulated: bool
    subjects: tuple[SubjectClusters, ...]
    warnings: tuple[str, ...]


def find_clusters(
    study: Study,
    method: Method,
    baseline: str | None = None,
    threshold: float = 0.8,
    where: Sequence[str] = (),
    workers: Workers | None = None,
) -> Clusters:
    cohort = gather(study, method, where)
    baseline = baseline_of(cohort.subjects, baseline)
    task = partial(_subject_clusters, baseline=baseline, threshold=threshold)
    tasks = {subject.name: subject for subject in cohort.subjects}
    subjects = tuple((workers or Workers()).each(task, tasks, cohort.warnings).values())
    return Clusters(method.name, baseline, cohort.simulated, subjects, tuple(cohort.warnings))


def _subject_clusters(subject: Subject, baseline: str, threshold: float) -> SubjectClusters:
    source, origin = _two_motions(subject, baseline)
    shown = [f for f in subject_ec(source, baseline, threshold).features if f.shown]
    origin = f"{'EC-features' if shown[0].effective else 'no EC-feature, so the nearest'} {origin}"
    table = TrialTable.of(subject)
    columns = [column for f in shown for column in table.columns[f.channel, f.kind, f.feature]]
    names = tuple(f"{feature.channel} {feature.feature}" for feature in shown)
    tables = _tables(replace(table, x=table.x[:, columns]), baseline)
    return SubjectClusters(
        subject.name, subject.simulated, names, origin, tables, _quadrants(subject, baseline)
    )


def _two_motions(subject: Subject, baseline: str) -> tuple[Subject, str]:
    """The subject's latest session of two motions on the same channels, if there is one."""
    wanted = {channel.name for channel in subject.pipeline.channels}
    for session in reversed(subject.sessions):
        trials = [t for t in session.trials if t.usable and t.condition == baseline]
        alike = wanted <= {channel.name for channel in session.channels}
        alike = alike and same_rate(session.rate_hz, subject.pipeline.rate_hz)
        if alike and len(labels(trials, "motion")) == 2 and len(trials) >= 4:
            return replace(subject, trials=trials), f"from the two-motion session {session.name}"
    own = [trial for trial in subject.trials if trial.condition == baseline]
    return replace(subject, trials=own), "from these same trials, which flatters the baseline"


def _quadrants(subject: Subject, baseline: str) -> tuple[ClusterTable, ...]:
    whole = subject.pipeline
    if sum(channel.kind == "piezo" for channel in whole.channels) < 2:
        return ()
    method = whole.method.changed(features={"piezo": ["quadrants"]}, views=(), classifier={})
    pipeline = Pipeline(method, whole.inputs, whole.rate_hz)
    return _tables(TrialTable.of(replace(subject, pipeline=pipeline)), baseline)


def _tables(table: TrialTable, baseline: str) -> tuple[ClusterTable, ...]:
    found = []
    for condition in dict.fromkeys([baseline, *(trial.condition for trial in table.trials)]):
        part = table.within(condition)
        if part.trials:
            count = len(part.motions)
            counts = cross_table(Clustering.fit(part.x, count).assign(part.x), part.y, count)
            rows = tuple(map(tuple, counts[match(counts)].tolist()))
            matched = int(agreement(counts).sum())
            found.append(ClusterTable(condition, tuple(part.motions), rows, matched, len(part.x)))
    return tuple(found)
