"""Raw converter counts and envelopes: what analyses say of them, and how they are judged."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import io, signal

from myodeck.core import api
from myodeck.core.features.windows import Windows
from myodeck.core.measures.effort import calibrate_from, share_of_mvc
from myodeck.core.measures.quality import failures, in_trial, judge
from myodeck.core.models.guard import Guard
from myodeck.core.signals import Stream, numbered_channels, runs
from tests.making import noisy_trials, save, store

RATE = 200
STEP = 5 / 2048


def with_offsets(trials, wander=0):
    random = np.random.default_rng(1)
    return [(*labels, x + 32768 + random.normal(0, wander, x.shape[1])) for *labels, x in trials]


def envelope(efforts, seed=0):
    """Rectified and smoothed noise, behind a noise gate and a converter, as an Ottobock gives."""
    rectified = np.abs(np.random.default_rng(seed).normal(size=efforts.shape)) * efforts
    smooth = signal.lfilter([0.04], np.poly([0.8, 0.8]), rectified, axis=0)
    return (1 + np.round(np.maximum(smooth - 0.02, 0) / STEP)) * STEP


def burst(levels, seed=0):
    """A second of rest, two of effort, and two of rest."""
    return envelope(np.repeat([0, 1, 1, 0, 0], RATE)[:, None] * np.array(levels), seed)


def envelope_trials():
    levels = {"a": [2, 0.3, 0], "b": [0.3, 2, 0.5], "rest": [0, 0, 0]}
    return [
        ("c", motion, repetition, burst(own, repetition)[RATE + repetition : 3 * RATE])
        for repetition in range(1, 5)
        for motion, own in levels.items()
    ]


def verdicts(samples, rate_hz=RATE, **facts):
    channels = tuple(replace(c, **facts) for c in numbered_channels(samples.shape[1]))
    return judge(samples, Stream("", rate_hz, channels))


@pytest.mark.parametrize("method", ["hudgins-lda", "limb-position"])
def test_an_offset_is_named_and_its_cure_works_as_typed(cli, method):
    store(Path("s"), with_offsets(noisy_trials(width=64, length=400), wander=50))
    ran = cli(f"classify s --method {method} --json")
    assert "offset is left in ch1, ch2, ch3, ch4 and 60 more" in " ".join(ran.err.split())
    setting = re.search(r'"filters=\S+"', ran.err).group()
    assert ("notch" in setting) == (method == "limb-position")
    cured = cli(f"classify s --method {method} --json --set {setting}")
    assert "offset" not in cured.err
    assert cured.json["accuracy"] > 0.9 > 0.5 > ran.json["accuracy"]


@pytest.mark.parametrize("command", ["train s --subject A --out m.myo", "ec s", "select s"])
def test_other_analyses_name_the_offset_too(cli, command):
    store(Path("s"), with_offsets(noisy_trials()))
    assert "offset" in cli(f"{command} --method tdar").err


def test_the_reports_own_choice_of_method_copes_with_an_offset(cli):
    store(Path("s"), with_offsets(noisy_trials(), wander=50))
    assert "offset" not in cli("report s r.html").err
    assert "simple-lda after a high-pass scores 100.0%" in Path("r.html").read_text("utf-8")


def test_nothing_is_said_of_an_offset_that_is_absent_or_does_no_harm(cli):
    store(Path("centred"), noisy_trials())
    store(Path("counts"), with_offsets(noisy_trials()))
    assert "offset" not in cli("classify centred --method hudgins-lda").err
    harmless = "--method hudgins-lda --set \"features.emg=['wl','var']\""
    assert cli(f"classify counts {harmless} --json").json["warnings"] == []


def test_an_envelope_is_told_from_an_offset_and_is_not_to_be_high_passed(cli):
    store(Path("s"), envelope_trials(), rest="rest")
    plain = cli("classify s --method hudgins-lda").err
    assert "envelope" in plain
    assert "high-pass" not in plain
    filtered = cli("classify s --method ls4 --set \"filters=[{type='highpass',hz=20}]\"").err
    assert "remove its level" in " ".join(filtered.split())


def test_an_envelope_may_rest_on_its_floor():
    found = verdicts(burst([2, 0.5, 0]))
    assert [[fault.name for fault in v.faults] for v in found] == [[], [], ["idle"]]
    assert failures(found) == []


def spoilt(row, fault):
    middle = np.arange(len(row)) // (RATE // 2) == 4
    return {
        "dead": 0 * row,
        "frozen": np.where(middle, row[middle][0], row),
        "cut off": np.where(middle, 0, row),
        "saturated": np.minimum(row, 1),
        "hum": row + 2 + 2 * np.sin(2 * np.pi * 50 * np.arange(len(row)) / RATE + 1),
        "noise": np.abs(np.random.default_rng(1).normal(size=len(row))),
    }[fault]


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        ("dead", "flat"),
        ("frozen", "dropouts"),
        ("cut off", "dropouts"),
        ("saturated", "clipped"),
        ("hum", "hum"),
        ("noise", "noise"),
    ],
)
def test_a_real_fault_of_an_envelope_is_caught(fault, named):
    samples = burst([2, 0.5, 1])
    samples[:, 0] = spoilt(samples[:, 0], fault)
    found = failures(verdicts(samples))
    assert f"ch1: {named}" in found
    assert all(failure.startswith("ch1") for failure in found)


def test_a_copied_envelope_is_caught():
    samples = burst([2, 0.5, 1])
    samples[:, 2] = samples[:, 0] / 2
    assert failures(verdicts(samples)) == ["ch3: duplicate"]


def test_raw_counts_that_fall_to_zero_are_no_envelope_at_its_floor():
    counts = np.round(512 + 20 * np.random.default_rng(0).normal(size=(3000, 1)))
    counts[1000:1500] = 0
    assert "ch1: dropouts" in failures(verdicts(counts, 1000))


def test_a_declared_envelope_may_be_still_at_its_floor_but_not_above_it():
    still = np.tile([0.0, 2.5], (600, 1))
    assert failures(verdicts(still)) == ["ch1: flat", "ch2: flat"]
    assert failures(verdicts(still, envelope=True, limits=(0, 5))) == ["ch2: flat"]


def test_a_rig_can_say_that_its_still_channels_are_envelopes(cli):
    save(Path("still.csv"), np.full((800, 2), STEP))
    rig = '[[devices]]\nuri = "replay:still.csv?rate=200"\n'
    for line, code in (("", 1), ("envelope = true", 0)):
        Path("rig.toml").write_text(rig + line)
        assert cli("check --rig rig.toml").code == code


def test_an_envelope_that_was_idle_at_rest_may_be_idle_in_a_trial():
    at_rest, in_use = verdicts(burst([0.1, 0])), verdicts(burst([2, 0])[2 * RATE : 3 * RATE])
    assert failures(in_use) == ["ch2: flat"]
    assert failures(in_trial(in_use, at_rest)) == []


@pytest.fixture(scope="module")
def envelope_model(tmp_path_factory):
    root = tmp_path_factory.mktemp("envelopes")
    study = store(root / "s", envelope_trials(), rest="rest")
    api.save_model(api.train(study, "A", "simple-lda"), root / "m.myo")
    return api.load_model(root / "m.myo")


def test_the_guard_lets_envelopes_rest_but_not_freeze_or_saturate(envelope_model):
    rig = [replace(channel, limits=(STEP, 5)) for channel in numbered_channels(3)]
    guard, active = Guard(envelope_model, rig), burst([2, 0.3, 0])[: 2 * RATE]
    assert guard.fault(burst([0, 0, 0])) is None
    assert guard.fault(active) is None
    assert guard.fault(np.tile(active[-1], (RATE, 1))) == "ch1 is flat"
    assert guard.fault(np.minimum(active * [100, 1, 1], 5)) == "ch1 is clipped"


def test_live_effort_follows_an_envelopes_level_and_not_its_ripple(envelope_model):
    steady = Windows.whole(np.tile([1.5, 0.3, 0.0], (50, 1)), RATE)
    assert envelope_model.pipeline.level(steady) == pytest.approx([0.6])


def test_an_envelopes_mvc_is_measured_from_its_floor_with_no_trial_of_rest(tmp_path):
    held = slice(RATE + RATE // 2, 3 * RATE)
    trials = [("c", "a", 1, burst([2, 0])[held]), ("c", "b", 1, burst([0, 2])[held])]
    (session,) = store(tmp_path, trials).sessions
    calibration = calibrate_from(session, session.trials)
    assert [channel.offset for channel in calibration.channels] == pytest.approx([STEP, STEP])
    half = burst([1, 0], seed=1)[held]
    assert share_of_mvc(half, calibration, [0, 1]) == pytest.approx(0.45, abs=0.07)


def test_ninapros_electrodes_pass_the_check_at_rest_and_in_motion(shared):
    with zipfile.ZipFile(shared / "data" / "ninapro-db1.zip") as archive:
        recording = io.loadmat(archive.open("S2_A1_E1.mat"))
    moving = recording["restimulus"][:, 0] > 0
    spans = runs(moving) + runs(~moving)
    found = [v for start, stop in spans for v in verdicts(recording["emg"][start:stop][:300], 100)]
    assert len(found) > 2000
    assert len(failures(found)) < 0.002 * len(found)


def test_a_boards_millis_column_is_warned_of_as_a_counter():
    random = np.random.default_rng(0)
    millis = np.floor(np.arange(400) * 2.16)
    drifting = millis + random.normal(0, 15, 400)
    verdicts = judge(np.c_[millis, drifting], Stream("board", 463, tuple(numbered_channels(2))))
    assert [[fault.name for fault in v.faults] for v in verdicts] == [["counter"], []]
