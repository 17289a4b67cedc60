"""The subjects that a method can be applied to, and what is amiss with their trials."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myodeck.core.documents import apply_setting, validate
from myodeck.core.errors import MyodeckError, counted, listing
from myodeck.core.pipeline.method import DEFAULT_METHOD, Method, load_method
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.signals import same_rate
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import Selector, labels, matching, select
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study


@dataclass(frozen=True)
class Subject:
    name: str
    pipeline: Pipeline
    trials: list[Trial]
    sessions: list[Session]
    rest: str | None
    simulated: bool


@dataclass(frozen=True)
class Cohort:
    subjects: list[Subject]
    warnings: list[str]

    @property
    def simulated(self) -> bool:
        return any(subject.simulated for subject in self.subjects)


def choose_method(
    study: Study,
    name: str | None = None,
    settings: Sequence[str] = (),
    where: Sequence[str] = (),
    fallback: str = DEFAULT_METHOD,
) -> Method:
    """With no name, the method of the protocol that was last run."""
    if name:
        return load_method(name, settings)
    folders = {trial.folder for trial in study.usable(where)}
    run = [s.metadata for s in study.sessions if s.metadata.method and s.folder in folders]
    if not run:
        return load_method(fallback, settings)
    latest = max(run, key=lambda metadata: metadata.created)
    data = validate(Method, latest.method, "The session's method").model_dump(mode="json")
    for setting in settings:
        apply_setting(data, setting)
    return validate(Method, data, f"The method {latest.method_name} with --set")


def gather(study: Study, method: Method, where: Sequence[str] = ()) -> Cohort:
    """A subject whom the method does not fit is left out with a warning, unless all are."""
    trials = study.usable(where)
    if method.motions:
        trials = select(trials, [f"motion={','.join(method.motions)}"])
    by_subject = defaultdict(list)
    for trial in trials:
        by_subject[trial.subject].append(trial)
    sessions_chosen = any(Selector.parse(text).field == "session" for text in where)
    cohort, errors = Cohort([], list(study.warnings)), []
    for name, own in by_subject.items():
        remarks: list[str] = []
        try:
            sessions = study.sessions_of(name)
            cohort.subjects.append(_subject(sessions, own, method, sessions_chosen, remarks))
        except MyodeckError as error:
            errors.append(error)
            remarks = [f"left out. {error.title}"]
        cohort.warnings.extend(f"Subject {name}: {remark}" for remark in remarks)
    if not cohort.subjects:
        raise errors[0]
    return cohort


def _subject(
    sessions: list[Session], trials: list[Trial], method: Method, chosen: bool, remarks: list[str]
) -> Subject:
    counts = Counter(trial.folder for trial in trials)
    present = [session for session in sessions if counts[session.folder]]
    own = [session for session in present if session.metadata.method_name == method.name]
    used = [s for s in present if chosen or not own or s in own or _motions(s) == _motions(*own)]
    if len(used) < len(present):
        others = listing(session.name for session in present if session not in used)
        remarks.append(f"session {others} left out, having other motions; --where can name it.")
    fitting = [s for s in used if any(method.features_for(c.kind) for c in s.channels)] or used
    main = max(
        reversed(fitting), key=lambda a: sum(counts[b.folder] for b in used if _alike(a, b, method))
    )
    alike = [session for session in used if _alike(main, session, method)]
    if len(alike) < len(used):
        other = counted(len(used) - len(alike), "session")
        remarks.append(f"{other} with other channels or another rate left out.")
    folders = {session.folder for session in alike}
    trials = _without_copies([t for t in trials if t.folder in folders], alike, remarks)
    if method.needs_mvc:
        trials = _without_efforts(trials, alike, remarks)
    pipeline = Pipeline(method, main.channels, main.rate_hz)
    remarks += _faults(pipeline, main, trials)
    rest = next((session.rest for session in alike if session.rest), None)
    simulated = any(session.metadata.simulated for session in alike)
    return Subject(main.subject, pipeline, trials, sessions, rest, simulated)


def _motions(*sessions: Session) -> set[str]:
    return {trial.motion for session in sessions for trial in session.trials}


def _alike(a: Session, b: Session, method: Method) -> bool:
    used = [[(c.name, c.unit) for c in s.channels if method.features_for(c.kind)] for s in (a, b)]
    return set(used[0]) == set(used[1]) and same_rate(a.rate_hz, b.rate_hz)


def _without_efforts(
    trials: list[Trial], sessions: list[Session], remarks: list[str]
) -> list[Trial]:
    """A trial that sets the scale has been seen, so it cannot be tested."""
    efforts = {
        (s.folder, span) for s in sessions if s.calibration for span in s.calibration.efforts
    }
    kept = [t for t in trials if (t.folder, (t.start, t.stop)) not in efforts]
    if not kept:
        raise MyodeckError("Every selected trial is part of the calibration.", "Select others.")
    if len(kept) < len(trials):
        remarks.append(f"{counted(len(trials) - len(kept), 'trial')} used as MVC and not scored.")
    return kept


def _without_copies(
    trials: list[Trial], sessions: list[Session], remarks: list[str]
) -> list[Trial]:
    """A file that was imported twice could sit on both sides of a split. The last import counts."""
    sources = {
        s.folder: [(e["sample"], e["sha256"]) for e in s.entries("source")] for s in sessions
    }
    origins = {}
    for trial in trials:
        if place := bisect_right(sources[trial.folder], trial.start, key=lambda source: source[0]):
            origins[trial] = sources[trial.folder][place - 1][1]
    latest = {sha256: trial.folder for trial, sha256 in origins.items()}
    kept = [t for t in trials if t not in origins or latest[origins[t]] == t.folder]
    if len(kept) < len(trials):
        remarks.append(
            f"{counted(len(trials) - len(kept), 'trial')} imported again later, and left out."
        )
    files = [
        sha256
        for session in sessions
        for _, sha256 in sources[session.folder]
        if latest.get(sha256) == session.folder
    ]
    if copies := len(files) - len(set(files)):
        remarks.append(
            f"{counted(copies, 'file')} identical to another, so the score may be too high."
        )
    return kept


def _faults(pipeline: Pipeline, main: Session, trials: list[Trial]) -> list[str]:
    found = []
    own = [trial for trial in trials if trial.folder == main.folder]
    spread = own[:: max(1, len(own) // 8)]
    looks = [main.read(t.start, min(t.stop, t.start + 5000))[:, pipeline.used] for t in spread]
    if looks and len(samples := np.nan_to_num(np.vstack(looks))):
        flat = [
            c.name
            for c, size in zip(pipeline.channels, np.ptp(samples, axis=0), strict=True)
            if not size
        ]
        found += [f"{listing(flat, 6)} flat, and of no use."] if flat else []
    if flagged := matching(trials, ["status=flagged"]):
        flags = listing(dict.fromkeys(flag for trial in flagged for flag in trial.flags), 3)
        found.append(f"{counted(len(flagged), 'flagged trial')} included ({flags}).")
    sizes = Counter(trial.motion for trial in trials)
    if len(set(sizes.values())) > 1:
        fewest = min(labels(trials, "motion"), key=lambda motion: sizes[motion])
        most = max(sizes.values())
        found.append(f"unbalanced: {fewest} has {counted(sizes[fewest], 'trial')}, another {most}.")
    return found
