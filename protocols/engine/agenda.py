"""The queue of steps that are still to be performed."""

from collections import deque
from collections.abc import Iterator, Sequence

from myodeck.protocols.engine.step import Move, Step


class Agenda:
    """The engine performs the first step of this queue, and nothing else.

    It begins as the plan. A redo puts the latest repeatable step back in front, and a step may
    put a lead-in before itself. `left_s` is the expected duration of all that is queued.
    """

    def __init__(self, plan: Sequence[Step]) -> None:
        self._steps = deque(plan)
        self._previous: Step | None = None
        self._lead_in: Step | None = None
        self.left_s = sum(step.duration_s for step in plan)

    def __len__(self) -> int:
        return len(self._steps)

    def __iter__(self) -> Iterator[Step]:
        return iter(self._steps)

    @property
    def current(self) -> Step:
        return self._steps[0]

    @property
    def following(self) -> Step | None:
        return self._steps[1] if len(self._steps) > 1 else None

    @property
    def preview(self) -> str:
        """What to show as coming after the current step."""
        return self.following.preview if self.following else ""

    def lead_in_with(self, step: Step) -> None:
        self._lead_in = step
        self._push(step)

    def follow_with(self, step: Step) -> None:
        """Queue a step that was not planned, straight after the current one."""
        self._steps.insert(1, step)
        self.left_s += step.duration_s

    def move(self, move: Move) -> None:
        if move is Move.FORWARD:
            finished = self._pop()
            if finished.repeatable:
                self._previous = finished
        elif move is Move.BACK and self._previous:
            if self.current is self._lead_in:
                self._pop()  # Its step asks for it afresh, if it is still needed by then.
            self._push(self._previous)
            self._previous = None  # One step only, so a key held down cannot undo a session.

    def _push(self, step: Step) -> None:
        self._steps.appendleft(step)
        self.left_s += step.duration_s

    def _pop(self) -> Step:
        step = self._steps.popleft()
        self.left_s -= step.duration_s
        return step
