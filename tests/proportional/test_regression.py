import json
import socket
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import r2_score, root_mean_squared_error

from myodeck.core import api
from myodeck.core.analyses.regression.design import (
    choose_rows,
    design_regression,
    regression_method,
    source_of,
)
from myodeck.core.models.steering import Axis
from myodeck.core.pipeline.memory import Memory
from myodeck.core.scoring.regression.figures import Sums, group_interval
from myodeck.core.scoring.targets.results import stored_attempts
from myodeck.core.signals import Stream
from myodeck.core.study.records import Metadata
from myodeck.core.study.study import Study
from myodeck.protocols.steps.proportional import target_test
from tests.making import in_chunks
from tests.proportional.making import CHANNELS, QUICK, RATE_HZ, pulling, pulls, stored

SMALL = "regressor.centres=200"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return stored(tmp_path_factory.mktemp("pulls"), pulls())


@pytest.fixture(scope="module")
def model(study, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "m.myo"
    api.save_model(api.train(study, "A", target="force", settings=SMALL), path)
    return path


def write(samples):
    header = ",".join(channel.name for channel in CHANNELS[: samples.shape[1]])
    np.savetxt("signal.csv", samples, "%.17g", ",", header=header, comments="")
    return f"replay:signal.csv?rate={RATE_HZ}"


def test_r2_and_rmse_are_those_of_scikit_learn():
    random = np.random.default_rng(0)
    truths = [random.normal(5, (1, 3), (size, 2)) for size in (10, 30, 20)]
    estimates = [truth + random.normal(size=truth.shape) for truth in truths]
    sums, truth, estimate = Sums.of(truths, estimates), np.vstack(truths), np.vstack(estimates)
    assert sums.r2 == pytest.approx(r2_score(truth, estimate, multioutput="variance_weighted"))
    assert sums.only(1).r2 == pytest.approx(r2_score(truth[:, 1], estimate[:, 1]))
    assert sums.only(0).rmse == pytest.approx(root_mean_squared_error(truth[:, 0], estimate[:, 0]))


@pytest.mark.parametrize("trials", [6, 36])
def test_intervals_cover_the_truth_where_a_trials_windows_err_together(trials):
    random, covered = np.random.default_rng(1), []
    for _ in range(400):
        truths = random.normal(size=(trials, 1, 1)) + random.normal(size=(trials, 20, 1))
        errors = 0.5 * (random.normal(size=(trials, 1, 1)) + random.normal(size=truths.shape))
        sums = Sums.of(list(truths), list(truths + errors))
        (low, high), (least, most) = sums.r2_interval(), sums.rmse_interval()
        covered.append((low <= 0.75 <= high, least <= 0.5**0.5 <= most))
    assert (np.mean(covered, axis=0) >= 0.93).all()
    assert (np.mean(covered, axis=0) < 0.99).all()


def test_a_groups_interval_covers_other_subjects():
    groups = 1 - np.random.default_rng(2).lognormal(np.log(0.2), 0.5, (500, 5))
    truth = 1 - 0.2 * np.exp(0.5**2 / 2)
    intervals = np.array([group_interval(list(group), [None] * 5) for group in groups])
    # It allows for a hard subject whom five people may not include, so it errs on the wide side.
    assert 0.93 <= ((intervals[:, 0] <= truth) & (truth <= intervals[:, 1])).mean() < 1
    students_width = 2 * 2.776 * groups.std(axis=1, ddof=1) / 5**0.5
    assert np.median(np.diff(intervals)[:, 0] / students_width) < 2


def test_memory_is_the_mean_of_each_span_for_any_chunking():
    rows = np.arange(1.0, 7)[:, None]
    assert Memory([2, 5])(rows)[[0, 5]].tolist() == [[1, 1, 1], [6, 5.5, pytest.approx(3)]]
    memory = Memory([2, 5])
    parts = [memory(part) for part in (rows[:1], rows[1:4], rows[4:5], rows[5:])]
    assert np.vstack(parts) == pytest.approx(Memory([2, 5])(rows))


def test_a_force_is_estimated_from_the_other_channels_on_every_window(cli, study):
    result = cli(f"regress --target force --json {QUICK}", study.root).json
    (subject,) = result["subjects"]
    assert 0.75 < result["r2"] == subject["r2"] < 0.98
    assert subject["tested"] == 12 * ((800 - 50) // 10 + 1)
    assert subject["inputs"] == ["emg1", "emg2", "emg3"]
    assert subject["interval"][0] < subject["r2"] < subject["interval"][1]


@pytest.mark.parametrize("method", ["regress", "regress-linear"])
def test_with_targets_shuffled_between_trials_r2_is_zero_or_below(tmp_path, method):
    trials = pulls(count=20)
    forces = [samples[:, -1].copy() for *_, samples in trials]
    for (*_, samples), force in zip(trials, np.roll(forces, 7, axis=0), strict=True):
        samples[:, -1] = force
    settings = [SMALL] * (method == "regress")
    assert api.regress(stored(tmp_path, trials), "force", method, settings=settings).r2 <= 0


def test_a_window_is_paired_with_its_last_sample_and_sees_nothing_later(tmp_path):
    def rows(root, samples):
        study = stored(root, [("c", "pull", 1, samples)])
        design = choose_rows(study, [regression_method(study, ["force"])])
        return next(source_of(design, design.subjects[0]).rows(design.trials))

    samples = pulling(np.random.default_rng(0), 6)
    first = rows(tmp_path / "a", samples)
    assert first.y[:, 0].tolist() == samples[49::10, -1].tolist()
    samples[600:] *= 5
    changed = (rows(tmp_path / "b", samples).x != first.x).any(axis=1)
    assert changed.tolist() == (first.ends > 600).tolist()


def test_test_trials_targets_never_reach_the_fit(tmp_path):
    def estimates(root, trials):
        result = api.regress(stored(root, trials), "force", test="repetition=2,5", settings=SMALL)
        return result.subjects[0].trace.estimate

    trials = pulls()
    before = estimates(tmp_path / "a", trials)
    trials[1][3][:, -1] *= -3
    assert estimates(tmp_path / "b", trials) == before


def test_a_recording_with_no_trials_is_split_in_time_with_a_gap(cli, tmp_path):
    metadata = Metadata(subject="A", session="1", streams=(Stream("s", RATE_HZ, CHANNELS),))
    with Study(tmp_path / "long").start_session(metadata) as writer:
        writer.append(0, pulling(np.random.default_rng(0), 60))
    study = Study(tmp_path / "long")
    design = design_regression(choose_rows(study, [regression_method(study, ["force"])]))
    (subject,) = design.subjects
    ((early,), (late,)) = subject.folds[0].train, subject.folds[0].test
    assert (early.start, early.stop, late.stop) == (0, 7200, 12000)
    assert late.start - subject.pipeline.past >= early.stop
    shown = cli(f"regress long --target force {QUICK}")
    assert "train on the first 60%, skip 1.95 s" in shown.out
    assert "truth" in shown.out
    assert max(map(len, shown.out.splitlines())) <= 80
    assert cli("regress long --target force --dry-run").code == 0


def test_missing_targets_are_passed_over_and_not_scored(tmp_path):
    trials = pulls(count=4)
    trials[0][3][:400, -1] = np.nan
    result = api.regress(stored(tmp_path, trials), "force", "regress-linear")
    assert (result.tested, result.r2 > 0.6) == (4 * 76 - 36, True)
    assert any("force has no value for about 12% of the time" in text for text in result.warnings)


def test_an_input_that_dies_on_the_way_is_named(tmp_path):
    trials = pulls(count=5)
    trials[-1][3][:, 1] = 0.25
    result = api.regress(stored(tmp_path, trials), "force", "regress-linear")
    assert any("emg2 is flat for up to 20% of the time" in text for text in result.warnings)


@pytest.mark.parametrize("low", [-4, -np.inf])
def test_a_clipped_signal_gives_zeros_though_no_limits_are_known(model, low):
    samples = pulling(np.random.default_rng(3), 6)[:, :3]
    samples[400:800, 0] = np.clip(np.random.default_rng(4).normal(4, 8, 400), low, 4)
    reasons = {own.sample: own.reason for own in api.Decider(api.load_model(model)).push(samples)}
    assert np.mean([reasons[at] == "emg1 is clipped" for at in range(430, 800, 10)]) > 0.9
    assert not any(reason for at, reason in reasons.items() if not 400 < at < 830)


def test_no_target_is_won_by_a_cursor_that_rests_in_it(cli, model, monkeypatch):
    grip = Axis("force", (), two_sided=False)
    monkeypatch.setattr(target_test, "axes_of", lambda *_: [grip])
    monkeypatch.setattr(Axis, "share", lambda *_: 0.3)  # It stays at 30, as do half the goals.
    device = write(pulling(np.random.default_rng(3), 60)[:, :3])
    cli(f"target-test {model.as_posix()} s --attempts 4 --limit-s 2 --speed max --device {device}")
    attempts = stored_attempts(Study(Path("s")).sessions[0])
    assert [own.status == "skipped" for own in attempts] == [
        own.goal.centre == (30,) for own in attempts
    ]
    assert {own.outcome and own.outcome.completed for own in attempts} == {None, False}


def test_an_input_that_is_a_copy_of_the_target_is_named(cli, tmp_path, study):
    trials = [(*labels, np.column_stack([x, 1 - x[:, -1] / 9.81])) for *labels, x in pulls(count=4)]
    channels = (*CHANNELS, replace(CHANNELS[-1], name="load", unit="kg"))
    copied = stored(tmp_path / "copied", trials, channels=channels)
    said = "load follows the target force"
    for line in ("regress", "train --subject A --out m.myo"):
        assert (
            " ".join(cli(f"{line} --target force {QUICK}", copied.root).err.split()).count(said)
            == 1
        )
    assert "follows" not in cli(f"regress --target force,load {QUICK}", copied.root).err
    assert not api.regress(study, "force", "regress-linear").warnings


def test_other_subjects_can_train(tmp_path):
    for seed, subject in enumerate("AB"):
        study = stored(tmp_path, pulls(seed, count=3), subject)
    result = api.regress(study, "force", ["regress-linear", "hudgins-lda"], split="subjects")
    assert (result.r2 > 0.6, result.split) == (True, "leave one subject out")
    assert [(c.method, c.r2) for c in result.comparisons] == [
        ("linear on hudgins-lda", pytest.approx(result.r2))
    ]


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("regress", [SMALL]),
        ("regress-linear", ["filters=[{type='highpass',hz=10}]", "cut.memory_ms=[500]"]),
        ("regress-forest", ["regressor.trees=5"]),
        ("regress-mlp", ["regressor.layers=[4]"]),
    ],
)
def test_live_estimates_equal_the_offline_ones_for_any_chunking(cli, tmp_path, method, settings):
    samples = pulling(np.random.default_rng(5), 16)
    study = stored(tmp_path / "s", [*pulls(count=3), ("c", "pull", 4, samples)])
    chosen = regression_method(study, ["force"], method, settings)
    design = choose_rows(study, [chosen])
    source = source_of(design, design.subjects[0])
    # The last trial is cut from the middle of the signal, so its memory reaches before it.
    last = design.trials[-1]
    (rows,) = source.rows([replace(last, start=last.start + 1000)])
    offline = source.fit(design.trials[:3]).estimates(rows.x)[:, 0]
    model = api.train(study, "A", method, target="force", where="repetition=1-3", settings=settings)
    api.save_model(model, "m.myo")
    for sizes in ([len(samples)], [1, 37, 2, 411], [10]):
        decider = api.Decider(api.load_model("m.myo"))
        found = [d for chunk in in_chunks(samples[:, :3], sizes) for d in decider.push(chunk)]
        assert [d.estimates["force"] for d in found[100:]] == pytest.approx(offline, abs=1e-8)
    lines = cli(f"live m.myo --device {write(samples)} --speed max").lines
    assert [line["estimates"]["force"] for line in lines[100:]] == pytest.approx(offline, abs=1e-4)
    assert r2_score(rows.y, offline) > 0.3


