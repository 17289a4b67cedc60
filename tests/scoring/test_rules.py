"""Each rule that makes a design, at its edges. Nothing here is fitted, so it is all quick."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from myodeck.core import api
from myodeck.core.analyses.clustering.ec import design_ec
from myodeck.core.analyses.sensors import design_selection
from myodeck.core.analyses.training import design_training
from myodeck.core.errors import MyodeckError
from myodeck.core.pipeline.method import Split, load_method
from myodeck.core.scoring.methods import method_for
from myodeck.core.scoring.trials import splits
from myodeck.core.scoring.trials.origins import Origins
from myodeck.core.scoring.trials.outline import outline
from myodeck.core.scoring.trials.review import Review
from myodeck.core.signals import Stream, named_channel, numbered_channels
from myodeck.core.study.records import Metadata, Trial
from myodeck.core.study.study import Study
from tests.making import store
from tests.scoring.making import chosen, noise, rejecting

FILES_APART = "may only tell the files apart"


def session(root, rows, method=None, source=None, subject="A"):
    """Rows are (motion, start, stop, step), in fresh noise. `source` is a file's first sample."""
    study, streams = Study(root), (Stream("test", 200, numbered_channels(2)),)
    name = study.next_name(subject)
    recipe = load_method(method).model_dump(mode="json") if method else None
    metadata = Metadata(subject=subject, session=name, streams=streams, method=recipe)
    with study.start_session(metadata) as writer:
        if source is not None:
            writer.log("source", sample=source, sha256="same", labels={})
        writer.append(0, np.random.default_rng([int(name), ord(subject)]).normal(size=(900, 2)))
        for number, (motion, start, stop, step) in enumerate(rows):
            writer.add_trial(("c", motion, str(number)), (start, stop), step=step)
    return Study(root)


def in_turn(motions):
    return [(motion, 60 * place, 60 * place + 60, None) for place, motion in enumerate(motions)]


def sides(design):
    """The first subject's folds, as the trial numbers of each side."""
    folds = design.subjects[0].folds
    return [([t.trial for t in fold.train], [t.trial for t in fold.test]) for fold in folds]


def test_sessions_with_the_same_motions_join_those_recorded_for_the_method(tmp_path):
    session(tmp_path, in_turn("abab"), "hudgins-lda")
    session(tmp_path, in_turn("abab"))
    study = session(tmp_path, in_turn("xyxyxy"), "simple-lda")

    def used(method, *where):
        return {trial.session for trial in chosen(study, method, where).trials}

    assert (used("hudgins-lda"), used("simple-lda")) == ({"1", "2"}, {"3"})
    assert used("hudgins-lda", "subject=A") == {"1", "2"}
    assert used("hudgins-lda", "session=1,3") == {"1", "3"}
    (warning,) = chosen(study).warnings
    assert warning.startswith("Subject A: 6 trials left out: session 3 has other motions")
    assert chosen(study, where=["session=1"]).warnings == ()
    assert method_for("classify", study).name == "simple-lda"
    assert method_for("classify", study, where=["session=1,2"]).name == "hudgins-lda"
    assert method_for("clusters", study).name == "piezo-film-six"
    assert method_for("clusters", study, "hudgins-lda").name == "hudgins-lda"
    assert (
        method_for("clusters", session(tmp_path, in_turn("ab"), "piezo-film")).name == "piezo-film"
    )


def test_a_cued_trial_must_hold_a_window_after_the_reaction_time(tmp_path):
    """A window is 50 samples and the reaction time 80."""
    rows = [("a", 0, 130, 0), ("a", 200, 329, 1), ("b", 400, 450, None), ("b", 500, 549, None)]
    assert [trial.number for trial in chosen(session(tmp_path, rows)).trials] == [1, 3]


def test_of_identical_trials_only_the_last_is_kept(tmp_path):
    first, other = noise(repetitions=1)
    study = store(tmp_path, [other, *(("c", "a", n, first[3]) for n in (1, 2, 3))])
    assert [trial.number for trial in chosen(study).trials] == [1, 4]


def test_of_two_imports_of_a_file_only_the_last_is_kept(tmp_path):
    session(tmp_path, in_turn("ab"), source=0)
    session(tmp_path, in_turn("ab"))
    study = session(tmp_path, in_turn("ab"), source=0)
    assert [trial.session for trial in chosen(study).trials] == ["2", "2", "3", "3"]


def test_one_file_cut_in_two_ways_overlaps_where_its_own_samples_do(tmp_path):
    session(tmp_path, [("a", 200, 260, None)], source=100)
    rows = [("a", 40, 100, None), ("a", 159, 219, None), ("a", 219, 280, None)]
    study = session(tmp_path, rows, source=0, subject="B")
    tested, *others = study.trials
    apart = Origins(study.trials, study.sessions).apart_from([tested], others)
    assert [trial.number for trial in apart] == [1, 3]


