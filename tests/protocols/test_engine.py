import json
from pathlib import Path

import numpy as np
import pytest

from myodeck.core.study.study import Study
from myodeck.protocols.engine.messages import Command
from myodeck.protocols.recorder.job import resume_job
from myodeck.protocols.recorder.process import record
from myodeck.protocols.recorder.setup import prepared
from tests.making import PROTOCOL, job, save, simulate

FOUR = {"motions": ["grasp", "open"], "conditions": ["a"], "repetitions": 2, "order": "fixed"}


def perform(root, script=None, device="sim", settings=None, **changes):
    """`script` maps (event, its count so far) to the commands that are sent then."""
    events = []
    with prepared(job(root, "A", device, settings, **FOUR | changes)) as (engine, _):

        def listen(event):
            events.append(event)
            name = event.data.get("phase") or event.data.get("state") or event.event
            count = sum(
                name == (e.data.get("phase") or e.data.get("state") or e.event) for e in events
            )
            for action in (script or {}).get((name, count), "").split():
                engine.send(Command(action, "words"))

        engine.stage.listeners.append(listen)
        ending = engine.run()
    return Study(root).sessions[0], events, ending


def statuses(session):
    return [(trial.step, trial.status) for trial in session.trials]


def test_any_speed_gives_the_same_data_cues_and_trials(tmp_path):
    runs = [perform(tmp_path / s, settings={"speed": s}, metronome_bpm=90) for s in ("max", "25")]
    (fast, fast_events, _), (slow, slow_events, _) = runs
    np.testing.assert_array_equal(fast.read_stream(0), slow.read_stream(0))
    assert [(e.event, e.sample) for e in fast_events] == [(e.event, e.sample) for e in slow_events]


def test_beats_are_evenly_spaced_and_every_trial_starts_on_one(tmp_path):
    session, events, _ = perform(tmp_path, metronome_bpm=100, hold_s=1, rest_s=1)
    beats = [event.sample for event in events if event.event == "beat"]
    assert set(np.diff(beats)) == {300}
    assert {trial.start for trial in session.trials} <= set(beats)


def test_a_session_keeps_what_made_it(tmp_path):
    metadata = perform(tmp_path)[0].metadata
    assert (metadata.seed, metadata.rig["devices"][0]["uri"], metadata.protocol["hold_s"]) == (
        1,
        "sim",
        1.5,
    )
    assert metadata.software.startswith("myodeck ")


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ({("hold", 2): "pause continue"}, [(1, "ok"), (2, "ok"), (3, "ok"), (4, "ok")]),
        ({("hold", 2): "redo"}, [(1, "ok"), (2, "redone"), (2, "ok"), (3, "ok"), (4, "ok")]),
        ({("rest", 2): "redo"}, [(1, "redone"), (1, "ok"), (2, "ok"), (3, "ok"), (4, "ok")]),
        ({("rest", 2): "redo skip"}, [(1, "ok"), (2, "ok"), (3, "ok"), (4, "ok")]),
        ({("break", 1): "redo"}, [(1, "ok"), (2, "ok"), (3, "ok"), (4, "redone"), (4, "ok")]),
        ({("hold", 3): "skip"}, [(1, "ok"), (2, "ok"), (3, "skipped"), (4, "ok")]),
        ({("hold", 3): "stop"}, [(1, "ok"), (2, "ok")]),
    ],
)
def test_commands_add_and_mark_trials_but_never_remove_one(tmp_path, script, expected):
    session, _, ending = perform(tmp_path, script)
    assert statuses(session) == expected
    assert session.complete == ending.complete == (len(expected) >= 4)
    assert {t.stop - t.start for t in session.trials if t.usable} == {750}


def test_marks_and_notes_are_stored_at_their_sample(tmp_path):
    session, _, _ = perform(tmp_path, {("hold", 2): "mark note"})
    for kind in ("mark", "note"):
        assert [(e["sample"], e["text"]) for e in session.entries(kind)] == [
            (session.trials[1].start, "words")
        ]


