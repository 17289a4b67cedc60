"""Trials that were changed, and the study as it stood before results were seen.

Recording again the trials that scored badly raises any score, even that of noise. So a score
counts such trials, and gives its value from before those that could have followed a look.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from myodeck.core.errors import counted
from myodeck.core.study.journal import whole_lines
from myodeck.core.study.records import Trial, status_if_kept
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study

CHANGED = ("redone", "rejected")


@dataclass(frozen=True)
class Review:
    """How many trials were redone or rejected, and what that did to a score.

    `amended` counts those that were given another trial's label or other bounds, and `removed`
    those of sessions that were set aside. Renaming alone is no change.
    `after_results` counts those changed once their sitting was over, when results could be
    seen. `score_before` is the analysis's main figure with these as first recorded. `text`
    says it all, and is empty if no trial was changed.
    """

    redone: int = 0
    rejected: int = 0
    after_results: int = 0
    score_before: float | None = None
    text: str = ""
    amended: int = 0
    removed: int = 0

    @classmethod
    def counting(
        cls, changed: Sequence[Trial], late: frozenset[Trial], removed: Sequence[Trial] = ()
    ) -> "Review":
        if not changed and not removed:
            return cls()
        redone = sum(trial.status == "redone" for trial in changed)
        rejected = sum(trial.status == "rejected" for trial in changed)
        amended = len(changed) - redone - rejected
        after_results = len(late.intersection(changed)) + len(removed)
        counts = f"{counted(redone, 'trial')} redone and {rejected} rejected, "
        counts += f"{amended} relabelled or moved, " if amended else ""
        counts += f"{len(removed)} removed with their sessions, " if removed else ""
        when = f"{after_results} of them" if after_results else "none of them"
        text = f"{counts}{when} after results could be seen."
        return cls(redone, rejected, after_results, None, text, amended, len(removed))

    def with_score(self, score: float | None, wording: str = "the accuracy was {:.1%}") -> "Review":
        """`wording` has a place for the score from before the late changes."""
        if not self.after_results:
            return self
        before = "there was no score" if score is None else wording.format(score)
        return replace(self, score_before=score, text=f"{self.text} Before that, {before}.")


def changed_late(session: Session) -> list[Trial]:
    """Every rejected or amended trial, and each redone in a later sitting or after such a redo."""
    changed = [trial for trial in session.trials if trial.status in CHANGED]
    originals = _replaced_later(session) if changed else {}
    late = {*originals, *originals.values()}
    of_status = [trial for trial in changed if trial.status == "rejected" or trial.number in late]
    return of_status + amended_trials(session)


def amended_trials(session: Session) -> list[Trial]:
    """The usable trials that have other bounds than at first, or another group's label."""
    if session.unamended_trials is session.trials:
        return []

    def facts(trial: Trial) -> tuple[object, ...]:
        return trial.condition, trial.motion, trial.start, trial.stop

    pairs = zip(session.trials, session.unamended_trials, strict=True)
    return [now for now, first in pairs if now.usable and facts(now) != facts(first)]


def removed_for_good(study: Study) -> list[Session]:
    """The removed sessions, less those whose files were all imported again."""

    def checksums(session: Session) -> set[str]:
        return {source["sha256"] for source in session.entries("source")}

    if not study.removed:
        return []
    present = set[str]().union(*map(checksums, study.sessions))
    return [s for s in study.removed if not (checksums(s) and checksums(s) <= present)]


def as_first_recorded(session: Session) -> list[Trial]:
    """The session's trials, less every rejection, amendment, and redo made in a later sitting."""
    if not any(trial.status in CHANGED for trial in session.trials):
        return session.unamended_trials
    originals = _replaced_later(session)
    displaced = set(originals.values())
    restored = []
    for trial in session.unamended_trials:
        if trial.number in originals:
            trial = replace(trial, status="redone")
        elif trial.number in displaced or trial.status == "rejected":
            trial = replace(trial, status=status_if_kept(trial.flags))
        restored.append(trial)
    return restored


def _replaced_later(session: Session) -> dict[int, int]:
    """By number: for each trial that replaced a recording of an earlier sitting, the first one."""
    originals: dict[int, int] = {}
    this_sitting: set[int] = set()
    earlier_sittings: set[int] = set()
    for line in whole_lines(session.folder):
        # A damaged line has had its warning from the session.
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            entry = json.loads(line)
            if entry["type"] == "resume":
                earlier_sittings |= this_sitting
            elif entry["type"] == "trial":
                replaced = entry.get("replaces")
                if replaced in originals or replaced in earlier_sittings:
                    originals[entry["trial"]] = originals.get(replaced, replaced)
                if entry["status"] in ("ok", "flagged"):
                    this_sitting.add(entry["trial"])
    return originals
