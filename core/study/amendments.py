"""Corrections to a session, as its journal holds them, and what they add up to."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from pydantic import BaseModel

from myodeck.core.study.records import Metadata, Trial


class TrialEdit(BaseModel):
    """What one trial has in place of what it had. Bounds are samples of the first stream."""

    condition: str | None = None
    motion: str | None = None
    start: int | None = None
    stop: int | None = None


class Amendment(BaseModel):
    """One session's share of a change, whose number `change` is the same across the study.

    `conditions` and `motions` give new names for old, and also reach the trials that a resumed
    session records later. `trials` edits single trials, by number. `rejected` lists the trials
    that the change rejected. `cosmetic` says that it only renames, and so can move no score.
    """

    change: int = 0
    text: str = ""
    subject: str | None = None
    session: str | None = None
    rest: str | None = None
    removed: bool = False
    conditions: dict[str, str] = {}
    motions: dict[str, str] = {}
    trials: dict[int, TrialEdit] = {}
    rejected: tuple[int, ...] = ()
    cosmetic: bool = False


@dataclass(frozen=True)
class Amended:
    """A session's labels after its amendments. `rest` is None if none was declared."""

    subject: str
    session: str
    rest: str | None
    removed: bool
    trials: list[Trial]


def amended(metadata: Metadata, trials: list[Trial], amendments: Iterable[Amendment]) -> Amended:
    now = Amended(metadata.subject, metadata.session, metadata.rest, False, trials)
    for amendment in amendments:
        subject, session = amendment.subject or now.subject, amendment.session or now.session
        rest = now.rest or _named_rest(amendment.motions)
        now = Amended(
            subject=subject,
            session=session,
            rest=amendment.rest or amendment.motions.get(rest or "", rest),
            removed=now.removed or amendment.removed,
            trials=[_edited(trial, amendment, subject, session) for trial in now.trials],
        )
    return now


def only_renamed(
    metadata: Metadata, trials: list[Trial], amendments: Iterable[Amendment]
) -> Amended:
    """As first labelled and cut, but under today's names, so that selectors still find them."""
    now = amended(metadata, trials, ())
    for amendment in amendments:
        names = Amendment(subject=amendment.subject, session=amendment.session)
        if amendment.cosmetic:
            names.conditions = _merging_none(
                amendment.conditions, {t.condition for t in now.trials}
            )
            names.motions = _merging_none(amendment.motions, {t.motion for t in now.trials})
        current = metadata.model_copy(update={"subject": now.subject, "session": now.session})
        now = amended(current, now.trials, [names])
    return now


def _merging_none(renames: dict[str, str], present: set[str]) -> dict[str, str]:
    """A name may be free only because of a change that is being left out."""
    staying = present - renames.keys()
    return {old: new for old, new in renames.items() if new not in staying}


def _named_rest(motions: Iterable[str]) -> str | None:
    """A motion called rest needs no declaring, and stays rest under another name."""
    return next((motion for motion in motions if motion.lower() == "rest"), None)


def _edited(trial: Trial, amendment: Amendment, subject: str, session: str) -> Trial:
    trial = replace(
        trial,
        subject=subject,
        session=session,
        condition=amendment.conditions.get(trial.condition, trial.condition),
        motion=amendment.motions.get(trial.motion, trial.motion),
    )
    edit = amendment.trials.get(trial.number)
    return replace(trial, **edit.model_dump(exclude_none=True)) if edit else trial
