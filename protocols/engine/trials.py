"""Performing one trial: its cues, its bounds, its quality and its record."""

import math
from collections import Counter
from dataclasses import replace

from myodeck.core.errors import ExitCode
from myodeck.core.measures.onsets import switch_spans
from myodeck.core.study.records import Status, judged, stands
from myodeck.devices.sources.watching import Recent
from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.checks import Checks, explain
from myodeck.protocols.engine.messages import Command
from myodeck.protocols.engine.stage import Interrupt, Stage
from myodeck.protocols.plan import TrialStep
from myodeck.protocols.protocol import Condition, Protocol

MARK_PATIENCE_S = 30.0
JUDGED_S = 10.0


def at_ease(condition: Condition | None) -> Intent:
    if condition is None:
        return Intent()
    return Intent(None, None, False, condition.body_movement, condition.posture_degrees)


class Trials:
    """`kept` maps each finished step to the number of the trial that stands for it."""

    def __init__(
        self, stage: Stage, protocol: Protocol, checks: Checks, attended: bool, retries: int
    ) -> None:
        self._stage, self._protocol, self._checks = stage, protocol, checks
        self._attended, self._retries = attended, retries
        self._tries: Counter[int] = Counter()
        self._held_from: int | None = None
        done = (t for t in stage.writer.before.trials if stands(t.status))
        self.kept = {trial.step: trial.number for trial in done if trial.step is not None}
        stage.status.trials = (len(self.kept), protocol.trials)

    def perform(self, step: TrialStep, following: str) -> bool:
        """Says whether the trial stands, or must be tried again at once."""
        stage, ease = self._stage, at_ease(step.condition)
        self._announce(step)
        stage.show("rest", "Relax", step.rest_s, ease, f"Next: {step.motion}")
        stage.status.next, self._held_from = following, stage.sample
        recent = Recent(stage.source, JUDGED_S)
        with stage.tapped(recent.add):
            span = self._hold(step, ease)
        stage.release()
        start, self._held_from = self._held_from, None
        faults = self._checks.after_trial(recent) + ([] if span else ["bounds: not marked"])
        self._record(step, span or (start, stage.sample), judged(faults), faults)
        return self._stands(step, [fault for fault in faults if fault not in self._checks.known])

    def _announce(self, step: TrialStep) -> None:
        stage, protocol, status = self._stage, self._protocol, self._stage.status
        status.repetition = (step.repetition, protocol.repetitions)
        status.condition = (protocol.conditions.index(step.condition) + 1, len(protocol.conditions))
        status.condition_name, status.next = step.condition.name, step.motion
        percent = step.condition.target_mvc or protocol.target_mvc
        status.target = percent / 100 if percent and step.motion != protocol.rest_motion else None
        if protocol.metronome_bpm:
            beat_s, onset = (
                60 / protocol.metronome_bpm,
                stage.sample + stage.samples_in(step.rest_s),
            )
            first = -math.floor(step.rest_s / beat_s + 1e-9)
            last = math.floor((step.seconds - step.rest_s) / beat_s + 1e-9) + 1
            stage.beat_at([onset + stage.samples_in(n * beat_s) for n in range(first, last)])

    def _hold(self, step: TrialStep, ease: Intent) -> tuple[int, int] | None:
        stage, protocol, start = self._stage, self._protocol, self._stage.sample
        moving = step.motion if step.motion != protocol.rest_motion else None
        intent = replace(ease, motion=moving, effort=stage.status.target, brief=protocol.brief)
        target = f"at {stage.status.target:.0%} of MVC" if stage.status.target else ""
        stage.marks.clear()
        stage.cue("hold", step.motion, step.hold_s, intent, target, **self._labels(step))
        if protocol.bounds == "mark":
            patience = start + stage.samples_in(step.hold_s + MARK_PATIENCE_S)
            stage.wait(patience, until=lambda: len(set(stage.marks)) > 1)
            return (stage.marks[0], stage.marks[-1]) if len(set(stage.marks)) > 1 else None
        stage.wait(max(start + 1, stage.status.cue_stop))
        if protocol.bounds == "beat" or moving is None:
            return start, stage.sample
        stage.show("rest", "Relax", step.release_s, ease)
        return self._by_switch(start)

    def _by_switch(self, start: int) -> tuple[int, int] | None:
        stage, protocol = self._stage, self._protocol
        column = [c.name for c in stage.source.streams[0].channels].index(protocol.switch_channel)
        values = stage.writer.read(0, start, stage.sample)[:, column]
        spans = switch_spans(values, stage.source.rate_hz, protocol.switch_level)
        first, last = max(spans, key=lambda span: span[1] - span[0], default=(0, 0))
        return (start + first, start + last) if spans else None

    def _labels(self, step: TrialStep) -> dict[str, object]:
        return {
            "condition": step.condition.name,
            "motion": step.motion,
            "repetition": step.repetition,
        }

    def _record(
        self, step: TrialStep, span: tuple[int, int], status: Status, flags: list[str]
    ) -> None:
        """A trial is acknowledged only once it is on disk."""
        stage = self._stage
        labels = (step.condition.name, step.motion, str(step.repetition))
        replaces = self.kept.get(step.number) if stands(status) else None
        number = stage.writer.add_trial(
            labels, span, status, step=step.number, flags=flags, replaces=replaces
        )
        stage.writer.sync()
        if stands(status):
            self.kept[step.number] = number
        stage.status.trials = (len(self.kept), self._protocol.trials)
        text = "" if status == "ok" else f"Trial {number} ({step.motion}): {status}."
        stage.emit("trial", text, trial=number, status=status, flags=flags, **self._labels(step))

    def _stands(self, step: TrialStep, faults: list[str]) -> bool:
        stage = self._stage
        if not faults:
            return True
        if self._attended:
            stage.pause(f"Bad trial. {explain(faults)} Redo repeats it; continue keeps it.")
            return True
        self._tries[step.number] += 1
        again = self._tries[step.number] <= self._retries
        if not again and self._checks.dead:
            stage.writer.set_status(self.kept.pop(step.number), "interrupted")
            stage.status.trials = (len(self.kept), self._protocol.trials)
            raise Interrupt(Command("stop", "Every channel is flat.", ExitCode.DEVICE_FAULT))
        stage.warn(f"Bad trial. {explain(faults)} {'Trying again.' if again else 'Kept, flagged.'}")
        return not again

    def cut_short(self, step: TrialStep, status: Status | None) -> bool:
        """Close a hold that was interrupted. Says whether one was under way."""
        start, self._held_from = self._held_from, None
        if start is not None and status:
            self._record(step, (start, self._stage.sample), status, [])
        return start is not None

    def skip(self, step: TrialStep) -> None:
        """Skipping a redo leaves the earlier trial standing."""
        self._held_from = None
        if step.number not in self.kept:
            self._record(step, (self._stage.sample, self._stage.sample), "skipped", [])
