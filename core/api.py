"""The public Python API. docs/scripting.md lists it; everything else may change."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from myodeck.core.analyses import classify as _classify
from myodeck.core.analyses import training
from myodeck.core.analyses.classify import Classification
from myodeck.core.errors import MyodeckError
from myodeck.core.features.windows import window_count
from myodeck.core.models import store
from myodeck.core.models.decider import Decider, Decision
from myodeck.core.models.model import Model
from myodeck.core.scoring.cohort import choose_method
from myodeck.core.scoring.workers import Workers
from myodeck.core.signals import Array, to_samples
from myodeck.core.study.study import Study

if TYPE_CHECKING:
    from myodeck.core.pipeline.transformer import Features

__all__ = [
    "Decider",
    "Decision",
    "Features",
    "MyodeckError",
    "TrialArrays",
    "classify",
    "load_model",
    "open_study",
    "save_model",
    "train",
    "trial_arrays",
]

Selectors = str | Sequence[str]


def __getattr__(name: str) -> Any:
    """`Features` needs scikit-learn, which is slow to import."""
    if name != "Features":
        raise AttributeError(name)
    from myodeck.core.pipeline.transformer import Features

    return Features


def _many(selectors: Selectors) -> Sequence[str]:
    return [selectors] if isinstance(selectors, str) else selectors


@dataclass(frozen=True)
class TrialArrays:
    """One trial. `samples` has a row per sample; `gaps` are the rows that follow a gap."""

    subject: str
    session: str
    condition: str
    motion: str
    repetition: str
    rate_hz: float
    channels: tuple[str, ...]
    samples: Array
    gaps: tuple[int, ...]

    def windows(self, window_ms: float = 250, step_ms: float = 50) -> Array:
        """By (window, sample, channel). None spans a gap."""
        length, step = to_samples(window_ms, self.rate_hz), to_samples(step_ms, self.rate_hz)
        parts = [
            part[
                np.arange(window_count(len(part), length, step))[:, None] * step + np.arange(length)
            ]
            for part in np.split(self.samples, self.gaps)
        ]
        return np.concatenate(parts)


def open_study(path: str | os.PathLike[str]) -> Study:
    return Study.open(Path(path))


def trial_arrays(study: Study, where: Selectors = ()) -> list[TrialArrays]:
    """The usable trials that the selectors pick, read into memory."""
    sessions, found = {session.folder: session for session in study.sessions}, []
    for t in study.usable(_many(where)):
        session = sessions[t.folder]
        labels = (t.subject, t.session, t.condition, t.motion, t.repetition)
        names, samples = tuple(c.name for c in session.channels), session.read(t.start, t.stop)
        gaps = tuple(start - t.start for start, _ in session.unbroken(t.start, t.stop)[1:])
        found.append(TrialArrays(*labels, session.rate_hz, names, samples, gaps))
    return found


def classify(
    study: Study,
    method: str | None = None,
    *,
    where: Selectors = (),
    train: Selectors = (),
    test: Selectors = (),
    realign: Selectors = (),
    jobs: int = 1,
) -> Classification:
    """As the command does. The result's attributes are the command's JSON keys."""
    selection = _classify.Selection(*map(_many, (where, train, test, realign)))
    chosen = choose_method(study, method, where=selection.where)
    return _classify.classify(study, [chosen], selection, Workers(jobs))


def train(study: Study, subject: str, method: str | None = None, *, where: Selectors = ()) -> Model:
    chosen = choose_method(study.only(subject), method, where=_many(where))
    return training.train(study, subject, chosen, _many(where))[0]


def save_model(model: Model, path: str | os.PathLike[str]) -> None:
    store.save_model(model, Path(path))


def load_model(path: str | os.PathLike[str]) -> Model:
    return store.load_model(Path(path))
