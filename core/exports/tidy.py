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
_TEXT_COST = 4
"""A value takes several times its own memory while it is turned into text."""
_TIME_DECIMALS = 7
"""Far finer than any sample period, and short of the noise of floating point."""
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
        for start, stop in blocks(0, session.samples[index], _TEXT_COST * len(stream.channels)):
            times = session.timelines[index].times(start, stop).round(_TIME_DECIMALS)
            rows = np.column_stack([times, session.read_stream(index, start, stop)]).tolist()
            lines = (f"{n},{','.join(map(repr, row))}\n" for n, row in enumerate(rows, start))
            file.write("".join(lines).replace("nan", ""))


def write_contents(folder: Path, files: dict[Session, list[str]], trials: Sequence[Trial]) -> None:
    """What the sample files hold: their channels, trials and notes."""
    _write_trials(folder / "trials.csv", files, trials)
    _write_channels(folder / "channels.csv", files)
    _write_notes(folder / "notes.csv", list(files))


def _write_trials(path: Path, files: dict[Session, list[str]], trials: Sequence[Trial]) -> None:
    """A trial's bounds count the samples in the file of its session's first stream."""
    clock_files = {session.folder: names[0] for session, names in files.items()}
    rows = []
    for trial in trials:
        place = [clock_files[trial.folder], trial.start, trial.stop]
        rows.append([*labels_of(trial), trial.status, "; ".join(trial.flags), *place])
    write_table(path, [*LABELS, "status", "flags", "file", "start", "stop"], rows)


def _write_channels(path: Path, files: dict[Session, list[str]]) -> None:
    rows = []
    for session, names in files.items():
        of_session = [session.subject, session.name, session.metadata.simulated]
        for name, stream in zip(names, session.streams, strict=True):
            for channel in stream.channels:
                of_channel = [channel.name, channel.unit, channel.kind, channel.sensor]
                rows.append([*of_session, name, stream.rate_hz, *of_channel])
    header = ["subject", "session", "simulated", "file", "rate_hz"]
    write_table(path, [*header, "channel", "unit", "kind", "sensor"], rows)


def _write_notes(path: Path, sessions: Sequence[Session]) -> None:
    rows = []
    for session in sessions:
        for kind in ("note", "mark"):
            for entry in session.entries(kind):
                sample, text = entry.get("sample"), entry.get("text")
                rows.append([session.subject, session.name, kind, sample, text])
    write_table(path, ["subject", "session", "type", "sample", "text"], rows)


def write_features(path: Path, design: Design) -> None:
    def rows() -> Rows:
        for subject in design.subjects:
            names = column_names(subject.pipeline)
            for example in extract(subject.pipeline, subject.trials, subject.sessions):
                frames, labels = example.frames, labels_of(example.trial)
                for end, values in zip(frames.ends.tolist(), frames.values.tolist(), strict=True):
                    for (feature, channel), value in zip(names, values, strict=True):
                        yield [*labels, end, feature, channel, value]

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
