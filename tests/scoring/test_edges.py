"""Comparisons and clustering at their edges, on cases small enough to work out on paper."""

from dataclasses import astuple, replace
from types import SimpleNamespace

import numpy as np
import pytest

from myodeck.core import api
from myodeck.core.analyses.clustering import ec, luck
from myodeck.core.analyses.clustering.clusters import design_clusters
from myodeck.core.analyses.clustering.kmeans import Clustering
from myodeck.core.analyses.clustering.table import TrialTable
from myodeck.core.errors import MyodeckError
from myodeck.core.models.model import Model
from myodeck.core.signals import in_a_ring, named_channel, numbered_channels
from tests.making import noisy_trials, store
from tests.scoring.making import MEAN, chosen, clusters, levels, noise, rejecting

BY_MEAN = 'features.emg=["mean"]'


def two_levels(seed, second=1):
    """Both channels sit at 0 for a. For b the first sits at 1, and the second as given."""
    random = np.random.default_rng(seed)
    at = {"a": [0, 0], "b": [1, second]}
    return [("c", m, n, random.normal(at[m], 0.01, (60, 2))) for n in (1, 2) for m in "ab"]


def test_each_channel_is_compared_alone_unless_a_subject_has_no_score_with_it(tmp_path):
    store(tmp_path, two_levels(0))
    flat_first = [(c, m, n, x * [0, 1]) for c, m, n, x in two_levels(1)]
    study = store(tmp_path, flat_first, "B")
    settings = [BY_MEAN, "compare=channels"]
    both = api.classify(study, "hudgins-lda", settings=settings)
    assert [(other.method, other.accuracy, other.p) for other in both.comparisons] == [
        ("ch2", 1, 1)
    ]
    alone = api.classify(study, "hudgins-lda", settings=settings, where="subject=B")
    assert [other.method for other in alone.comparisons] == ["ch2"]
    assert alone.notes == ("Constant features are dropped: mean.",)


def test_the_members_of_a_vote_are_compared_only_on_request(tmp_path):
    study = rejecting(store(tmp_path, noisy_trials("ab", 3, width=2, length=80)), "trial=1")
    vote = 'classifier={type="vote",members=[{type="lda",name="plain"},{type="knn",k=1}]}'
    assert api.classify(study, "hudgins-lda", settings=vote).comparisons == ()
    result = api.classify(study, "hudgins-lda", settings=[vote, "compare=members"])
    assert [other.method for other in result.comparisons] == ["plain", "knn"]
    for each in (result, *result.comparisons):
        assert each.review.score_before == each.subjects[0].review.score_before == 1
    record = result.to_records()[0]
    assert (record["low"], record["high"]) == result.subjects[0].interval


def test_a_subject_for_whom_one_method_is_silent_is_no_part_of_the_paired_test(tmp_path):
    for seed, (name, length) in enumerate({"A": 100, "B": 100, "C": 60}.items()):
        store(tmp_path / "s", noisy_trials("ab", 2, width=2, length=length, seed=seed), name)
    slow = tmp_path / "slow.toml"
    slow.write_text('extends = "hudgins-lda"\n[decision]\nconsecutive_ms = 100\n')
    (other,) = api.classify(tmp_path / "s", ["hudgins-lda", slow]).comparisons
    assert ([subject.accuracy for subject in other.subjects], other.p) == ([1, 1, None], 1)
    silent = api.classify(tmp_path / "s", slow, where="subject=C")
    assert (silent.accuracy, silent.interval) == (None, None)


def test_a_method_of_whole_trials_counts_trials_also_across_subjects(tmp_path):
    store(tmp_path, two_levels(0))
    study = store(tmp_path, two_levels(1), "B")
    result = api.classify(
        study, "hudgins-lda", settings=[BY_MEAN, "cut.by=trial"], split="subjects"
    )
    assert (result.unit, result.tested, result.accuracy) == ("trial", 8, 1)


def test_a_turn_is_given_in_electrodes_and_in_degrees_of_the_ring(tmp_path, monkeypatch):
    found = SimpleNamespace(turn=1.5, remark="few motions were seen.")
    monkeypatch.setattr(Model, "realigned", lambda model, *_: (model, found))
    ring = in_a_ring(numbered_channels(6))
    study = store(tmp_path, noise("ab", 1, "pqr", width=6), channels=ring)
    result = api.classify(study, "hudgins-lda", train="condition=p", realign="condition=q")
    assert (result.subjects[0].turn, result.subjects[0].turn_degrees) == (1.5, 90)
    assert result.warnings[0] == "Subject A: few motions were seen."


def test_p_counts_ties_and_the_true_labels():
    assert luck.p_value(0.3, np.array([0.1, 0.3, 0.5, 0.2])) == 3 / 5


def test_the_luckiest_clustering_is_found_for_motions_of_unequal_size(monkeypatch):
    monkeypatch.setattr(luck, "SHUFFLES", 40)
    random, y = np.random.default_rng(1), np.repeat([0, 1, 2], [2, 4, 9])
    clusterings, shuffles = list(random.integers(3, size=(8, 15))), luck.shuffled(y, 40)
    monkeypatch.setattr(luck, "shuffled", lambda _: shuffles)
    each = [luck.matched_rates(clusterings, labels).min(axis=1).max() for labels in shuffles]
    assert luck.best_by_luck(clusterings, y).tolist() == each


