"""Commands sent through whole runs, against a model that shares no code with the engine."""

import os
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

from hypothesis import example, given, settings
from hypothesis import strategies as st

from myodeck.console.screens.recording.panels import progress
from myodeck.console.views.cues import ending_text
from myodeck.core.study.study import Study
from myodeck.devices.virtual import Intent
from myodeck.protocols.engine.messages import Command
from myodeck.protocols.engine.step import Move, Step
from myodeck.protocols.recorder.job import resume_job
from myodeck.protocols.recorder.setup import prepared
from tests.making import job

MOTIONS = ["grasp", "open"]
SMALL = {
    "motions": MOTIONS,
    "order": "fixed",
    "hold_s": 0.6,
    "rest_s": 0.2,
    "break_s": 0.2,
    "sensors": [{"kind": "emg", "count": 1}],
}
# What the operator does on seeing a cue. Each ends with the run going on, or stopped.
REPLIES = [
    *[""] * 8,
    *["skip", "redo"] * 3,
    "pause continue",
    "pause redo",
    "pause skip continue",
    "pause skip redo",
    "pause skip skip continue",
    "pause pause continue",
    "continue",
]


class Model:
    """The manual's rules. A finger moves along a fixed list of breaks and trials."""

    def __init__(self, conditions, repetitions, break_every):
        self.items = [("check",)]
        self.planned = 0
        for condition in conditions:
            if condition != conditions[0]:
                self.items.append(("break", f"Next: {condition}", condition))
            for done in range(repetitions * len(MOTIONS)):
                if done and break_every and done % break_every == 0:
                    self.items.append(("break", "Break", None))
                self.planned += 1
                self.items.append(("trial", self.planned, condition, MOTIONS[done % 2], done // 2))
        self.items.append(("break", "Relax", None))
        self.finger = 0
        self.extra = None  # A break that is owed before the trial at the finger.
        self.redo_goes_to = self.told = None
        self.in_hold = self.paused = self.waited = self.stopped = False
        self.outcomes = {}

    @property
    def item(self):
        return self.extra or self.items[self.finger]

    @property
    def over(self):
        return self.stopped or self.finger == len(self.items)

    @property
    def counts(self):
        outcomes = list(self.outcomes.values())
        return outcomes.count("ok"), outcomes.count("skipped")

    @property
    def complete(self):
        return all(item[0] != "trial" for item in self.items[self.finger :])

    def cues(self, replies):
        """Each cue, with the counts beside it."""
        replies, shown = iter(replies), []
        while not self.over:
            for cue in self.begin():
                shown.append((cue, self.counts))
                self.in_hold = cue[0] == "hold"
                actions = next(replies, "").split()
                if set(actions) - {"continue"}:
                    for action in actions:
                        self.obey(action)
                    break
            else:
                if self.item[0] == "trial":
                    self.outcomes[self.item[1]] = "ok"
                self.go_on()
        return shown

    def begin(self):
        if self.item[0] == "trial":
            condition = self.item[2]
            if self.told not in (None, condition):
                self.extra = ("break", f"Next: {condition}", condition)
            elif self.waited:
                self.extra = ("break", "Get ready", None)
        self.waited = False
        match self.item:
            case ("check",):
                return [("check", "Relax")]
            case ("break", title, condition):
                self.told = condition or self.told
                return [("break", title)]
            case ("trial", _, condition, motion, repetitions_before):
                self.told = condition
                return [("rest", "Relax"), ("hold", motion, condition, repetitions_before + 1)]

    def go_on(self):
        self.in_hold = False
        if self.extra:
            self.extra = None
            return
        if self.item[0] != "break":
            self.redo_goes_to = self.finger
        self.finger += 1

    def obey(self, action):
        if self.over:
            return
        if action == "pause":
            self.paused = True
        elif action == "continue":
            self.waited, self.paused = self.paused, False
        elif action == "stop":
            self.stopped = True
        elif action == "skip":
            if self.item[0] == "trial":
                self.outcomes.setdefault(self.item[1], "skipped")
            self.go_on()
        elif action == "redo":
            self.paused = False
            if not self.in_hold and self.redo_goes_to is not None:
                self.go_back()

    def go_back(self):
        """The breaks that were over by then are not given again."""
        del self.items[self.redo_goes_to + 1 : self.finger]
        self.finger, self.redo_goes_to, self.extra = self.redo_goes_to, None, None


def operate(the_job, replies=()):
    """Perform a job, with one reply for each cue. Gives the cues, the ending and the status."""
    replies, shown = iter(replies), []
    with patch.object(os, "fsync"), prepared(the_job) as (engine, _):
        status = engine.stage.status

        def listen(event):
            if event.event == "cue":
                keys = ("phase", "cue", "condition", "repetition")
                cue = tuple(event.data[key] for key in keys if key in event.data)
                shown.append((cue, (status.trials[0], status.skipped)))
                assert len(shown) < 200, "the run goes round in circles"
                for action in next(replies, "").split():
                    engine.send(Command(action))

        engine.stage.listeners.append(listen)
        return shown, engine.run(), status


def outcomes(root):
    """What stands for each step, as the stored session tells it."""
    standing = [(t.step, t.status) for t in Study(root).trials if t.status != "redone"]
    assert len(standing) == len(dict(standing))
    return dict(standing)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    conditions=st.sampled_from([["down", "up"], ["down", "up", "out"], ["down"]]),
    repetitions=st.integers(1, 2),
    break_every=st.sampled_from([None, 1, 3]),
    replies=st.lists(st.sampled_from(REPLIES), min_size=5, max_size=35),
    last_reply=st.sampled_from(["", "stop", "pause stop"]),
)
@example(["down", "up"], 1, None, [*[""] * 5, "skip", "skip", "skip"], "")
def test_any_commands_give_the_models_cues_and_counts(
    conditions, repetitions, break_every, replies, last_reply
):
    model = Model(conditions, repetitions, break_every)
    replies = [*replies, last_reply]
    shape = {"conditions": conditions, "repetitions": repetitions, "break_every": break_every}
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        shown, ending, _ = operate(job(root, **SMALL | shape), replies)
        assert shown == model.cues(replies)
        assert (ending.trials, ending.skipped) == model.counts
        assert (ending.planned, ending.complete) == (model.planned, model.complete)
        assert outcomes(root) == model.outcomes
        if not ending.complete:
            _, ending, _ = operate(resume_job(Study(root)))
            everything = dict.fromkeys(range(1, model.planned + 1), "ok") | model.outcomes
            skipped = model.counts[1]
            assert outcomes(root) == everything
            assert (ending.trials, ending.skipped) == (model.planned - skipped, skipped)


def eight_trials(root):
    return job(root, **SMALL, conditions=["down", "up"], repetitions=2)


def test_skipping_the_break_between_conditions_goes_on_to_the_next_trial(tmp_path):
    shown, ending, _ = operate(eight_trials(tmp_path), [*[""] * 9, "skip"])
    cues = [cue for cue, _ in shown]
    assert cues[9:12] == [("break", "Next: up"), ("rest", "Relax"), ("hold", "grasp", "up", 1)]
    assert " and 8 of 8 trials in " in ending_text(ending)


def test_a_skipped_trial_is_not_counted_as_recorded_until_it_is_redone(tmp_path):
    _, ending, status = operate(eight_trials(tmp_path), ["", "skip"])
    assert " and 7 of 8 trials (1 skipped) in " in ending_text(ending)
    assert "7/8 done (1 skipped)" in progress(status, 80).plain
    _, ending, _ = operate(resume_job(Study(tmp_path), redo=["status=skipped"]))
    assert " and 8 of 8 trials in " in ending_text(ending)


def test_each_trial_event_counts_recorded_and_skipped_trials_apart(tmp_path):
    counts = []
    with prepared(eight_trials(tmp_path)) as (engine, _):

        def listen(event):
            if event.event == "trial":
                counts.append((event.data["recorded"], event.data["skipped"]))
                if len(counts) == 1:
                    engine.send(Command("skip"))

        engine.stage.listeners.append(listen)
        engine.run()
    assert counts == [(1, 0), *((recorded, 1) for recorded in range(1, 8))]


def test_a_session_stored_by_the_first_release_resumes_by_its_step_numbers(tmp_path):
    root = shutil.copytree(Path(__file__).parents[1] / "format1" / "study", tmp_path / "study")
    stored = {t.step: (t.motion, t.repetition) for t in Study(root).usable()}
    _, ending, _ = operate(resume_job(Study(root), redo=["repetition=1-3"]))
    again = {t.step: (t.motion, t.repetition) for t in Study(root).usable() if t.number > 7}
    assert {step: again[step] for step in stored} == stored
    assert (len(stored), sorted(again), ending.trials) == (6, list(range(1, 9)), 8)


def test_every_cue_comes_from_the_first_step_of_the_queue(tmp_path):
    replies = iter([*[""] * 9, "redo", "", "", "pause continue"])
    queued = []
    with prepared(eight_trials(tmp_path)) as (engine, _):

        def listen(event):
            if event.data.get("phase") == "break":
                queued.append((event.data["cue"], engine.agenda.current.title))
            if event.event == "cue":
                for action in next(replies, "").split():
                    engine.send(Command(action))

        engine.stage.listeners.append(listen)
        engine.run()
    titles = ["Next: up", "Next: down", "Get ready", "Next: up", "Relax"]
    assert queued == [(title, title) for title in titles]


def test_a_new_sort_of_step_is_one_class(tmp_path, monkeypatch):
    @dataclass
    class Countdown(Step):
        left: int
        duration_s = 0.3

        def perform(self, run):
            while self.left:
                run.stage.show("break", str(self.left), 0.1, Intent())
                self.left -= 1
            return Move.FORWARD

        def on_skip(self, run):
            self.left -= 1
            return Move.AGAIN

    monkeypatch.setattr("myodeck.protocols.recorder.setup.expand", lambda *_: [Countdown(3)])
    shown, ending, _ = operate(eight_trials(tmp_path), ["skip", "pause continue"])
    assert ([cue[1] for cue, _ in shown], ending.complete) == (["3", "2", "2", "1"], True)
