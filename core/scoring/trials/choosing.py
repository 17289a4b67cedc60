"""The rules that choose an analysis's trials. Each gives its reason for what it leaves out."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from myodeck.core.errors import MyodeckError, counted, listing
from myodeck.core.pipeline.method import Method
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.pipeline.reading import mvc_of
from myodeck.core.scoring.trials import suitability
from myodeck.core.scoring.trials.design import Design, LeftOut, Subject
from myodeck.core.scoring.trials.origins import Origins
from myodeck.core.scoring.trials.review import (
    CHANGED,
    as_first_recorded,
    changed_late,
    removed_for_good,
)
from myodeck.core.scoring.trials.splits import grouped
from myodeck.core.signals import same_rate
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import Selector, labels, matching, select, unmatched
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study

_STATUS_REASONS = {"calibration": "part of the calibration"}


def choose_trials(study: Study, methods: Sequence[Method], where: Sequence[str] = ()) -> Design:
    """The trials that all the methods can use. A subject whom one does not fit is left out."""
    study.usable()  # Raises, with advice, if the study has no trial to use.
    design = _Chooser(study, tuple(methods), where).choose(study.trials)
    first = [trial for session in study.sessions for trial in as_first_recorded(session)]
    changed, late = _changes(design, first, where)
    aside = [t for session in removed_for_good(study) for t in as_first_recorded(session)]
    removed = [trial for trial in matching(aside, where, first + aside) if trial.usable]
    removed = [trial for trial in removed if all(_has_motion(m, trial) for m in methods)]
    design = replace(design, where=tuple(where))
    design = replace(design, changed=changed, changed_late=late, removed=tuple(removed))
    if not late and not removed:
        return design
    try:
        chooser = _Chooser(study.with_removed(), tuple(methods), where)
        return replace(design, earlier=chooser.choose(first + aside))
    except MyodeckError:
        return design


def _changes(
    design: Design, first: list[Trial], where: Sequence[str]
) -> tuple[tuple[Trial, ...], frozenset[Trial]]:
    """The changed trials that bear on the design, and those of them that were changed late."""
    used = {trial.folder for trial in design.trials}
    passed_over = {t.folder for group in design.left_out for t in group.trials if t.usable} - used
    selected = {*matching(first, where), *design.trials}
    late = {trial for session in design.study.sessions for trial in changed_late(session)}
    changed = tuple(
        trial
        for trial in design.study.trials
        if (trial.status in CHANGED or trial in late)
        and trial in selected
        and trial.folder not in passed_over
        and all(_has_motion(method, trial) for method in design.methods)
    )
    return changed, frozenset(changed).intersection(late)


def _has_motion(method: Method, trial: Trial) -> bool:
    return not method.motions or bool(matching([trial], [_motion_selector(method)]))


def _motion_selector(method: Method) -> str:
    return f"motion={','.join(method.motions)}"


@dataclass
class _Chooser:
    """Applies the rules in turn, and keeps account of what each leaves out."""

    study: Study
    methods: tuple[Method, ...]
    where: Sequence[str]
    left_out: list[LeftOut] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    misfits: dict[str, list[str]] = field(default_factory=dict)
    """Each with the subjects that it holds for. They share a rig, so it is said once."""

    def choose(self, every: list[Trial]) -> Design:
        self.warnings += self.study.warnings
        self.warnings += [warning for method in self.methods for warning in method.warnings]
        trials = self._selected(every)
        origins = Origins(trials, self.study.sessions)
        subjects, errors = [], []
        for name, own in grouped(trials, lambda trial: trial.subject).items():
            account = len(self.left_out), len(self.warnings)
            try:
                subjects.append(self._subject(name, own, origins))
            except MyodeckError as error:
                errors.append(error)
                self.left_out[account[0] :] = [LeftOut(error.title, tuple(own))]
                self.warnings[account[1] :] = [f"Subject {name}: left out. {error.title}"]
        if not subjects:
            raise errors[0]
        for misfit, names in self.misfits.items():
            self.warnings.append(f"Subject{'s' * (len(names) > 1)} {listing(names)}: {misfit}")
        self.warnings += [*_spelt_alike(trials), *_shared_between_subjects(origins)]
        left_out, warnings = tuple(self.left_out), tuple(self.warnings)
        return Design(self.study, self.methods, tuple(subjects), origins, left_out, warnings)

    def _keep(
        self, trials: list[Trial], wanted: Callable[[Trial], bool], reason: str, warn: bool = True
    ) -> list[Trial]:
        """With `warn`, the trials are one subject's, who is named in a warning."""
        dropped = tuple(trial for trial in trials if not wanted(trial))
        if dropped:
            self.left_out.append(LeftOut(reason, dropped))
        if dropped and warn:
            count = counted(len(dropped), "trial")
            self.warnings.append(f"Subject {dropped[0].subject}: {count} left out: {reason}.")
        return [trial for trial in trials if wanted(trial)]

    def _selected(self, every: list[Trial]) -> list[Trial]:
        """What the user and the methods ask for. None of this is a surprise, so none warns."""
        unusable = [trial for trial in every if not trial.usable]
        for status, group in grouped(unusable, lambda trial: trial.status).items():
            self.left_out.append(LeftOut(_STATUS_REASONS.get(status, status), tuple(group)))
        trials = [trial for trial in every if trial.usable]
        asked = [(self.where, f"not selected by --where {' and '.join(self.where)}")]
        asked += [
            ([_motion_selector(method)], f"not a motion of the method {method.name}")
            for method in self.methods
            if method.motions
        ]
        for selectors, reason in asked:
            picked = set(select(trials, selectors, every))
            self.warnings += unmatched(trials, selectors, every)
            trials = self._keep(trials, picked.__contains__, reason, warn=False)
        return trials

    def _subject(self, name: str, trials: list[Trial], origins: Origins) -> Subject:
        sessions = self.study.sessions_of(name)
        trials = self._of_one_protocol(trials, sessions)
        main = self._main_session(trials, sessions)
        looks = suitability.look_at(main, trials)
        channels = suitability.with_envelopes_marked(main, looks)
        pipelines = [Pipeline(method, channels, main.rate_hz) for method in self.methods]
        for pipeline in pipelines:
            mvc_of(pipeline, main, sessions)  # Raises if a calibration is needed and missing.
        alike = {session.folder for session in sessions if self._same_rig(main, session)}
        reason = f"their channels or rate differ from those of session {main.name}"
        reason += f" ({counted(len(main.channels), 'channel')} at {main.rate_hz:g} Hz)"
        trials = self._keep(trials, lambda trial: trial.folder in alike, reason)
        trials = self._without_copies(trials, origins)
        trials = self._without_efforts(trials, sessions)
        trials = self._long_enough(trials, pipelines)
        remarks = [*suitability.flat_channels(pipelines[0], looks), *_uneven(trials)]
        self.warnings += [f"Subject {name}: {remark}" for remark in remarks]
        for pipeline in pipelines:
            for misfit in suitability.misfits(pipeline, looks):
                self.misfits.setdefault(misfit, []).append(name)
        used = _holding(trials, sessions)
        return Subject(
            name=name,
            pipeline=pipelines[0],
            trials=trials,
            sessions=sessions,
            rest=next((session.rest for session in used if session.rest), None),
            simulated=any(session.metadata.simulated for session in used),
            takes=origins.takes_of(trials),
            offset_cures=suitability.offset_cures(pipelines[0], looks),
        )

    def _of_one_protocol(self, trials: list[Trial], sessions: list[Session]) -> list[Trial]:
        """Sessions recorded for the method, and others with the same motions, unless named."""
        if any(Selector.parse(text).field == "session" for text in self.where):
            return trials
        present = _holding(trials, sessions)
        recorded_for = [session.metadata.method_name for session in present]
        name = next((method.name for method in self.methods if method.name in recorded_for), None)
        if name is None:
            return trials
        own = [session for session in present if session.metadata.method_name == name]
        used = [s for s in present if s in own or _motions([s]) == _motions(own)]
        others = listing(session.name for session in present if session not in used)
        folders = {session.folder for session in used}
        reason = f"session {others} has other motions; --where can name it"
        return self._keep(trials, lambda trial: trial.folder in folders, reason)

    def _main_session(self, trials: list[Trial], sessions: list[Session]) -> Session:
        """The latest session on the rig that gave the most trials, among those that fit."""
        present = _holding(trials, sessions)
        counts = Counter(trial.folder for trial in trials)

        def fits(session: Session) -> bool:
            kinds = {channel.kind for channel in session.channels}
            return all(any(map(method.features_for, kinds)) for method in self.methods)

        def trials_on_its_rig(session: Session) -> int:
            return sum(counts[other.folder] for other in present if self._same_rig(session, other))

        fitting = [session for session in present if fits(session)] or present
        return max(reversed(fitting), key=trials_on_its_rig)

    def _same_rig(self, first: Session, second: Session) -> bool:
        """As far as the methods can tell: channels that none of them reads may differ."""

        def read(session: Session) -> set[tuple[str, str]]:
            kinds = {channel.kind for channel in session.channels}
            used = {kind for kind in kinds if any(m.features_for(kind) for m in self.methods)}
            return {(c.name, c.unit) for c in session.channels if c.kind in used}

        return same_rate(first.rate_hz, second.rate_hz) and read(first) == read(second)

    def _without_copies(self, trials: list[Trial], origins: Origins) -> list[Trial]:
        """A copy is no second trial. Of a file that was imported twice, the last import counts."""
        last_import = {origins.of[trial].checksum: trial.folder for trial in trials}

        def is_last_import(trial: Trial) -> bool:
            checksum = origins.of[trial].checksum
            return checksum is None or last_import[checksum] == trial.folder

        trials = self._keep(trials, is_last_import, "imported again later")
        present, repeats = set(trials), set[Trial]()
        for group in origins.identical:
            own = [trial for trial in group if trial in present]
            for same in grouped(own, lambda trial: (trial.condition, trial.motion)).values():
                repeats.update(same[:-1])
        return self._keep(trials, lambda trial: trial not in repeats, "identical to a later one")

    def _without_efforts(self, trials: list[Trial], sessions: list[Session]) -> list[Trial]:
        """A trial that sets the scale has been seen, so it cannot be tested."""
        if not any(method.needs_mvc for method in self.methods):
            return trials
        efforts = {s.folder: set(s.calibration.efforts) for s in sessions if s.calibration}

        def is_no_effort(trial: Trial) -> bool:
            return (trial.start, trial.stop) not in efforts.get(trial.folder, ())

        kept = self._keep(trials, is_no_effort, "used as MVC, and so not scored")
        if not kept:
            raise MyodeckError("Every selected trial is part of the calibration.", "Select others.")
        return kept

    def _long_enough(self, trials: list[Trial], pipelines: list[Pipeline]) -> list[Trial]:
        def has_a_window(trial: Trial) -> bool:
            return all(trial.stop - trial.start >= _shortest(p, trial.cued) for p in pipelines)

        kept = self._keep(trials, has_a_window, "shorter than a window")
        if not kept:
            advice = "Check the rate, or shorten it with --set cut.length_ms=MS."
            raise MyodeckError("Every trial is shorter than a window.", advice)
        return kept