def test_a_switch_channel_gives_the_bounds(tmp_path):
    session, _, _ = perform(tmp_path, bounds="switch")
    for trial in session.trials:
        closed = session.read(trial.start - 1, trial.stop + 1)[:, -1] > 2.5
        assert (trial.status, closed[0], closed[1:-1].all(), closed[-1]) == (
            "ok",
            False,
            True,
            False,
        )


def test_the_operators_marks_give_the_bounds(tmp_path):
    script = {("beat", 3): "mark", ("beat", 4): "mark", ("trial", 1): "stop"}
    session, events, _ = perform(tmp_path, script, bounds="mark", metronome_bpm=120)
    assert [(t.start, t.stop) for t in session.trials] == [
        tuple(e.sample for e in events if e.event == "mark")
    ]


def test_a_bad_trial_is_flagged_and_tried_again(tmp_path):
    session, _, _ = perform(tmp_path, device="sim?fault=hum:2&at=5&for=2")
    assert statuses(session) == [(1, "ok"), (2, "redone"), (2, "ok"), (3, "ok"), (4, "ok")]
    assert session.trials[1].flags == ("emg2: hum",)


def test_unattended_retries_are_bounded(tmp_path):
    session, _, ending = perform(tmp_path, device="sim?fault=flat:2&at=10")
    assert statuses(session)[3:] == [(4, "redone"), (4, "redone"), (4, "flagged")]
    assert ending.complete


def test_an_operator_is_offered_a_bad_trial_again(tmp_path):
    script, device = {("paused", 1): "redo"}, "sim?fault=hum:2&at=5&for=2"
    session, events, _ = perform(tmp_path, script, device, {"attended": True})
    assert statuses(session)[1:3] == [(2, "redone"), (2, "ok")]
    assert any("emg2: hum" in event.text for event in events if event.event == "state")


@pytest.mark.parametrize(
    ("device", "strict"), [("sim?fault=flat", True), ("sim?emg=1&fault=flat", False)]
)
def test_a_failed_first_check_stops_a_strict_run_or_one_with_no_signal(tmp_path, device, strict):
    session, _, ending = perform(tmp_path, device=device, settings={"strict": strict})
    assert (session.trials, ending.exit_code) == ([], 1)


def test_a_stall_holds_the_protocol_records_the_gap_and_repeats_the_trial(tmp_path):
    session, events, _ = perform(tmp_path, device="sim?fault=stall&at=6&for=3")
    assert statuses(session) == [(1, "ok"), (2, "interrupted"), (2, "ok"), (3, "ok"), (4, "ok")]
    assert session.gaps == [3000]
    assert [e.data["state"] for e in events if e.event == "state"] == ["held", "running"]
    assert all(len(session.unbroken(t.start, t.stop)) == 1 for t in session.trials)


def test_a_device_that_stays_away_ends_the_run_with_no_empty_trial_kept(tmp_path):
    session, _, ending = perform(
        tmp_path, device="sim?fault=stall&at=6", settings={"reconnect_s": 0.1}
    )
    assert (statuses(session), ending.exit_code) == ([(1, "ok"), (2, "interrupted")], 3)


def test_resume_goes_on_in_the_same_order_with_the_same_calibration(tmp_path):
    changes = {"order": "random", "repetitions": 5, "calibration": {"efforts": 1}}
    whole, _, _ = perform(tmp_path / "whole", **changes)
    cut, _, _ = perform(tmp_path / "cut", {("trial", 3): "stop"}, **changes)
    assert record(resume_job(Study(tmp_path / "cut"))).complete
    (resumed,) = Study(tmp_path / "cut").sessions
    assert [(t.motion, t.repetition) for t in resumed.trials] == [
        (t.motion, t.repetition) for t in whole.trials
    ]
    assert resumed.calibration == cut.calibration is not None
    assert resumed.gaps == cut.samples


