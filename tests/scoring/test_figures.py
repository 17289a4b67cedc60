"""Each figure of a score, against a case worked out on paper."""

import csv
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from myodeck.core import api
from myodeck.core.scoring.evaluation import Outcome
from myodeck.core.scoring.scores import score
from myodeck.core.study.records import Trial
from tests.making import noisy_trials, simulate, store
from tests.scoring.making import MEAN, levels, positions, selection


def outcomes(*rows):
    """Each row is (motion, repetition, decisions), with a dot for one that was withheld."""
    found = []
    for number, (motion, repetition, decisions) in enumerate(rows, 1):
        trial = Trial(Path(), number, "A", "1", "c", motion, str(repetition), 0, 1)
        decided = Counter(decisions.replace(".", ""))
        found.append(Outcome(trial, decided, decisions.count("."), False))
    return found


def test_a_subjects_figures_match_a_case_worked_out_on_paper():
    rows = [("r", 1, "rrrrrrrr"), ("a", 1, "aab."), ("b", 1, "...."), ("r", 2, "aa")]
    rows += [("a", 2, "bb"), ("b", 2, "b")]
    found = score(outcomes(*rows), {"r", "a", "b", "z"}, "r", False)
    assert (found.motions, found.rates) == (("a", "b", "r", "z"), (2 / 5, 1, 8 / 10, None))
    assert found.confusion == ((2, 3, 0, 0), (0, 1, 0, 0), (2, 0, 8, 0), (0, 0, 0, 0))
    assert (found.accuracy, found.tested, found.trials) == (11 / 16, 16, 6)
    assert (found.chance, found.balanced_chance) == (10 / 16, 1 / 3)
    assert found.balanced_accuracy == pytest.approx((2 / 5 + 1 + 8 / 10) / 3)
    assert (found.withheld, found.missed) == (5 / 21, 2 / 4)
    assert found.repetition_mean == pytest.approx((10 / 11 + 1 / 5) / 2)
    assert found.repetition_sd == pytest.approx((10 / 11 - 1 / 5) / np.sqrt(2))
    assert found.conditions == {"c": 11 / 16}
    confused = [(each.motion, each.taken_for, each.share) for each in found.confused]
    assert confused == [("a", "b", 3 / 5), ("r", "a", 2 / 10)]


@pytest.mark.parametrize(
    ("first", "others", "blamed"),
    [("abbbc", "aaaab", True), ("aabbc", "aaaaa", False), ("bbbbb", "aaabb", False)],
)
def test_a_trial_is_blamed_only_beside_sound_ones(first, others, blamed):
    found = score(
        outcomes(("a", 1, first), ("a", 2, others), ("b", 1, "a")), set("abc"), None, False
    )
    assert [(each.trial, each.taken_for) for each in found.suspects] == [(1, "b")] * blamed


def test_what_was_not_measured_is_missing_and_not_zero():
    one_repetition = score(outcomes(("r", 1, "rr")), {"r", "a"}, "r", False)
    assert (one_repetition.repetition_sd, one_repetition.missed) == (None, None)
    silent = score(outcomes(("a", 1, "..")), {"a", "b"}, None, False)
    assert (silent.accuracy, silent.interval, silent.chance, silent.repetition_mean) == (None,) * 4
    assert (silent.withheld, silent.missed) == (1, 1)


def test_with_every_decision_withheld_there_is_no_accuracy_anywhere(cli, tmp_path):
    store(tmp_path / "s", noisy_trials())
    flags = "--method hudgins-lda --set decision.consecutive_ms=9000"
    result = cli(f"classify s {flags} --json").json
    assert (result["accuracy"], result["interval"], result["withheld"]) == (None, None, 1)
    assert "there is no accuracy" in cli(f"classify s {flags}").out
    cli(f"export s out --format csv {flags}")
    assert next(csv.DictReader(Path("out/results.csv").read_text().splitlines()))["accuracy"] == ""
    assert cli(f"train s --subject A --out a.myo {flags} --json").json["score"] is None
    cli(f"report s r.html {flags}")
    assert "withheld every decision" in Path("r.html").read_text(encoding="utf-8")


def test_chance_is_the_share_of_the_commonest_motion(cli, tmp_path):
    random = np.random.default_rng(0)
    lengths = {"rest": 2400, "a": 300, "b": 300}
    trials = [("c", m, n, random.normal(size=(lengths[m], 4))) for n in range(6) for m in lengths]
    store(tmp_path / "s", trials)
    result = cli("classify s --method hudgins-lda --json").json
    assert result["chance"] == result["subjects"][0]["chance"] == 236 / (236 + 26 + 26)
    assert result["interval"][0] < result["chance"]
    assert result["balanced_accuracy"] == pytest.approx(1 / 3, abs=0.1)
    text = cli("classify s --method hudgins-lda").out
    assert ("chance is 81.9%" in text, "Balanced accuracy" in text) == (True, True)
    store(tmp_path / "even", noisy_trials())
    assert "Balanced" not in cli("classify even --method hudgins-lda").out


