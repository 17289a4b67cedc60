"""A study: a folder of subjects and their sessions."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import count, groupby
from pathlib import Path

from myodeck.core.errors import MyodeckError, unknown
from myodeck.core.files import cannot, safe_name, staged, sync_folder, write_synced
from myodeck.core.study.records import FORMAT, METADATA, Metadata, Trial, natural, status_if_kept
from myodeck.core.study.selectors import select
from myodeck.core.study.session import Session
from myodeck.core.study.writer import SessionWriter, lay_out

MARKER = "study.json"


def session_folders(root: Path) -> list[Path]:
    """Hidden folders are drafts, and no part of the study."""
    folders = (path.parent for path in root.glob(f"*/*/{METADATA}"))
    return [folder for folder in folders if not (_is_hidden(folder) or _is_hidden(folder.parent))]


def _is_hidden(folder: Path) -> bool:
    return folder.name.startswith(".")


def _in_order(session: Session) -> tuple[object, ...]:
    return natural(session.subject), session.metadata.created, session.name


def _is_free(home: Path, name: str, taken: set[str]) -> bool:
    """A session that was relabelled keeps its folder, so both must be free."""
    return name not in taken and not (home / name).exists()


def is_study(root: Path) -> bool:
    return (root / MARKER).is_file() or bool(session_folders(root))


class Study:
    """The sessions of a study as they stood when first asked for."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._unreadable: list[MyodeckError] = []

    @classmethod
    def open(cls, root: Path) -> "Study":
        if not is_study(root):
            advice = "Start one with `myodeck run`, `myodeck import` or `myodeck demo`."
            if (root / METADATA).is_file():
                advice = f"That is a session. Its study is {root.absolute().parent.parent}."
            raise MyodeckError(f"There is no study at {root}.", advice)
        return cls(root)

    @cached_property
    def sessions(self) -> list[Session]:
        return [session for session in self._stored if not session.removed]

    @cached_property
    def removed(self) -> list[Session]:
        """The sessions that were set aside."""
        return [session for session in self._stored if session.removed]

    @cached_property
    def _stored(self) -> list[Session]:
        """One damaged session is a warning; it does not lock users out of the others."""
        sessions = []
        for folder in session_folders(self.root.absolute()):
            try:
                sessions.append(Session(folder))
            except MyodeckError as error:
                self._unreadable.append(error)
        if self._unreadable and not sessions:
            raise self._unreadable[0]
        return sorted(sessions, key=_in_order)

    @property
    def warnings(self) -> list[str]:
        found = [warning for session in self.sessions for warning in session.warnings]
        for error in self._unreadable:
            found.append(f"A session is left out. {error.title} {error.detail}")
        return found

    @property
    def subjects(self) -> list[str]:
        return list(dict.fromkeys(session.subject for session in self.sessions))

    @property
    def trials(self) -> list[Trial]:
        return [trial for session in self.sessions for trial in session.trials]

    @property
    def has_trials(self) -> bool:
        return any(trial.usable for session in self.sessions for trial in session.trials)

    def sessions_of(self, subject: str) -> list[Session]:
        if subject not in self.subjects:
            raise unknown("subject", subject, self.subjects)
        return [session for session in self.sessions if session.subject == subject]

    def only(self, subject: str) -> "Study":
        """A view of one subject."""
        view = Study(self.root)
        view.sessions = self.sessions_of(subject)
        view.removed = [session for session in self.removed if session.subject == subject]
        return view

    def with_removed(self) -> "Study":
        """A view in which no session is set aside."""
        view = Study(self.root)
        view.sessions, view.removed = sorted(self.sessions + self.removed, key=_in_order), []
        return view

    def usable(self, where: Sequence[str] = ()) -> list[Trial]:
        """The trials that analyses may use."""
        trials = [trial for trial in self.trials if trial.usable]
        if not trials:
            advice = "Record some with `myodeck run`, or bring some in with `myodeck import`."
            raise MyodeckError(f"The study {self.root} has no usable trials.", advice)
        return select(trials, where)

    def path_of(self, session: Session) -> str:
        return session.folder.relative_to(self.root.absolute()).as_posix()

    def next_name(self, subject: str) -> str:
        """The lowest number that none of the subject's sessions has."""
        home = self.root / safe_name(subject)
        taken: set[str] = set()
        with suppress(MyodeckError):  # A damaged session must not keep a new one from starting.
            taken = {s.name for s in self.sessions + self.removed if s.subject == subject}
        return next(name for name in map(str, count(1)) if _is_free(home, name, taken))

    def create(self) -> None:
        if self.root.exists() and not self.root.is_dir():
            raise MyodeckError(f"{self.root} is a file.", "Give a folder for the study.")
        if not (self.root / MARKER).exists():
            with staged(self.root / MARKER) as draft:
                write_synced(draft, json.dumps({"format": FORMAT}) + "\n")

    def place_for(self, metadata: Metadata) -> Path:
        """A folder that is free: the session's name, numbered if that is taken."""
        home, name = self.root / safe_name(metadata.subject), safe_name(metadata.session)
        folder, number = home / name, 1
        while folder.exists():
            number += 1
            folder = home / f"{name}-{number}"
        return folder

    def start_session(self, metadata: Metadata) -> SessionWriter:
        """The session appears whole or not at all."""
        self.create()
        folder = self.place_for(metadata)
        with staged(folder) as draft:
            lay_out(draft, metadata)
        try:
            sync_folder(folder.parent)
            sync_folder(self.root)
        except OSError as error:
            raise cannot("write", folder, error) from error
        return SessionWriter(folder)


def review(trials: Iterable[Trial], keep: bool) -> int:
    """Reject trials, or restore them. Returns how many changed."""
    if keep:
        changing = [trial for trial in trials if trial.status == "rejected"]
    else:
        changing = [trial for trial in trials if trial.usable]
    for folder, group in groupby(changing, lambda trial: trial.folder):
        with SessionWriter(folder) as writer:
            for trial in group:
                writer.set_status(trial.number, status_if_kept(trial.flags) if keep else "rejected")
    return len(changing)
