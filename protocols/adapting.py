"""Changing a model while it runs: realigning it, teaching it, and noticing when it needs either."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from myodeck.core.classifiers.base import Realignment
from myodeck.core.errors import MyodeckError
from myodeck.core.models.decider import Decider, Decisions
from myodeck.core.models.drift import DriftWatch
from myodeck.core.models.model import Model
from myodeck.core.models.teaching import check_teachable, taught
from myodeck.core.pipeline.cutting import Frames

READY_S = 1.5
"""From the cue of a lesson until the subject has settled into the motion."""
LESSON_S = 3.0


@dataclass
class Listening:
    """Windows that end from the sample `start` to `stop` are kept.

    A lesson is of `motion`, or with none, of something to ignore. Otherwise it is to realign.
    """

    start: int
    stop: int
    is_lesson: bool = False
    motion: str | None = None
    heard: list[Frames] = field(default_factory=list)


class Adapter:
    """Any thread may ask for a change. The running one then passes its decisions to `hear`."""

    def __init__(self, decider: Decider, paced: bool, say: Callable[[str], None]) -> None:
        """`say` is given each sentence for the operator. `paced` is false at full speed."""
        self._decider = decider
        self._paced = paced
        self._say = say
        self._watch = DriftWatch(decider.model.step_ms)
        self._earlier: list[Model] = []
        self._worker: threading.Thread | None = None
        self.listening: Listening | None = None
        self.on_drift: Callable[[], None] = lambda: None

    @property
    def drifted(self) -> bool:
        """Whether the recent movement is unlike what was taught."""
        return self._watch.drifted

    @property
    def teaching(self) -> bool:
        listening = self.listening
        return listening is not None and listening.is_lesson

    @property
    def seconds_left(self) -> float:
        listening = self.listening
        samples = max(0, listening.stop - self._decider.samples) if listening else 0
        return samples / self._decider.model.card.rate_hz

    def _in_seconds(self, seconds: float) -> int:
        return self._decider.samples + round(seconds * self._decider.model.card.rate_hz)

    def realign(self, seconds: float) -> None:
        """Learn from the next seconds of movement how the band now sits."""
        if self._decider.model.regressor:
            title = "A model that estimates amounts cannot be realigned."
            raise MyodeckError(title, "Put the band as it was, or record and train again.")
        self.wait()
        self.listening = Listening(self._decider.samples, self._in_seconds(seconds))
        self._say(f"Realigning: go through the motions for {seconds:g} s.")

    def teach(self, motion: str | None) -> None:
        """Learn the next few seconds as this motion, or with none, as something to ignore."""
        self.wait()
        check_teachable(self._decider.model, motion)
        start, stop = self._in_seconds(READY_S), self._in_seconds(READY_S + LESSON_S)
        self.listening = Listening(start, stop, is_lesson=True, motion=motion)

    def undo(self) -> None:
        """Give up what is under way, or else take back the latest change."""
        self.wait()
        if self.listening:
            self.listening = None
            self._say("Cancelled.")
        elif self._earlier:
            self._use(self._earlier.pop())
            self._say("The last change is undone.")
        else:
            self._say("There is nothing to undo.")

    def wait(self) -> None:
        """Until a change that is being worked out has been made."""
        if worker := self._worker:
            worker.join()

    def hear(self, decisions: Decisions, fault: str | None) -> None:
        """`fault` is what was wrong with the signal during these decisions, if anything."""
        listening = self.listening
        if listening is None:
            if not fault:
                self._watch_for_drift(decisions)
            return
        if fault and listening.is_lesson:
            self.listening = None
            self._say(f"Nothing was learned: {fault}. Mend that, and try again.")
            return
        ends = decisions.frames.ends
        listening.heard.append(
            decisions.frames.take((ends > listening.start) & (ends <= listening.stop))
        )
        if self._decider.samples >= listening.stop:
            worker = threading.Thread(target=self._refit, args=(listening,), daemon=True)
            worker.start()
            self._worker = worker
            self.listening = None
            if not self._paced:  # At full speed the result must not depend on a race.
                self.wait()

    def _watch_for_drift(self, decisions: Decisions) -> None:
        was_drifted = self.drifted
        self._watch.push(decisions.strangeness)
        if self.drifted and not was_drifted:
            self.on_drift()

    def _refit(self, listening: Listening) -> None:
        model, frames = self._decider.model, Frames.join(listening.heard)
        try:
            if listening.is_lesson:
                changed = taught(model, listening.motion, frames)
                notice = _lesson_notice(changed)
            else:
                changed, found = model.realigned(frames.values, frames.signatures)
                notice = _realigning_notice(found)
        except MyodeckError as error:
            self._say(f"{error.title} {error.detail}")
            return
        self._earlier.append(model)
        self._use(changed)
        self._say(notice)

    def _use(self, model: Model) -> None:
        self._decider.model = model
        self._watch = DriftWatch(model.step_ms)


def _realigning_notice(found: Realignment) -> str:
    turn = "" if found.turn is None else f": the band turned {found.turn:+.2f} electrodes"
    return f"Realigned{turn}. {found.remark.capitalize()}".strip()


def _lesson_notice(model: Model) -> str:
    motion, right = model.card.lessons[-1].motion, model.card.lessons[-1].right_before
    if motion is None:
        return f"Learned to ignore that. Before, {1 - right:.0%} of it looked like a motion."
    return f"Learned {motion} again. Before, {right:.0%} of that hold was recognised."