def test_a_groups_figures_are_means_over_its_subjects(tmp_path):
    """A's last trial of b looks like a. B has a third motion, and is all right."""
    store(tmp_path, levels({"c": {"a": [0, 0, 0], "b": [1, 1, 0]}}))
    study = store(tmp_path, levels({"c": {"a": [0] * 3, "b": [1] * 3, "x": [2] * 3}}, 1), "B")
    method = {"method": "hudgins-lda", "settings": 'features.emg=["mean"]'}
    result = api.classify(study, **method, test="repetition=3")
    assert (result.accuracy, result.balanced_accuracy, result.tested) == (0.75, 0.75, 5 * 2)
    assert result.sd == pytest.approx(0.5 / np.sqrt(2))
    assert result.chance == result.balanced_chance == pytest.approx((1 / 2 + 1 / 3) / 2)
    assert (result.unit, result.withheld, result.simulated, result.notes) == (
        "window",
        0,
        False,
        (),
    )


@pytest.mark.parametrize("counts", [(4, 4), (6, 2)])
def test_positions_ranks_repetitions_within_each_position(tmp_path, counts):
    def trials(run_on):
        first = noisy_trials("ab", counts[0], "p")
        second = noisy_trials("ab", counts[1], "q", seed=1)
        return first + [(c, m, n + run_on, x) for c, m, n, x in second]

    apart, running_on = (positions(store(tmp_path / str(n), trials(n))) for n in (0, counts[0]))
    assert apart == running_on
    assert (running_on.errors.one_position, running_on.chance_error) == (0, 0.5)
    assert running_on.subjects[0].tested == sum(counts) * 16


def test_the_errors_of_training_schemes_match_a_case_worked_out_on_paper(tmp_path):
    """The boundary lies at 1 in p, at 5 in q, and at 3 with one repetition of each."""
    values = {"p": {"a": [0] * 4, "b": [2] * 4}, "q": {"a": [4] * 4, "b": [6, 6, 6, 4]}}
    result = positions(store(tmp_path, levels(values)), MEAN)
    assert result.matrix == {"p": {"p": 0, "q": 0.5}, "q": {"p": 0.5, "q": 0.25}}
    assert vars(result.errors) == {
        "one_position": (0.25 + 0.375) / 2,
        "all_positions": 0.5,
        "with_acc": None,
        "within_position": 0.125,
    }
    assert (result.subjects[0].flagged, result.subjects[0].training_rows) == (True, (8, 8))


def test_a_position_with_nothing_to_test_is_shown_as_missing(cli, tmp_path):
    store(tmp_path / "s", noisy_trials("ab", 4, "p") + noisy_trials("ab", 1, "q", seed=1))
    ran = cli("positions s --method hudgins-lda")
    assert [line.split() for line in ran.out.splitlines()[-2:]] == [
        ["p", "0", "-"],
        ["q", "0", "-"],
    ]
    assert "1 position with nothing to test on: q" in ran.err


def test_a_sensor_that_cannot_be_trained_on_is_not_given_a_score(tmp_path):
    trials = [(c, m, n, x[:, [3, 0]] * [0, 1]) for c, m, n, x in noisy_trials("ab")]
    curve = selection(store(tmp_path, trials))
    assert [(step.sensor, step.held_out) for step in curve.steps] == [("ch2", 1), ("ch1", 1)]
    assert curve.steps[0].interval == pytest.approx((0.025 ** (1 / 6), 1))
    assert (curve.chance, curve.held_out_trials, curve.subjects) == (0.5, 6, ("A",))


def test_the_report_states_what_was_done_to_these_data(cli, tmp_path):
    store(tmp_path / "imported", noisy_trials(repetitions=3, width=3))
    simulate(tmp_path / "cued", conditions=["down"], repetitions=2)
    texts = {}
    for name in ("imported", "cued"):
        cli(f"report {name} r.html --method limb-position")
        texts[name] = Path("r.html").read_text(encoding="utf-8")
    assert "less the first 400 ms after a cue" in texts["cued"]
    assert "windows of 250 ms, every 50 ms." in texts["imported"]
    assert "400 ms" not in texts["imported"]
    assert "accelerometer" not in texts["imported"]


@pytest.mark.parametrize(("method", "trim_ms"), [("fmg-leg", 250), ("limb-position", 400)])
def test_the_methods_page_lists_each_trim_among_its_decisions(cli, method, trim_ms):
    page = (Path(__file__).parents[2] / "docs" / "methods.md").read_text(encoding="utf-8")
    decisions = page.split(f"\n## {method}\n")[1].split("\n## ")[0].split("Decisions:")[1]
    assert f"first {trim_ms} ms after each cue" in decisions
    assert cli(f"methods show {method} --json").json["cut"]["reaction_ms"] == trim_ms
