"""EC-features by pair: the rule, what survives and carries, the smallest set, and luck."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from sklearn.cluster import KMeans

from myodeck.core import api
from myodeck.core.analyses.clustering import kmeans
from myodeck.core.analyses.clustering.ec import design_ec, find_ec
from myodeck.core.analyses.clustering.pairs import cover, evidence
from myodeck.core.analyses.clustering.pairs.rules import Points, Rules
from myodeck.core.signals import named_channel
from tests.making import noisy_trials, store
from tests.scoring.making import MEAN, chosen, levels, noise


def ec_of(study):
    return find_ec(design_ec(chosen(study, MEAN)))


def points(x, y):
    return Points(np.asarray(x, float), np.asarray(y), np.arange(np.shape(x)[1]))


def all_pairs(motions):
    return np.array(list(combinations(range(motions), 2)))


def words(ran):
    return " ".join(ran.out.split())


def test_a_pair_carries_survives_holds_only_in_the_baseline_or_has_nothing(tmp_path):
    """Later, b stays, c moves past the border with a, and d falls onto a. e is always like a."""
    mixed = [0, 1] * 5
    base = {"a": mixed, "b": [10] * 10, "c": [100] * 10, "d": [-50] * 10, "e": mixed}
    later = base | {"c": [30] * 10, "d": mixed}
    result = ec_of(store(tmp_path, levels({"base": base, "later": later})))
    standings = {pair.motions: pair.standing for pair in result.overview.pairs}
    assert [standings["a", other] for other in "bcde"] == [
        "carries",
        "survives",
        "baseline",
        "none",
    ]
    assert result.overview.unseparated == [("a", "e")]
    (feature,) = result.subjects[0].pairs[1].features
    assert (feature.elsewhere, feature.carried) == ({"later": 1}, {"later": 0})
    assert feature.centroids == pytest.approx((0.5, 100), abs=0.01)
    assert result.subjects[0].cover.pairs == 9


def test_one_condition_leaves_surviving_and_carrying_unmeasured(cli):
    store(Path("s"), noisy_trials())
    (subject,) = cli("ec s --json").json["subjects"]
    assert [pair["motions"] for pair in subject["pairs"]] == [["a", "b"], ["a", "c"], ["b", "c"]]
    assert {(pair["survives"], pair["carries"]) for pair in subject["pairs"]} == {(None, None)}
    assert {"channel", "feature", "p"} <= subject["pairs"][0]["features"][0].keys()
    page = words(cli("ec s"))
    assert "tell apart 3 of 3 pairs" in page
    assert "Carry" not in page


@pytest.mark.parametrize("count", [2, 5])
def test_the_exact_clusters_of_one_feature_are_never_looser_than_scikit_learns(count):
    for seed in range(5):
        x = np.random.default_rng(seed).normal(size=(30, 1))
        clusters = kmeans.Clustering.fit(x, count, exact=True).assign(x)
        inertia = sum(x[clusters == n].var() * (clusters == n).sum() for n in range(count))
        assert inertia <= KMeans(count, n_init=10, random_state=0).fit(x).inertia_ + 1e-9
        if count == 2:
            assert (kmeans.upper_cluster(x[None])[0, :, 0] == clusters).all()


def test_a_pair_is_judged_as_the_two_motion_table_judges_it(tmp_path):
    trials = [(c, m, n, x + 0.25 * "abc".index(m)) for c, m, n, x in noise("abc", conditions="pq")]
    study = store(tmp_path, trials)
    alone = api.ec(study, "piezo-film", where="motion=a,c").subjects[0]
    (pair,) = alone.pairs
    expected = {(f.channel, f.feature): f for f in alone.features if f.effective}
    assert {(f.channel, f.feature) for f in pair.features} == set(expected) != set()
    for feature in pair.features:
        own = expected[feature.channel, feature.feature]
        assert feature.elsewhere["q"] == pytest.approx(min(own.rates["q"].values()))
        assert feature.p == own.p
        assert feature.carried["q"] == pytest.approx(min(own.carried["q"].values()))


def test_the_set_is_as_small_as_trying_every_set_finds():
    y = np.repeat(np.arange(7), 5)
    for seed in range(12):
        random = np.random.default_rng(seed)
        x = random.integers(2, size=(7, 10))[y] + random.normal(0, 0.05, (35, 10))
        rules = Rules.fit(points(x, y), all_pairs(7))
        passing, choice = rules.lowest >= 0.8, cover.smallest_cover(rules, 0.8)
        every = (list(own) for size in range(1, 11) for own in combinations(range(10), size))
        least = next(own for own in every if (passing[:, own].any(1) == passing.any(1)).all())
        assert (len(choice.candidates), choice.smallest) == (len(least), True)
        assert (passing[:, choice.candidates].any(1) == passing.any(1)).all()


def test_on_noise_the_held_out_figures_are_at_chance_though_most_pairs_pass():
    y = np.tile(np.arange(8), 4)
    own = points(np.random.default_rng(0).normal(size=(32, 400)), y)
    folds = [
        ([n for n in range(32) if n // 8 != k], list(range(8 * k, 8 * k + 8))) for k in range(4)
    ]
    assert (Rules.fit(own, all_pairs(8)).lowest.max(axis=1) == 1).mean() > 0.9
    unseen = cover.held_out(own, all_pairs(8), folds, 0.8)
    assert unseen.pairs.mean() == pytest.approx(0.5, abs=0.1)
    assert unseen.right.mean() < 0.3


def test_one_candidates_chance_is_fishers_and_p_counts_every_candidate_and_pair():
    fisher = stats.fisher_exact([[9, 1], [1, 9]]).pvalue
    assert evidence.chance_of((10, 10, 10), 0.9) == pytest.approx(fisher)
    y = np.repeat(np.arange(3), 10)
    family = evidence.Family(Rules.fit(points(np.tile(y[:, None], 7), y), all_pairs(3)))
    assert family.p(0, 0) == pytest.approx(3 * 7 * stats.fisher_exact([[10, 0], [0, 10]]).pvalue)


@pytest.mark.parametrize("sizes", [[10] * 3, [4, 6, 12, 9], [3] * 8])
def test_on_noise_findings_come_no_more_often_than_their_level(sizes):
    y, random = np.repeat(np.arange(len(sizes)), sizes), np.random.default_rng(0)
    claims, sure, found, expected = [], [], 0, 0
    for _ in range(150):
        own = points(random.normal(size=(len(y), 20)), y)
        rules = Rules.fit(own, all_pairs(len(sizes)))
        family, passing = evidence.Family(rules), np.argwhere(rules.lowest >= 0.7).tolist()
        claims.append(evidence.motions_differ(own) <= 0.05)
        sure.append(any(family.p(*each) <= 0.05 for each in passing))
        found, expected = found + len(passing), expected + family.by_luck(0.7)
    assert max(sum(claims), sum(sure)) <= stats.binom(150, 0.05).ppf(0.99)
    assert found == pytest.approx(expected, rel=0.2)


def test_a_long_rest_is_compared_with_short_motions_over_the_same_length(tmp_path):
    """Its ends differ from the motions here, so only its middle can be what is compared."""
    ends = np.repeat([5, 0, 5], 100)[:, None]
    trials = [(c, m, n, x + ends) for c, m, n, x in noise("a", length=300, seed=1)]
    (subject,) = ec_of(store(tmp_path, trials + noise("bc"))).subjects
    assert subject.evidence.sure > 0
    assert subject.evidence.p > 0.01  # The whole trials would give the least p there is, 0.001.


def test_the_page_claims_nothing_on_noise_even_with_a_long_rest(cli):
    for seed in range(0, 8, 2):
        rest = noise("a", 4, "pq", width=8, length=800, seed=seed + 1)
        store(Path("s"), noise("bcd", 4, "pq", width=8, seed=seed) + rest, f"S{seed}")
    page = words(cli("ec s"))
    assert "No feature tells these motions apart better than luck" in page
    assert "too few trials to know" in page
    assert "Smallest set" not in page


def test_amplitude_does_not_carry_to_a_greater_effort_and_shares_do(cli):
    trials = noisy_trials(repetitions=10, conditions=["low", "high"])
    store(Path("s"), [(c, m, n, 512 + x * (9 if c == "high" else 1)) for c, m, n, x in trials])
    result = api.ec("s")
    features = {tally.name: tally for tally in result.overview.by_feature}
    assert (features["mav"].survive, features["mav"].carry, features["share"].carry) == (3, 0, 3)
    free = {own.feature for own in result.subjects[0].features if own.scale_free}
    assert free == {"zc", "mnf", "share"}
    assert "Amplitude does not carry" in result.answer
    assert result.subjects[0].cover.held_out == 1
    assert {record["p"] <= 0.05 for record in result.pair_records() if record["rate"] == 1} == {
        True
    }


def test_candidates_suit_each_kind_and_two_motions_on_films_keep_the_papers(tmp_path):
    names = ["emg_raw", "emg_level", "acc_x", "fsr"]
    trials = noisy_trials()
    for _, motion, _, x in trials:
        x[:, 1] = 1 + 4 * "abc".index(motion) + np.sin(np.arange(len(x)) / 30)
    study = store(tmp_path / "s", trials, channels=map(named_channel, names))
    found = api.ec(study).subjects[0].features
    firsts = {own.channel: (own.kind, own.feature) for own in reversed(found)}
    expected = [("emg", "mav"), ("emg", "mean"), ("acc", "mean"), ("fmg", "mean")]
    assert [firsts[name] for name in names] == expected
    films = store(tmp_path / "f", trials, channels=[named_channel(f"film{n}") for n in range(4)])
    assert api.ec(films).method == "single-features"
    assert api.ec(films, where="motion=a,b").method == "piezo-film"


def test_what_holds_for_most_subjects_is_not_what_holds_for_one(tmp_path):
    apart, alike = {"a": [0] * 8, "b": [1] * 8, "c": [5] * 8}, {"a": [0] * 8, "b": [0] * 8}
    for number, own in enumerate([apart, apart | alike, apart | alike]):
        study = store(tmp_path, levels({"c": own}, seed=number), f"S{number}")
    overview = ec_of(study).overview
    assert overview.unseparated == [("a", "b")]
    assert overview.total.pairs == pytest.approx(7 / 3)
    assert [(own.channel, own.pairs) for own in overview.shared] == [("ch1", 2)]


def test_sessions_serve_as_conditions_and_single_takes_can_be_pooled(cli):
    for day, gain in enumerate([1, 1, 1, 9]):
        trials = noisy_trials(repetitions=3, seed=day)
        store(Path("s"), [(c, m, n, gain * x) for c, m, n, x in trials])
    assert "--across sessions" in words(cli("ec s"))
    result = cli("ec s --across sessions --json").json
    assert result["subjects"][0]["conditions"] == [f"session {n}" for n in (1, 2, 3, 4)]
    pooled = cli("ec s --across sessions --baseline 1-3 --where repetition=1 --json").json
    (subject,) = pooled["subjects"]
    assert (subject["conditions"], subject["cover"]["tested"]) == (["sessions 1-3", "session 4"], 9)
    assert {(pair["survives"], pair["carries"]) for pair in subject["pairs"]} == {(None, True)}
    assert "Unknown baseline session" in cli("ec s --across sessions --baseline 9").err


def test_a_chosen_feature_is_drawn_by_motion_and_condition(cli, tmp_path):
    values = {"p": {"a": [0, 2], "b": [9, 11], "c": [20, 20]}, "q": {"a": [4, 6], "b": [9, 9]}}
    result = ec_of(store(tmp_path / "s", levels(values)))
    (every,), (two,) = result.drawings("ch1:mean"), result.drawings(pair="b, a")
    assert [
        (s.motion, s.condition, round(s.centroid), round(s.baseline)) for s in every.strips
    ] == [
        ("a", "p", 1, 1),
        ("a", "q", 5, 1),
        ("b", "p", 10, 10),
        ("b", "q", 9, 10),
        ("c", "p", 20, 20),
    ]
    assert (two.motions, two.border) == (["a", "b"], pytest.approx(5.5, abs=0.01))
    store(tmp_path / "emg", noisy_trials())
    assert "ch1 wl each trial of subject A" in words(cli("ec emg --draw ch1:wl"))
    assert "Valid choices: ch1:mav" in cli("ec emg --draw nothing").err
    assert "no pair of motions" in cli("ec emg --pair a,z").err


def test_the_long_page_of_many_long_names_fits_80_columns(cli):
    motions = [f"[b]motion number {n}" for n in range(18)]
    store(Path("s"), noisy_trials(motions, 3, "pq", width=18, length=40))
    out = cli("ec s --full").out
    assert max(map(len, out.splitlines())) <= 80
    assert "[b]motion number" in out
