"""A subject's trials as one row of features each, which is what is clustered."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from myodeck.core.features.catalogue import find_feature
from myodeck.core.features.windows import Windows
from myodeck.core.pipeline.examples import extract
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.scoring.trials.design import Subject
from myodeck.core.scoring.trials.lengths import long_motions, usual_lengths
from myodeck.core.signals import Array
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import labels

_SUMS = frozenset({"iav", "ssi", "wl", "zc", "ssc", "wamp"})
"""Features that grow with a trial's length. They are brought to the median length, or a long
rest would differ from a short motion even in noise."""
_SPECTRAL = frozenset({"mnf", "mdf"})
_QUICK_MULTIPLE = 64
_LONG_TRIAL = 32 * _QUICK_MULTIPLE
"""A Fourier transform of just any length is several times slower than one of a round length.
So for spectral features a long trial loses its last few samples, which is 3% of it at most."""
_PROBE_SHAPE = (256, 2)
_PROBE_RATE_HZ = 1000.0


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
        for example in extract(
            pipeline, _trimmed(trials or subject.trials, pipeline), subject.sessions
        ):
            if len(example.frames.ends):
                rows[example.trial] = example.frames.values.mean(axis=0)
        x = np.array(list(rows.values())).reshape(len(rows), pipeline.layout.width)
        if pipeline.method.cut.by == "trial" and rows:
            lengths = np.array([trial.stop - trial.start for trial in rows])
            for block in pipeline.layout.blocks:
                if block.feature.name.partition(":")[0] in _SUMS:
                    x[:, block.columns] *= (np.median(lengths) / lengths)[:, None]
        columns = {}
        for number, channel in enumerate(pipeline.channels):
            for block in pipeline.layout.blocks:
                # A share depends on the other channels, yet each channel has its own.
                is_share = block.feature.name == "share" and len(block.channels) > 1
                if number in block.channels and (is_share or not block.feature.joint):
                    kind = "emg" if channel.envelope else channel.kind
                    name = CandidateName(channel.name, kind, block.feature.name)
                    columns[name] = block.columns_of(number)
        return cls(list(rows), x, columns)

    def at_equal_lengths(self, subject: Subject) -> "TrialTable":
        """From the middle of each trial, if some motion's trials are much longer than another's.

        A long trial has steadier features than a short one, so even in noise a long rest would
        differ from a brief motion.
        """
        if not long_motions(self.trials):
            return self
        lengths = usual_lengths(self.trials).values()
        middles = []
        for trial in self.trials:
            spare = max(0, trial.stop - trial.start - round(min(lengths)))
            start = trial.start + spare // 2
            middles.append(replace(trial, start=start, stop=trial.stop - (spare - spare // 2)))
        cut = TrialTable.of(subject, middles)
        return cut if cut.motions == self.motions else self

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

    @cached_property
    def motions(self) -> list[str]:
        return labels(self.trials, "motion")

    @cached_property
    def y(self) -> Array:
        """Each trial's place in `motions`."""
        motions = self.motions
        return np.array([motions.index(trial.motion) for trial in self.trials])

    @property
    def can_be_clustered(self) -> bool:
        """With one motion, or a trial for each cluster, any feature at all would match fully."""
        return 1 < len(self.motions) < len(self.trials)


def _trimmed(trials: Sequence[Trial], pipeline: Pipeline) -> Sequence[Trial]:
    features = {block.feature.name for block in pipeline.layout.blocks}
    if pipeline.method.cut.by != "trial" or features.isdisjoint(_SPECTRAL):
        return trials
    trimmed = []
    for trial in trials:
        length = trial.stop - trial.start
        spare = length % _QUICK_MULTIPLE if length >= _LONG_TRIAL else 0
        trimmed.append(replace(trial, stop=trial.stop - spare))
    return trimmed


@cache
def scale_free(name: str) -> bool:
    """Whether a feature stays the same when every channel grows alike. It is tried, not listed,
    so that it holds for a feature from another package too."""
    feature, probe = find_feature(name), np.random.default_rng(0).normal(size=_PROBE_SHAPE)
    small, large = (feature(Windows.whole(gain * probe, _PROBE_RATE_HZ)) for gain in (2**-9, 2**9))
    return bool(np.allclose(small, large, atol=0))