def _holding(trials: list[Trial], sessions: list[Session]) -> list[Session]:
    folders = {trial.folder for trial in trials}
    return [session for session in sessions if session.folder in folders]


def _motions(sessions: list[Session]) -> set[str]:
    return {trial.motion for session in sessions for trial in session.trials}


def _shortest(pipeline: Pipeline, cued: bool) -> int:
    """The fewest samples from which a trial gives a decision."""
    if pipeline.method.cut.per_trial:
        return 1
    return pipeline.length + pipeline.reaction(cued)


def _uneven(trials: list[Trial]) -> Iterator[str]:
    """Trials of doubtful quality, and motions with fewer trials than others."""
    if flagged := [trial for trial in trials if trial.status == "flagged"]:
        flags = listing(dict.fromkeys(flag for trial in flagged for flag in trial.flags), 3)
        yield f"{counted(len(flagged), 'flagged trial')} included ({flags})."
    sizes = Counter(trial.motion for trial in trials)
    fewest = min(labels(trials, "motion"), key=lambda motion: sizes[motion])
    most = max(sizes.values())
    if sizes[fewest] < most:
        yield f"unbalanced: {fewest} has {counted(sizes[fewest], 'trial')}, another {most}."


def _spelt_alike(trials: list[Trial]) -> Iterator[str]:
    """S1 and s1 are most likely one person, who would then be on both sides of a split."""
    for noun in ("subject", "condition", "motion"):
        spellings = defaultdict(list)
        for label in labels(trials, noun):
            spellings[label.casefold()].append(label)
        for same in spellings.values():
            if len(same) > 1:
                yield (
                    f"{noun.capitalize()}s {' and '.join(same)} differ only in letter case, "
                    f"and are counted as different {noun}s."
                )


def _shared_between_subjects(origins: Origins) -> Iterator[str]:
    owners = Counter(tuple(labels(group, "subject")) for group in origins.identical)
    for names, count in owners.items():
        if len(names) > 1:
            yield (
                f"Subjects {' and '.join(names)} have {counted(count, 'identical trial')}, "
                "so they are not independent people."
            )
