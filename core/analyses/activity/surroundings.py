"""What lies around a trial in its session: its cue, the pause before it, and its release."""

import json
from bisect import bisect_left, bisect_right
from dataclasses import dataclass

from myodeck.core.study.journal import whole_lines
from myodeck.core.study.records import Trial
from myodeck.core.study.session import Session

PAUSE_S = 2.0
"""How much of the pause before a cue is read. Its later half is taken as rest, since the
earlier half may hold the last trial's release."""
RELEASE_S = 1.5
"""How long after a trial its offset may come."""
SHORTEST_REST_S = 0.2
"""Less than this gives no usable SD."""


@dataclass(frozen=True)
class Excerpt:
    """The samples from `first` to `last` are read. The other fields count from `first`.

    `rest` is None where no pause was recorded. `broken` says that the trial has a gap.
    """

    first: int
    last: int
    trial: slice
    cue: int
    rest: slice | None = None
    broken: bool = False


class Surroundings:
    def __init__(self, session: Session) -> None:
        self._session = session
        spans = [(t.start, t.stop) for t in session.trials if t.motion != session.rest]
        spans += session.calibration.efforts if session.calibration else ()
        spans = [(start, stop) for start, stop in spans if stop > start]
        ends = [0, *session.gaps, session.samples[0]]
        self._starts = sorted([*ends, *(start for start, _ in spans)])
        self._stops = sorted([*ends, *(stop for _, stop in spans)])
        self._cues = _late_trials_cues(session)

    def of(self, trial: Trial) -> Excerpt:
        place = bisect_right(self._cues, trial.start)
        cue = self._cues[place - 1] if place and trial.cued else trial.start
        return self.around(trial.start, trial.stop, cue)

    def around(self, start: int, stop: int, cue: int) -> Excerpt:
        """As far as the nearest other effort or gap on each side allows."""
        rate_hz = self._session.rate_hz
        free_from = self._stops[bisect_right(self._stops, cue) - 1]
        free_to = self._starts[min(bisect_left(self._starts, stop), len(self._starts) - 1)]
        first = max(free_from, cue - round(PAUSE_S * rate_hz))
        last = min(free_to, stop + round(RELEASE_S * rate_hz))
        pause = cue - first
        rest = slice(pause // 2, pause) if pause / 2 >= SHORTEST_REST_S * rate_hz else None
        broken = len(self._session.unbroken(cue, stop)) > 1
        return Excerpt(first, last, slice(start - first, stop - first), pause, rest, broken)


def _late_trials_cues(session: Session) -> list[int]:
    """A trial starts at its cue, unless a key or a switch set its bounds."""
    if (session.metadata.protocol or {}).get("bounds", "beat") == "beat":
        return []
    cues = []
    for line in whole_lines(session.folder):
        if line.startswith(b'{"type":"cue"') and b'"phase":"hold"' in line:
            try:
                cues.append(int(json.loads(line)["sample"]))
            except (ValueError, LookupError, TypeError):
                continue  # A damaged line only costs its trial the time from cue to start.
    return sorted(cues)