@pytest.mark.parametrize(
    ("files", "is_take"),
    [
        (["aa", "b"], True),
        (["a", "b"], False),
        (["aa"], False),
        (["aab", "c"], True),
        (["aabc", "d"], False),
        (["aab", "cd"], True),
    ],
)
def test_a_take_repeats_a_motion_and_holds_half_of_them_at_most(tmp_path, files, is_take):
    for motions in files:
        study = session(tmp_path, in_turn(motions))
    assert (study.trials[0] in chosen(study).subjects[0].takes) == is_take


def in_files(*files):
    """Each file is (motion, condition), and holds two trials."""
    takes = {}
    for file, (motion, condition) in enumerate(files):
        for repetition in "12":
            trial = Trial(Path(), len(takes), "A", "1", condition, motion, repetition, 0, 1)
            takes[trial] = str(file)
    return takes


@pytest.mark.parametrize(
    ("files", "ranks"),
    [
        (["ap", "ap", "bp", "bp"], [0, 1, 0, 1]),
        (["ap", "ap", "aq", "bp", "bp"], [0, 1, 0, 0, 1]),
        (["ap", "aq", "bp", "bq"], [0, 1, 0, 1]),
        (["ap", "ap", "bp"], None),
    ],
)
def test_files_are_ranked_within_their_condition_where_that_is_possible(files, ranks):
    takes = in_files(*files)
    found = splits.file_rounds(list(takes), takes)
    assert (found and list(found.values())[::2]) == ranks
    assert splits.file_rounds(list(takes), {}) is None


@pytest.mark.parametrize(
    ("split", "words", "tested"),
    [
        (Split(), "3 folds of whole files", [0, 1, 6, 7]),
        (Split(folds=2), "2 folds of whole files", [0, 1, 4, 5, 6, 7, 10, 11]),
        (Split(by="halves"), "first half of the files", [4, 5, 10, 11]),
        (Split(by="halves", train_repetitions=1), "first 1 repetitions", [1, 3, 5, 7, 9, 11]),
    ],
)
def test_each_split_takes_whole_files_unless_it_counts_repetitions(split, words, tested):
    takes = in_files(*["ap"] * 3, *["bp"] * 3)
    division = splits.divide(list(takes), split, takes)
    assert words in division.words
    assert [trial.number for trial in division.folds[0].test] == tested
    assert "repetitions" in splits.divide(list(takes), split, {}).words
    with pytest.raises(MyodeckError, match="needs 3 repetitions or more, and there are 2"):
        splits.halves(splits.rounds(list(takes)), 2)


def test_the_warning_of_files_is_given_where_they_can_reach_a_figure(tmp_path):
    for motions in ("aaa", "bbb", "aaa", "bbb"):
        study = session(tmp_path, in_turn(motions))
    design = api.which_trials(study, "hudgins-lda")
    assert (design.split, design.warnings) == ("2 folds of whole files", ())
    assert FILES_APART in api.which_trials(study, "hudgins-lda", split="repetitions").warnings[0]
    assert FILES_APART in design_ec(chosen(study)).warnings[0]
    selection = design_selection(chosen(study))
    assert ("early files" in selection.split, selection.warnings) == (True, ())
    counted = design_selection(
        chosen(study, load_method("simple-lda", ["split.train_repetitions=2"]))
    )
    assert ("early repetitions" in counted.split, FILES_APART in counted.warnings[0]) == (
        True,
        True,
    )


@pytest.fixture(scope="module")
def uneven(tmp_path_factory):
    """Two motions, once in each condition: A has p, q and r, B has p and r, and C has q."""
    root = tmp_path_factory.mktemp("uneven")
    for seed, (subject, conditions) in enumerate({"A": "pqr", "B": "pr", "C": "q"}.items()):
        study = store(root, noise("ab", 1, conditions, seed=seed), subject)
    return study


def test_a_side_that_is_not_given_is_all_the_rest(uneven):
    def design(**selectors):
        return api.which_trials(uneven, "hudgins-lda", where="subject=A", **selectors)

    train, test = design(train="condition=p"), design(test="condition=p")
    assert (sides(train), sides(test)) == ([([1, 2], [3, 4, 5, 6])], [([3, 4, 5, 6], [1, 2])])
    assert train.split == "train on condition=p, test on the other trials"
    both = design(train="condition=p", test="condition=r")
    assert [len(each.subjects[0].trials) for each in (train, test, both)] == [6, 6, 4]
    records = both.to_records()
    assert [(r["trial"], r["use"], r["tested_in"]) for r in records if r["subject"] == "A"] == [
        *((n, "used", None) for n in (1, 2)),
        *((n, "used", "condition=r") for n in (5, 6)),
        *((n, "left out", None) for n in (3, 4)),
    ]
    with pytest.raises(MyodeckError, match="no trials for the other side"):
        design(train="condition=*")
    with pytest.raises(MyodeckError, match="both choose the split"):
        design(train="condition=p", split="halves")


