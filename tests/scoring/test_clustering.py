"""EC-features and clusters: their rule, their checks, and what they score by luck."""

import numpy as np
import pytest
from scipy import stats

from myodeck.core import api
from myodeck.core.analyses.clustering import luck
from myodeck.core.analyses.clustering.ec import design_ec, find_ec
from myodeck.core.errors import MyodeckError
from tests.making import noisy_trials, store
from tests.scoring.making import MEAN, chosen, clusters, levels, noise, rejecting


def ec_of(study, threshold=0.8, baseline=None):
    return find_ec(design_ec(chosen(study, MEAN), baseline), threshold=threshold)


def test_every_motion_must_reach_the_threshold_and_not_merely_their_mean(tmp_path):
    study = store(tmp_path, levels({"c": {"a": [0] * 10, "b": [0] * 3 + [1] * 7}}))
    (feature,) = ec_of(study).subjects[0].features
    assert (feature.rates, feature.effective) == ({"c": {"a": 1, "b": 0.7}}, False)
    assert ec_of(study, threshold=0.7).subjects[0].features[0].effective


def test_the_held_out_rate_is_not_taken_in_sample(tmp_path):
    """In-sample, a's 3.6 pulls its centre near enough. Left out, it is nearer to 7 than to 0."""
    study = store(tmp_path, levels({"c": {"a": [0, 0, 3.6], "b": [7, 7, 7]}}))
    (feature,) = ec_of(study).subjects[0].features
    assert feature.rates["c"] == {"a": 1, "b": 1}
    assert feature.held_out == pytest.approx(2 / 3)


def test_chance_for_two_clusters_is_the_hypergeometric_mean_and_not_a_half(tmp_path):
    study = store(tmp_path, levels({"c": {"a": [0] * 10, "b": [1] * 10}}))
    (subject,) = ec_of(study).subjects
    same = np.arange(11)
    best, odds = np.maximum(same, 10 - same) / 10, stats.hypergeom(20, 10, 10).pmf(same)
    assert subject.chance == subject.chance_worst == pytest.approx(best @ odds, abs=0.01)
    assert subject.lucky == pytest.approx(odds[best >= 0.8].sum(), abs=0.012)
    (table,) = clusters(study, MEAN).subjects[0].tables
    assert table.chance == pytest.approx(best @ odds, abs=0.015)
    assert (table.matched, table.trials, table.counts) == (20, 20, ((10, 0), (0, 10)))
    assert table.p <= 2 / 200


def test_on_noise_the_chance_levels_shown_are_what_noise_scores(cli, tmp_path):
    store(tmp_path / "two", noise("ab"))
    (subject,) = cli("ec two --json").json["subjects"]
    rates = [list(feature["rates"]["c"].values()) for feature in subject["features"]]
    assert subject["chance"] == pytest.approx(0.59, abs=0.015)
    assert subject["chance_worst"] == pytest.approx(np.min(rates, axis=1).mean(), abs=0.06)
    assert "averages 58%" in cli("ec two").out or "averages 59%" in cli("ec two").out
    store(tmp_path / "six", noise("abcdef", conditions="cd", width=2))
    baseline, other = cli("clusters six --json").json["subjects"][0]["tables"]
    assert other["chance"] == pytest.approx(0.31, abs=0.025)
    assert min(baseline["p"], other["p"]) > 0.05


def test_features_chosen_on_the_clustered_trials_raise_their_chance_level(tmp_path):
    study = store(tmp_path, noise("ab", conditions="cd", width=8))
    (subject,) = clusters(study).subjects
    assert "these same trials" in subject.origin
    assert subject.tables[0].chance > subject.tables[1].chance + 0.05


def test_clusters_take_their_features_from_another_session_of_two_motions(tmp_path):
    store(
        tmp_path,
        [(c, m, n, x + np.eye(2)[0] * 9 * (m == "a")) for c, m, n, x in noise("ab", width=2)],
    )
    three = [(c, m, n, x + 9 * "xyz".index(m)) for c, m, n, x in noise("xyz", 4, width=2, seed=1)]
    (subject,) = clusters(store(tmp_path, three), MEAN, ["session=2"]).subjects
    assert subject.origin == "EC-features from the two-motion session 1"
    assert subject.features == ("ch1 mean",)
    assert (subject.tables[0].matched, subject.tables[0].p) == (12, pytest.approx(0.001, abs=0.003))


def test_what_cannot_be_clustered_or_was_not_recorded_is_missing(cli, tmp_path):
    values = {"c": {"a": [0] * 4, "b": [1] * 4}, "one": {"a": [0, 1]}, "few": {"a": [0], "b": [0]}}
    study = store(tmp_path / "s", levels(values))
    result = ec_of(study)
    (feature,) = result.subjects[0].features
    assert feature.rates["one"] == feature.rates["few"] == {}
    assert feature.carried == {"one": {"a": 0.5}, "few": {"a": 1, "b": 0}}
    assert list(vars(result.summary[0]).values()) == ["emg", 1, None, None, None, None]
    assert [table.condition for table in clusters(study, MEAN).subjects[0].tables] == ["c"]
    assert cli("ec s").out.partition("\nemg ")[2].split()[1:5] == ["-"] * 4


def test_rejected_trials_are_counted_with_the_figures_from_before(tmp_path):
    study = store(tmp_path, levels({"c": {"a": [0] * 10, "b": [0] * 3 + [1] * 7}}))
    study = rejecting(study, "trial=11-13")
    result = ec_of(study)
    assert (result.found, result.review.rejected, result.review.score_before) == (1, 3, 0)
    assert clusters(study, MEAN).review.score_before == 17 / 20


def test_the_baseline_forgives_letter_case_and_needs_two_repetitions(tmp_path):
    study = store(tmp_path, noisy_trials("ab", 3, ["Up", "down"]) + noise("ab", 1, ["brief"]))
    assert (api.ec(study).baseline, api.ec(study, baseline="DOWN").baseline) == ("Up", "down")
    with pytest.raises(MyodeckError, match="two repetitions of each"):
        api.ec(study, baseline="brief")
    with pytest.raises(MyodeckError, match="Unknown baseline"):
        api.ec(study, baseline="left")


def test_the_quick_search_for_the_luckiest_clustering_agrees_with_trying_each():
    random = np.random.default_rng(0)
    y, clusterings = np.repeat([0, 1, 2], [4, 5, 6]), list(random.integers(3, size=(6, 15)))
    each = [
        luck.matched_rates(clusterings, labels).min(axis=1).max() for labels in luck.shuffled(y)
    ]
    assert luck.best_by_luck(clusterings, y).tolist() == each


def test_a_long_rest_makes_no_cluster_in_noise(tmp_path):
    found = []
    for seed in range(5):
        made = noise(["rest"], 8, length=1600, seed=seed) + noise("a", 8, length=200, seed=9 + seed)
        study = store(tmp_path / str(seed), made)
        result = clusters(study)
        found.append(result.subjects[0].tables[0].p)
    assert sum(p <= 0.05 for p in found) <= 1
    assert "Trials of rest are much longer" in " ".join(result.warnings)
    assert "by length alone" in " ".join(api.ec(study).warnings)
