"""The public Python API. docs/scripting.md lists it; everything else may change."""

import logging
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from myodeck.core import runs
from myodeck.core.analyses import classify as classifying
from myodeck.core.analyses import training
from myodeck.core.analyses.activity import measuring
from myodeck.core.analyses.activity.analysis import design_activity, measure_activity
from myodeck.core.analyses.activity.envelope import Filters
from myodeck.core.analyses.activity.fatigue import LONG_HOLD_S
from myodeck.core.analyses.activity.result import Activity
from myodeck.core.analyses.classify import Classification
from myodeck.core.analyses.clustering.ec import THRESHOLD, Ec, design_ec, find_ec
from myodeck.core.analyses.continuous import StreamScores, score_streams
from myodeck.core.analyses.features import StudyFeatures, tabulate_study
from myodeck.core.analyses.regression.design import method_of_either_sort
from myodeck.core.analyses.sides import Sides, design_classification
from myodeck.core.calls.amending import move_bounds, relabel, remove, undo
from myodeck.core.calls.arguments import PathLike, Texts, as_list, as_names, as_study, root_of
from myodeck.core.calls.estimating import regress, target_tests
from myodeck.core.calls.importing import datasets, get_dataset, import_files
from myodeck.core.classifiers.estimator import Estimator
from myodeck.core.documents import validate
from myodeck.core.errors import MyodeckError, counted
from myodeck.core.features.windows import window_count
from myodeck.core.models import store
from myodeck.core.models.decider import Decider, Decision, Estimate
from myodeck.core.models.model import Model
from myodeck.core.pipeline.method import Method, SplitName
from myodeck.core.results import Record
from myodeck.core.scoring.methods import choose_method, method_for
from myodeck.core.scoring.trials.choosing import choose_trials
from myodeck.core.scoring.trials.design import Design
from myodeck.core.scoring.trials.outline import DesignOutline, outline
from myodeck.core.scoring.workers import Workers
from myodeck.core.signals import Array, to_samples
from myodeck.core.study.study import Study

if TYPE_CHECKING:
    from myodeck.core.pipeline.transformer import Features

__all__ = [
    "Decider",
    "Decision",
    "Estimate",
    "Features",
    "MyodeckError",
    "TrialArrays",
    "activity",
    "classify",
    "classify_continuous",
    "datasets",
    "ec",
    "feature_table",
    "get_dataset",
    "import_files",
    "load_model",
    "move_bounds",
    "open_study",
    "regress",
    "relabel",
    "remove",
    "run",
    "save_model",
    "target_tests",
    "train",
    "trial_arrays",
    "undo",
    "which_trials",
]

PLAIN_METHOD = "simple-lda"
"""Its features are plain numbers for every kind of channel, which any estimator can use."""


class _Estimator(Protocol):
    def fit(self, X: Any, y: Any) -> Any: ...
    def predict(self, X: Any) -> Any: ...


Contender = PathLike | _Estimator
"""A method's name or file, or a scikit-learn classifier."""


def __getattr__(name: str) -> Any:
    """`Features` needs scikit-learn, which is slow to import."""
    if name != "Features":
        raise AttributeError(name)
    from myodeck.core.pipeline.transformer import Features

    return Features


def _text(name: PathLike | None) -> str | None:
    return None if name is None else os.fspath(name)


def open_study(path: PathLike) -> Study:
    """The study as it stands. Open it again to see what is recorded or imported later."""
    return Study.open(Path(path))


def run(
    protocol: PathLike,
    study: Study | PathLike,
    subject: str,
    device: str | None = None,
    *,
    rig: PathLike | None = None,
    settings: Texts = (),
    speed: str | float = 1,
    seed: int | None = None,
    strict: bool = False,
    on_event: Callable[[Record], None] | None = None,
) -> runs.Recorded:
    """Record a protocol, as `myodeck run --headless` does, and return when it has ended."""
    request = runs.RunRequest(
        protocol=os.fspath(protocol),
        study=root_of(study),
        subject=str(subject),
        device=device,
        rig=None if rig is None else Path(rig),
        settings=as_list(settings),
        speed=str(speed),
        seed=seed,
        strict=strict,
        on_event=on_event,
    )
    return runs.run_headless(request)


