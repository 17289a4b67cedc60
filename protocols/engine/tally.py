"""Storing trials, and counting those that are recorded and those that are skipped."""

from collections.abc import Sequence
from typing import NamedTuple

from myodeck.core.study.records import TrialStatus, settles_step
from myodeck.protocols.engine.stage import Stage


class Labels(NamedTuple):
    condition: str
    motion: str
    repetition: int


class Tally:
    """Knows which stored trial settles each trial step, and keeps the status's counts true.

    A step is named by its number in the plan, and a trial by its number in the session.
    """

    def __init__(self, stage: Stage, planned: int) -> None:
        self._stage = stage
        self._planned = planned
        self._trial_of_step: dict[int, int] = {}
        self._skipped_steps: set[int] = set()
        for trial in stage.writer.before.trials:
            if trial.step is not None and settles_step(trial.status):
                self._settle(trial.step, trial.number, trial.status)
        self._show_counts()

    def is_settled(self, step: int) -> bool:
        return step in self._trial_of_step

    def store(
        self,
        step: int,
        labels: Labels,
        span: tuple[int, int],
        status: TrialStatus,
        flags: Sequence[str] = (),
    ) -> None:
        """Add a trial over (start, stop) in samples. It is acknowledged only once on disk."""
        stage = self._stage
        settles = settles_step(status)
        trial = stage.writer.add_trial(
            (labels.condition, labels.motion, str(labels.repetition)),
            span,
            status,
            step=step,
            flags=flags,
            replaces=self._trial_of_step.get(step) if settles else None,
        )
        stage.writer.sync()
        if settles:
            self._settle(step, trial, status)
        self._show_counts()
        text = "" if status == "ok" else f"Trial {trial} ({labels.motion}): {status}."
        stage.emit(
            "trial",
            text,
            trial=trial,
            status=status,
            flags=list(flags),
            **labels._asdict(),
            recorded=stage.status.trials[0],
            skipped=stage.status.skipped,
        )

    def withdraw(self, step: int) -> None:
        """Mark a step's trial as interrupted after all, so that a resume records it again."""
        self._stage.writer.set_status(self._trial_of_step.pop(step), "interrupted")
        self._show_counts()

    def _settle(self, step: int, trial: int, status: TrialStatus) -> None:
        self._trial_of_step[step] = trial
        if status == "skipped":
            self._skipped_steps.add(step)
        else:
            self._skipped_steps.discard(step)

    def _show_counts(self) -> None:
        status = self._stage.status
        status.skipped = len(self._skipped_steps)
        status.trials = (len(self._trial_of_step) - status.skipped, self._planned)
