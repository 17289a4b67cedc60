"""The Python API does what the commands do, and its results suit a notebook."""

import json

import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from myodeck.core import api
from myodeck.core.errors import DeviceError
from tests.making import PROTOCOL, noisy_trials, save, store
from tests.scoring.making import clusters, noise, positions, selection


def test_files_are_imported_as_the_command_imports_them(cli, tmp_path):
    for _, motion, repetition, samples in noisy_trials(repetitions=2):
        save(tmp_path / "files" / f"{motion}_{repetition}.csv", samples)
    pattern = "{motion}_{repetition}.csv"
    options = {"rate_hz": 200, "subject": 7, "rest": "a", "columns": "1-3", "unit": "mV"}
    assert api.import_files("files", "one", pattern, **options, dry_run=True).trials == 6
    assert not (tmp_path / "one").exists()
    result = api.import_files("files", "one", pattern, **options)
    flags = "--rate 200 --subject 7 --rest a --columns 1-3 --unit mV --json"
    assert result.to_dict() == cli(f"import files two --pattern {pattern} {flags}").json
    with pytest.raises(api.MyodeckError, match="Did you mean 'rate_hz'"):
        api.import_files("files", "three", rate=200)


def test_a_run_records_what_the_command_records(cli, tmp_path):
    (tmp_path / "short.toml").write_text(PROTOCOL)
    events = []
    options = {"speed": "max", "seed": 3, "settings": "repetitions=2", "on_event": events.append}
    result = api.run("short.toml", "one", "A", "sim", **options)
    assert (result.complete, result.trials, result.seed, result.simulated) == (True, 4, 3, True)
    assert [event["trial"] for event in events if event["event"] == "trial"] == [1, 2, 3, 4]
    cli("run short.toml two --subject A --device sim --speed max --seed 3 --set repetitions=2")
    for own, theirs in zip(api.trial_arrays("one"), api.trial_arrays("two"), strict=True):
        assert own.motion == theirs.motion
        np.testing.assert_array_equal(own.samples, theirs.samples)


def test_a_run_that_is_cut_short_raises_and_says_what_is_saved(cli, tmp_path):
    (tmp_path / "short.toml").write_text(PROTOCOL)
    save(tmp_path / "a.csv", np.random.default_rng(0).normal(size=(2000, 2)))
    with pytest.raises(DeviceError, match="of 6 trials are saved"):
        api.run("short.toml", "s", "A", "replay:a.csv?rate=200", speed="max")


def test_ec_and_classify_give_the_commands_json(cli, tmp_path):
    study = store(tmp_path / "s", noisy_trials("ab", conditions="pq"))
    ec = api.ec(study, baseline="q", threshold=0.9)
    assert ec.to_dict() == cli("ec s --baseline q --threshold 0.9 --json").json
    scores = api.classify("s", ["hudgins-lda", "simple-lda"], split="conditions")
    command = "classify s --method hudgins-lda,simple-lda --split conditions --json"
    assert scores.to_dict() == cli(command).json


def test_the_feature_table_has_a_labelled_row_for_each_window(tmp_path):
    trials = noisy_trials("ab", 2)
    store(tmp_path, trials)
    study = store(tmp_path, noisy_trials("ab", 1, width=3, seed=1), "B")
    table = api.feature_table(study, features="mav,wl", window_ms=500, step_ms=250)
    assert table.values.shape == (6 * 3, 8)
    assert table.groups.tolist() == np.repeat(range(6), 3).tolist()
    row, window = table.to_records()[4], trials[1][3][50:150]
    assert (row["subject"], row["trial"], row["motion"], row["stop"]) == ("A", 2, "b", 350)
    assert row["mav_ch2"] == pytest.approx(np.abs(window[:, 1]).mean())
    assert row["wl_ch4"] == pytest.approx(np.abs(np.diff(window[:, 3])).sum())
    assert np.isnan(table.to_records()[-1]["mav_ch4"])
    events = api.feature_table(study, "discrete", where="subject=A")
    assert len(set(events.columns)) == events.values.shape[1]


def test_an_estimator_scores_as_scikit_learn_scores_it_on_whole_repetitions(tmp_path):
    study = store(tmp_path, noise("abc", 4))
    estimator = make_pipeline(StandardScaler(), KNeighborsClassifier(1))
    table = api.feature_table(study, "hudgins-lda")
    motions, repetitions = table.labels["motion"], table.labels["repetition"]
    folds = LeaveOneGroupOut()
    predicted = cross_val_predict(estimator, table.values, motions, groups=repetitions, cv=folds)
    result = api.classify(study, "hudgins-lda", estimator=estimator)
    assert result.accuracy == np.mean(predicted == motions) < 0.6
    assert result.method == "KNeighborsClassifier on hudgins-lda"
    assert not hasattr(estimator[-1], "classes_")


def test_estimators_are_compared_with_methods_on_the_same_trials(tmp_path):
    study = store(tmp_path, noisy_trials())
    contenders = ["hudgins-lda", LinearDiscriminantAnalysis(), DummyClassifier(), DummyClassifier()]
    records = api.classify(study, contenders).to_records()
    assert [record["accuracy"] for record in records] == [1, 1, 1 / 3, 1 / 3]
    assert len({record["method"] for record in records}) == 4
    with pytest.raises(api.MyodeckError, match="scikit-learn classifier"):
        api.classify(study, StandardScaler())


def test_results_print_briefly_keep_labels_as_text_and_turn_into_plain_records(tmp_path):
    study = store(tmp_path, noisy_trials("ab", 4, conditions="pq"), "<b>$x$")
    results = [
        api.classify(study, "hudgins-lda"),
        api.ec(study),
        api.feature_table(study),
        api.which_trials(study),
        clusters(study),
        positions(study),
    ]
    for result in results:
        assert "<b>$x$" in repr(result)
        assert len(repr(result).splitlines()) < 30
        assert "&lt;b&gt;$x$" in result._repr_html_()
        assert "<b>" not in result._repr_html_()
    for result in (*results, selection(study, most=1)):
        records = result.to_records()
        assert json.loads(json.dumps(records)) == records
        assert not any(isinstance(v, list | dict) for record in records for v in record.values())


@pytest.mark.parametrize(
    "estimator", [KMeans(3), LinearRegression(), make_pipeline(StandardScaler(), KMeans(3))]
)
def test_an_estimator_that_names_no_motions_is_refused(tmp_path, estimator):
    with pytest.raises(api.MyodeckError, match="Give a scikit-learn classifier"):
        api.classify(store(tmp_path, noisy_trials()), estimator)