def test_resume_can_record_named_trials_again(cli, tmp_path):
    perform(tmp_path / "study")
    assert "nothing to resume" in cli("resume study").err
    assert cli("resume study --redo trial=2").code == 0
    assert statuses(Study(Path("study")).sessions[0])[1::3] == [(2, "redone"), (2, "ok")]


@pytest.mark.parametrize(("fault", "word"), [("clipped", "clipped"), ("flat", "weak")])
def test_calibration_asks_again_after_a_weak_or_clipped_effort(tmp_path, fault, word):
    device, efforts = f"sim?emg=1&fault={fault}&at=10&for=3", {"efforts": 2}
    session, events, _ = perform(tmp_path, device=device, calibration=efforts, repetitions=0)
    attempts = [event for event in events if event.event == "effort"]
    assert [event.data["ok"] for event in attempts] == [False, True, True]
    assert word in attempts[0].text
    (levels,) = session.calibration.channels
    assert levels.noise == pytest.approx(session.read(1000, 2500).std())
    assert levels.maximum > 50 * levels.noise > 0 < levels.variation < 0.5


def test_a_target_is_cued_and_effort_is_shown_against_an_earlier_calibration(cli, tmp_path):
    assert "Maximum" in cli("calibrate study --subject A --device sim --speed max --seed 1").out
    efforts = []
    with prepared(job(Path("study"), target_mvc=30, **FOUR)) as (engine, warnings):
        status = engine.stage.status
        engine.stage.listeners.append(
            lambda e: (
                efforts.append((status.target, status.effort)) if e.event == "release" else None
            )
        )
        engine.run()
    assert (warnings, {target for target, _ in efforts}) == ([], {0.3})
    assert np.mean([effort for _, effort in efforts]) == pytest.approx(0.3, abs=0.12)


def test_run_on_a_replayed_file_stores_its_samples(cli):
    samples = np.random.default_rng(0).normal(size=(3000, 3))
    save(Path("a.csv"), samples)
    Path("p.toml").write_text(PROTOCOL)
    assert cli("run p.toml study --subject A --device replay:a.csv?rate=200 --speed max").code == 0
    stored = Study(Path("study")).sessions[0].read_stream(0)
    np.testing.assert_array_equal(stored, samples[:2400])
    ran = cli("run piezo-film study --subject B --device replay:a.csv?rate=200 --speed max")
    assert (ran.code, "file ended" in ran.err) == (3, True)
    np.testing.assert_array_equal(Study(Path("study")).sessions[1].read_stream(0), samples)


def test_headless_prints_each_cue_as_a_line_or_as_json(cli):
    Path("p.toml").write_text(PROTOCOL)
    words = "run p.toml study --subject A --device sim --headless --speed max"
    assert cli(words).out.count(">> grasp") == 3
    cues = [line for line in cli(f"{words} --json").lines if line.get("phase") == "hold"]
    assert [cue["sample"] for cue in cues] == [
        t.start for t in Study(Path("study")).sessions[1].trials
    ]


def test_a_protocol_can_record_train_and_test(tmp_path):
    simulate(tmp_path, conditions=["a"], test={"repetitions": 2})
    session = Study(tmp_path).sessions[0]
    (result,) = session.entries("motion_test")
    assert (result["overall"]["attempts"], result["overall"]["completion_rate"]) == (4, 1)
    assert (session.folder / "model.myo").exists()


def test_the_motion_test_runs_headless_and_is_stored(cli, simulated):
    cli("train --subject A --out m.myo", simulated)
    ran = cli("motion-test m.myo study --device sim --speed max --repetitions 1 --seed 1")
    assert "Real-time accuracy" in ran.out
    (stored,) = json.loads(cli("inspect study/A/1 --json").out)["session"]["motion_tests"]
    assert set(stored["motions"]) == {"grasp", "open"}
    assert 1.2 <= stored["overall"]["completion_s"] < 2


