"""Copies, files and second attempts: ways in which a score can rise with nothing learned."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

from myodeck.core import api
from myodeck.core.errors import MyodeckError
from myodeck.core.scoring.trials.review import as_first_recorded
from myodeck.core.study.study import Study
from myodeck.core.study.writer import SessionWriter
from tests.making import noisy_trials, save, store
from tests.scoring.making import chosen, noise, positions, rejecting, selection, swapped

NEAREST = {"method": "hudgins-lda", "settings": 'classifier={type="knn",k=1}'}
"""It knows any window that it has seen, so a leak gives 100%."""
FILES_APART = "may only tell the files apart"


def test_identical_files_under_two_subjects_are_never_on_both_sides(tmp_path):
    for subject, seed in (("A", 0), ("B", 0), ("C", 1)):
        for _, motion, repetition, samples in noise(seed=seed):
            path = save(tmp_path / "files" / subject / f"{motion}_{repetition}.csv", samples)
            if subject == "B":  # Other bytes, and the same samples.
                path.write_text(path.read_text().replace(",", ";"))
    pattern = "{subject}/{motion}_{repetition}.csv"
    api.import_files(tmp_path / "files", tmp_path / "s", pattern, rate_hz=200)
    result = api.classify(tmp_path / "s", **NEAREST, split="subjects")
    assert [subject.trials for subject in result.subjects] == [20] * 3
    assert max(subject.accuracy for subject in result.subjects) < 0.7
    assert "Subjects A and B have 20 identical trials" in result.warnings[0]
    assert "Subject A: 20 trials of subject B kept out of training" in result.warnings[1]
    with pytest.raises(MyodeckError, match="same samples"):
        api.classify(tmp_path / "s", **NEAREST, split="subjects", where="subject=A,B")


def test_a_copy_within_a_subject_is_no_second_trial(tmp_path):
    trials = noise(repetitions=5)
    study = store(tmp_path, trials + [(c, m, n + 6, x) for c, m, n, x in trials])
    result = api.classify(study, **NEAREST)
    assert (result.subjects[0].trials, result.accuracy < 0.75) == (10, True)
    with pytest.raises(MyodeckError, match="10 trials left out: identical to a later one"):
        api.classify(study, **NEAREST, train="repetition=1-5")


def test_a_copy_in_another_condition_is_not_trained_or_realigned_on(tmp_path):
    trials = noise(repetitions=2, conditions="pqr")
    trials[0] = ("p", "a", 1, trials[8][3])
    trials[5] = ("q", "b", 1, trials[9][3])
    sides = {"train": "condition=p", "realign": "condition=q", "test": "condition=r"}
    (subject,) = api.which_trials(store(tmp_path, trials), **sides).subjects
    assert [name.trial for name in subject.folds[0].train] == [2, 3, 4]
    assert [name.trial for name in subject.realign] == [5, 7, 8]


def test_trials_that_only_begin_alike_or_never_change_are_no_copies(tmp_path):
    trials = noise(repetitions=3) + [("c", "rest", n, np.zeros((100, 4))) for n in (1, 2, 3)]
    for *_, samples in trials:
        samples[:50] = 0
    design = chosen(store(tmp_path, trials))
    flat_rest = (
        "Subject A: ch1, ch2, ch3, ch4 flat in some trials only, as from a loose lead, which can "
        "raise or lower the score. Look through the trials, and reject those."
    )
    assert (len(design.trials), design.warnings) == (9, (flat_rest,))


def test_overlapping_trials_are_never_on_both_sides(tmp_path):
    study = store(tmp_path, noise(repetitions=2))
    with SessionWriter(study.sessions[0].folder) as writer:
        writer.add_trial(("c", "a", "3"), (99, 200))
    design = api.which_trials(tmp_path, "hudgins-lda", test="repetition=3")
    assert [name.trial for name in design.subjects[0].folds[0].train] == [3, 4]


def test_of_a_file_that_was_imported_twice_the_last_import_counts(tmp_path):
    for _, motion, repetition, samples in noise(repetitions=2):
        save(tmp_path / "files" / f"{motion}_{repetition}.csv", samples)
    for condition in ("first", "second"):
        labels = {"rate_hz": 200, "condition": condition}
        api.import_files(tmp_path / "files", tmp_path / "s", "{motion}_{repetition}.csv", **labels)
    design = chosen(Study(tmp_path / "s"))
    assert [trial.condition for trial in design.trials] == ["second"] * 4
    assert [group.reason for group in design.left_out] == ["imported again later"]


def takes(folder, gains):
    """Files that each repeat one and the same gesture six times, with the band's own gains."""
    random = np.random.default_rng(0)
    bursts = np.tile(np.repeat([0.05, 1], [300, 200]), 7)[:-200, None]
    for name, gain in gains.items():
        save(folder / "files" / f"{name}.csv", random.normal(size=(3300, 2)) * bursts * [gain, 1])
    api.import_files(folder / "files", folder / "s", "{motion}_*.csv", rate_hz=200, onsets=True)
    return Study(folder / "s")


def test_where_each_motion_is_one_file_every_analysis_says_so(cli, tmp_path):
    study = takes(tmp_path, {"a_1": 1, "b_1": 2})
    assert api.classify(study, "hudgins-lda").accuracy > 0.9
    for command in ("classify s", "ec s", "clusters s", "select s", "train s --subject 1 --out m"):
        assert FILES_APART in cli(f"{command} --method hudgins-lda").err
    cli("export s out --format csv")
    assert FILES_APART in Path("out/results.csv").read_text()


