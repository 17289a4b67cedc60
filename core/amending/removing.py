"""Setting sessions aside. Their files stay where they are."""

from collections.abc import Sequence

from myodeck.core.amending.changes import Change, make, pick
from myodeck.core.errors import MyodeckError, counted, listing
from myodeck.core.study.amendments import Amendment
from myodeck.core.study.study import Study


def remove(study: Study, where: Sequence[str], dry_run: bool = False) -> Change:
    """Set aside each session that is picked whole. Of any other, reject the picked trials."""
    if not where:
        advice = "Name it, as in --where subject=S1 --where session=2."
        raise MyodeckError("Which session is to be removed?", advice)
    picked = pick(study, where)
    amendments = {}
    for session, trials in picked.trials.items():
        if picked.is_whole(session):
            amendments[session] = Amendment(removed=True)
        elif usable := tuple(trial.number for trial in trials if trial.usable):
            amendments[session] = Amendment(rejected=usable)
    if not amendments:
        raise MyodeckError("These trials are out of use already.", "Nothing was changed.")
    whole = [f"{s.subject}/{s.name}" for s, amendment in amendments.items() if amendment.removed]
    rejected = sum(len(amendment.rejected) for amendment in amendments.values())
    said = [f"session {listing(whole, 6)} set aside"] if whole else []
    said += [f"{counted(rejected, 'trial')} rejected"] if rejected else []
    return make(study, "; ".join(said), amendments, picked.warnings, dry_run)
