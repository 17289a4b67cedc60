"""Sessions in the place of conditions: does a feature still work on another day?"""

from dataclasses import replace

from myodeck.core.errors import MyodeckError, unknown
from myodeck.core.scoring.trials.design import Design, Subject
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import Selector, as_ranges, labels


def has_other_sessions(design: Design) -> bool:
    """Whether sessions are all that the study has to compare across."""
    one_condition = len({trial.condition for trial in design.trials}) == 1
    return one_condition and any(len(labels(s.trials, "session")) > 1 for s in design.subjects)


def sessions_as_conditions(design: Design, baseline: str | None) -> tuple[Design, str]:
    """The design with each trial's session for its condition, and the baseline's new name.

    `baseline` picks sessions as a selector does, and they are pooled. By default it is each
    subject's first. The trials' own conditions are pooled within each session.
    """
    known = labels(design.trials, "session")
    if all(len(labels(subject.trials, "session")) == 1 for subject in design.subjects):
        advice = "Record another, or import with {session} in the pattern."
        raise MyodeckError("No subject has two sessions to compare.", advice)
    firsts = {subject.name: {labels(subject.trials, "session")[0]} for subject in design.subjects}
    picked = set[str]().union(*firsts.values())
    name = f"session {min(picked)}" if len(picked) == 1 else "first session"
    if baseline is not None:
        meanings = Selector("session", baseline).meanings(known)
        for value in (value for value, sessions in meanings.items() if not sessions):
            raise unknown("baseline session", value, known)
        picked = set[str]().union(*meanings.values())
        ordered = [session for session in known if session in picked]
        name = f"session{'s' * (len(picked) > 1)} {as_ranges(ordered)}"
        firsts = dict.fromkeys(firsts, picked)

    def relabelled(trial: Trial, pooled: set[str]) -> Trial:
        if trial.session not in pooled:
            return replace(trial, condition=f"session {trial.session}")
        # Pooled sessions are held out whole, as repetitions are.
        repetition = trial.session if len(pooled) > 1 else trial.repetition
        return replace(trial, condition=name, repetition=repetition)

    def renamed(subject: Subject) -> Subject:
        pooled = firsts.get(subject.name, picked)
        return replace(subject, trials=[relabelled(trial, pooled) for trial in subject.trials])

    def applied(own: Design) -> Design:
        earlier = applied(own.earlier) if own.earlier else None
        return replace(own, subjects=tuple(map(renamed, own.subjects)), earlier=earlier)

    return applied(design), name