def test_redo_after_pausing_a_hold_leaves_the_trial_before_alone(tmp_path):
    session, _, _ = perform(tmp_path, {("hold", 2): "pause redo"})
    assert statuses(session) == [(n, "ok") for n in range(1, 5)]


def test_a_redo_into_the_condition_before_announces_both_again(tmp_path):
    _, events, _ = perform(tmp_path, {("rest", 5): "redo"}, conditions=["down", "up"])
    cues = [
        e.data.get("condition") or e.data["cue"]
        for e in events
        if e.data.get("phase") in ("hold", "break")
    ]
    assert cues[3:9] == ["down", "Next: up", "Next: down", "down", "Next: up", "up"]


def test_resume_repeats_the_trial_in_which_the_signal_died(tmp_path):
    session, _, ending = perform(tmp_path, device="sim?emg=1&fault=flat&at=5&for=7")
    assert (statuses(session)[-1], ending.exit_code) == ((2, "interrupted"), 3)
    record(resume_job(Study(tmp_path)))
    assert [(t.step, t.flags) for t in Study(tmp_path).usable()] == [(n, ()) for n in range(1, 5)]


def test_resume_keeps_the_scale_on_a_new_address_and_refuses_any_other_change(cli):
    Path("p.toml").write_text(PROTOCOL)
    Path("rig.toml").write_text('[[devices]]\nuri = "sim?fault=stall&at=5"\ngain = 1000')
    Path("other.toml").write_text('[[devices]]\nuri = "sim"')
    cli("run p.toml study --subject A --rig rig.toml --speed max --reconnect-s 0")
    assert "gains or offsets" in cli("resume study --rig other.toml").err
    assert cli("resume study --device sim").code == 0
    session = Study(Path("study")).sessions[0]
    assert min(session.read(t.start, t.stop).std() for t in session.trials if t.usable) > 10


def test_a_real_session_cannot_be_finished_by_the_simulator(cli):
    save(Path("a.csv"), np.random.default_rng(0).normal(size=(3000, 1)))
    cli("run quick-test study --subject A --device replay:a.csv?rate=1000 --speed max")
    assert "simulated" in cli("resume study --device sim?emg=1").err


def test_an_interrupted_redo_is_remembered(tmp_path):
    perform(tmp_path)
    with prepared(resume_job(Study(tmp_path), redo=["trial=1,3"])) as (engine, _):
        engine.stage.listeners.append(lambda e: e.event == "trial" and engine.send(Command("stop")))
        engine.run()
    record(resume_job(Study(tmp_path)))
    assert [t.step for t in Study(tmp_path).trials] == [1, 2, 3, 4, 1, 3]


def test_a_pause_costs_no_maximal_effort_that_was_already_made(tmp_path):
    script = {("rest", 3): "pause continue"}
    session, events, _ = perform(tmp_path, script, calibration={"efforts": 3}, repetitions=0)
    assert sum(event.event == "effort" for event in events) == len(session.calibration.efforts) == 3


def test_a_calibration_that_failed_is_never_called_complete(tmp_path):
    script, device = {("paused", 1): "continue"}, "sim?emg=1&fault=flat&at=2"
    _, _, ending = perform(
        tmp_path, script, device, {"attended": True}, calibration={}, repetitions=0
    )
    assert (ending.complete, ending.exit_code) == (False, 1)


def test_motion_test_attempts_survive_a_skip_and_a_stop(tmp_path):
    perform(tmp_path, {("attempt", 1): "skip", ("attempt", 2): "stop"}, test={"repetitions": 3})
    record(resume_job(Study(tmp_path)))
    session = Study(tmp_path).sessions[0]
    assert (
        len(session.entries("attempt")),
        session.entries("motion_test")[0]["overall"]["attempts"],
    ) == (6, 5)
