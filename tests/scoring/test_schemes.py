"""Training schemes, selection and kept models: what each is trained on, and what it reports."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from myodeck.core import api
from myodeck.core.analyses.positions import compare_positions, design_positions
from myodeck.core.analyses.summary import design_summary, summarise
from myodeck.core.errors import MyodeckError
from myodeck.core.measures.calibrating import calibrate_stored
from myodeck.core.models.decider import Decision
from myodeck.core.pipeline import examples
from myodeck.core.pipeline.method import load_method
from myodeck.core.scoring import evaluation, motion_test
from myodeck.core.scoring.evaluation import FeatureCache, Outcome
from myodeck.core.scoring.scores import score, trial_rates
from myodeck.core.signals import named_channel
from myodeck.core.study.records import Trial
from myodeck.core.study.study import Study
from myodeck.core.study.writer import SessionWriter
from tests.making import noisy_trials, store
from tests.scoring.making import MEAN, chosen, levels, noise, positions, rejecting, selection


def trained_on(study, method):
    """Each fold's training trials of motion a, as position and repetition."""
    (subject,) = design_positions(chosen(study, method)).subjects
    return [
        " ".join(t.condition + t.repetition for t in fold.train if t.motion == "a")
        for fold in subject.folds
    ]


def test_each_repetition_of_a_mix_comes_from_the_next_position(tmp_path):
    study = store(tmp_path, noise("ab", 4, "pqr", width=1, length=60))
    assert trained_on(study, "hudgins-lda") == [
        *("p1 p2", "q1 q2", "r1 r2"),
        *("p1 q2 r1", "p1 q1 r2", "p2 q1 r1"),
    ]
    assert trained_on(study, "piezo-film")[3:] == ["p1 q2", "q1 r2", "p2 r1"]
    with pytest.raises(MyodeckError, match="needs 5 repetitions or more, and there are 4"):
        trained_on(study, load_method("hudgins-lda", ["split.train_repetitions=4"]))


def test_a_mix_draws_on_the_repetitions_that_each_position_has(tmp_path):
    study = store(tmp_path, noise("ab", 6, "p") + noise("ab", 2, "q", seed=1))
    assert trained_on(study, "hudgins-lda") == ["p1 p2 p3", "q1", "p1 q1", "p2 q1"]


def test_positions_hold_out_whole_files_where_each_has_two(tmp_path):
    for seed, (position, motion) in enumerate(["pa", "pb", "qa", "qb"] * 2):
        study = store(tmp_path, noise(motion, 2, position, width=1, seed=seed))
    design = design_positions(chosen(study))
    assert ("half of the files" in design.split, design.warnings) == (True, ())
    assert {trial.session for trial in design.subjects[0].folds[0].test} == set("5678")
    counted = design_positions(
        chosen(study, load_method("simple-lda", ["split.train_repetitions=1"]))
    )
    assert "first 1 repetitions" in counted.split


def test_only_errors_over_the_limit_flag_a_subject_and_they_stay_unless_excluded(tmp_path):
    right = {"a": [0] * 4, "b": [2] * 4}
    store(tmp_path, levels({"p": right, "q": right}))
    study = store(tmp_path, levels({"p": right, "q": right | {"b": [2, 2, 0, 0]}}, 1), "B")
    design = design_positions(chosen(study, MEAN))
    kept, without = compare_positions(design), compare_positions(design, exclude_flagged=True)
    assert [subject.flagged for subject in kept.subjects] == [False, True]
    assert (kept.errors.all_positions, kept.excluded) == (0.125, ())
    assert (without.errors.all_positions, without.excluded) == (0, ("B",))
    assert "by chance, 50.0%" in repr(kept)
    after = positions(rejecting(study, "subject=B", "trial=16"), MEAN)
    assert after.review.score_before == 0.125


@pytest.mark.parametrize(
    ("names", "compared"),
    [(["emg1", "acc_x"], True), (["emg1", "emg2"], False), (["acc_x", "acc_y"], False)],
)
def test_accelerometers_are_compared_only_beside_other_channels(tmp_path, names, compared):
    channels = list(map(named_channel, names))
    study = store(tmp_path, noise("ab", 2, "pq", width=2), channels=channels)
    assert (positions(study, MEAN).errors.with_acc is not None) == compared


