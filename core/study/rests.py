"""The rests that a recorded session holds between its cued trials."""

from bisect import bisect_right

from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session

LONGEST_REST_S = 5.0
"""Later in a long break, people shift about and scratch themselves."""


class Rests:
    """Each rest belongs to the trial before it, and so to one side of any split."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._trials = sorted(session.trials, key=lambda trial: trial.start)
        self._starts = [trial.start for trial in self._trials]
        self._halts = sorted(entry.get("sample", 0) for entry in session.entries("state"))

    def following(self, trial: Trial) -> Trial | None:
        """The session's next trial, whatever became of it."""
        place = bisect_right(self._starts, trial.start)
        return self._trials[place] if place < len(self._trials) else None

    def stop_after(self, trial: Trial) -> int:
        """The sample at which the rest after a trial ends: the trial's own stop if there is none.

        Time is known to be rest only if it leads straight on to the next cue. Before a pause or
        a skip a hold may have begun, and between conditions the subject changes posture.
        """
        following = self.following(trial)
        if following is None or not (trial.cued and following.cued):
            return trial.stop
        halts = bisect_right(self._halts, following.start) - bisect_right(self._halts, trial.start)
        if halts or following.status == "skipped" or following.condition != trial.condition:
            return trial.stop
        longest = round(LONGEST_REST_S * self._session.rate_hz)
        stop = max(trial.stop, min(following.start, trial.stop + longest))
        if self._session.stretch_start(trial.stop) == trial.stop:
            return trial.stop
        return self._session.unbroken(trial.stop, stop)[0][1]
