import csv
from collections import defaultdict
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest
from scipy import signal
from sklearn.cluster import KMeans

from myodeck.core.analyses.clustering.ec import Candidate, design_ec, find_ec, summarise
from myodeck.core.analyses.clustering.kmeans import Clustering, agreement
from myodeck.core.models.decider import Decision
from myodeck.core.pipeline.method import load_method
from myodeck.core.scoring import motion_test
from myodeck.core.scoring.trials.choosing import choose_trials
from myodeck.core.signals import named_channel, numbered_channels
from tests.making import noisy_trials, save, store
from tests.scoring.making import positions, selection

TABLE_V_SUBJECT_A = [
    [1, 6, 0, 0, 2, 1],
    [7, 1, 0, 0, 0, 0],
    [0, 1, 1, 0, 7, 2],
    [1, 1, 0, 2, 0, 4],
    [1, 0, 9, 0, 0, 3],
    [0, 1, 0, 8, 1, 0],
]
TABLE_VI = [
    [2, 1, 3, 1, 0, 0],
    [0, 0, 0, 3, 0, 10],
    [3, 0, 1, 1, 0, 0],
    [5, 1, 1, 0, 0, 0],
    [0, 6, 4, 0, 1, 0],
    [0, 2, 1, 5, 9, 0],
]


def ec(study, method):
    return find_ec(design_ec(choose_trials(study, [method])))


def test_cluster_matching_gives_the_papers_counts():
    assert agreement(np.array(TABLE_V_SUBJECT_A)).sum() == 41
    assert agreement(np.array(TABLE_VI)).sum() == 34


def test_the_summary_turns_the_papers_rates_into_its_counts(shared):
    rates = defaultdict(lambda: defaultdict(dict))
    with (shared / "oracles" / "suzuki-ec-rates.csv").open() as file:
        for row in csv.DictReader(file):
            key = (row["subject"], row["channel"], row["sensor"], row["feature"])
            rates[key][row["condition"]][row["motion"]] = int(row["rate_percent"]) / 100
    summary = summarise((Candidate(*key[1:], True, own) for key, own in rates.items()), "1")
    assert [astuple(kind)[1:] for kind in summary] == [(29, 0, 3, 24, 19), (11, 4, 9, 2, 0)]


@pytest.mark.parametrize(("count", "width"), [(2, 1), (6, 2), (10, 1), (6, 12)])
def test_k_means_does_as_well_as_scikit_learn(count, width):
    ratios = []
    for seed in range(8):
        x = np.random.default_rng(seed).normal(size=(60, width))
        fit = Clustering.fit(x, count)
        scaled = (x - fit.mean) / fit.scale
        inertia = ((scaled - fit.centres[fit.assign(x)]) ** 2).sum()
        ratios.append(inertia / KMeans(count, n_init=10, random_state=0).fit(scaled).inertia_)
    assert np.mean(ratios) < 1.03


def test_ec_finds_the_telling_channel_and_shows_where_it_fails(tmp_path):
    """In `louder` the same clusters lie elsewhere; in `lost` there are none."""
    random = np.random.default_rng(0)
    levels = {"base": (0, 5), "louder": (20, 25), "lost": (0, 0)}
    trials = [
        (condition, motion, n, random.normal(size=(100, 3)) + np.array([level, 0, 0]))
        for condition, pair in levels.items()
        for n in range(10)
        for motion, level in zip("ab", pair, strict=True)
    ]
    result = ec(store(tmp_path, trials), load_method("piezo-film"))
    features = {(f.channel, f.feature): f for f in result.subjects[0].features}
    peak = features["ch1", "F1"]
    assert {f.channel for f in features.values() if f.effective} == {"ch1"}
    assert (peak.held_out, peak.p) == (1, 0.001)
    assert peak.rates["louder"] == {"a": 1, "b": 1}
    assert peak.carried["louder"] == {"a": 0, "b": 1}
    assert min(peak.rates["lost"].values()) < 0.8


def test_a_feature_that_passes_by_luck_has_a_large_p(tmp_path):
    random = np.random.default_rng(1)
    trials = [("c", m, n, random.normal(size=(60, 30))) for n in range(5) for m in "ab"]
    features = ec(store(tmp_path, trials), load_method("piezo-film")).subjects[0].features
    lucky = [feature.p for feature in features if feature.effective]
    assert lucky
    assert min(lucky) > 0.1


@pytest.mark.parametrize("repetitions", [4, 6])
def test_training_schemes_are_of_equal_size_and_rank_as_they_must(tmp_path, repetitions):
    """One channel means a motion here and the other there, and only gravity tells which."""
    trials = []
    for shift, position in enumerate("pqr"):
        for _, motion, n, x in noisy_trials("ab", repetitions, width=5, seed=shift):
            x = np.roll(x, (0, 2, 3)[shift], axis=1)
            gravity = np.random.default_rng(n).normal(shift, 0.1, (200, 1))
            trials.append((position, motion, n, np.hstack([x, gravity])))
    study = store(tmp_path, trials, channels=(*numbered_channels(5), named_channel("acc_x")))
    (subject,) = positions(study, load_method("limb-position")).subjects
    assert subject.training_rows[0] == pytest.approx(subject.training_rows[1], rel=0.03)
    assert subject.errors.within_position == 0 == subject.matrix["q"]["q"]
    assert subject.errors.one_position > subject.errors.all_positions > 0.1
    assert subject.errors.with_acc < 0.02