def test_where_each_motion_has_two_files_the_folds_are_whole_files(tmp_path):
    """The gain tells the files apart, but it means the other motion in the second pair."""
    study = takes(tmp_path, {"a_1": 1, "b_1": 2, "a_2": 2.5, "b_2": 1.2})
    result = api.classify(study, **NEAREST)
    (warning,) = result.warnings
    assert (result.split, "no better than chance" in warning) == ("2 folds of whole files", True)
    assert result.accuracy < 0.3
    assert result.interval[1] > 0.6  # Four files cannot rule out much.
    halves = api.classify(study, **NEAREST, split="halves")
    assert halves.split == "train on the first half of the files, test on the others"
    assert selection(study).steps[0].held_out < 0.3
    asked = api.classify(study, **NEAREST, split="repetitions")
    assert (asked.accuracy > 0.6, FILES_APART in asked.warnings[0]) == (True, True)


def test_a_session_for_each_motion_is_as_telling_as_a_file(tmp_path):
    store(tmp_path, noise("a"))
    study = store(tmp_path, noise("b", seed=1))
    assert FILES_APART in api.classify(study, "hudgins-lda").warnings[0]
    store(tmp_path / "mixed", noise("abc"))
    study = store(tmp_path / "mixed", noise("abc", seed=1))
    assert api.which_trials(study).split == "5 folds of whole repetitions"


def test_the_redo_that_is_suggested_does_not_hide_the_first_score(cli):
    run = cli("run finger-tap s --subject S1 --device sim --speed max --seed 1 --json")
    first = run.lines[-1]["classification"]
    (suspects,) = [subject["suspects"] for subject in first["subjects"]]
    assert (first["accuracy"] < 1, first["review"]["text"]) == (True, "")
    numbers = ",".join(str(suspect["trial"]) for suspect in suspects)
    count = len(numbers.split(","))
    second = cli(f"resume s --redo trial={numbers} --speed max --json").lines[-1]["classification"]
    expected = {"redone": count, "rejected": 0, "after_results": count}
    assert expected.items() <= second["review"].items()
    assert second["review"]["score_before"] == first["accuracy"]
    assert second["subjects"][0]["review"] == second["review"]
    assert [other["review"]["score_before"] for other in second["comparisons"]] == [
        other["accuracy"] for other in first["comparisons"]
    ]
    assert f"the accuracy was {first['accuracy']:.1%}" in " ".join(cli("classify s").out.split())


def test_only_changes_made_after_their_sitting_count_as_following_a_look(tmp_path):
    folder = store(tmp_path, noisy_trials("ab", 2)).sessions[0].folder

    def redo(writer, number, status="ok"):
        start = writer.samples[0]
        writer.append(0, np.random.default_rng(start).normal(size=(200, 4)))
        old = Study(tmp_path).trials[number - 1]
        labels = (old.condition, old.motion, old.repetition)
        replaces = number if status == "ok" else None
        writer.add_trial(labels, (start, start + 200), status, replaces=replaces)

    with SessionWriter(folder) as writer:
        redo(writer, 1)  # Trial 5, in the same sitting.
        writer.log("resume")
        redo(writer, 2, "interrupted")
        redo(writer, 2)
        redo(writer, 7)
    study = Study(tmp_path)
    assert [trial.number for trial in study.usable()] == [3, 4, 5, 8]
    assert [t.number for t in as_first_recorded(study.sessions[0]) if t.usable] == [2, 3, 4, 5]
    review = chosen(study).review()
    assert (review.redone, review.rejected, review.after_results) == (3, 0, 2)
    assert chosen(study, where=["motion=a"]).review().text == (
        "1 trial redone and 0 rejected, none of them after results could be seen."
    )


def test_rejected_trials_are_told_of_in_every_score_export_and_report(cli, tmp_path):
    trials = noisy_trials("ab", conditions="pq", width=2, length=100)
    trials[10] = (*trials[10][:3], swapped(trials[10][3]))
    store(tmp_path / "s", noisy_trials("ab", conditions="pq", width=2, seed=1), "B")
    whole = store(tmp_path / "s", trials)
    before = api.classify(whole, "simple-lda")
    schemes, curve = positions(whole), selection(whole, most=1)
    study = rejecting(whole, "subject=A", "trial=11")
    after = api.classify(study, "simple-lda")
    assert after.review.score_before == before.accuracy < after.accuracy == 1
    assert [s.review.score_before for s in after.subjects] == [before.subjects[0].accuracy, None]
    assert positions(study).review.score_before == schemes.errors.all_positions > 0
    assert selection(study, most=1).review.score_before == curve.steps[0].held_out < 1
    assert api.classify(study, "simple-lda", where="subject=B").review.text == ""
    shutil.rmtree(tmp_path / "s" / "B")
    told = "0 trials redone and 1 rejected, 1 of them after results could be seen. Before that"
    for command in ("classify", "ec", "clusters", "positions", "select"):
        assert told in " ".join(cli(f"{command} s --method simple-lda").out.split())
    cli("export s out --format csv")
    row = next(csv.DictReader(Path("out/results.csv").read_text().splitlines()))
    assert (row["rejected"], float(row["accuracy_before_review"])) == (
        "1",
        before.subjects[0].accuracy,
    )
    cli("report s r.html --method simple-lda")
    assert Path("r.html").read_text(encoding="utf-8").count(told) == 4
