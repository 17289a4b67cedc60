from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from myodeck.protocols.plan import expand
from myodeck.protocols.protocol import Protocol
from myodeck.protocols.steps.breaks import Break
from myodeck.protocols.steps.trial import TrialStep
from tests.making import SHORT, slow_except

PUBLISHED = {
    "piezo-film": (80, "ec"),
    "piezo-film-six": (240, "clusters"),
    "fmg-leg": (120, None),
    "aln-strain": (30, None),
    "finger-tap": (51, None),
    "limb-position": (400, "positions"),
}


def cues(seed, **changes):
    steps = expand(Protocol(**SHORT | changes), seed)
    return [(s.condition.name, s.repetition, s.motion) for s in steps if isinstance(s, TrialStep)]


@given(st.integers())
def test_a_random_order_is_seeded_and_balanced_in_every_round(seed):
    assert cues(seed) == cues(seed)
    assert set(Counter(cues(seed)).values()) == {1}
    assert [cue[:2] for cue in cues(seed)] == [cue[:2] for cue in cues(seed, order="fixed")]


def test_seeds_give_different_orders_from_the_stated_repetition_on():
    first, second = (cues(seed, random_from=3, conditions=["a"], repetitions=9) for seed in (1, 2))
    assert first[:6] == second[:6]
    assert first != second


def test_breaks_come_between_conditions_and_after_so_many_trials():
    steps = expand(Protocol(**SHORT | {"break_every": 5}), 0)
    after = [steps[n - 1].number for n, step in enumerate(steps) if isinstance(step, Break)]
    assert after == [5, 10, 12, 17, 22, 24]


@pytest.mark.parametrize("name", slow_except(PUBLISHED, "piezo-film", "finger-tap"))
def test_a_published_protocol_runs_with_its_trial_count_and_its_own_summary(cli, name):
    trials, analysis = PUBLISHED[name]
    ran = cli(f"run {name} study --subject A --device sim --headless --speed max --seed 1 --json")
    summary = ran.lines[-1]
    scores = summary["classification"]
    assert [t["status"] for t in cli("trials study --json").json["trials"]] == ["ok"] * trials
    assert cli(f"protocols show {name} --json").json["trials"] == trials
    assert (ran.code, scores["method"], scores["simulated"]) == (0, name, True)
    assert scores["accuracy"] > scores["chance"] + 0.3
    assert [key for key in ("ec", "clusters", "positions") if summary[key]] == [analysis] * bool(
        analysis
    )
    compared = {"fmg-leg": 3, "finger-tap": 6}.get(name, 0)
    assert len(scores["comparisons"]) == compared


@pytest.mark.slow
def test_six_clusters_use_the_features_of_the_two_motion_session(cli):
    # One seed would give both sessions some of the same samples, which are then kept apart.
    for seed, name in enumerate(("piezo-film", "piezo-film-six"), 1):
        cli(
            f"run {name} study --subject A --device sim --speed max --set repetitions=4 --seed",
            seed,
        )
    (subject,) = cli("clusters study --json").json["subjects"]
    found = cli("ec study --where session=1 --json").json["subjects"][0]["features"]
    assert subject["features"] == [
        f"{f['channel']} {f['feature']}" for f in found if f["effective"]
    ]
    assert [table["trials"] for table in subject["tables"] + subject["quadrants"]] == [24] * 8
