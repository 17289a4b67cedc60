"""Moving where trials start and stop."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from myodeck.core.amending.changes import Change, make, pick
from myodeck.core.errors import MyodeckError, counted
from myodeck.core.study.amendments import Amendment, TrialEdit
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session
from myodeck.core.study.study import Study

_FURTHEST_MS = 1e12
"""Beyond any session, and still a whole number of samples at any rate."""


def move_bounds(
    study: Study, where: Sequence[str], start_ms: float, stop_ms: float, dry_run: bool = False
) -> Change:
    """Move each picked trial's start and stop by so much; earlier, if it is negative."""
    if not all(math.isfinite(ms) and abs(ms) < _FURTHEST_MS for ms in (start_ms, stop_ms)):
        raise MyodeckError("That is no time to move by.", "Give milliseconds, such as -200.")
    picked = pick(study, where)
    amendments, warnings = {}, list(picked.warnings)
    for session, trials in picked.trials.items():
        moved = [_moved(session, trial, start_ms, stop_ms) for trial in trials if trial.usable]
        before = {trial: (trial.start, trial.stop) for trial in trials}
        moved = [trial for trial in moved if (trial.start, trial.stop) != before[trial]]
        if moved:
            edits = {trial.number: TrialEdit(start=trial.start, stop=trial.stop) for trial in moved}
            amendments[session] = Amendment(trials=edits)
            warnings += _overlap(session, moved)
    if not amendments:
        raise MyodeckError("No usable trial would move by a whole sample.", "Nothing was changed.")
    moves = [f"{end} by {ms:+g} ms" for end, ms in (("start", start_ms), ("stop", stop_ms)) if ms]
    count = counted(sum(len(amendment.trials) for amendment in amendments.values()), "trial")
    return make(
        study, f"moved the {' and the '.join(moves)} ({count})", amendments, warnings, dry_run
    )


def _moved(session: Session, trial: Trial, start_ms: float, stop_ms: float) -> Trial:
    """A trial stays within its session's samples and, if it was imported, within its file."""
    edges = [*(source["sample"] for source in session.entries("source")), session.samples[0]]
    following = min(bisect_right(edges, trial.start), len(edges) - 1)
    first, last = edges[following - 1] if following else 0, edges[following]
    start = trial.start + round(start_ms * session.rate_hz / 1000)
    stop = trial.stop + round(stop_ms * session.rate_hz / 1000)
    if first <= start < stop <= last:
        return replace(trial, start=start, stop=stop)
    before_ms, length_ms, after_ms = (
        1000 * (later - earlier) / session.rate_hz
        for earlier, later in pairwise((first, trial.start, trial.stop, last))
    )
    fault = "be empty" if start >= stop else "reach past its samples"
    raise MyodeckError(
        f"Trial {trial.number} of subject {session.subject}, session {session.name} would {fault}.",
        f"It lasts {length_ms:,.0f} ms, with {before_ms:,.0f} ms before it and {after_ms:,.0f} ms"
        " after. Nothing was changed.",
    )


def _overlap(session: Session, moved: list[Trial]) -> list[str]:
    changed = set(moved)
    staying = [trial for trial in session.trials if trial.usable and trial not in changed]
    for one, other in pairwise(sorted(staying + moved, key=lambda trial: trial.start)):
        if one.stop > other.start and not changed.isdisjoint((one, other)):
            place = f"Subject {session.subject}, session {session.name}"
            return [f"{place}: trials {one.number} and {other.number} now share samples."]
    return []
