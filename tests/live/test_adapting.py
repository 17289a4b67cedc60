"""Teaching a running model, and noticing that its signal has changed."""

from pathlib import Path

import numpy as np
import pytest

from myodeck.console.commands.options import RigFlags
from myodeck.console.screens.recording.live import LiveScreen
from myodeck.core import api
from myodeck.core.errors import MyodeckError
from myodeck.core.models.decider import Decider
from myodeck.core.models.teaching import taught
from myodeck.core.rules.catalogue import Rules
from myodeck.core.scoring.methods import method_for_live
from myodeck.core.study.study import Study
from myodeck.devices.rig import choose_rig
from myodeck.protocols.live import LiveOptions, open_live
from tests.live.people import LOUD, RATE, moves, signal
from tests.making import save, simulate

ROUND = [(step, 2) for motion in "123" for step in (motion, "0")]


def settled(model, samples):
    return set(moves(list(Decider(model).push(samples)), 1))


def lesson(model, motion, samples):
    return taught(model, motion, Decider(model, effort=True).push(samples).frames)


def run(model, samples, tmp_path, begin=lambda live: None):
    rig = choose_rig(f"replay:{save(tmp_path / 'a.csv', samples)}?rate={RATE}", None)
    decisions = []
    with open_live(model, rig, LiveOptions(speed="max", effort=True)) as live:
        begin(live)
        live.run(decisions.append)
    return live, decisions


def test_a_lesson_wins_a_changed_motion_back_and_keeps_the_others(control, tmp_path):
    assert settled(control, signal([("untaught", 2)], seed=1)) == {None}
    api.save_model(lesson(control, "3", signal([("untaught", 3)])), tmp_path / "m.myo")
    model = api.load_model(tmp_path / "m.myo")
    assert settled(model, signal([("untaught", 2)], seed=1)) == {"3"}
    for motion in "123":
        assert settled(model, signal([(motion, 2)], seed=1)) == {motion}
    assert [(own.motion, own.right_before) for own in model.card.lessons] == [("3", 0)]


def test_an_ignored_movement_is_rest_and_stays_so_after_realigning(control):
    def near_one(seed):
        return signal([("1", 3)], seed) / LOUD["1"] * [4, 5, 1, 1, 1, 1]

    assert np.mean(Decider(control, Rules()).push(near_one(1)).chosen == 1) > 0.9
    model = lesson(control, None, near_one(0))
    frames = Decider(model).push(signal(ROUND)).frames
    for each in (model, model.realigned(frames.values, frames.signatures)[0]):
        assert np.mean(Decider(each).push(near_one(1)).chosen == 0) > 0.9
        assert settled(each, signal([("1", 2)], seed=1)) == {"1"}


def test_rest_is_never_learned_as_a_motion(control):
    with pytest.raises(MyodeckError, match="looked like rest"):
        lesson(control, "1", signal([("0", 3)]))


def test_a_classifier_that_cannot_be_taught_says_so_before_the_lesson(cued, tmp_path):
    model = api.train(cued, "1", "hudgins-lda", where="condition=first")
    with pytest.raises(MyodeckError, match="cannot be taught"):
        run(model, signal(ROUND), tmp_path, lambda live: live.adapter.teach("1"))


def test_nothing_moves_during_a_lesson_and_it_can_be_undone(control, tmp_path):
    samples = signal([("1", 1.2), ("untaught", 7)])
    live, decisions = run(control, samples, tmp_path, lambda live: live.adapter.teach("2"))
    assert set(moves(decisions, 0, 4.5)) == {None}
    assert set(moves(decisions, 7)) == {"2"}
    assert live.state.notice.startswith("Learned 2 again")
    live.adapter.undo()
    assert live.decider.model is control


def test_a_lesson_on_a_failing_signal_is_dropped(control, tmp_path):
    samples = signal([("2", 6)])
    samples[2 * RATE : 3 * RATE, 0] = 0
    live, _ = run(control, samples, tmp_path, lambda live: live.adapter.teach("2"))
    assert live.decider.model is control
    assert "ch1 is flat" in live.state.notice


def test_live_says_when_the_band_has_turned_and_only_then(cli, control):
    api.save_model(control, "m.myo")
    usual = signal([*ROUND, ("untaught", 2), *ROUND * 2])
    for turn, flags, warnings in [(0, "", 0), (1, "", 1), (1, "--realign-s 12", 0)]:
        save(Path("a.csv"), np.roll(usual, turn, axis=1))
        ran = cli(f"live m.myo --device replay:a.csv?rate={RATE} --speed max {flags}")
        assert ran.err.count("left what was taught") == warnings


def test_going_live_uses_control_for_held_motions(simulated):
    assert method_for_live(Study(simulated)).name == "control"


@pytest.mark.slow
def test_the_screen_turns_the_steadiness_and_stores_what_it_is_taught(operate, control):
    api.save_model(control, "m.myo")
    Path("m-taught.myo").write_text("An earlier day's.")
    first = Path("m.myo").read_bytes()
    save(Path("a.csv"), signal([("untaught", 300)]).round(2))

    async def script(operator):
        operator.app.push_screen(LiveScreen(Path("m.myo"), LiveOptions(speed="4")))
        await operator.at("LiveScreen")
        await operator.sees("press r to realign")
        await operator.press("plus", "plus", "minus")
        await operator.sees("--steadiness 6")
        await operator.press("t", "down", "down", "enter")
        await operator.sees("live m-taught-2.myo")
        await operator.sees("Learned 2 again")

    operate(script, rig=RigFlags(f"replay:a.csv?rate={RATE}"))
    stored = api.load_model("m-taught-2.myo")
    assert settled(stored, signal([("untaught", 2)], seed=1)) == {"2"}
    assert stored.card.method.decision.steadiness == 6
    assert Path("m.myo").read_bytes() == first


def test_a_simulated_subject_keeps_its_sitting_and_holds_a_lesson_throughout(tmp_path):
    simulate(tmp_path, conditions=["down"], repetitions=3, settings={"seed": 5})
    small = ["classifier.rows=900", "classifier.centres=150"]
    model = api.train(tmp_path, "A", "control", settings=small)
    decisions = []
    with open_live(model, choose_rig("sim", None), LiveOptions(speed="max", seconds=20)) as live:
        live.adapter.teach("open")
        live.run(decisions.append)
    assert live.decider.model.card.lessons[0].right_before > 0.9
    later = decisions[100:]
    assert {"grasp", "open"} <= {decision.motion for decision in later}
    assert np.mean([decision.reason is not None for decision in later]) < 0.05