def test_a_subject_with_only_one_side_is_left_out_and_the_others_go_on(uneven):
    design = api.which_trials(uneven, "hudgins-lda", train="condition=q")
    assert [subject.subject for subject in design.subjects] == ["A"]
    assert [(group.subject, len(group.trials)) for group in design.left_out] == [("B", 4), ("C", 2)]


def test_realigning_is_done_for_the_subjects_who_have_trials_for_it(uneven):
    selectors = {"train": "condition=p", "realign": "condition=q"}
    design = api.which_trials(uneven, "hudgins-lda", **selectors)
    assert [(s.subject, len(s.trials), len(s.realign)) for s in design.subjects] == [
        ("A", 4, 2),
        ("B", 4, 0),
    ]
    assert [(group.subject, len(group.trials)) for group in design.left_out] == [("C", 2)]
    assert design.warnings == ("Subject B: no trial to realign on, so not realigned.",)
    assert (design.split.count("train on"), design.split.count("realigned")) == (2, 1)
    shared = api.which_trials(uneven, "hudgins-lda", **selectors, test="condition=q,r")
    assert "4 trials used to realign, and so not scored." in shared.warnings
    with pytest.raises(MyodeckError, match="takes every test trial"):
        api.which_trials(uneven, "hudgins-lda", **selectors, test="condition=q")


def test_copies_between_two_subjects_are_counted_in_the_warnings(tmp_path):
    trials = noise("ab", 2)
    store(tmp_path, trials)
    study = store(tmp_path, [trials[0], *noise("ab", 2, seed=1)[1:]], "B")
    assert api.which_trials(study, "hudgins-lda", split="subjects").warnings[:2] == (
        "Subjects A and B have 1 identical trial, so they are not independent people.",
        "Subject A: 1 trial of subject B kept out of training, "
        "for holding the same samples as a test trial.",
    )


def test_the_earlier_design_has_the_same_split_with_the_trials_restored(tmp_path):
    study = rejecting(store(tmp_path, noise("ab", 2)), "trial=1")
    by_subject = load_method("hudgins-lda", ["split.by=subjects"])
    design = design_training(chosen(study, by_subject))
    assert sides(outline(design)) == [([3, 4], [2]), ([2], [3, 4])]
    assert sides(design.before_review(outline)) == [([3, 4], [1, 2]), ([1, 2], [3, 4])]
    review = design.review()
    assert review.with_score(0.5).text == (
        "0 trials redone and 1 rejected, 1 of them after results could be seen. "
        "Before that, the accuracy was 50.0%."
    )
    assert review.with_score(None).text.endswith("there was no score.")
    assert replace(review, after_results=0).with_score(0.5).score_before is None
    assert Review.counting([], frozenset()).text == ""


def test_a_flat_channel_is_named(tmp_path):
    study = store(tmp_path, [(c, m, n, x * [1, 0, 1, 1]) for c, m, n, x in noise("ab", 1)])
    assert chosen(study).warnings == ("Subject A: ch2 flat, and of no use.",)


@pytest.mark.parametrize(("kind", "warns"), [("emg", True), ("fmg", False)])
def test_raw_emg_that_is_flat_in_one_motion_alone_is_named(tmp_path, kind, warns):
    channels = [named_channel(name) for name in ("emg1", f"{kind}2", "emg3", "emg4")]
    trials = [(c, m, n, x * [1, m == "a", 1, 1]) for c, m, n, x in noise("ab", 3)]
    study = store(tmp_path, trials, channels=channels)
    warnings = " ".join(api.classify(study, "auto").warnings)
    assert (f"Subject A: {kind}2 flat in some trials only" in warnings) == warns


def test_a_subject_who_is_left_out_does_not_upset_the_account_of_others(tmp_path):
    rejecting(store(tmp_path, noise("ab", 2)), "trial=1-2")
    study = store(tmp_path, noise("ab", 1, length=10), "B")
    counts = [(group.reason, len(group.trials)) for group in chosen(study).left_out]
    assert counts == [("rejected", 2), ("Every trial is shorter than a window.", 2)]


def test_a_session_whose_every_trial_is_rejected_is_in_the_earlier_design(tmp_path):
    store(tmp_path, noise("ab", 2))
    study = rejecting(store(tmp_path, noise("ab", 2, seed=1)), "session=2")
    assert (len(chosen(study).trials), len(chosen(study).earlier.trials)) == (4, 8)


def test_trials_that_rest_at_the_same_levels_are_no_copies(tmp_path):
    study = store(tmp_path, [("c", "rest", n, np.tile([1.0, 2.0], (60, 1))) for n in (1, 2)])
    assert len(chosen(study).trials) == 2


def test_a_model_of_one_subject_gets_the_usual_folds_in_place_of_a_split_by_subjects(tmp_path):
    method = load_method("hudgins-lda", ["split.by=subjects", "split.folds=2"])
    design = design_training(chosen(store(tmp_path, noise("ab", 3)), method))
    assert design.split == "3 folds of whole repetitions"