def test_windows_are_thinned_evenly_to_the_size_asked_for(tmp_path, monkeypatch):
    study = store(tmp_path, noise("ab", 1, length=130))
    fit_model, ends = evaluation.fit_model, []

    def watched(pipeline, given, rest):
        ends.append(given[0].frames.ends.tolist())
        return fit_model(pipeline, given, rest)

    monkeypatch.setattr(evaluation, "fit_model", watched)
    FeatureCache.of(chosen(study).subjects[0], study.trials).fit(study.trials, most_rows=6)
    assert ends == [[50, 90, 130]]


def test_test_trials_keep_every_window_when_training_is_thinned(tmp_path, monkeypatch):
    study = store(tmp_path, noise("ab", 1, length=130))
    monkeypatch.setattr(examples, "TRAINING_ROWS", 10)
    cache = FeatureCache.of(chosen(study).subjects[0], study.trials)
    assert (cache.stride, cache.rows_in(study.trials)) == (2, 10)
    assert [len(example.frames.ends) for example in cache.every_window(study.trials)] == [9, 9]


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("hudgins-lda", []),
        ("hudgins-lda", ["cut.by=event"]),
        ("hudgins-lda", ["decision.gate=1"]),
        ("auto", []),
    ],
)
def test_narrowed_features_are_those_of_the_narrow_rig(tmp_path, method, settings):
    study = store(tmp_path, noisy_trials("ab", 1, width=3))
    (subject,) = chosen(study, load_method(method, settings)).subjects
    narrowed = FeatureCache.of(subject, study.trials).with_channels(["ch2", "ch3"])
    afresh = FeatureCache.of(narrowed.subject, study.trials)
    for trial in study.trials:
        own, expected = narrowed.examples[trial].frames, afresh.examples[trial].frames
        np.testing.assert_allclose(own.values, expected.values)
        np.testing.assert_allclose(own.levels, expected.levels)


def test_a_trial_with_no_whole_window_is_neither_scored_nor_withheld(tmp_path):
    trials = noisy_trials("ab", 3, length=80)
    trials[0][3][40] = np.nan
    result = api.classify(store(tmp_path, trials), "hudgins-lda")
    assert (result.subjects[0].trials, result.withheld) == (5, 0)


def test_evidence_weighs_decisions_or_motions_and_counts_a_take_once():
    def outcome(number, motion, decisions):
        trial = Trial(Path(), number, "A", "1", "c", motion, "1", 0, 1)
        return Outcome(trial, Counter(decisions), 0, False)

    outcomes = [outcome(1, "a", "aaaaaa"), outcome(2, "a", "ab"), outcome(3, "b", "aa")]
    assert trial_rates(outcomes).accuracy == pytest.approx(7 / 10)
    assert trial_rates(outcomes, balanced=True).accuracy == pytest.approx(7 / 8 / 2)


def test_the_trials_of_a_take_are_one_piece_of_evidence():
    trials = [Trial(Path(), number, "A", "1", "c", "a", "1", 0, 1) for number in range(3)]
    right, wrong, alone = (
        Outcome(t, Counter(d), 0, False) for t, d in zip(trials, "aba", strict=True)
    )
    found = trial_rates([replace(right, take="x"), replace(wrong, take="x"), alone])
    assert (found.rates.tolist(), found.weights.tolist()) == ([0.5, 1], [2, 1])


def test_selection_scores_by_motion_and_gives_its_last_set_from_before_a_rejection(tmp_path):
    """Motion a is long, and always right. The last b looks like a on the first channel only."""
    random = np.random.default_rng(0)
    trials = [("c", "a", n, random.normal(0, 0.01, (300, 2))) for n in range(1, 5)]
    trials += [("c", "b", n, random.normal([1 * (n < 4), 0.1], 0.01, (60, 2))) for n in range(1, 5)]
    whole = store(tmp_path, trials)
    curve = selection(whole, MEAN, most=1)
    (record,) = curve.to_records()
    assert (record["sensors"], record["sensor"], record["held_out"]) == (1, "ch1", 0.75)
    assert (record["low"], record["high"]) == pytest.approx((0.194, 0.994), abs=0.001)
    assert "chance is 50.0%" in repr(curve)
    assert selection(rejecting(whole, "trial=8"), MEAN, most=1).review.score_before == 0.75


