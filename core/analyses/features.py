"""A study's features as one table: a row per window, and a column per feature and channel."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from myodeck.core.errors import counted
from myodeck.core.pipeline.examples import extract
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.results import SHOWN_ROWS, Record, Result
from myodeck.core.scoring.trials.design import Design
from myodeck.core.signals import Array
from myodeck.core.study.records import Trial

LABELS = ("subject", "session", "trial", "condition", "motion", "repetition")


@dataclass(frozen=True, repr=False, eq=False)
class StudyFeatures(Result):
    """`values` is (rows, columns), with NaN where a subject lacks a column's channel.

    `labels` has an array of (rows,) for each of `LABELS`, and for `stop`, the sample of its
    session at which a row's window ends. `groups` is (rows,) too, and numbers the trials: give
    it to a splitter, so that the windows of one trial stay together.
    """

    method: str
    simulated: bool
    columns: tuple[str, ...]
    values: Array
    labels: dict[str, Array]
    groups: Array
    warnings: tuple[str, ...]

    def sentences(self) -> list[str]:
        size = f"{counted(len(self.values), 'row')} of {counted(len(self.columns), 'feature')}"
        return [f"{size}, from {counted(len(np.unique(self.groups)), 'trial')}."]

    def to_records(self) -> list[Record]:
        """A record per row."""
        return list(self._records())

    def _shown_records(self) -> tuple[list[Record], int]:
        return list(islice(self._records(), SHOWN_ROWS)), len(self.values)

    def _records(self) -> Iterator[Record]:
        for row, values in enumerate(self.values):
            labels = {name: column[row].item() for name, column in self.labels.items()}
            yield labels | dict(zip(self.columns, values.tolist(), strict=True))


def labels_of(trial: Trial) -> list[object]:
    """In the order of `LABELS`."""
    place = [trial.subject, trial.session, trial.number]
    return [*place, trial.condition, trial.motion, trial.repetition]


def column_names(pipeline: Pipeline) -> list[tuple[str, str]]:
    """Each column's feature and channel. A joint feature's columns are numbered instead."""
    names = []
    for block in pipeline.layout.blocks:
        if block.feature.joint:
            count = block.columns.stop - block.columns.start
            names += [(f"{block.feature.name}{number}", "") for number in range(1, count + 1)]
            continue
        channels = [pipeline.channels[channel].name for channel in block.channels]
        for part in block.feature.part_names(block.parts):
            names += [(part, channel) for channel in channels]
    return names


def _titles(pipeline: Pipeline) -> list[str]:
    """Such as `mav_ch1`. One that comes again, as for another view of an event, is numbered."""
    titles: dict[str, None] = {}
    for feature, channel in column_names(pipeline):
        title = base = f"{feature}_{channel}" if channel else feature
        repeat = 1
        while title in titles:
            repeat += 1
            title = f"{base}.{repeat}"
        titles[title] = None
    return list(titles)


def tabulate_study(design: Design) -> StudyFeatures:
    titles = {subject.name: _titles(subject.pipeline) for subject in design.subjects}
    columns = list(dict.fromkeys(title for own in titles.values() for title in own))
    place_of = {title: place for place, title in enumerate(columns)}
    parts, stops, trials = [], [], []
    for subject in design.subjects:
        places = [place_of[title] for title in titles[subject.name]]
        for example in extract(subject.pipeline, subject.trials, subject.sessions):
            part = np.full((len(example.frames.ends), len(columns)), np.nan)
            part[:, places] = example.frames.values
            parts.append(part)
            stops.append(example.frames.ends)
            trials.append(labels_of(example.trial))
    groups = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    by_label = zip(LABELS, zip(*trials, strict=True), strict=True)
    labels = {name: np.array(values)[groups] for name, values in by_label}
    return StudyFeatures(
        method=design.method.name,
        simulated=design.simulated,
        columns=tuple(columns),
        values=np.concatenate(parts),
        labels=labels | {"stop": np.concatenate(stops)},
        groups=groups,
        warnings=design.warnings,
    )
