import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from myodeck.core import api
from myodeck.core.analyses.classify import classify
from myodeck.core.analyses.sides import design_classification
from myodeck.core.errors import MyodeckError
from myodeck.core.pipeline import examples
from myodeck.core.pipeline.method import Split, load_method
from myodeck.core.scoring.intervals import paired_p
from myodeck.core.scoring.trials.choosing import choose_trials
from myodeck.core.scoring.trials.splits import divide
from myodeck.core.scoring.workers import Workers
from myodeck.core.signals import in_a_ring, numbered_channels
from myodeck.core.study.records import Trial
from myodeck.core.study.study import Study
from tests.making import noisy_trials, store

HUDGINS = load_method("hudgins-lda")
HALVES = {"train": "repetition=1-3", "test": "repetition=4-6"}


def scores(study, methods, workers=None):
    return classify(design_classification(choose_trials(study, methods)), workers)


@given(st.integers(2, 12), st.integers(2, 6), st.booleans())
def test_folds_test_each_trial_once_and_never_train_on_it(repetitions, folds, run_numbers):
    trials = [
        Trial(Path(), 100 * m + r, "A", "1", "c", str(m), str(r + 100 * m * run_numbers), 0, 1)
        for m in range(3)
        for r in range(repetitions)
    ]
    split = divide(trials, Split(folds=folds), {}).folds
    assert sorted(t.number for fold in split for t in fold.test) == [t.number for t in trials]
    for fold in split:
        assert not set(fold.train) & set(fold.test)
        assert {trial.motion for trial in fold.train} == {"0", "1", "2"}


def test_train_and_test_that_share_a_trial_are_refused(cli, simulated):
    ran = cli("classify --train repetition=1-3 --test repetition=3-4", simulated)
    assert ran.code == 2
    assert "share" in ran.err


@pytest.mark.parametrize("method", ["hudgins-lda", "auto"])
def test_with_labels_shuffled_between_trials_scores_fall_to_chance(tmp_path, method):
    """Each trial has its own gains, which any leak between its windows would give away."""
    random = np.random.default_rng(0)
    trials = [(*t[:3], t[3] * random.lognormal(0, 0.3, 4)) for t in noisy_trials(repetitions=30)]
    order = random.permutation(len(trials))
    shuffled = [(*t[:3], trials[n][3]) for t, n in zip(trials, order, strict=True)]
    assert api.classify(store(tmp_path / "a", trials), method).accuracy > 0.95
    assert api.classify(store(tmp_path / "b", shuffled), method).accuracy == pytest.approx(
        1 / 3, abs=0.13
    )


def ringed(root, trials, scale=1.0):
    trials = [(*trial[:3], trial[3] * scale) for trial in trials]
    return store(root, trials, channels=in_a_ring(numbered_channels(6)))


def ring_trials(turn=0, conditions=("c",), seed=0):
    """Three motions that are hard to tell apart, on a ring that may be turned."""
    random = np.random.default_rng(seed)
    patterns = {"a": [3, 2, 1, 1, 1, 1], "b": [3, 1.6, 1.2, 1, 1, 1], "c": [1, 1, 2, 3, 1, 1.5]}
    return [
        (condition, motion, n, np.roll(random.normal(size=(200, 6)) * pattern, turn, axis=1))
        for condition in conditions
        for n in range(1, 7)
        for motion, pattern in patterns.items()
    ]


def predictions(study, method, **selection):
    """What was decided for each test trial, whatever its label."""
    decided = []
    for trial in study.usable(["repetition=6"]):
        test = [f"trial={trial.number}"]
        result = api.classify(study, method, **selection, test=test).subjects[0]
        decided.append(np.sum(result.confusion, axis=0).tolist())
    return decided


@pytest.mark.parametrize("method", ["auto", "robust", "discrete"])
def test_neither_test_labels_nor_the_unit_change_a_prediction(tmp_path, method):
    trials = ring_trials()
    scrambled = [
        (c, {"a": "b", "b": "c", "c": "a"}[m] if n > 3 else m, n, x) for c, m, n, x in trials
    ]
    studies = [
        ringed(tmp_path / "a", trials, 1e-6),
        ringed(tmp_path / "b", trials),
        ringed(tmp_path / "c", scrambled),
    ]
    volts, microvolts, relabelled = (
        predictions(s, method, train="repetition=1-3") for s in studies
    )
    assert volts == microvolts == relabelled


def test_realignment_finds_the_turn_and_never_reads_its_labels(tmp_path):
    before, after = ring_trials(), ring_trials(2, ("again", "later"), seed=1)
    blind = [(c, "?" if c == "again" else m, n, x) for c, m, n, x in after]
    sides = {"train": "condition=c", "test": "condition=later"}
    study = ringed(tmp_path / "a", before + after)
    labelled, unlabelled = (
        api.classify(each, "auto", **sides, realign="condition=again").subjects[0]
        for each in (study, ringed(tmp_path / "b", before + blind))
    )
    assert labelled.confusion == unlabelled.confusion
    assert labelled.turn == pytest.approx(2, abs=0.3)
    assert labelled.accuracy > 0.75 > 0.5 > api.classify(study, "auto", **sides).accuracy