def test_clusters_do_not_depend_on_a_features_unit_and_a_lone_trial_is_its_own_centre():
    telling, wide = np.array([0, 0, 0, 0, 0, 1.0]) / 1000, np.array([1, 2, 3, 4, 5, 3.0]) * 1000
    x = np.column_stack([telling, wide, np.full(6, 7.0)])
    fit = Clustering.fit(x, 2)
    assert (fit.assign(x) == fit.assign(x)[5]).tolist() == [False] * 5 + [True]
    np.testing.assert_allclose(fit.centres[fit.assign(x)[5]], [np.sqrt(5), 0, 0], atol=1e-12)


def test_every_centre_is_the_mean_of_its_trials_and_none_is_lost():
    for seed in range(6):
        x = np.random.default_rng(seed).lognormal(size=(9, 2))
        fit = Clustering.fit(x, 4)
        scaled, members = (x - fit.mean) / fit.scale, fit.assign(x)
        means = [scaled[members == cluster].mean(axis=0) for cluster in range(4)]
        np.testing.assert_allclose(fit.centres, means, atol=1e-12)


def test_the_summarys_bands_include_their_edges():
    def candidate(rate):
        return ec.Candidate("ch1", "emg", "F1", True, {"base": {"a": 1}, "other": {"a": rate}})

    (kind,) = ec.summarise(map(candidate, [0.4, 0.5, 0.6, 0.7, 0.8, 0.9]), "base")
    assert astuple(kind) == ("emg", 6, 2, 3, 2, 1)


def test_where_no_candidate_passes_the_nearest_are_picked():
    lowest = {"a": 0.1, "b": 0.7, "c": 0.5, "d": 0.6}
    assert (ec.picked(lowest, 0.8), ec.picked(lowest, 0.6)) == (["b", "d", "c"], ["b", "d"])


def test_a_baseline_needs_two_trials_for_each_of_two_motions(tmp_path):
    trials = store(tmp_path, noise("ab", 2, ["Up", "down"], width=1)).trials
    assert (ec.baseline_of(trials, "down"), ec.baseline_of(trials, "DOWN")) == ("down", "down")
    assert ec.baseline_trials(trials, "Up") == trials[:4]
    for too_few in (trials[:3], trials[:4:2]):
        with pytest.raises(MyodeckError, match="two repetitions of each"):
            ec.baseline_trials(too_few, "Up")


def test_other_conditions_are_clustered_anew_and_also_under_the_baselines_centroids(tmp_path):
    base = {"a": [0, 0, 0], "b": [1, 1, 1]}
    others = {"louder": {"a": [5, 5, 5], "b": [6, 6, 6]}, "same": base}
    study = store(tmp_path, levels({"c": base, **others}))
    result = ec.find_ec(ec.design_ec(chosen(rejecting(study, "trial=1"), MEAN)))
    (feature,) = result.subjects[0].features
    assert (feature.shown, feature.rates["louder"]) == (True, {"a": 1, "b": 1})
    assert feature.carried == {"louder": {"a": 0, "b": 1}, "same": {"a": 1, "b": 1}}
    assert result.review.score_before == 1


def test_a_candidate_has_the_columns_of_its_own_kind_of_channel(tmp_path):
    channels = [named_channel("emg1"), named_channel("acc_x")]
    study = store(tmp_path, noise("ab", 1, width=2), channels=channels)
    table = TrialTable.of(chosen(study, "simple-lda").subjects[0])
    assert [name.feature for name in table.columns] == ["mav", "zc", "ssc", "wl", "mean"]


@pytest.mark.parametrize(
    ("other", "options", "chooses"),
    [
        (noise("xy", 2, seed=1), {}, True),
        (noise("xy", 2, seed=1)[:3], {}, False),
        (noise("xyz", 2, seed=1), {}, False),
        (noise("xy", 2, "d", seed=1), {}, False),
        (noise("xy", 2, seed=1), {"rate_hz": 250}, False),
    ],
)
def test_only_a_like_session_of_two_motions_chooses_features(tmp_path, other, options, chooses):
    store(tmp_path, other, **options)
    study = store(tmp_path, noise("abc", 2))
    (subject,) = design_clusters(chosen(study, MEAN, ["session=2"])).subjects
    assert bool(subject.folds) == chooses


def test_ec_and_clusters_warn_of_files_whatever_their_folds(tmp_path):
    store(tmp_path, noise("a", 2))
    study = store(tmp_path, noise("b", 2, seed=1))
    assert "tell the files apart" in design_clusters(chosen(study, MEAN)).warnings[0]
    store(tmp_path, noise("a", 2, seed=2))
    design = ec.design_ec(chosen(store(tmp_path, noise("b", 2, seed=3)), MEAN))
    assert ("each file" in design.split, len(design.warnings)) == (True, 1)


def test_two_films_get_a_table_of_quadrants_and_noise_gets_no_ec_feature(tmp_path):
    films = [replace(channel, kind="piezo") for channel in numbered_channels(2)]
    study = store(tmp_path, noise("ab", 6, width=2), channels=films)
    (subject,) = clusters(study, MEAN, threshold=1).subjects
    assert [table.trials for table in subject.quadrants] == [12]
    assert subject.origin.startswith("no EC-feature")
