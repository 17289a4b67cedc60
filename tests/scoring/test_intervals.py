"""Intervals cover what they claim, and noise is not called a finding.

These are small samples of what `make bench-honesty` runs in full.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks import honesty
from myodeck.core import api
from myodeck.core.scoring.intervals import (
    TrialRates,
    corrected,
    group_interval,
    paired_p,
    subject_interval,
)
from tests.making import noisy_trials, store


def trials(rates, weights=None):
    return TrialRates(np.array(rates, float), np.array(weights or [1] * len(rates), float))


def steady(accuracy, count=2000):
    return trials([accuracy] * count)


@pytest.mark.parametrize(
    ("right", "count"), [(80, 80), (14, 15), (6, 10), (1, 400), (0, 7), (1, 1)]
)
def test_with_one_decision_a_trial_the_interval_is_clopper_and_pearsons(right, count):
    expected = stats.binomtest(right, count).proportion_ci(0.95, "exact")
    found = subject_interval(trials([1] * right + [0] * (count - right)))
    assert found == pytest.approx((expected.low, expected.high))


def test_eighty_trials_all_right_do_not_give_certainty(tmp_path):
    result = api.classify(store(tmp_path, noisy_trials("ab", 40, length=80)), "hudgins-lda")
    assert (result.accuracy, result.subjects[0].trials) == (1, 80)
    assert result.interval == pytest.approx((0.955, 1), abs=0.0005)


def test_the_bounds_are_those_of_the_bayesian_bootstrap_with_one_trial_added():
    """Drawn outright, for trials of unequal length. The added one weighs 700 / 60."""
    rates, sizes = [0.9, 0.8, 1, 0.5, 0.7, 0.95] * 4, [5, 5, 10, 10, 15, 15] * 4
    draws = np.random.default_rng(0).exponential(size=(40_000, 25)) * [*sizes, 700 / 60]
    low = np.quantile(draws @ [*rates, 0] / draws.sum(axis=1), 0.025)
    high = np.quantile(draws @ [*rates, 1] / draws.sum(axis=1), 0.975)
    assert subject_interval(trials(rates, sizes)) == pytest.approx((low, high), abs=0.012)


def test_a_groups_interval_is_students_over_its_subjects():
    accuracies = [0.59, 0.57, 0.79, 0.62, 0.47, 0.12, 0.74, 0.43]
    student = stats.t.interval(0.95, 7, np.mean(accuracies), stats.sem(accuracies))
    assert group_interval(list(map(steady, accuracies))) == pytest.approx(student)


def test_two_subjects_say_almost_nothing_of_others():
    assert group_interval([steady(0.4), steady(0.7)]) == (0, 1)
    assert group_interval([steady(1)] * 2)[0] == pytest.approx(0.82, abs=0.02)


def test_near_the_ceiling_a_groups_interval_follows_the_log_odds():
    accuracies = [1, 1, 1, 0.6]
    margin = stats.t(3).ppf(0.975) * stats.sem(accuracies) / (0.9 * 0.1)
    low = 1 / (1 + np.exp(margin) / 9)
    assert group_interval(list(map(steady, accuracies))) == pytest.approx((low, 1))


def test_subjects_who_agree_do_not_make_a_groups_interval_vanish():
    few_trials = group_interval([trials([1] * 5, [9] * 5), trials([1] * 5)])
    assert few_trials == pytest.approx((0.025 ** (1 / 10), 1))
    with_one_hard_subject = 1 - 0.2 * (1 - 0.025 ** (1 / 8))
    assert group_interval([steady(1)] * 8) == pytest.approx((with_one_hard_subject, 1), abs=0.002)
    assert group_interval([steady(0, 5)] * 2) == pytest.approx((0, 1 - 0.025 ** (1 / 10)))
    assert group_interval([steady(0.9)]) == pytest.approx(subject_interval(steady(0.9)))


@given(st.lists(st.lists(st.floats(0, 1).map(lambda x: round(x, 3)), min_size=1), min_size=1))
def test_an_interval_holds_its_accuracy_and_has_a_width(subjects):
    evidence = list(map(trials, subjects))
    low, high = group_interval(evidence)
    assert 0 <= low <= np.mean([each.accuracy for each in evidence]) <= high <= 1
    assert low < high


def test_the_interval_of_real_subjects_covers_other_subjects(shared, tmp_path):
    pattern = "subject{subject}/{condition}/R_{repetition}_C_{motion}.csv"
    api.import_files(shared / "data" / "electrode-shift.zip", tmp_path, pattern, rate_hz=200)
    result = api.classify(tmp_path, "hudgins-lda", train="condition=training")
    assert (result.sd, *result.interval) == pytest.approx((0.204, 0.37, 0.71), abs=0.007)


@pytest.mark.parametrize(
    "case", [(10, 0.6, 0.7), (15, 0.95, 1), (15, 0.95, 0.3), (100, 0.8, 0.05), (400, 0.99, 0.7)]
)
def test_a_subjects_interval_covers_the_truth(case):
    assert honesty.subject_coverage(*case, runs=600) >= honesty.LEAST_COVERAGE


@pytest.mark.parametrize("case", [(8, 10, 0.6, 0.2), (3, 40, 0.9, 0.1), (8, 400, 0.95, 0.2)])
def test_a_groups_interval_covers_the_truth(case):
    assert honesty.group_coverage(*case, runs=400) >= honesty.LEAST_COVERAGE


@pytest.mark.parametrize(
    ("layout", "analyses", "runs"),
    [
        ("Long rest and 2 brief motions", ["classify"], 20),
        ("6 motions, 4 repetitions", ["classify", "select"], 10),
        ("2 files for each motion", ["classify"], 20),
        ("2 conditions, 8 channels", ["ec", "clusters"], 3),
    ],
)
def test_noise_is_not_called_a_finding(layout, analyses, runs):
    found = honesty.false_findings(honesty.LAYOUTS[layout], analyses, runs)
    assert max(found.values()) <= honesty.most_by_luck(runs)


def test_the_same_checks_do_find_what_is_there(tmp_path):
    study = store(tmp_path, noisy_trials("ab", 10, width=2), "0")
    assert all(honesty.CLAIMS[name](study) for name in ("classify", "select", "ec", "clusters"))


def test_several_comparisons_get_holms_correction():
    found = corrected([0.04, None, 0.01, 0.03, 0.6, 0.7])
    assert found == pytest.approx([0.12, None, 0.05, 0.12, 1, 1])


def test_subjects_who_tie_add_nothing_to_the_paired_test():
    assert paired_p([0.3, 0.9, 0.8, 0.7], [0.1 + 0.2, 0.5, 0.5, 0.5]) == 2 / 2**3
    assert (paired_p([0.9, 0.8], [0.5, 0.5]), paired_p([0.5, 0.5], [0.5, 0.5])) == (0.5, 1)


def test_one_trial_that_outweighs_many_is_little_more_than_one_trial():
    low, high = subject_interval(trials([1] * 100, [10**6] + [1] * 99))
    assert (low, high) == pytest.approx((stats.beta(0.5, 0.5).ppf(0.025), 1), abs=0.001)