def test_estimates_go_to_zero_on_a_bad_signal_and_at_the_end(cli, model):
    samples = pulling(np.random.default_rng(3), 6)[:, :3]
    samples[400:600, 1] = 0
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(10)
        send = f"--send udp:{receiver.getsockname()[1]}"
        lines = cli(f"live --device {write(samples)} --speed max {send}", model).lines
        sent = [json.loads(receiver.recv(999)) for _ in range(len(lines) + 1)]
    assert sent[:-1] == lines
    assert (sent[-1]["estimates"], sent[-1]["reason"]) == ({"force": 0}, "ended")
    zeroed = [line for line in lines if line["estimates"] == {"force": 0}]
    assert [line["sample"] for line in zeroed] == list(range(430, 601, 10))
    assert {(line["reason"], line["confidence"]) for line in zeroed} == {("emg2 is flat", 0)}


def test_the_api_too_gives_zeros_on_a_flat_signal_for_any_chunking(model):
    samples = pulling(np.random.default_rng(3), 6)[:, :3]
    samples[400:600, 1] = 0
    whole = api.Decider(api.load_model(model)).push(samples)
    zeroed = [each.sample for each in whole if each.reason == "emg2 is flat"]
    assert zeroed == list(range(430, 601, 10))
    assert whole.frames.ends[whole.estimates[:, 0] == 0].tolist() == zeroed
    for size in (1, 7, 333):
        decider = api.Decider(api.load_model(model))
        found = [each for at in range(0, 1200, size) for each in decider.push(samples[at:][:size])]
        assert [each.sample for each in found if each.estimates == {"force": 0}] == zeroed
    unguarded = api.Decider(api.load_model(model), guard=False).push(samples)
    assert not any(each.reason for each in unguarded)