def test_every_window_of_an_imported_trial_is_scored(tmp_path):
    result = api.classify(store(tmp_path, noisy_trials(length=237)), "hudgins-lda", **HALVES)
    assert result.tested == 9 * ((237 - 50) // 10 + 1) == np.sum(result.subjects[0].confusion)
    assert result.chance == pytest.approx(1 / 3)


def test_intervals_come_from_trials_and_not_from_windows(tmp_path):
    trials = noisy_trials("ab", 40, length=600)
    wrong = [(c, m, n, x[:, [1, 0, 2, 3]] if n > 20 and n % 4 == 0 else x) for c, m, n, x in trials]
    result = api.classify(store(tmp_path, wrong), "hudgins-lda", train="repetition=1-20")
    assert result.accuracy == 0.75
    assert result.interval == pytest.approx(
        stats.binom(40, 0.75).ppf([0.025, 0.975]) / 40, abs=0.03
    )


def test_the_paired_test_is_exact_for_few_subjects():
    assert (
        paired_p([0.9, 0.8, 0.85, 0.7, 0.95, 0.6], [0.5, 0.55, 0.51, 0.52, 0.53, 0.54]) == 2 / 2**6
    )
    assert paired_p([0.9], [0.5]) is None


def test_methods_are_compared_on_the_same_split(cli, simulated):
    result = cli("classify --method hudgins-lda,simple-lda --split halves --json", simulated).json
    (other,) = result["comparisons"]
    assert (other["split"], other["tested"], other["p"]) == (result["split"], result["tested"], 1)


@pytest.mark.parametrize("split", ["subjects", "sessions", "conditions"])
def test_leaving_one_out_really_leaves_it_out(tmp_path, split):
    """In the second group the motions are swapped, so only a leak could get them right."""
    first = noisy_trials("ab")
    second = [
        ("d" if split == "conditions" else c, m, n, x[:, [1, 0, 2, 3]]) for c, m, n, x in first
    ]
    store(tmp_path, first)
    study = store(tmp_path, second, "B" if split == "subjects" else "A")
    result = scores(study, [HUDGINS.changed(split={"by": split})])
    assert (result.accuracy, result.tested) == (0, 24 * 16)


def test_the_operator_is_told_which_trial_to_redo_and_what_is_confused(tmp_path):
    trials = noisy_trials()
    trials[7] = (*trials[7][:3], trials[0][3])
    (subject,) = api.classify(store(tmp_path, trials), "hudgins-lda").subjects
    assert [(s.trial, s.motion, s.taken_for) for s in subject.suspects] == [(8, "b", "a")]
    assert (subject.confused[0].motion, subject.confused[0].taken_for) == ("b", "a")


@pytest.mark.parametrize("method", ["hudgins-lda", "auto", "discrete", "piezo-film"])
def test_a_flat_channel_missing_trials_and_gaps_give_warnings_and_a_right_result(tmp_path, method):
    trials = [(c, m, n, x * [1, 1, 1, 0]) for c, m, n, x in noisy_trials(repetitions=8)][:-2]
    trials[0][3][100] = np.nan
    result = api.classify(store(tmp_path, trials), method)
    assert result.accuracy > 0.9
    assert all(map(math.isfinite, (*result.interval, *result.subjects[0].rates)))
    for word in ("flat", "unbalanced", "gap"):
        assert word in " ".join(result.warnings)


def test_no_window_spans_a_gap(tmp_path):
    trials = noisy_trials()
    for _, _, _, samples in trials:
        samples[120] = np.nan
    assert api.classify(store(tmp_path, trials), "hudgins-lda").tested == 18 * (8 + 3)


@pytest.mark.parametrize(
    ("method", "kind", "repetitions", "message"),
    [
        ("finger-tap", "emg", 6, "kind acc"),
        ("aln-strain", "piezo", 6, "MVC calibration"),
        ("finger-tap", "acc", 4, "6 repetitions"),
        ("hudgins-lda", "emg", 1, "2 repetitions"),
    ],
)
def test_a_study_that_lacks_something_is_told_what(tmp_path, method, kind, repetitions, message):
    channels = [replace(channel, kind=kind) for channel in numbered_channels(4)]
    with pytest.raises(MyodeckError, match=message):
        api.classify(
            store(tmp_path, noisy_trials(repetitions=repetitions), channels=channels), method
        )


def test_thinning_for_memory_still_scores_every_test_window(tmp_path, monkeypatch):
    study = store(tmp_path, noisy_trials())
    monkeypatch.setattr(examples, "TRAINING_ROWS", 100)
    result = api.classify(study, "hudgins-lda")
    assert (result.tested, result.accuracy) == (18 * 16, 1)


def test_withheld_decisions_are_reported_and_not_scored(cli, tmp_path):
    ringed(tmp_path / "s", ring_trials())
    plain, strict = (
        cli(f"classify s --method hudgins-lda --json {f}").json
        for f in ("", "--min-confidence 0.95")
    )
    assert 0 < strict["withheld"] == pytest.approx(1 - strict["tested"] / plain["tested"])
    assert strict["accuracy"] > plain["accuracy"]


def test_parallel_jobs_give_identical_results(simulated):
    study = Study(simulated)
    assert scores(study, [HUDGINS], Workers(jobs=2)) == scores(study, [HUDGINS])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_a_dask_cluster_gives_identical_results(simulated):
    distributed = pytest.importorskip("distributed")
    study, auto = Study(simulated), [load_method("auto", ["split.by=halves"])]
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **local) as cluster:
        remote = scores(study, auto, Workers(scheduler=cluster.scheduler_address))
        assert cluster.scheduler.n_tasks > 0
    assert remote == scores(study, auto)
