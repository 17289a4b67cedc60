"""What a model says of itself, and what the Motion Test and a decider may claim."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myodeck.core import api
from myodeck.core.scoring import motion_test
from myodeck.core.signals import named_channel, numbered_channels
from tests.making import in_chunks, noisy_trials, save, store
from tests.scoring.making import rejecting, swapped

ALWAYS_MOVES = "no rest motion and no gate, so it always moves"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return store(tmp_path_factory.mktemp("live"), noisy_trials())


@pytest.fixture(scope="module")
def model(study):
    return api.train(study, "A", "hudgins-lda")


def test_the_held_out_score_of_a_model_is_not_taken_on_its_training_trials(tmp_path):
    """The late trials have their motions swapped, which only a model that saw them can know."""
    trials = [(c, m, n, swapped(x) if n > 3 else x) for c, m, n, x in noisy_trials("ab")]
    study = store(tmp_path, trials)
    score = api.train(study, "A", "hudgins-lda", settings="split.by=halves").card.score
    assert (score.accuracy, score.tested, score.chance, score.unit) == (0, 6 * 16, 0.5, "window")
    assert score.interval == pytest.approx((0, 1 - 0.025 ** (1 / 6)))
    assert (score.balanced_accuracy, score.balanced_chance, score.review) == (None, None, "")


def test_a_models_score_has_its_true_chance_and_tells_of_rejected_trials(cli, tmp_path):
    trials = noisy_trials("ab")
    trials[0] = (*trials[0][:3], swapped(trials[0][3]))
    study = store(tmp_path / "s", trials)
    before = api.classify(study, "hudgins-lda").accuracy
    rejecting(study, "trial=1")
    command = "train s --subject A --out a.myo --method hudgins-lda"
    score = cli(f"{command} --json").json["score"]
    assert (score["accuracy"], score["chance"]) == (1, pytest.approx(6 / 11))
    assert (score["balanced_accuracy"], score["balanced_chance"]) == (1, 0.5)
    assert score["accuracy_before_review"] == before < 0.92
    assert "1 rejected" in cli(command).out


def test_a_model_with_too_few_trials_for_a_score_has_none(tmp_path, caplog):
    study = store(tmp_path, noisy_trials(repetitions=1))
    assert api.train(study, "A", "hudgins-lda").card.score is None
    assert "no held-out score" in caplog.text


def test_a_model_that_always_moves_says_so_in_train_live_and_the_motion_test(cli, tmp_path):
    channels = [named_channel(f"fmg{n}") for n in range(4)]
    store(tmp_path / "s", noisy_trials("ab"), rate_hz=100, channels=channels)
    still = np.random.default_rng(0).normal(0, 0.01, (2000, 4))
    np.savetxt("still.csv", still, delimiter=",", header="fmg0,fmg1,fmg2,fmg3", comments="")
    device = "--device replay:still.csv?rate=100 --speed max"
    train = "train s --subject A --out a.myo --method fmg-leg --set classifier={type='lda'}"
    assert ALWAYS_MOVES in cli(train.replace("'", "\\'")).err
    assert ALWAYS_MOVES in cli(f"live a.myo {device} --seconds 1").err
    lines = cli(f"motion-test a.myo s {device} --repetitions 1 --limit-s 2 --json").lines
    (result,) = (line for line in lines if line["event"] == "motion_test")
    assert ALWAYS_MOVES in result["warnings"][0]
    assert result["needed"] == 50
    assert all(a["completion_s"] is None or a["completion_s"] >= 1 for a in result["attempts"])
    assert ALWAYS_MOVES in " ".join(cli("inspect s/A/2").out.split())


def test_a_rest_motion_a_gate_or_events_keep_a_model_still(study, model):
    assert model.card.cautions()
    assert not model.card.model_copy(update={"rest": "a"}).cautions()
    assert not model.card.cautions(model.card.method.changed(decision={"gate": 0.1}).decision)
    assert not api.train(study, "A", "hudgins-lda", settings="cut.by=event").card.cautions()


@pytest.mark.parametrize(
    ("setting", "needed"),
    [("cut.step_ms=50", 20), ("cut.step_ms=5", 200), ("cut.step_ms=300", 4), ("cut.by=event", 1)],
)
def test_completion_takes_a_second_of_right_decisions_at_any_step(study, setting, needed):
    model = api.train(study, "A", "hudgins-lda", settings=setting)
    assert motion_test.decisions_needed(model) == needed


def test_a_model_that_decides_every_sample_needs_a_second_to_complete(cli):
    settings = "--set repetitions=2 --set calibration.efforts=1"
    assert (
        cli(f"run aln-strain s --subject A --device sim --speed max --seed 1 {settings}").code == 0
    )
    cli("train s --subject A --out a.myo")
    lines = cli("motion-test a.myo s --device sim --speed max --repetitions 1 --json").lines
    (result,) = (line for line in lines if line["event"] == "motion_test")
    assert (result["needed"], result["warnings"]) == (1000, [])
    assert result["overall"]["completion_s"] >= 1


def test_a_motion_test_with_no_attempt_has_no_completion_rate():
    assert motion_test.figures_of([]).completion_rate is None


@pytest.mark.parametrize("method", ["auto", "limb-position"])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_one_bad_sample_gives_no_motion_until_a_whole_window_has_come(study, method, bad):
    model = api.train(study, "A", method, where="repetition=1")
    signal = noisy_trials(seed=1)[0][3]
    signal[104, 2] = bad
    decisions = list(api.Decider(model, effort=True).push(signal))
    blind = [d for d in decisions if d.reason]
    assert [(d.sample, d.motion, d.effort) for d in blind] == [
        (sample, None, 0) for sample in range(105, 155, 10)
    ]
    assert [d.sample for d in decisions] == [*range(50, 101, 10), *range(105, 200, 10)]
    afresh = list(api.Decider(model, effort=True).push(signal[105:]))
    assert [d._replace(sample=d.sample + 105) for d in afresh] == decisions[-len(afresh) :]


@given(st.lists(st.integers(0, 199), max_size=6), st.lists(st.integers(1, 70), min_size=1))
def test_bad_samples_give_the_same_decisions_for_any_chunking(model, places, sizes):
    signal = noisy_trials(seed=1)[0][3]
    for place in places:
        signal[place : place + place % 4 + 1] = np.nan
    decider = api.Decider(model)
    chunked = [d for chunk in in_chunks(signal, sizes) for d in decider.push(chunk)]
    whole = api.Decider(model).push(signal)
    assert len(whole) == len(chunked)
    assert [(d.sample, d.motion, d.reason) for d in whole] == [
        (d.sample, d.motion, d.reason) for d in chunked
    ]
    for decision in chunked:
        clean = np.isfinite(signal[max(0, decision.sample - 50) : decision.sample]).all()
        assert (decision.motion is not None) == clean


def test_a_bad_sample_in_a_channel_that_is_not_used_changes_nothing(tmp_path):
    channels = [*numbered_channels(3), replace(named_channel("trigger"), kind="other")]
    model = api.train(store(tmp_path, noisy_trials(), channels=channels), "A", "limb-position")
    signal = noisy_trials(seed=1)[0][3]
    clean = list(api.Decider(model).push(signal))
    signal[100, 3] = np.nan
    assert list(api.Decider(model).push(signal)) == clean


def test_live_goes_on_through_an_empty_cell(cli, model):
    api.save_model(model, "a.myo")
    signal = np.vstack([trial[3] for trial in noisy_trials("a", seed=1)])
    signal[300, 1] = np.nan
    save(Path("a.csv"), signal)
    ran = cli("live a.myo --device replay:a.csv?rate=200 --speed max --json")
    assert ran.code == 0
    assert {line["motion"] for line in ran.lines if 300 < line["sample"] < 350} <= {None}
    assert ran.lines[-1]["motion"] == "a"