def test_a_kept_model_knows_the_range_and_the_calibration_of_its_signal(tmp_path):
    def swinging(sizes):
        return np.resize([1, -1, -1, 1], 120)[:, None] * np.linspace(0.99, 1, 120)[:, None] * sizes

    growing = np.vstack([swinging([1, 20]), swinging([3, 25])])
    store(tmp_path, [("c", "b", 1, swinging([5, 30])), ("c", "a", 1, growing)])
    study = store(tmp_path, [("c", "a", 2, swinging([2, 40]))])
    with SessionWriter(study.sessions[0].folder) as writer:
        writer.append(0, swinging([900, 900]))
        writer.add_trial(("c", "b", "2"), (360, 480), "flagged", flags=["ch1: clipped"])
    for name in "12":
        calibrate_stored(Study(tmp_path), [f"session={name}", "trial=1"])
    model = api.train(tmp_path, "A", "hudgins-lda")
    np.testing.assert_allclose(model.scales.swing, [[2, 40], [10, 80]], rtol=0.02)
    assert model.card.calibration == Study(tmp_path).sessions[1].calibration is not None
    assert model.scales.effort[1] > 0


def test_a_model_of_events_is_scored_by_trial_also_before_a_rejection(tmp_path):
    study = rejecting(store(tmp_path, noisy_trials("ab", 4, width=2, length=60)), "trial=1")
    settings = ["cut.by=event", 'features.emg=["mav"]']
    score = api.train(study, "A", "hudgins-lda", settings=settings).card.score
    assert (score.unit, score.tested, score.accuracy_before_review) == ("trial", 7, 1)


def test_the_motion_test_gives_each_motion_its_own_figures(tmp_path):
    model = api.train(store(tmp_path, noisy_trials("ab", 1, length=80)), "A", "hudgins-lda")
    attempts = [motion_test.Attempt("a", 0.3, 1.5, 0.8), motion_test.Attempt("b", None, None, None)]
    by_motion = motion_test.summarise(attempts, model, False).motions
    assert (by_motion["a"].completion_rate, by_motion["b"].completion_rate) == (1, 0)
    resting = [Decision(50 * number, "rest", 1) for number in range(3)]
    assert motion_test.score_attempt("rest", resting, "rest", 1000, 250, 3).completion_s == 0.35


def test_an_error_at_the_limit_does_not_flag_and_a_confusion_at_its_limit_counts(
    tmp_path, monkeypatch
):
    monkeypatch.setattr("myodeck.core.analyses.positions.FLAG_ERROR", 0.25)
    values = {"a": [0] * 4, "b": [2, 2, 2, 0]}
    (subject,) = positions(store(tmp_path, levels({"p": values, "q": values})), MEAN).subjects
    assert (subject.errors.within_position, subject.flagged) == (0.25, False)
    trial = Trial(Path(), 1, "A", "1", "c", "a", "1", 0, 1)
    found = score([Outcome(trial, Counter(a=17, b=3), 0, False)], {"a", "b"}, None, False)
    assert [confusion.share for confusion in found.confused] == [0.15]


def test_where_nothing_held_out_is_decided_each_figure_is_missing(tmp_path):
    """Only the early trials are long enough for a motion to win for 100 ms."""
    trials = noisy_trials("ab", 4, "pq", width=2, length=120)
    study = store(tmp_path, [(c, m, n, x if n < 3 else x[:60]) for c, m, n, x in trials])
    settings = ["decision.consecutive_ms=100", "split.by=halves"]
    method = load_method("hudgins-lda", settings)
    schemes = positions(study, method)
    assert {*vars(schemes.errors).values(), schemes.chance_error} == {None}
    curve = selection(study, method, most=1)
    assert (curve.steps[0].held_out, curve.steps[0].interval, curve.chance) == (None, None, None)
    assert "chance" not in repr(schemes) + repr(curve)
    assert api.train(study, "A", "hudgins-lda", settings=settings).card.score is None
    with pytest.raises(MyodeckError, match="No sensor gives a score"):
        selection(study, load_method("hudgins-lda", ["decision.consecutive_ms=9000"]))


def test_a_summary_runs_each_analysis_that_its_method_lists_and_passes_on_its_warnings(tmp_path):
    study = store(tmp_path, noise("ab", 2, "p") + noise("ab", 1, "q", seed=1))
    summary = summarise(design_summary(chosen(study, "limb-position")))
    assert (summary.ec, summary.positions.subjects[0].tested) == (None, 2 * 6)
    assert summary.warnings[-1:] == summary.positions.warnings != ()
