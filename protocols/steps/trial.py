"""One trial: its cues, its bounds, its quality and its record."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from myodeck.core.errors import ExitCode
from myodeck.core.measures.onsets import switch_spans
from myodeck.core.study.records import TrialStatus, status_if_kept
from myodeck.devices.sources.watching import Recent
from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.checks import explain
from myodeck.protocols.engine.run import Run
from myodeck.protocols.engine.stage import Stage, stopping
from myodeck.protocols.engine.step import Move, Past, Step
from myodeck.protocols.engine.tally import Labels
from myodeck.protocols.protocol import Condition, Protocol
from myodeck.protocols.steps.breaks import GET_READY_S, READ_S, Announcement, Break, at_ease

MARK_PATIENCE_S = 30.0  # Past the hold, so that a run with nobody to mark it still ends.
MOST_CHECKED_S = 10.0  # Only the end of a longer hold is checked, so the next cue is not late.
BEAT_ROUNDING = 1e-9  # Keeps a whole number of beats whole, despite floating point.

Span = tuple[int, int]
"""(start, stop) in samples of the first stream. The stop is exclusive."""


@dataclass
class TrialStep(Step):
    """A rest with the motion announced, then its hold.

    `number` counts the plan's trials from 1, and no other step. Journals store it as `step`,
    and a resume relies on it. `release_s` is the time after the hold in which a switch may open.
    """

    protocol: Protocol = field(repr=False)
    number: int
    condition: Condition
    motion: str
    repetition: int
    rest_s: float
    release_s: float = 0.0
    _hold_start: int | None = field(default=None, init=False, repr=False)
    _hold_was_cut: bool = field(default=False, init=False, repr=False)
    _bad_tries: int = field(default=0, init=False, repr=False)

    @property
    def duration_s(self) -> float:
        return self.rest_s + self.protocol.hold_s + self.release_s

    @property
    def preview(self) -> str:
        return self.motion

    @property
    def labels(self) -> Labels:
        return Labels(self.condition.name, self.motion, self.repetition)

    def is_done(self, past: Past) -> bool:
        return self.number in past.settled

    def get_ready(self, run: Run, after_wait: bool) -> Step | None:
        """A redo can reach back into another condition, which must then be announced."""
        self._hold_was_cut = False
        condition = self.condition
        if run.announced not in (None, condition):
            title = f"Next: {condition.name}"
            return Announcement(title, condition.instructions, READ_S, condition)
        return Break("Get ready", "", GET_READY_S, condition) if after_wait else None

    def perform(self, run: Run) -> Move:
        stage = run.stage
        run.announced = self.condition  # The first condition may have no announcement.
        self._rest(stage)

        stage.status.next = run.agenda.preview
        start = self._hold_start = stage.sample
        recent = Recent(stage.source, MOST_CHECKED_S)
        with stage.tapped(recent.add):
            span = self._hold(stage)
        self._hold_start = None
        stage.release()

        faults = run.checks.after_trial(recent)
        if span is None:
            faults.append("bounds: not marked")
        self._store(run, span or (start, stage.sample), status_if_kept(faults), faults)
        # A fault that was there from the start flags the trial, but trying again cannot mend it.
        new_faults = [fault for fault in faults if fault not in run.checks.faults_at_rest]
        return self._after_bad_trial(run, new_faults) if new_faults else Move.FORWARD

    def rehearse(self, run: Run) -> None:
        """The same cues, with no check and no record."""
        stage, hold_s = run.stage, self.protocol.hold_s
        self._rest(stage)
        stage.status.next = ""
        stage.show("hold", self.motion, hold_s, self._intent, "Practice", practice=True)
        if self.release_s:
            stage.show("rest", "Relax", self.release_s, at_ease(self.condition))

    def on_pause(self, run: Run) -> Move:
        self._cut_hold(run, store_as=None)
        return Move.AGAIN

    def on_device_trouble(self, run: Run) -> Move:
        self._cut_hold(run, store_as="interrupted")
        return Move.AGAIN

    def on_redo(self, run: Run) -> Move:
        """Repeat the hold that is under way or was paused, or else the step before."""
        self._cut_hold(run, store_as="redone")
        return Move.AGAIN if self._hold_was_cut else Move.BACK

    def on_skip(self, run: Run) -> Move:
        """Skipping a redo leaves the earlier trial as it was."""
        self._hold_start = None
        self._hold_was_cut = False
        if not run.tally.is_settled(self.number):
            self._store(run, (run.stage.sample, run.stage.sample), "skipped")
        return Move.FORWARD

    def _cut_hold(self, run: Run, store_as: TrialStatus | None) -> None:
        """Close the hold, if one is under way."""
        if self._hold_start is None:
            return
        span = (self._hold_start, run.stage.sample)
        self._hold_start = None
        self._hold_was_cut = True
        if store_as:
            self._store(run, span, store_as)

    def _store(self, run: Run, span: Span, status: TrialStatus, flags: Sequence[str] = ()) -> None:
        run.tally.store(self.number, self.labels, span, status, flags)

    @property
    def _is_rest(self) -> bool:
        return self.motion == self.protocol.rest_motion

    @property
    def _target(self) -> float | None:
        """The effort to aim at, as a share of the MVC."""
        percent = self.condition.target_mvc or self.protocol.target_mvc
        return percent / 100 if percent and not self._is_rest else None

    @property
    def _intent(self) -> Intent:
        """What a simulated subject does in the hold."""
        motion = None if self._is_rest else self.motion
        resting = at_ease(self.condition)
        return replace(resting, motion=motion, effort=self._target, brief=self.protocol.brief)

    def _rest(self, stage: Stage) -> None:
        self._show_place(stage)
        stage.beat_at(self._beats(stage))
        stage.show("rest", "Relax", self.rest_s, at_ease(self.condition), f"Next: {self.motion}")

    def _show_place(self, stage: Stage) -> None:
        status, conditions = stage.status, self.protocol.conditions
        status.repeats = "repetition"
        status.repetition = (self.repetition, self.protocol.repetitions)
        status.condition = (conditions.index(self.condition) + 1, len(conditions))
        status.condition_name = self.condition.name
        status.next = self.motion
        status.target = self._target

    def _beats(self, stage: Stage) -> list[int]:
        """The samples of the metronome's beats in this trial. One falls on the hold's start."""
        if not self.protocol.metronome_bpm:
            return []
        beat_s = 60 / self.protocol.metronome_bpm
        hold_start = stage.sample + stage.samples_in(self.rest_s)
        before = math.floor(self.rest_s / beat_s + BEAT_ROUNDING)
        after = math.floor((self.duration_s - self.rest_s) / beat_s + BEAT_ROUNDING)
        return [hold_start + stage.samples_in(beat * beat_s) for beat in range(-before, after + 1)]

    def _hold(self, stage: Stage) -> Span | None:
        """Cue the motion and wait it out. Returns its bounds, or None if they never came."""
        protocol, start, target = self.protocol, stage.sample, self._target
        resting, intent = at_ease(self.condition), self._intent
        detail = f"at {target:.0%} of MVC" if target else ""
        stage.marks.clear()
        stage.cue("hold", self.motion, protocol.hold_s, intent, detail, **self.labels._asdict())
        if protocol.bounds == "mark":
            return self._span_between_marks(stage)
        stage.wait(max(start + 1, stage.status.cue_stop))
        if protocol.bounds == "beat" or self._is_rest:
            return start, stage.sample
        stage.show("rest", "Relax", self.release_s, resting)
        return self._span_of_switch(stage, start)

    def _span_between_marks(self, stage: Stage) -> Span | None:
        def marked_twice() -> bool:
            return len(set(stage.marks)) > 1

        give_up_at = stage.sample + stage.samples_in(self.protocol.hold_s + MARK_PATIENCE_S)
        stage.wait(give_up_at, until=marked_twice)
        return (stage.marks[0], stage.marks[-1]) if marked_twice() else None

    def _span_of_switch(self, stage: Stage, start: int) -> Span | None:
        """The longest closing of the switch since `start`."""
        names = [channel.name for channel in stage.source.streams[0].channels]
        column = names.index(self.protocol.switch_channel)
        values = stage.writer.read(0, start, stage.sample)[:, column]
        spans = switch_spans(values, stage.source.rate_hz, self.protocol.switch_level)
        if not spans:
            return None
        closed, opened = max(spans, key=lambda span: span[1] - span[0])
        return start + closed, start + opened

    def _after_bad_trial(self, run: Run, faults: list[str]) -> Move:
        message = f"Bad trial. {explain(faults)}"
        if run.script.attended:
            run.stage.pause(f"{message} Redo repeats it; continue keeps it.")
            return Move.FORWARD
        self._bad_tries += 1
        if self._bad_tries <= run.script.retries:
            run.stage.warn(f"{message} Trying again.")
            return Move.AGAIN
        if run.checks.all_flat:
            run.tally.withdraw(self.number)
            raise stopping("Every channel is flat.", ExitCode.DEVICE_FAULT)
        run.stage.warn(f"{message} Kept, flagged.")
        return Move.FORWARD
