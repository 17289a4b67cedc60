"""A subject's trials as one row of features each, which is what is clustered."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from myodeck.core.pipeline.examples import extract
from myodeck.core.scoring.trials.design import Subject
from myodeck.core.signals import Array
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import labels


class CandidateName(NamedTuple):
    channel: str
    kind: str
    feature: str


@dataclass(frozen=True)
class TrialTable:
    """`x` is (trials, columns), and `columns` says which of them each candidate has."""

    trials: list[Trial]
    x: Array
    columns: dict[CandidateName, list[int]]

    @classmethod
    def of(cls, subject: Subject, trials: Sequence[Trial] | None = None) -> "TrialTable":
        """By default of all the subject's trials. A method that cuts windows gives their mean."""
        pipeline = subject.pipeline
        rows = {}
        for example in extract(pipeline, trials or subject.trials, subject.sessions):
            if len(example.frames.ends):
                rows[example.trial] = example.frames.values.mean(axis=0)
        columns = {}
        for number, channel in enumerate(pipeline.channels):
            for block in pipeline.layout.blocks:
                if number in block.channels and not block.feature.joint:
                    name = CandidateName(channel.name, channel.kind, block.feature.name)
                    columns[name] = block.columns_of(number)
        return cls(list(rows), np.array(list(rows.values())), columns)

    def only(self, trials: Sequence[Trial]) -> "TrialTable":
        wanted = set(trials)
        rows = [row for row, trial in enumerate(self.trials) if trial in wanted]
        return TrialTable([self.trials[row] for row in rows], self.x[rows], self.columns)

    def within(self, condition: str) -> "TrialTable":
        return self.only([trial for trial in self.trials if trial.condition == condition])

    def by_condition(self, baseline: str) -> dict[str, "TrialTable"]:
        """The baseline comes first."""
        order = dict.fromkeys([baseline, *(trial.condition for trial in self.trials)])
        return {condition: self.within(condition) for condition in order}

    def values(self, *names: CandidateName) -> Array:
        """These candidates alone, as (trials, their columns)."""
        return self.x[:, [column for name in names for column in self.columns[name]]]

    @property
    def motions(self) -> list[str]:
        return labels(self.trials, "motion")

    @property
    def y(self) -> Array:
        """Each trial's place in `motions`."""
        motions = self.motions
        return np.array([motions.index(trial.motion) for trial in self.trials])

    @property
    def can_be_clustered(self) -> bool:
        """With one motion, or a trial for each cluster, any feature at all would match fully."""
        return 1 < len(self.motions) < len(self.trials)