@dataclass(frozen=True, repr=False)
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
        parts = []
        for stretch in np.split(self.samples, self.gaps):
            starts = np.arange(window_count(len(stretch), length, step)) * step
            parts.append(stretch[starts[:, None] + np.arange(length)])
        return np.concatenate(parts)

    def __repr__(self) -> str:
        names = ("subject", "session", "condition", "motion", "repetition")
        labels = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
        size = f"{counted(len(self.samples), 'sample')} of {counted(len(self.channels), 'channel')}"
        return f"TrialArrays({labels}; {size} at {self.rate_hz:g} Hz)"


def trial_arrays(study: Study | PathLike, where: Texts = ()) -> list[TrialArrays]:
    """The usable trials that the selectors pick, read into memory."""
    study = as_study(study)
    sessions = {session.folder: session for session in study.sessions}
    found = []
    for trial in study.usable(as_list(where)):
        session = sessions[trial.folder]
        stretches = session.unbroken(trial.start, trial.stop)
        arrays = TrialArrays(
            subject=trial.subject,
            session=trial.session,
            condition=trial.condition,
            motion=trial.motion,
            repetition=trial.repetition,
            rate_hz=session.rate_hz,
            channels=tuple(channel.name for channel in session.channels),
            samples=session.read(trial.start, trial.stop),
            gaps=tuple(start - trial.start for start, _ in stretches[1:]),
        )
        found.append(arrays)
    return found


def feature_table(
    study: Study | PathLike,
    method: PathLike | None = None,
    *,
    features: Texts = (),
    window_ms: float | None = None,
    step_ms: float | None = None,
    where: Texts = (),
    settings: Texts = (),
) -> StudyFeatures:
    """The features that a method gives its classifier, or the named ones for every channel."""
    study = as_study(study)
    chosen = choose_method(study, _text(method) or PLAIN_METHOD, as_list(settings))
    data = chosen.model_dump()
    if features:
        data |= {"features": {"all": as_names(features)}, "views": (), "classifier": {}}
    lengths = {"length_ms": window_ms, "step_ms": step_ms}
    data["cut"] |= {key: value for key, value in lengths.items() if value is not None}
    chosen = validate(Method, data, "The window or its features")
    return tabulate_study(choose_trials(study, [chosen], as_list(where)))


def classify(
    study: Study | PathLike,
    method: Contender | Sequence[Contender] | None = None,
    *,
    estimator: _Estimator | None = None,
    where: Texts = (),
    train: Texts = (),
    test: Texts = (),
    realign: Texts = (),
    split: SplitName | None = None,
    settings: Texts = (),
    jobs: int | None = None,
) -> Classification:
    """As the command does. The result's attributes are the command's JSON keys.

    `estimator` takes the place of the method's classifier. One that is given as the method
    gets the features of simple-lda. A list is compared side by side.
    """
    sides = Sides(as_list(train), as_list(test), as_list(realign), split)
    design = _design(as_study(study), method, estimator, as_list(settings), as_list(where), sides)
    return classifying.classify(design, Workers(jobs))


def classify_continuous(
    study: Study | PathLike,
    method: Contender | Sequence[Contender] | None = None,
    *,
    estimator: _Estimator | None = None,
    where: Texts = (),
    train: Texts = (),
    test: Texts = (),
    realign: Texts = (),
    split: SplitName | None = None,
    settings: Texts = (),
    jobs: int | None = None,
) -> StreamScores:
    """As `classify --continuous` does, with the arguments of `classify`."""
    sides = Sides(as_list(train), as_list(test), as_list(realign), split)
    design = _design(as_study(study), method, estimator, as_list(settings), as_list(where), sides)
    return score_streams(design, Workers(jobs))


def which_trials(
    study: Study | PathLike,
    method: Contender | Sequence[Contender] | None = None,
    *,
    where: Texts = (),
    train: Texts = (),
    test: Texts = (),
    realign: Texts = (),
    split: SplitName | None = None,
    settings: Texts = (),
) -> DesignOutline:
    """The trials and folds that `classify` would use, as `--dry-run` prints them."""
    sides = Sides(as_list(train), as_list(test), as_list(realign), split)
    return outline(_design(as_study(study), method, None, as_list(settings), as_list(where), sides))


