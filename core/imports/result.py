"""What an import made, or would make."""

from dataclasses import dataclass

from myodeck.core.errors import MyodeckError, counted
from myodeck.core.imports.suggesting.suggestion import LabelPreview, Need
from myodeck.core.results import Record, Result
from myodeck.core.signals import Stream


@dataclass(frozen=True)
class ImportedSession:
    subject: str
    session: str
    files: int
    trials: int
    motions: tuple[str, ...]
    conditions: tuple[str, ...]
    streams: tuple[Stream, ...]


@dataclass(frozen=True, repr=False)
class Imported(Result):
    """The last four are set where no pattern was given.

    `pattern_used` says that the suggested one was clear enough to import by. `preview` is what
    it makes of the paths, and `needs` what the files do not say, and the user must.
    """

    dry_run: bool
    files: int
    trials: int
    already_imported: int
    unmatched: int
    sessions: tuple[ImportedSession, ...]
    warnings: tuple[str, ...]
    suggested_pattern: str | None = None
    pattern_used: bool = False
    preview: tuple[LabelPreview, ...] = ()
    needs: tuple[Need, ...] = ()

    def sentences(self) -> list[str]:
        verb = "Would import" if self.dry_run else "Imported"
        return [
            f"{verb} {counted(self.trials, 'trial')} from {counted(self.files, 'file')}.",
            f"{self.already_imported:,} were imported before, and {self.unmatched:,} do not match.",
            f"Suggested pattern: {self.suggested_pattern}" if self.suggested_pattern else "",
        ]

    def to_records(self) -> list[Record]:
        """A record per session."""
        return [
            {
                "subject": session.subject,
                "session": session.session,
                "files": session.files,
                "trials": session.trials,
                "motions": len(session.motions),
                "conditions": len(session.conditions),
            }
            for session in self.sessions
        ]


class NotImported(MyodeckError):
    """An import with no pattern failed. `result` still holds the suggestion."""

    def __init__(self, cause: MyodeckError, result: Imported) -> None:
        super().__init__(cause.title, cause.detail)
        self.result = result
