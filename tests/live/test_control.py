"""The method `control`, and the rules that it is built from."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import logm

from myodeck.core import api
from myodeck.core.errors import MyodeckError
from myodeck.core.features.windows import Windows
from myodeck.core.models.decider import UNFAMILIAR, Decider
from myodeck.core.pipeline.signatures import Signer
from myodeck.core.rules.base import WITHHELD, RuleInput
from myodeck.core.rules.catalogue import Rules, RunningRules, read_rules
from myodeck.core.signals import in_a_ring, numbered_channels
from tests.live.people import RATE, moves, signal
from tests.making import in_chunks, noisy_trials, store

MIXED = signal([("0", 1), ("1", 1.5), ("2", 1.5), ("0", 1), ("untaught", 2), ("0", 1)], seed=9)


def steady(winners, level=5, rest=0, step_ms=50, sure=0.98):
    posteriors = np.full((len(winners), 3), (1 - sure) / 2)
    posteriors[np.arange(len(winners)), winners] = sure
    rules = RunningRules(read_rules({"steadiness": level}), RuleInput(3, step_ms, rest))
    return rules(posteriors, np.zeros(len(winners)))


def test_one_odd_window_neither_starts_a_motion_nor_ends_it():
    chosen = steady([0] * 20 + [2] + [0] * 20 + [1] * 20 + [2, 0] + [1] * 5, sure=0.999999)
    assert set(chosen[:41]) <= {0, WITHHELD}
    assert set(chosen[46:]) == {1}


def test_more_steadiness_starts_later():
    starts = [np.argmax(steady([0] * 20 + [1] * 30, level) == 1) - 20 for level in (1, 3, 5, 10)]
    assert starts[0] == 0
    assert starts == sorted(set(starts))


def test_a_start_takes_as_long_at_any_step():
    def start_ms(step_ms):
        count = 2000 // step_ms
        chosen = steady([0] * count + [1] * count, step_ms=step_ms)
        return (np.argmax(chosen == 1) + 1 - count) * step_ms

    assert start_ms(10) == pytest.approx(start_ms(50), abs=50)


def test_with_no_rest_the_steady_rule_still_changes_motion():
    assert steady([0] * 20 + [2] * 20, rest=None)[[19, 39]].tolist() == [0, 2]


def test_control_follows_holds_and_rests_and_a_direct_change(control):
    decisions = list(Decider(control).push(MIXED))
    assert set(moves(decisions, 0, 1)) == {None}
    assert set(moves(decisions, 1.4, 2.5)) == {"1"}
    assert set(moves(decisions, 3.3, 4)) == {"2"}
    assert set(moves(decisions, 4.6, 5)) == {None}


def test_what_was_never_taught_gives_no_motion_and_no_confidence(control):
    bare = list(Decider(control, Rules()).push(MIXED))
    assert set(moves(bare, 5.7, 7)) == {"1"}
    own = [d for d in Decider(control).push(MIXED) if 5.7 * RATE <= d.sample <= 7 * RATE]
    assert {(d.motion, d.reason) for d in own} == {(None, UNFAMILIAR)}
    assert max(d.confidence for d in own) < 0.2


@pytest.mark.parametrize("gain", [0.6, 1.8])
def test_a_weaker_or_stronger_hold_is_still_familiar(control, gain):
    assert set(moves(list(Decider(control).push(gain * signal([("3", 3)]))), 1)) == {"3"}


@settings(max_examples=8)
@given(st.lists(st.integers(1, 300), min_size=1, max_size=5).filter(lambda sizes: max(sizes) > 9))
def test_control_decides_the_same_for_any_chunking(control, sizes):
    whole, decider = list(Decider(control).push(MIXED)), Decider(control)
    parts = list(itertools.chain(*map(decider.push, in_chunks(MIXED, sizes))))
    assert [(d.sample, d.motion, d.reason) for d in parts] == [(*d[:2], d.reason) for d in whole]
    np.testing.assert_allclose([d.confidence for d in parts], [d[2] for d in whole], atol=1e-9)


def test_control_recovers_after_bad_and_flat_samples(control):
    broken = np.vstack([signal([("1", 1)]), np.full((5, 6), np.nan), np.zeros((RATE, 6))])
    decisions = list(Decider(control).push(np.vstack([broken, signal([("0", 3), ("2", 2)])])))
    assert set(moves(decisions, 1.02, 2)) == {None}
    assert set(moves(decisions, 6)) == {"2"}


def test_a_stored_model_keeps_what_is_familiar(control, tmp_path):
    api.save_model(control, tmp_path / "m.myo")
    again = api.load_model(tmp_path / "m.myo")
    assert list(Decider(again).push(MIXED)) == list(Decider(control).push(MIXED))
    torn = replace(control.familiar, means=control.familiar.means[:, :5])
    api.save_model(replace(control, familiar=torn), tmp_path / "m.myo")
    with pytest.raises(MyodeckError, match="damaged"):
        api.load_model(tmp_path / "m.myo")


def test_realigning_carries_what_is_familiar_round_with_the_band(control):
    turned = np.roll(signal([(step, 2) for m in "123" for step in (m, "0")]), 1, axis=1)
    assert "1" not in moves(list(Decider(control).push(turned)), 1, 2)
    frames = Decider(control).push(turned).frames
    model = control
    for signatures in (None, frames.signatures):  # The turn is not applied twice.
        model, _ = model.realigned(frames.values, signatures)
        assert set(moves(list(Decider(model).push(turned)), 1, 2)) == {"1"}


def test_a_signature_is_the_log_covariance_and_turns_with_the_ring():
    x = np.random.default_rng(0).normal(size=(400, 5)) @ np.triu(np.ones((5, 5))) + 3
    signer = Signer(in_a_ring(numbered_channels(5)), np.arange(5))
    (found,) = signer(Windows.whole(x, RATE))
    reference = logm(np.cov(x.T, bias=True)) / 2
    assert np.linalg.norm(found[:15]) == pytest.approx(np.linalg.norm(reference), rel=0.01)
    np.testing.assert_allclose(found[0], reference[0, 0], atol=0.01)
    np.testing.assert_allclose(found[15:], np.log((x**2).mean(axis=0)) / 2, atol=0.01)
    np.testing.assert_allclose(signer(Windows.whole(np.e * x, RATE))[0], found + signer.effort)
    turned = signer(Windows.whole(np.roll(x, 2, axis=1), RATE))[0]
    np.testing.assert_allclose(turned, found[signer.turned(2)], atol=1e-9)


@pytest.mark.parametrize(("kind", "width"), [("fmg", 4), ("acc", 3), ("emg", 20), ("emg", 100)])
def test_the_rules_work_with_any_classifier_and_rig(tmp_path, kind, width):
    channels = [replace(channel, kind=kind) for channel in numbered_channels(width)]
    trials = [(*labels, np.abs(x)) for *labels, x in noisy_trials(width=width, length=300)]
    study = store(tmp_path, trials, channels=channels)
    rules = ["decision.max_strangeness=1", "decision.steadiness=5", "cut.bounds=signal"]
    result = api.classify(study, "simple-lda", settings=rules, split="halves")
    assert result.accuracy > 0.95
    assert result.withheld < 0.1
