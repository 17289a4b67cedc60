"""Importing files into a study: all of them, or none."""

import secrets
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from myodeck.core.errors import MyodeckError, counted, listing
from myodeck.core.files import cannot, remove, sync_folder
from myodeck.core.formats.companions import is_companion
from myodeck.core.formats.read import read_file
from myodeck.core.formats.recording import Recording
from myodeck.core.imports.cutting import (
    ImportOptions,
    Span,
    describe,
    find_spans,
    timed_streams,
    with_rests_paired,
)
from myodeck.core.imports.draft import Draft
from myodeck.core.imports.history import History, Origin
from myodeck.core.imports.patterns import Pattern
from myodeck.core.imports.sources import Archive, Folder, digest, open_source
from myodeck.core.progress import Progress, silent
from myodeck.core.results import Record, Result
from myodeck.core.signals import Stream
from myodeck.core.study.records import Metadata, check_label, natural
from myodeck.core.study.study import Study

_NAMES_SHOWN = 6
"""Enough of a source's paths to write a pattern from."""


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
    dry_run: bool
    files: int
    trials: int
    already_imported: int
    unmatched: int
    sessions: tuple[ImportedSession, ...]
    warnings: tuple[str, ...]

    def sentences(self) -> list[str]:
        verb = "Would import" if self.dry_run else "Imported"
        return [
            f"{verb} {counted(self.trials, 'trial')} from {counted(self.files, 'file')}.",
            f"{self.already_imported:,} were imported before, and {self.unmatched:,} do not match.",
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


def import_files(
    source: Path, root: Path, options: ImportOptions, progress: Progress = silent
) -> Imported:
    """Import a file, a folder or a zip into the study at `root`, which is made if need be."""
    if root.is_file():
        raise MyodeckError(f"{root} is a file.", "Give the source first, then the study's folder.")
    job = _Import(source, Study(root), options)
    created = [path for path in (root, *root.parents) if not path.exists()]
    try:
        with open_source(source) as files:
            job.read_all(files, progress)
        return job.commit()
    except OSError as error:
        raise cannot("import into", root, error) from error
    finally:
        job.clean_up()
        for path in created:
            if path.is_dir() and not any(path.iterdir()):
                path.rmdir()


class _Import:
    """One import. Its sessions are drafts in a hidden folder until `commit`.

    `drafts` is by subject and session, and `remarks` lists the files that each remark is about.
    """

    def __init__(self, source: Path, study: Study, options: ImportOptions) -> None:
        self.source, self.study, self.options = source, study, options
        self.scratch = study.root / f".import-{secrets.token_hex(4)}"
        self.drafts: dict[tuple[str, str | None], list[Draft]] = defaultdict(list)
        self.current: Draft | None = None
        self.remarks: dict[str, list[str]] = defaultdict(list)
        self.repetitions: Counter[tuple[str | None, ...]] = Counter()
        self.history = History(study)
        self.already_imported = 0
        self.unmatched = 0

    def read_all(self, files: Folder | Archive, progress: Progress) -> None:
        matched = self._match(files.names)
        for done, (name, labels) in enumerate(matched.items()):
            progress(done, len(matched))
            with files.local(name) as path:
                if self.options.pattern is None and len(matched) > 1 and is_companion(path):
                    self.unmatched += 1
                    continue
                try:
                    self._read(name, path, self.options.labels | labels)
                except MyodeckError as error:
                    raise _about_file(error, name, path) from error
        if not self.drafts and not self.already_imported:
            raise self._nothing_found(files.names)

    def _match(self, names: list[str]) -> dict[str, dict[str, str]]:
        pattern = Pattern(self.options.pattern or "**/*")
        found = {name: pattern.labels(name) for name in names}
        matched = {name: labels for name, labels in found.items() if labels is not None}
        self.unmatched = len(names) - len(matched)
        # One session at a time, however the files' names interleave them.
        in_order = sorted(matched, key=lambda name: _session_order(matched[name]))
        return {name: matched[name] for name in in_order}

    def _nothing_found(self, names: list[str]) -> MyodeckError:
        spread = names[:: max(1, len(names) // _NAMES_SHOWN)]
        shown = "".join(f"\n  {name}" for name in spread[:_NAMES_SHOWN])
        wanted = f"matches {self.options.pattern}" if self.options.pattern else "is a recording"
        return MyodeckError(
            f"No file in {self.source} {wanted}.",
            f"A pattern covers the whole path. It holds {counted(len(names), 'file')}:{shown}",
        )

    def _read(self, name: str, path: Path, given: dict[str, str]) -> None:
        origin = Origin(name, digest(path), given, self.options.fingerprint)
        if earlier := self.history.claim(origin):
            self.already_imported += 1
            if earlier.options != origin.options:
                advice = f"To read them anew, delete the study's folder {earlier.folder} first."
                remark = f"Imported before with other options, which stand. {advice}"
                self.remarks[remark].append(name)
            return
        reading = self.options.reading(given)
        recording = read_file(path, reading)
        labels = _labels(name, recording, given)
        streams = timed_streams(recording, name)
        spans, remark = find_spans(recording, streams[0], labels, self.options)
        draft = self._draft_for(labels, describe(streams, self.options.ring), recording)
        spans = [self._numbered(span, labels) for span in spans]
        if reading.keep_zero:
            spans = with_rests_paired(spans)
        draft.add(streams, spans, origin)
        duplicate = self.history.add(origin, labels["subject"])
        for text in (*recording.warnings, remark, duplicate):
            if text:
                self.remarks[text].append(name)

    def _numbered(self, span: Span, labels: dict[str, str]) -> Span:
        """Trials with no repetition of their own are numbered as they come."""
        key = (labels["subject"], labels.get("session"), span.condition, span.motion)
        self.repetitions[key] += 1
        return replace(span, repetition=span.repetition or str(self.repetitions[key]))

    def _draft_for(
        self, labels: dict[str, str], streams: tuple[Stream, ...], recording: Recording
    ) -> Draft:
        drafts = self.drafts[labels["subject"], labels.get("session")]
        draft = next((draft for draft in drafts if draft.accepts(streams)), None)
        if draft is None:
            metadata = Metadata(
                subject=labels["subject"],
                session=labels.get("session") or self.study.next_name(labels["subject"]),
                streams=streams,
                rest=self.options.rest or recording.labels.get("rest"),
                simulated=recording.labels.get("simulated") == "true",
                imported_from=self.source.absolute().name,
            )
            folder = self.scratch / secrets.token_hex(6)
            draft = Draft(metadata, None if self.options.dry_run else folder)
            drafts.append(draft)
        if self.current and self.current is not draft:
            self.current.set_aside()
        self.current = draft
        return draft

    def commit(self) -> Imported:
        drafts = [draft for group in self.drafts.values() for draft in group]
        sessions = tuple(map(_summary, drafts))
        self._check_rest(sessions)
        for draft in drafts:
            draft.finish()
        for draft in drafts:
            if draft.folder:
                self.study.create()
                place = self.study.place_for(draft.metadata)
                place.parent.mkdir(exist_ok=True)
                draft.folder.rename(place)
                sync_folder(place.parent)
        return Imported(
            dry_run=self.options.dry_run,
            files=sum(session.files for session in sessions),
            trials=sum(session.trials for session in sessions),
            already_imported=self.already_imported,
            unmatched=self.unmatched,
            sessions=sessions,
            warnings=self._warnings(sessions),
        )

    def _check_rest(self, sessions: tuple[ImportedSession, ...]) -> None:
        motions = sorted(
            {motion for session in sessions for motion in session.motions}, key=natural
        )
        known = {trial.motion for trial in self.study.trials}
        if sessions and self.options.rest and self.options.rest not in {*motions, *known}:
            advice = f"The motions are: {listing(motions)}.\nNothing was imported."
            raise MyodeckError(f"--rest {self.options.rest} is not one of the motions.", advice)

    def _warnings(self, sessions: tuple[ImportedSession, ...]) -> tuple[str, ...]:
        found = []
        for text, names in self.remarks.items():
            about = names[0] if len(names) == 1 else counted(len(names), "file")
            found.append(f"{text} ({about})")
        for (subject, _), drafts in self.drafts.items():
            if len(drafts) > 1:
                cause = f"Subject {subject}'s files differ in channels or rate"
                found.append(f"{cause}: {len(drafts)} sessions.")
        assumed = _assumed_emg(sessions)
        if assumed:
            found.append(f"Taken as EMG: {listing(assumed, 4)}. Use --kind if that is wrong.")
        return tuple(found)

    def clean_up(self) -> None:
        try:
            if self.current:
                self.current.set_aside()
        finally:
            remove(self.scratch)


def _about_file(error: MyodeckError, name: str, path: Path) -> MyodeckError:
    """Name the file as the source does. `path` may be a copy that was unpacked from a zip."""
    title = error.title.replace(str(path), name)
    if PurePosixPath(name).name not in title:
        title = f"{name}: {title}"
    return MyodeckError(title, f"{error.detail}\nNothing was imported.")


def _session_order(labels: dict[str, str]) -> tuple[object, ...]:
    return natural(labels.get("subject", "")), natural(labels.get("session", ""))


def _assumed_emg(sessions: tuple[ImportedSession, ...]) -> list[str]:
    """The names of the channels whose kind nothing told, each once."""
    names = []
    for session in sessions:
        for stream in session.streams:
            names += [channel.name for channel in stream.channels if channel.assumed]
    return list(dict.fromkeys(names))


def _labels(name: str, recording: Recording, given: dict[str, str]) -> dict[str, str]:
    """What the user gave wins over what the file says. `file` stands in for a missing motion."""
    own = {key: recording.labels[key] for key in ("subject", "session") if key in recording.labels}
    title = recording.labels.get("task") if recording.format == "bids" else None
    labels = {"subject": "1", "file": title or PurePosixPath(name).stem} | own | given
    return {key: check_label(value, key) for key, value in labels.items()}


def _summary(draft: Draft) -> ImportedSession:
    return ImportedSession(
        subject=draft.metadata.subject,
        session=draft.metadata.session,
        files=draft.files,
        trials=len(draft.spans),
        motions=tuple(sorted({span.motion for span in draft.spans}, key=natural)),
        conditions=tuple(sorted({span.condition for span in draft.spans}, key=natural)),
        streams=draft.metadata.streams,
    )