def test_a_poor_subject_is_flagged_and_left_out_only_on_request(tmp_path):
    good = noisy_trials("ab", conditions="pq")
    store(tmp_path, good)
    study = store(tmp_path, [(c, m, n, x[:, [2, 3, 2, 3]]) for c, m, n, x in good], "B")
    method = load_method("hudgins-lda")
    kept, without = (positions(study, method, exclude) for exclude in (False, True))
    assert [subject.flagged for subject in kept.subjects] == [False, True]
    assert (kept.excluded, without.excluded) == ((), ("B",))
    assert without.errors.within_position == 0 < kept.errors.within_position


@pytest.mark.parametrize("method", ["hudgins-lda", "discrete"])
def test_selection_takes_the_telling_sensor_first(tmp_path, method):
    trials = [(c, m, n, x[:, [2, 0, 3]]) for c, m, n, x in noisy_trials("ab")]
    steps = selection(store(tmp_path, trials), load_method(method), most=1).steps
    assert (steps[0].sensor, steps[0].held_out) == ("ch2", 1)


def test_selection_never_sees_the_held_out_trials_and_keeps_axes_together(tmp_path):
    """The first channel tells early on, and the accelerometer only later."""
    trials = [
        (c, m, n, np.column_stack([x[:, 0 if n <= 3 else 2], x[:, 3:] + 9 * (n > 3 and m == "a")]))
        for c, m, n, x in noisy_trials("ab", width=6)
    ]
    channels = [named_channel(name) for name in ("emg1", "acc_x", "acc_y", "acc_z")]
    steps = selection(store(tmp_path, trials, channels=channels), load_method("simple-lda")).steps
    assert [step.sensor for step in steps] == ["emg1", "acc"]
    assert (steps[0].accuracy, steps[0].held_out) == (1, 0.5)


@pytest.mark.parametrize("drive", ["sines", "broadband"])
def test_sensor_response_recovers_a_known_filter(cli, drive):
    b, a = signal.butter(1, 3, "highpass", fs=1000)
    tones = [np.sin(2 * np.pi * hz * np.arange(12_000) / 1000) for hz in (1, 5, 40, 130)]
    strain = (
        np.concatenate(tones) if drive == "sines" else np.random.default_rng(0).normal(size=200_000)
    )
    save(Path("sweep.csv"), np.column_stack([3 * signal.lfilter(b, a, strain), strain]))
    result = cli("response sweep.csv --sensor ch1 --reference ch2 --rate 1000 --json").json
    points = [point for point in result["points"] if point["hz"] > 0.9]
    expected = 3 * signal.freqz(b, a, [point["hz"] for point in points], fs=1000)[1]
    assert (result["drive"], len(points) >= 4) == (drive, True)
    np.testing.assert_allclose([point["gain"] for point in points], abs(expected), 0.03)
    np.testing.assert_allclose(
        [p["phase_degrees"] for p in points], np.angle(expected, deg=True), atol=1.5
    )
    assert min(point["linearity"] for point in points) > 0.99


def test_sensor_response_shows_saturation_as_lost_linearity(cli):
    strain = np.sin(2 * np.pi * 5 * np.arange(5000) / 1000)
    save(Path("a.csv"), np.column_stack([np.sign(strain), strain]))
    (point,) = cli("response a.csv --sensor ch1 --reference ch2 --rate 1000 --json").json["points"]
    assert point["linearity"] == pytest.approx(8 / np.pi**2, abs=0.01)


def test_the_motion_tests_four_figures_match_a_case_worked_out_on_paper():
    """Decisions come every 50 ms, from windows of 250 ms.

    First attempt: after rest, 3 wrong, 10 right, 2 wrong, 10 right. Selection is at the 4th
    decision, 3 x 50 + 250 ms, and completion at the 25th, 24 x 50 + 250 ms, with 20 of 25 right.
    Second: 20 right, so 250 ms, 1200 ms and all right. Third: one wrong, then only 19 right.
    """
    attempts = ["rrrr" + "xxx" + "m" * 10 + "xr" + "m" * 15, "r" + "m" * 20, "x" + "m" * 19]
    scored = [
        motion_test.score_attempt(
            "m", [Decision(50 * n, m, 1) for n, m in enumerate(a)], "r", 1000, 250
        )
        for a in attempts
    ]
    figures = motion_test.figures_of(scored)
    assert figures.completion_rate == pytest.approx(2 / 3)
    assert figures.selection_s == pytest.approx((0.4 + 0.25 + 0.3) / 3)
    assert figures.completion_s == pytest.approx((1.45 + 1.2) / 2)
    assert figures.realtime_accuracy == pytest.approx((0.8 + 1) / 2)
