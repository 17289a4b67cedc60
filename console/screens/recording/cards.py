"""What the banner says at each moment of a recording, in the protocol's words and pictures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from myodeck.console.widgets.cues.banner import Card
from myodeck.core.documents import validate
from myodeck.protocols.engine.messages import RunStatus
from myodeck.protocols.participant import USUAL, Cue, Words
from myodeck.protocols.protocol import Protocol

_COMING = f"{USUAL.next}: "  # How a step names the motion or condition that comes next.
_NO_CUE = Cue()


@dataclass(frozen=True)
class Cards:
    """The operator is also told why a run waits, and which key goes on."""

    for_operator: bool
    words: Words = USUAL
    cues: Mapping[str, Cue] = field(default_factory=dict)
    condition_labels: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, stored: Mapping[str, Any] | None, for_operator: bool) -> Self:
        """From the protocol that a session stored, if it has one."""
        if not stored:
            return cls(for_operator)
        protocol = validate(Protocol, stored, "The session's protocol")
        labels = {condition.name: condition.label for condition in protocol.conditions}
        return cls(for_operator, protocol.words, protocol.cues, labels)

    def card(self, status: RunStatus) -> Card:
        words = self.words
        if status.state == "held":
            return self._halted(words.no_signal, status.message)
        if status.reading:
            return self._instructions(status)
        if status.state == "paused":
            return self._halted(words.paused, f"{status.message} Space goes on.".strip())
        if status.phase == "hold":
            return self._motion("hold", status.cue, words.now, status)
        if status.phase == "rest" and status.next:
            return self._motion("next", status.next, f"{words.relax}  ·  {words.next}:", status)
        following = f"{words.next}: {self._label(status.next)}" if status.next else ""
        detail = (words.say(status.detail), self._recognised(status), following)
        return Card("calm", self._heading(status.cue), detail)

    def _halted(self, title: str, reason: str) -> Card:
        return Card("attention", title, (reason if self.for_operator else self.words.please_wait,))

    def _instructions(self, status: RunStatus) -> Card:
        keys = ""
        if self.for_operator and status.state == "paused":
            practise = "    [ t ] practises, unscored" if status.can_practise else ""
            keys = f"[ Space ] goes on{practise}"
        detail = (self.words.say(status.detail), keys)
        return Card("calm", self._heading(status.cue), detail, reading=True)

    def _motion(self, tone: str, motion: str, above: str, status: RunStatus) -> Card:
        cue, words = self.cues.get(motion, _NO_CUE), self.words
        if status.practice:
            above = f"{words.practice}  ·  {above}"
        asked = "    ".join(filter(None, (self._effort(status), self._recognised(status))))
        return Card(tone, self._label(motion), (asked, cue.instructions), above, cue.picture)

    def _effort(self, status: RunStatus) -> str:
        if status.detail.lower().endswith(USUAL.hardest.lower()):
            return self.words.hardest
        return f"{self.words.aim} {status.target:.0%} MVC" if status.target else ""

    def _recognised(self, status: RunStatus) -> str:
        decision = status.decision
        return f"{self.words.recognised}: {self._label(decision)}" if decision else ""

    def _label(self, motion: str) -> str:
        return self.cues.get(motion, _NO_CUE).label or motion

    def _heading(self, cue: str) -> str:
        if not cue.startswith(_COMING):
            return self.words.say(cue)
        condition = cue.removeprefix(_COMING)
        return f"{self.words.next}: {self.condition_labels.get(condition) or condition}"