def test_a_nan_gives_zeros_until_a_whole_window_has_come(model):
    samples = pulling(np.random.default_rng(3), 2)[:, :3]
    samples[200, 0] = np.nan
    found = list(api.Decider(api.load_model(model)).push(samples))
    zeroed = [each.sample for each in found if each.estimates == {"force": 0} and each.reason]
    assert zeroed == [201, 211, 221, 231, 241]


def test_a_models_held_out_score_is_that_of_regress(cli, study):
    card = cli(f"train --subject A --target force --out m.myo --json {QUICK}", study.root).json
    scored = cli(f"regress --target force --json {QUICK}", study.root).json
    assert card["regression"]["r2"] == pytest.approx(scored["r2"])
    assert [channel["name"] for channel in card["channels"]] == ["emg1", "emg2", "emg3"]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("regress {study}", "No target is named"),
        ("regress {study} --target forse", "force"),
        ("regress {study} --target force,angle", "angle"),
        ("regress {study} --target cue", "no moving target"),
        ("regress {study} --target force,emg*", "No channel is left"),
        ("regress {study} --target force --method discrete", "window"),
        ("classify {study} --method regress", "myodeck regress"),
        ("motion-test {model} s --device sim", "target-test"),
        ("live {model} --device sim --realign-s 2 --speed max", "cannot be realigned"),
    ],
)
def test_what_cannot_be_estimated_is_refused_with_its_cause(cli, study, model, line, said):
    ran = cli(line.format(study=study.root.as_posix(), model=model.as_posix()))
    assert (ran.code, said in ran.err) == (2, True), ran.err
