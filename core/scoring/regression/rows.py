"""A subject's trials as rows of features, each with its targets, and fitting to them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from myodeck.core.errors import MyodeckError
from myodeck.core.pipeline.examples import frames_with_past, thinning
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.pipeline.reading import FilteredSession, mvc_of
from myodeck.core.pipeline.targets import Target, Truth
from myodeck.core.regressors import catalogue
from myodeck.core.regressors.base import Pairs, ScaledMapping
from myodeck.core.scoring.trials.splits import Fold
from myodeck.core.signals import Array
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session

FEWEST_ROWS = 10
"""Half a second of windows. No regressor learns anything from less."""


@dataclass(frozen=True)
class Rows:
    """Some of a trial's windows: where each `ends`, `x` by feature, and `y` by target."""

    trial: Trial
    ends: Array
    x: Array
    y: Array


@dataclass(frozen=True)
class Tested:
    """A held-out trial. `truth` and `estimates` are (window, target), and `ends` is in samples."""

    trial: Trial
    ends: Array
    truth: Array
    estimates: Array


@dataclass(frozen=True)
class Source:
    """`sessions` hold every trial that it is asked for."""

    pipeline: Pipeline
    targets: tuple[Target, ...]
    sessions: Sequence[Session]

    def rows(self, trials: Sequence[Trial], every: int = 1) -> Iterator[Rows]:
        """Every n-th window. Its target is the value at its last sample, and must be known."""
        by_folder = {session.folder: session for session in self.sessions}
        ordered = sorted(trials, key=lambda trial: (trial.folder, trial.start))
        for folder, own in groupby(ordered, lambda trial: trial.folder):
            session = by_folder[folder]
            mvc = mvc_of(self.pipeline, session, self.sessions)
            filtered = FilteredSession(self.pipeline, session, mvc)
            truth = Truth(session, self.targets)
            for trial in own:
                for frames in frames_with_past(self.pipeline, filtered, session, trial):
                    ends, x = frames.ends[::every], frames.values[::every]
                    y = truth.at(ends - 1)
                    known = np.isfinite(y).all(axis=1) & np.isfinite(x).all(axis=1)
                    if known.any():
                        yield Rows(trial, ends[known], x[known], y[known])

    def fit(self, trials: Sequence[Trial]) -> ScaledMapping:
        """It is given training trials only."""
        regressor = self.pipeline.method.regressor
        if regressor is None:
            raise ValueError("Only a method with a regressor can estimate.")
        parts = list(self.rows(trials, thinning(self.pipeline, trials)))
        sizes = [len(part.ends) for part in parts]
        if sum(sizes) < FEWEST_ROWS:
            raise MyodeckError(
                f"Training has {sum(sizes)} windows with a known target, and needs {FEWEST_ROWS}.",
                "Check that the target was recorded, or give longer trials.",
            )
        numbers = {trial: number for number, trial in enumerate(trials)}
        data = Pairs(
            self.pipeline.layout,
            x=np.concatenate([part.x for part in parts]),
            y=np.concatenate([part.y for part in parts]),
            trials=np.repeat([numbers[part.trial] for part in parts], sizes),
        )
        del parts  # The copies would double the memory of the fit.
        if not np.ptp(data.y, axis=0).any():
            title = "The target never changes in the training trials."
            raise MyodeckError(title, "Look at its channel with `myodeck inspect`.")
        return catalogue.fit(regressor, data)

    def test(self, folds: Sequence[Fold]) -> list[Tested]:
        """Every window of each fold's test trials, in the order of recording."""
        tested = []
        for fold in folds:
            mapping = self.fit(fold.train)
            for trial, own in groupby(self.rows(fold.test), lambda rows: rows.trial):
                parts = [(rows.ends, rows.y, mapping.estimates(rows.x)) for rows in own]
                tested.append(Tested(trial, *map(np.concatenate, zip(*parts, strict=True))))
        if not tested:
            title = "No test window has a known target."
            raise MyodeckError(title, "Check that the target was recorded in the test trials.")
        return sorted(tested, key=lambda own: (own.trial.folder, own.trial.start))
