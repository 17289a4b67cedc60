"""Tidy CSV of samples, trials, features and results."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from myodeck.core.analyses.classify import Classification
from myodeck.core.analyses.features import LABELS, column_names, labels_of
from myodeck.core.exports.tables import write_rows, write_table
from myodeck.core.pipeline.examples import extract
from myodeck.core.pipeline.tabulate import FeatureTable
from myodeck.core.scoring.trials.design import Design
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session, blocks

Rows = Iterator[Sequence[object]]
_RESULT_COLUMNS = (
    *("subject", "simulated", "method", "unit", "split", "accuracy", "low", "high", "tested"),
    *("chance", "balanced_accuracy", "withheld", "redone", "rejected", "accuracy_before_review"),
    "warnings",
)


def write_feature_table(table: FeatureTable, file: TextIO) -> None:
    """A row per window, and a column per feature and channel."""
    names = [f"{feature}_{channel}" for feature in table.features for channel in table.channels]
    write_rows(file, [["window", "start_s", *names]])
    values = np.column_stack([table.starts / table.rate, *table.features.values()])
    for number, row in enumerate(values):
        file.write(f"{number},{','.join(map(repr, row.tolist()))}\n")


def write_samples(session: Session, index: int, path: Path) -> None:
    """A row per sample. `time_s` is the session's time line, which all its streams share."""
    stream = session.streams[index]
    with path.open("w", encoding="utf-8", newline="", errors="replace") as file:
        write_rows(file, [["sample", "time_s", *(channel.name for channel in stream.channels)]])
        for start, stop in blocks(0, session.samples[index], 4 * len(stream.channels)):
            times = session.timelines[index].times(start, stop).round(7)
            rows = np.column_stack([times, session.read_stream(index, start, stop)]).tolist()
            lines = (f"{n},{','.join(map(repr, row))}\n" for n, row in enumerate(rows, start))
            file.write("".join(lines).replace("nan", ""))


def write_contents(folder: Path, files: dict[Session, list[str]], trials: Sequence[Trial]) -> None:
    """What the sample files hold: their channels, trials and notes."""
    own = {session.folder: names[0] for session, names in files.items()}
    write_table(
        folder / "trials.csv",
        [*LABELS, "status", "flags", "file", "start", "stop"],
        (
            [*labels_of(t), t.status, "; ".join(t.flags), own[t.folder], t.start, t.stop]
            for t in trials
        ),
    )
    write_table(
        folder / "channels.csv",
        ["subject", "session", "simulated", "file", "rate_hz", "channel", "unit", "kind", "sensor"],
        (
            [
                s.subject,
                s.name,
                s.metadata.simulated,
                name,
                stream.rate_hz,
                c.name,
                c.unit,
                c.kind,
                c.sensor,
            ]
            for s, names in files.items()
            for name, stream in zip(names, s.streams, strict=True)
            for c in stream.channels
        ),
    )
    write_table(
        folder / "notes.csv",
        ["subject", "session", "type", "sample", "text"],
        (
            [session.subject, session.name, kind, entry.get("sample"), entry.get("text")]
            for session in files
            for kind in ("note", "mark")
            for entry in session.entries(kind)
        ),
    )


def write_features(path: Path, design: Design) -> None:
    def rows() -> Rows:
        for subject in design.subjects:
            names = column_names(subject.pipeline)
            for example in extract(subject.pipeline, subject.trials, subject.sessions):
                frames, labels = example.frames, labels_of(example.trial)
                for end, values in zip(frames.ends.tolist(), frames.values.tolist(), strict=True):
                    yield from ([*labels, end, *n, v] for n, v in zip(names, values, strict=True))

    write_table(path, [*LABELS, "stop", "feature", "channel", "value"], rows())


def write_results(folder: Path, result: Classification) -> None:
    """An empty cell was not measured. `warnings` repeats those that bear on the row's score."""
    rows = []
    for subject, record in zip(result.subjects, result.to_records(), strict=False):
        about_others = tuple(f"Subject {s.subject}:" for s in result.subjects if s is not subject)
        warnings = [text for text in result.warnings if not text.startswith(about_others)]
        facts = {"simulated": subject.simulated, "unit": result.unit, "split": result.split}
        cells = record | facts | {"warnings": " ".join(warnings)}
        rows.append([cells[column] for column in _RESULT_COLUMNS])
    write_table(folder / "results.csv", _RESULT_COLUMNS, rows)
    write_table(
        folder / "confusion.csv",
        ["subject", "motion", "decided", "count"],
        (
            [subject.subject, motion, decided, count]
            for subject in result.subjects
            for motion, row in zip(subject.motions, subject.confusion, strict=True)
            for decided, count in zip(subject.motions, row, strict=True)
        ),
    )
