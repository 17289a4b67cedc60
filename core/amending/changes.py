"""Writing a change into the journals of its sessions, listing changes, and undoing them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from myodeck.core.errors import MyodeckError, counted, listing
from myodeck.core.results import Record, Result
from myodeck.core.study.amendments import Amendment
from myodeck.core.study.records import Trial, status_if_kept
from myodeck.core.study.selectors import Selector, select, unmatched
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study
from myodeck.core.study.writer import SessionWriter

_OF_SESSIONS = ("subject", "session")


@dataclass(frozen=True, repr=False)
class Change(Result):
    """One command's work on a study. `sessions` are the folders, within it, that it touched."""

    change: int
    text: str
    sessions: tuple[str, ...]
    undone: bool = False
    dry_run: bool = False
    warnings: tuple[str, ...] = ()

    def sentences(self) -> list[str]:
        state = "Would make" if self.dry_run else "Undid" if self.undone else "Made"
        where = counted(len(self.sessions), "session")
        return [f"{state} change {self.change}, in {where}: {self.text}."]

    def to_records(self) -> list[Record]:
        """A record per session."""
        return [{"change": self.change, "session": path} for path in self.sessions]


@dataclass(frozen=True)
class Picked:
    """What selectors pick: each session, with those of its trials that they pick."""

    trials: dict[Session, list[Trial]]
    warnings: tuple[str, ...]

    def is_whole(self, session: Session) -> bool:
        return len(self.trials[session]) == len(session.trials)

    @property
    def count(self) -> int:
        return sum(map(len, self.trials.values()))


def pick(study: Study, where: Sequence[str]) -> Picked:
    """Subject and session alone also pick a session that has no trials."""
    fields = {Selector.parse(text).field for text in where}
    by_session = fields <= set(_OF_SESSIONS)
    every = [_stand_in(session) for session in study.sessions] if by_session else study.trials
    if not every:
        raise MyodeckError(f"The study {study.root} has nothing to change.", "Check the path.")
    chosen = set(select(every, where))
    folders = {trial.folder for trial in chosen}
    if "trial" in fields and len(folders) > 1:
        advice = "Name the session too: --where subject=ID --where session=NAME."
        raise MyodeckError("Several sessions have a trial of that number.", advice)
    trials = {
        session: [trial for trial in session.trials if by_session or trial in chosen]
        for session in study.sessions
        if session.folder in folders
    }
    return Picked(trials, (*study.warnings, *unmatched(every, where)))


def _stand_in(session: Session) -> Trial:
    return Trial(session.folder, 0, session.subject, session.name, "", "", "", 0, 0)


def make(
    study: Study,
    text: str,
    amendments: Mapping[Session, Amendment],
    warnings: Sequence[str],
    dry_run: bool,
) -> Change:
    """Append the change to every session or, if one cannot be written, take it back from all."""
    number = 1 + max((change.change for change in changes(study)), default=0)
    _check_idle(list(amendments))
    written: list[tuple[Session, Amendment]] = []
    try:
        for session, amendment in () if dry_run else amendments.items():
            amendment = amendment.model_copy(update={"change": number, "text": text})
            with SessionWriter(session.folder) as writer:
                writer.log("amend", **amendment.model_dump(mode="json", exclude_defaults=True))
                written.append((session, amendment))
                for trial in amendment.rejected:
                    writer.set_status(trial, "rejected")
    except BaseException:
        for session, amendment in written:
            with suppress(MyodeckError, OSError):
                _take_back(session, amendment)
        raise
    paths = tuple(map(study.path_of, amendments))
    return Change(number, text, paths, dry_run=dry_run, warnings=tuple(warnings))


def changes(study: Study) -> list[Change]:
    """Every change that was made, oldest first, undone or not."""
    holders: dict[int, list[Session]] = {}
    for session in study.with_removed().sessions:
        for number in session.amendments:
            holders.setdefault(number, []).append(session)
    return [
        Change(
            change=number,
            text=sessions[0].amendments[number].text,
            sessions=tuple(map(study.path_of, sessions)),
            undone=all(number in session.undone for session in sessions),
        )
        for number, sessions in sorted(holders.items())
    ]


def undo(study: Study, number: int | None = None) -> Change:
    """Take back the latest change that stands, or the one with this number."""
    standing = {change.change: change for change in changes(study) if not change.undone}
    if not standing:
        advice = "`myodeck trials STUDY --restore SEL` takes back rejected trials."
        raise MyodeckError(f"The study {study.root} has no change to undo.", advice)
    number = max(standing) if number is None else number
    if number not in standing:
        raise MyodeckError(f"No change {number} stands.", f"These do: {listing(standing)}.")
    sessions = [session for session in study.with_removed().sessions if number in session.standing]
    for session in sessions:
        later = [other for other in session.standing if other > number]
        if later and not session.standing[number].removed:
            title = f"Change {later[-1]} builds on change {number} in {study.path_of(session)}."
            raise MyodeckError(title, "Undo the later one first.")
    _check_idle(sessions)
    for session in sessions:
        _take_back(session, session.standing[number])
    return Change(number, standing[number].text, standing[number].sessions, undone=True)


def _take_back(session: Session, amendment: Amendment) -> None:
    with SessionWriter(session.folder) as writer:
        for trial in writer.before.trials:
            if trial.number in amendment.rejected and trial.status == "rejected":
                writer.set_status(trial.number, status_if_kept(trial.flags))
        writer.log("undo", change=amendment.change)


def _check_idle(sessions: Sequence[Session]) -> None:
    for session in sessions:
        if session.recording:
            raise MyodeckError(
                f"Subject {session.subject}'s session {session.name} is being recorded.",
                "Wait until it ends, or leave it out with --where. Nothing was changed.",
            )
