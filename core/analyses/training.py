"""Training a model to keep: fitted to all the chosen trials, with a held-out score."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version

import numpy as np

from myodeck.core.errors import MyodeckError, listing
from myodeck.core.measures.effort import calibrated_session
from myodeck.core.models.fitting import swings
from myodeck.core.models.model import HeldOut, Model
from myodeck.core.pipeline.examples import mvc_of
from myodeck.core.pipeline.method import Method, Split
from myodeck.core.scoring import splits
from myodeck.core.scoring.cohort import Subject, gather
from myodeck.core.scoring.evaluation import Bank, accuracy
from myodeck.core.signals import Array
from myodeck.core.study.selectors import labels
from myodeck.core.study.study import Study


def train(
    study: Study, name: str, method: Method, where: Sequence[str] = (), score: bool = True
) -> tuple[Model, list[str]]:
    """The model, and warnings."""
    if not method.causal:
        raise MyodeckError(
            f"The method {method.name} looks at whole trials, so it cannot run live.",
            "Use --method auto for held motions, or --method discrete for brief ones.",
        )
    own = study.only(name)
    cohort = gather(own, method, where)
    subject = cohort.subjects[0]
    bank = Bank.of(subject, subject.trials, level=True)
    model = bank.fit(splits.Fold(subject.trials, []))
    if dropped := [m for m in labels(subject.trials, "motion") if m not in model.motions]:
        cohort.warnings.append(f"The model lacks {listing(dropped)}: too short or too weak.")
    latest = next(s for s in subject.sessions if s.folder == subject.trials[-1].folder)
    calibrated = calibrated_session(latest, subject.sessions)
    facts = {
        "software": f"myodeck {version('myodeck')}",
        "subject": name,
        "simulated": subject.simulated,
        "calibration": calibrated.calibration if calibrated else None,
        "score": _held_out(bank, len(model.motions), cohort.warnings) if score else None,
    }
    scales = model.scales | {"swing": _swing(subject)}
    if (mvc := mvc_of(subject.pipeline, latest, subject.sessions)) is not None:
        scales["mvc"] = mvc
    return replace(model, card=model.card.model_copy(update=facts), scales=scales), cohort.warnings


def _held_out(bank: Bank, motions: int, warnings: list[str]) -> HeldOut | None:
    method = bank.subject.pipeline.method
    split = Split() if method.split.by == "subjects" else method.split
    try:
        folds = splits.folds_of(bank.subject.trials, split)
        outcomes = [outcome for fold in bank.evaluate(folds) for outcome in fold]
    except MyodeckError as error:
        warnings.append(f"The model has no held-out score. {error.title}")
        return None
    return HeldOut(
        accuracy=accuracy(outcomes),
        tested=sum(outcome.decided.total() for outcome in outcomes),
        unit="trial" if method.cut.per_trial else "window",
        split=splits.describe(split, len(folds)),
        chance=1 / motions,
    )


def _swing(subject: Subject) -> Array:
    sessions = {session.folder: session for session in subject.sessions}
    found = []
    for trial in [trial for trial in subject.trials if not trial.flags] or subject.trials:
        session = sessions[trial.folder]
        names = [channel.name for channel in session.channels]
        columns = [names.index(channel.name) for channel in subject.pipeline.channels]
        samples = session.read(trial.start, min(trial.stop, trial.start + 30_000))
        found += [swings(samples[:, columns], session.rate_hz)] if len(samples) else []
    return np.array([np.min(found, axis=0)[0], np.max(found, axis=0)[1]])
