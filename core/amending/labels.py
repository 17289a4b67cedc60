"""Renaming subjects, sessions, conditions and motions, and declaring rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from myodeck.core.amending.changes import Change, Picked, make, pick
from myodeck.core.errors import MyodeckError, counted, listing, unknown
from myodeck.core.study.amendments import Amendment, TrialEdit
from myodeck.core.study.records import Trial, check_label
from myodeck.core.study.selectors import Selector, label_of, labels
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study


@dataclass(frozen=True)
class NewLabels:
    """What the picked trials are to have. `motions` gives new names for several old ones."""

    subject: str | None = None
    session: str | None = None
    condition: str | None = None
    motion: str | None = None
    rest: str | None = None
    motions: Mapping[str, str] = field(default_factory=dict)


def parse_names(texts: Sequence[str]) -> dict[str, str]:
    """New names for old, from texts such as `1=rest,2=flexion`."""
    names = {}
    for pair in (pair for text in texts for pair in text.split(",")):
        old, _, new = (part.strip() for part in pair.partition("="))
        if not (old and new):
            raise MyodeckError(f"'{pair}' does not rename a motion.", "Write OLD=NEW, as 1=rest.")
        names[old] = new
    return names


def relabel(study: Study, where: Sequence[str], new: NewLabels, dry_run: bool = False) -> Change:
    new = _checked(new, where)
    picked = pick(study, where)
    new = _with_rest_as_a_name(new, picked, where)
    amendments = {session: Amendment(cosmetic=True) for session in picked.trials}
    said, warnings = [], list(picked.warnings)
    if new.subject or new.session:
        said += _rename_sessions(study, picked, new, amendments, warnings)
    if condition := new.condition:
        said.append(_rename_trials(study, picked, "condition", lambda _: condition, amendments))
    if new.motion or new.motions:
        _check_known(new.motions, picked)
        said.append(_rename_trials(study, picked, "motion", _motion_namer(new), amendments))
    if new.rest:
        said.append(_declare_rest(new, picked, amendments))
    if not all(amendment.cosmetic for amendment in amendments.values()):
        warnings.append("This regroups trials, so scores will also give their value from before.")
    effective = {s: a for s, a in amendments.items() if a != Amendment(cosmetic=a.cosmetic)}
    if not effective:
        raise MyodeckError("The trials have these labels already.", "Nothing was changed.")
    return make(study, "; ".join(filter(None, said)), effective, warnings, dry_run)


def _checked(new: NewLabels, where: Sequence[str]) -> NewLabels:
    given = {
        name: check_label(label, name)
        for name, label in vars(new).items()
        if isinstance(label, str)
    }
    if not given and not new.motions:
        advice = "Give --subject, --session, --condition, --motion, --motions or --rest."
        raise MyodeckError("There is no new label.", advice)
    if new.motion and new.motions:
        raise MyodeckError("--motion and --motions were both given.", "Give one of them.")
    if not where and given.keys() - {"rest"}:
        advice = 'Pick them, as in --where motion=3, or all with --where "subject=*".'
        raise MyodeckError("Which trials are to be relabelled?", advice)
    motions = {old: check_label(name, "motion") for old, name in new.motions.items()}
    return NewLabels(motions=motions, **given)


def _picked_trials(picked: Picked) -> list[Trial]:
    return [trial for trials in picked.trials.values() for trial in trials]


def _motion_namer(new: NewLabels) -> Callable[[str], str]:
    return lambda old: new.motion or new.motions.get(old, old)


def _with_rest_as_a_name(new: NewLabels, picked: Picked, where: Sequence[str]) -> NewLabels:
    """`--where motion=1 --rest rest` can only mean that motion 1 is rest, and is so called."""
    present = {trial.motion for session in picked.trials for trial in session.trials}
    by_motion = any(Selector.parse(text).field == "motion" for text in where)
    is_one = by_motion and len(labels(_picked_trials(picked), "motion")) == 1
    if new.rest and new.rest not in present and is_one and not (new.motion or new.motions):
        return replace(new, motion=new.rest)
    return new


def _check_known(names: Mapping[str, str], picked: Picked) -> None:
    known = labels(_picked_trials(picked), "motion")
    for old in names:
        if old not in known:
            raise unknown("motion", old, known)


def _rename_sessions(
    study: Study,
    picked: Picked,
    new: NewLabels,
    amendments: dict[Session, Amendment],
    warnings: list[str],
) -> list[str]:
    """A session whose name the subject already has takes the lowest free number."""
    others = [session for session in study.with_removed().sessions if session not in amendments]
    taken = {(session.subject, session.name) for session in others}
    for session, amendment in amendments.items():
        if not picked.is_whole(session):
            raise MyodeckError(
                f"--where picks only some trials of {study.path_of(session)}, and a session has"
                " one subject and one name.",
                "Pick whole sessions, by subject= and session=.",
            )
        subject, name = new.subject or session.subject, new.session or session.name
        if (subject, name) in taken and new.session:
            advice = "Give each of a subject's sessions its own name."
            raise MyodeckError(f"Subject {subject} would have two sessions {name}.", advice)
        if (subject, name) in taken and subject != session.subject:
            name = next(str(n) for n in count(1) if (subject, str(n)) not in taken)
            warnings.append(f"{study.path_of(session)} becomes subject {subject}'s session {name}.")
        taken.add((subject, name))
        amendment.subject = subject if subject != session.subject else None
        amendment.session = name if name != session.name else None
    old_subjects = listing(dict.fromkeys(session.subject for session in amendments), 6)
    old_names = listing(dict.fromkeys(session.name for session in amendments), 6)
    said = [f"subject {old_subjects} becomes {new.subject}"] if new.subject else []
    return said + ([f"session {old_names} becomes {new.session}"] if new.session else [])


def _rename_trials(
    study: Study,
    picked: Picked,
    label: str,
    new_name: Callable[[str], str],
    amendments: dict[Session, Amendment],
) -> str:
    """`label` is `condition` or `motion`. Gives the change in words."""
    names = {trial: new_name(label_of(trial, label)) for trial in _picked_trials(picked)}
    names = {trial: name for trial, name in names.items() if name != label_of(trial, label)}
    regrouped = _regrouped_subjects(study.trials, label, names)
    for session, amendment in amendments.items():
        staying = {label_of(trial, label) for trial in session.trials if trial not in names}
        renames = amendment.conditions if label == "condition" else amendment.motions
        for trial in filter(names.__contains__, session.trials):
            if label_of(trial, label) in staying:
                setattr(amendment.trials.setdefault(trial.number, TrialEdit()), label, names[trial])
            else:
                renames[label_of(trial, label)] = names[trial]
        amendment.cosmetic &= session.subject not in regrouped
    pairs = dict.fromkeys((label_of(trial, label), name) for trial, name in names.items())
    words = listing((f"{old} becomes {name}" for old, name in pairs), 12)
    return f"{label} {words} ({counted(len(names), 'trial')})" if names else ""


def _regrouped_subjects(trials: list[Trial], label: str, names: Mapping[Trial, str]) -> set[str]:
    """The subjects for whom old and new labels are not one to one."""
    pairs: dict[str, set[tuple[str, str]]] = {}
    for trial in trials:
        old = label_of(trial, label)
        pairs.setdefault(trial.subject, set()).add((old, names.get(trial, old)))
    return {
        subject
        for subject, own in pairs.items()
        if not len(own) == len({old for old, _ in own}) == len({new for _, new in own})
    }


def _declare_rest(new: NewLabels, picked: Picked, amendments: dict[Session, Amendment]) -> str:
    motions = set(map(_motion_namer(new), labels(_picked_trials(picked), "motion")))
    for session, chosen in picked.trials.items():
        motions.update(trial.motion for trial in set(session.trials).difference(chosen))
    if new.rest not in motions:
        raise unknown("motion", new.rest or "", sorted(motions))
    for session, amendment in amendments.items():
        if new.rest != amendment.motions.get(session.rest or "", session.rest):
            amendment.rest = new.rest
    return f"{new.rest} is rest"
