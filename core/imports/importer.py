"""Importing files into a study: all of them, or none."""

import secrets
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

from myodeck.core.errors import MyodeckError, counted, listing
from myodeck.core.files import cannot, remove, sync_folder
from myodeck.core.formats.companions import is_companion
from myodeck.core.formats.read import read_file
from myodeck.core.formats.recording import Recording
from myodeck.core.imports.agreement import Agreement, Correction, FileShape, StreamShape, agree
from myodeck.core.imports.cutting import (
    NoRate,
    Span,
    describe,
    find_markers,
    find_spans,
    timed_streams,
    with_rests_paired,
)
from myodeck.core.imports.devices import joined, recorded_together
from myodeck.core.imports.draft import Draft
from myodeck.core.imports.history import History, Origin
from myodeck.core.imports.options import ImportOptions
from myodeck.core.imports.patterns import EVERYTHING, Pattern
from myodeck.core.imports.remarks import Remarks
from myodeck.core.imports.result import Imported, ImportedSession, NotImported
from myodeck.core.imports.sources import Source, digest, open_source
from myodeck.core.imports.suggesting.suggestion import suggest
from myodeck.core.progress import Progress, silent
from myodeck.core.signals import Stream
from myodeck.core.study.records import Metadata, check_label, natural
from myodeck.core.study.study import Study

_NAMES_SHOWN = 6
"""Enough of a source's paths to write a pattern from."""
_FILES_WITHOUT_RATE = 20
"""If so many state no rate before any does, the user is asked at once."""


def import_files(
    source: Path, root: Path, options: ImportOptions, progress: Progress = silent
) -> Imported:
    """Import a file, a folder or a zip into the study at `root`, which is made if need be."""
    if root.is_file():
        raise MyodeckError(f"{root} is a file.", "Give the source first, then the study's folder.")
    created = [path for path in (root, *root.parents) if not path.exists()]
    try:
        with open_source(source) as files:
            if options.pattern is None:
                return _import_as_suggested(files, Study(root), options, progress)
            return _import(files, Study(root), options, progress)
    except OSError as error:
        raise cannot("import into", root, error) from error
    finally:
        for path in created:
            if path.is_dir() and not any(path.iterdir()):
                path.rmdir()


def _import_as_suggested(
    files: Source, study: Study, options: ImportOptions, progress: Progress
) -> Imported:
    """Where the paths are too unclear, each file keeps its own labels and is named by itself."""
    suggestion = suggest(files, options)

    def with_suggestion(result: Imported, used: bool) -> Imported:
        return replace(
            result,
            suggested_pattern=suggestion.pattern,
            pattern_used=used,
            preview=suggestion.preview,
            needs=suggestion.needs,
        )

    if suggestion.is_clear:
        options = replace(options, pattern=suggestion.pattern, pattern_is_guess=True)
    try:
        return with_suggestion(_import(files, study, options, progress), suggestion.is_clear)
    except MyodeckError as error:
        nothing = with_suggestion(Imported(options.dry_run, 0, 0, 0, 0, (), ()), used=False)
        if options.dry_run and isinstance(error, NoRate):
            return replace(nothing, warnings=(f"{error.title} Give it with --rate HZ.",))
        raise NotImported(error, nothing) from error


def _import(files: Source, study: Study, options: ImportOptions, progress: Progress) -> Imported:
    """Most sets agree by themselves, and are read once. The others are read again."""
    with _Import(files, study, options, None) as first:
        first.read_all(progress)
        earlier = [s for one in study.sessions if one.metadata.imported_from for s in one.streams]
        agreement = agree(first.shapes, earlier)
        if not agreement.corrections:
            return first.commit()
    with _Import(files, study, options, agreement) as second:
        second.read_all(progress)
        return second.commit()