def _design(
    study: Study,
    method: Any,
    estimator: _Estimator | None,
    settings: Sequence[str],
    where: Sequence[str],
    sides: Sides,
) -> Design:
    methods: list[Method] = []
    for contender in (method or [None]) if isinstance(method, list | tuple) else [method]:
        if contender is None or isinstance(contender, str | os.PathLike):
            name, own = _text(contender), estimator
        elif estimator is None:
            name, own = None, contender
        else:
            raise MyodeckError("Two estimators were given.", "Put them in a list to compare them.")
        if own is None:
            methods.append(choose_method(study, name, settings, where))
        else:
            if any(setting.strip().startswith("classifier") for setting in settings):
                title = "The estimator replaces the classifier, so its settings do not apply."
                raise MyodeckError(title, "Set them on the estimator itself.")
            features = choose_method(study, name or PLAIN_METHOD, settings)
            methods.append(_with_estimator(features, own, [other.name for other in methods]))
    return design_classification(choose_trials(study, methods, where), sides)


def _with_estimator(method: Method, estimator: Any, taken: list[str]) -> Method:
    """Named after the estimator or a pipeline's last step, with a number if that is taken."""
    classifier = validate(Estimator, {"estimator": estimator}, "The estimator")
    last_step = estimator.steps[-1][1] if hasattr(estimator, "steps") else estimator
    name = f"{type(last_step).__name__} on {method.name}"
    if name in taken:
        name += f" ({len(taken) + 1})"
    return method.model_copy(update={"name": name, "classifier": classifier, "compare": None})


def ec(
    study: Study | PathLike,
    method: PathLike | None = None,
    *,
    baseline: str | None = None,
    threshold: float = THRESHOLD,
    across: str = "conditions",
    where: Texts = (),
    settings: Texts = (),
    jobs: int | None = None,
) -> Ec:
    """As the command does. The result's attributes are the command's JSON keys."""
    if not 0 <= threshold <= 1:
        raise MyodeckError(f"The threshold is {threshold:g}.", "Give a share from 0 to 1, as 0.8.")
    study = as_study(study)
    chosen = method_for("ec", study, _text(method), as_list(settings), as_list(where))
    design = design_ec(choose_trials(study, [chosen], as_list(where)), baseline, across)
    return find_ec(design, Workers(jobs), threshold)


def activity(
    study: Study | PathLike,
    *,
    where: Texts = (),
    channels: Texts = (),
    low_hz: float = Filters.low_hz,
    high_hz: float = Filters.high_hz,
    smooth_hz: float = Filters.smooth_hz,
    long_hold_s: float = LONG_HOLD_S,
    jobs: int | None = None,
) -> Activity:
    """As the command does. The result's attributes are the command's JSON keys."""
    settings = measuring.Settings(Filters(low_hz, high_hz, smooth_hz), long_hold_s)
    study = as_study(study)
    chosen = choose_trials(study, [method_for("activity", study)], as_list(where))
    return measure_activity(design_activity(chosen, as_list(channels)), Workers(jobs), settings)


def train(
    study: Study | PathLike,
    subject: str,
    method: PathLike | None = None,
    *,
    where: Texts = (),
    settings: Texts = (),
    target: Texts = (),
) -> Model:
    """With a `target`, the model estimates that.

    Warnings go to the logger `myodeck`, which prints them unless you say otherwise.
    """
    if hasattr(method, "fit"):
        title = "A model's file holds no code, so `train` takes no scikit-learn estimator."
        raise MyodeckError(title, "Score it with `classify`, or see docs/extending.md.")
    own = as_study(study).only(subject)
    given = (_text(method), as_list(settings), as_list(where))
    chosen = method_of_either_sort(own, as_list(target), *given)
    model, warnings = training.train(own, subject, chosen, as_list(where))
    for warning in warnings:
        logging.getLogger("myodeck").warning("%s", warning)
    return model


def save_model(model: Model, path: PathLike) -> None:
    store.save_model(model, Path(path))


def load_model(path: PathLike) -> Model:
    return store.load_model(Path(path))
