"""Which files a study already holds, so that importing again adds nothing twice."""

from collections import Counter
from dataclasses import dataclass

from myodeck.core.imports.patterns import LABELS
from myodeck.core.shell import quoted
from myodeck.core.study.selectors import exactly
from myodeck.core.study.study import Study


@dataclass(frozen=True)
class Origin:
    """Where some of a session's samples came from, as its journal's `source` entry says.

    `labels` are those that the user gave, and `options` is the fingerprint of the options.
    `started` is when the file says that it was recorded, in ISO 8601.
    """

    path: str
    sha256: str
    labels: dict[str, str]
    options: str
    started: str | None = None


@dataclass(frozen=True)
class EarlierImport:
    """The options' fingerprint, and the flags that pick the session."""

    options: str
    selectors: str


class History:
    """A file is known by its content and its labels, and not by its name."""

    def __init__(self, study: Study) -> None:
        self._unclaimed: Counter[tuple[str, ...]] = Counter()
        self._subjects: dict[str, str] = {}
        self._imports: dict[str, EarlierImport] = {}
        for session in study.sessions:
            picks = (exactly("subject", session.subject), exactly("session", session.name))
            selectors = " ".join(f"--where {quoted(pick)}" for pick in picks)
            for entry in session.entries("source"):
                sha256 = entry["sha256"]
                self._unclaimed[_identity(sha256, entry["labels"])] += 1
                self._subjects.setdefault(sha256, session.subject)
                options = entry.get("options", "")
                self._imports[sha256] = EarlierImport(options, selectors)

    def claim(self, origin: Origin) -> EarlierImport | None:
        """The import that brought this file in, if any. A stored copy answers for one file only."""
        identity = _identity(origin.sha256, origin.labels)
        if not self._unclaimed[identity]:
            return None
        self._unclaimed[identity] -= 1
        return self._imports[origin.sha256]

    def add(self, origin: Origin, subject: str) -> str:
        """Note a new file. Gives a remark if its content has been seen, and otherwise nothing."""
        owner = self._subjects.get(origin.sha256)
        if owner is None:
            self._subjects[origin.sha256] = subject
            return ""
        if owner == subject:
            return f"Subject {subject} has the same file twice."
        return f"Subjects {owner} and {subject} have identical files."


def _identity(sha256: str, labels: dict[str, str]) -> tuple[str, ...]:
    return (sha256, *(labels.get(label, "") for label in LABELS))