class _Import:
    """One reading of the files. Its sessions are drafts in a hidden folder until `commit`.

    `drafts` is by subject and session. With no `agreement` yet, `shapes` gathers how each file
    read, and a file with no rate waits in case the others have one.
    """

    def __init__(
        self, files: Source, study: Study, options: ImportOptions, agreement: Agreement | None
    ) -> None:
        self.files, self.study, self.options, self.agreement = files, study, options, agreement
        self.scratch = study.root / f".import-{secrets.token_hex(4)}"
        self.drafts: dict[tuple[str, str | None], list[Draft]] = defaultdict(list)
        self.current: Draft | None = None
        self.remarks = Remarks()
        self.repetitions: Counter[tuple[str | None, ...]] = Counter()
        self.history = History(study)
        self.shapes: list[FileShape] = []
        self.without_rate: list[MyodeckError] = []
        self.already_imported = 0
        self.unmatched = 0
        for remark, names in agreement.remarks.items() if agreement else ():
            self.remarks.add(remark, names)

    def __enter__(self) -> "_Import":
        return self

    def __exit__(self, *_: object) -> None:
        try:
            if self.current:
                self.current.set_aside()
        finally:
            remove(self.scratch)

    def read_all(self, progress: Progress) -> None:
        matched = self._match(self.files.names)
        groups = recorded_together(list(matched))
        skips_companions = (
            self.options.pattern in (None, EVERYTHING) or self.options.pattern_is_guess
        )
        for done, names in enumerate(groups):
            progress(done, len(groups))
            with self._local(names[0]) as path:
                if skips_companions and len(matched) > 1 and is_companion(path):
                    self.unmatched += 1
                else:
                    self._take(names, path, self.options.labels | matched[names[0]])
            if len(self.without_rate) >= _FILES_WITHOUT_RATE and not self.drafts:
                raise self.without_rate[0]
        if not (self.drafts or self.already_imported or self.without_rate):
            raise self._nothing_found(self.files.names)

    @contextmanager
    def _local(self, name: str) -> Iterator[Path]:
        with self.files.local(name) as path:
            try:
                yield path
            except MyodeckError as error:
                raise _about_file(error, name, path) from error

    def _match(self, names: list[str]) -> dict[str, dict[str, str]]:
        pattern = Pattern(self.options.pattern or EVERYTHING)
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
            f"No file in {self.files.path} {wanted}.",
            f"A pattern covers the whole path. It holds {counted(len(names), 'file')}:{shown}",
        )

    def _take(self, names: list[str], path: Path, given: dict[str, str]) -> None:
        """Import one file, or those of devices that recorded together. `path` is the first's."""
        name = names[0]
        origin = Origin(name, digest(path), given, self.options.fingerprint())
        if self._was_imported(origin, path):
            self.already_imported += len(names)
            return
        correction = self.agreement.corrections.get(name) if self.agreement else None
        if correction and correction.left_out:
            return
        recording = self._read(names, path, given, correction or Correction())
        labels = _labels(name, recording, given)
        if self.agreement is None:
            self.shapes.append(self._shape(name, labels, recording))
        try:
            self._store(recording, labels, origin, len(names))
        except NoRate as error:
            if self.agreement:
                raise
            self.without_rate.append(_about_file(error, name, path))

    def _was_imported(self, origin: Origin, path: Path) -> bool:
        earlier = self.history.claim(origin)
        if not earlier and self.options.pattern_is_guess:
            earlier = self.history.claim(replace(origin, labels=self.options.labels))
        if earlier and earlier.options not in self._fingerprints(origin, path):
            advice = f"To read them anew, first run: myodeck remove STUDY {earlier.selectors}"
            self.remarks.add(
                f"Imported before with other options, which stand. {advice}", [origin.path]
            )
        return earlier is not None

    def _fingerprints(self, origin: Origin, path: Path) -> Iterator[str]:
        """Only reading the file shows which options it ignores, so that comes last."""
        yield origin.options
        with suppress(MyodeckError):
            yield self.options.fingerprint(read_file(path, self.options.read).ignored_options)

    def _read(
        self, names: list[str], path: Path, given: dict[str, str], correction: Correction
    ) -> Recording:
        reading = self.options.reading(given)
        recordings = [
            read_file(path, replace(reading, columns=correction.columns or reading.columns))
        ]
        for name in names[1:]:
            with self.files.local(name) as other:
                recordings.append(read_file(other, reading))
        return correction.applied(joined(recordings))

    def _shape(self, name: str, labels: dict[str, str], recording: Recording) -> FileShape:
        streams = [StreamShape(s.channels, s.rate_hz, s.rate_measured) for s in recording.streams]
        columns = () if self.options.read.columns else recording.columns
        shape = FileShape(name, (labels["subject"], labels.get("session")), tuple(streams), columns)
        # Most files are like the one before, and then share its description in memory.
        if (
            self.shapes
            and (last := self.shapes[-1]).columns == columns
            and last.streams == shape.streams
        ):
            return replace(last, name=name, sitting=shape.sitting)
        return shape

    def _store(
        self, recording: Recording, labels: dict[str, str], origin: Origin, files: int
    ) -> None:
        streams = timed_streams(recording, origin.path)
        spans, remark = find_spans(recording, streams[0], labels, self.options)
        spans = [self._numbered(span, labels) for span in spans]
        if self.options.reading(origin.labels).keep_zero:
            spans = with_rests_paired(spans)
        names = self.options.motion_names
        spans = [replace(span, motion=names.get(span.motion, span.motion)) for span in spans]
        origin = replace(
            origin,
            options=self.options.fingerprint(recording.ignored_options),
            started=recording.started.isoformat() if recording.started else None,
        )
        draft = self._draft_for(labels, describe(streams, self.options.ring), recording)
        draft.add(streams, spans, find_markers(recording, streams[0]), origin, files)
        for text in recording.warnings:
            self.remarks.add_from_reader(text, origin.path)
        if remark:
            self.remarks.add_from_reader(remark, origin.path)
        self.remarks.add(self.history.add(origin, labels["subject"]), [origin.path])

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
                rest=self.options.named_rest or recording.labels.get("rest"),
                simulated=recording.labels.get("simulated") == "true",
                imported_from=self.files.path.absolute().name,
            )
            folder = self.scratch / secrets.token_hex(6)
            draft = Draft(metadata, None if self.options.dry_run else folder)
            drafts.append(draft)
        if self.current and self.current is not draft:
            self.current.set_aside()
        self.current = draft
        return draft

    def commit(self) -> Imported:
        if self.without_rate:
            raise self.without_rate[0]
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
        if sessions and self.options.rest and self.options.named_rest not in {*motions, *known}:
            advice = f"The motions are: {listing(motions)}.\nNothing was imported."
            raise MyodeckError(f"--rest {self.options.rest} is not one of the motions.", advice)

    def _warnings(self, sessions: tuple[ImportedSession, ...]) -> tuple[str, ...]:
        split = {subject: drafts for (subject, _), drafts in self.drafts.items() if drafts[1:]}
        for drafts in split.values():
            for draft in sorted(drafts, key=lambda draft: -draft.files)[1:]:
                remark = (
                    f"The files of subject {listing(split, 6)} differ in channels or rate, so some"
                    " are sessions of their own. --pattern can leave them out."
                )
                self.remarks.add(remark, draft.names)
        found = self.remarks.warnings(sum(session.files for session in sessions))
        if assumed := _assumed_emg(sessions):
            found.append(f"Taken as EMG: {listing(assumed, 4)}. Use --kind if that is wrong.")
        return tuple(found)


def _about_file(error: MyodeckError, name: str, path: Path) -> MyodeckError:
    """Name the file as the source does. `path` may be a copy that was unpacked from a zip."""
    title = error.title.replace(str(path), name)
    if PurePosixPath(name).name not in title:
        title = f"{name}: {title}"
    kind = NoRate if isinstance(error, NoRate) else MyodeckError
    return kind(title, f"{error.detail}\nNothing was imported.")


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
