"""Which trials are used: what a dry run shows is what is done, and every trial is accounted for."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from myodeck.core import api
from myodeck.core.errors import MyodeckError
from myodeck.core.measures.calibrating import calibrate_stored
from myodeck.core.pipeline.method import load_method
from myodeck.core.scoring.trials.splits import rounds
from myodeck.core.signals import named_channel, numbered_channels
from myodeck.core.study.records import Trial
from myodeck.core.study.selectors import as_ranges, matching, unmatched
from myodeck.core.study.study import Study
from tests.making import noisy_trials, simulate, store
from tests.scoring.making import chosen, rejecting

COMMANDS = [
    "classify s",
    "ec s",
    "clusters s",
    "positions s",
    "select s",
    "summary s --method piezo-film",
    "train s --subject A --out a.myo",
    "report s r.html",
]


def numbers(trials):
    return [trial["trial"] for trial in trials]


def reasons(study, method="hudgins-lda", where=()):
    left_out = chosen(study, method, where).left_out
    return {group.reason: [trial.number for trial in group.trials] for group in left_out}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_dry_run_accounts_for_every_trial_and_does_nothing(cli, tmp_path, monkeypatch, command):
    rejecting(store(tmp_path / "s", noisy_trials(conditions="pq")), "trial=5")
    monkeypatch.setattr("myodeck.core.scoring.evaluation.extract", None)
    command += " --where motion=a,b --dry-run"
    design = cli(f"{command} --json").json
    (subject,) = design["subjects"]
    left_out = {group["reason"]: numbers(group["trials"]) for group in design["left_out"]}
    assert left_out == {"rejected": [5], "not selected by --where motion=a,b": [*range(3, 37, 3)]}
    assert numbers(subject["trials"]) == [n for n in range(1, 37) if n % 3 and n != 5]
    for fold in subject["folds"]:
        assert not set(numbers(fold["train"])) & set(numbers(fold["test"]))
    assert subject["folds"] or command.startswith("clusters")
    text = cli(command).out
    assert "23 trials of 1 subject used, and 13 left out." in text
    assert max(map(len, text.splitlines())) <= 80
    assert [path.name for path in tmp_path.iterdir()] == ["s"]


def test_a_dry_run_shows_the_folds_that_are_scored(cli, tmp_path):
    store(tmp_path / "s", noisy_trials(conditions="pqr"))
    command = "classify s --method hudgins-lda --train condition=p --test condition=q --json"
    design, result = cli(f"{command} --dry-run").json, cli(command).json
    (fold,) = design["subjects"][0]["folds"]
    assert (numbers(fold["train"]), numbers(fold["test"])) == ([*range(1, 19)], [*range(19, 37)])
    assert design["left_out"][0]["reason"] == "in neither --train nor --test"
    assert (result["split"], result["subjects"][0]["trials"]) == (design["split"], 18)


def test_a_report_shows_the_design_of_each_of_its_analyses(cli, tmp_path):
    store(tmp_path / "s", noisy_trials(conditions="pq"))
    design = cli("report s r.html --method limb-position --dry-run --json").json
    assert [(each["analysis"], each["methods"]) for each in design["companions"]] == [
        ("positions", ["limb-position"]),
        ("ec", ["single-features"]),
        ("select", ["limb-position"]),
        ("activity", ["activity"]),
    ]


def test_sessions_on_another_rig_and_short_trials_are_left_out_with_their_reasons(tmp_path):
    trials = noisy_trials()
    trials[1] = (*trials[1][:3], trials[1][3][:49])
    trials[2] = (*trials[2][:3], trials[2][3][:50])
    store(tmp_path, trials)
    store(tmp_path, noisy_trials(repetitions=1, seed=1), rate_hz=250)
    study = store(tmp_path, noisy_trials(repetitions=1, width=5, seed=2))
    assert reasons(study) == {
        "their channels or rate differ from those of session 1 (4 channels at 200 Hz)": [1, 2, 3]
        * 2,
        "shorter than a window": [2],
    }
    assert len(chosen(study).trials) == 17


def test_a_subject_who_cannot_be_analysed_is_left_out_by_name(tmp_path):
    store(tmp_path, noisy_trials())
    store(tmp_path, noisy_trials(repetitions=1, seed=1), "B")
    films = [named_channel(f"piezo{n}") for n in range(4)]
    study = store(tmp_path, noisy_trials(seed=2), "C", channels=films)
    design = api.which_trials(study, "hudgins-lda")
    assert [(group.subject, len(group.trials)) for group in design.left_out] == [
        ("C", 18),
        ("B", 3),
    ]
    result = api.classify(study, "hudgins-lda")
    assert [subject.subject for subject in result.subjects] == ["A"]
    assert [text[:20] for text in result.warnings] == [f"Subject {s}: left out." for s in "CB"]


def test_compared_methods_get_the_same_trials_and_folds(cli, tmp_path):
    """Each method has a session that was recorded for it, with motions of its own."""
    one = {"conditions": ["down"], "repetitions": 2}
    simulate(tmp_path / "s", **one, method="simple-lda")
    simulate(tmp_path / "s", **one, motions=["flex", "extend"])
    for methods, trials in (("simple-lda,hudgins-lda", 6), ("hudgins-lda,simple-lda", 4)):
        result = cli(f"classify s --method {methods} --json").json
        (other,) = result["comparisons"]
        own, theirs = result["subjects"][0], other["subjects"][0]
        assert own["trials"] == theirs["trials"] == trials
        assert (own["tested"], own["motions"]) == (theirs["tested"], theirs["motions"])
        assert "has other motions" in result["warnings"][0]
    named = cli("classify s --where session=1,2 --dry-run --json").json
    assert len(named["subjects"][0]["trials"]) == 10


def test_what_one_method_cannot_score_is_left_out_for_all(tmp_path):
    trials = noisy_trials()
    trials[0] = (*trials[0][:3], trials[0][3][:90])
    trials[1][3][[90, 180]] = np.nan
    store(tmp_path / "s", trials)
    store(
        tmp_path / "s",
        noisy_trials(seed=1),
        "B",
        channels=[named_channel(f"fmg{n}") for n in "1234"],
    )
    slow = tmp_path / "slow.toml"
    slow.write_text('extends = "hudgins-lda"\n[cut]\nlength_ms = 500\n')
    result = api.classify(tmp_path / "s", ["simple-lda", slow])
    for each in (result, *result.comparisons):
        assert [(subject.subject, subject.trials) for subject in each.subjects] == [("A", 16)]
    assert "1 trial left out, as not every method could score them." in result.warnings


def test_trials_that_set_the_mvc_are_not_scored(tmp_path):
    calibrate_stored(store(tmp_path, noisy_trials()), ["repetition=1"])
    settings = 'filters=[{type="mvc"}]'
    result = api.classify(tmp_path, "hudgins-lda", settings=settings)
    assert (result.subjects[0].trials, result.tested) == (15, 15 * 16)
    method = load_method("hudgins-lda", [settings])
    assert reasons(Study(tmp_path), method) == {"used as MVC, and so not scored": [1, 2, 3]}
    assert api.classify(tmp_path, "hudgins-lda").subjects[0].trials == 18


@pytest.mark.parametrize("sides", [{}, {"train": "condition=p"}, {"test": "condition=q,r"}])
def test_trials_used_to_realign_are_neither_scored_nor_trained_on(tmp_path, sides):
    study = store(tmp_path, noisy_trials(repetitions=2, conditions="pqr"))
    (subject,) = api.which_trials(study, "auto", realign="condition=q", **sides).subjects
    in_folds = {name.trial for fold in subject.folds for name in (*fold.train, *fold.test)}
    assert in_folds == {*range(1, 7), *range(13, 19)}
    assert [trial.trial for trial in subject.realign] == [*range(7, 13)]
    result = api.classify(study, "auto", realign="condition=q", **sides)
    assert result.split.endswith("realigned without labels on condition=q")
    assert set(result.subjects[0].conditions) == ({"r"} if sides else {"p", "r"})


def test_with_no_subject_on_both_sides_one_model_is_trained_across_them(tmp_path):
    for seed, name in enumerate("ABC"):
        study = store(tmp_path, noisy_trials(seed=seed), name)
    result = api.classify(study, "hudgins-lda", test="subject=C")
    assert [(s.subject, s.accuracy, s.trials) for s in result.subjects] == [("C", 1, 18)]
    study = store(tmp_path, noisy_trials(width=5), "D")
    with pytest.raises(MyodeckError, match="A and D differ in channels"):
        api.classify(study, "hudgins-lda", split="subjects")


def trial(motion="a", repetition=1, condition="c", subject="A", number=0):
    return Trial(Path(), number, subject, "1", condition, motion, str(repetition), 0, 1)


def numbered(trials):
    return [replace(each, number=number) for number, each in enumerate(trials)]


@pytest.mark.parametrize(
    ("labels", "ranks"),
    [
        ([("a", 1), ("a", 2), ("a", 3), ("b", 1), ("b", 3)], [0, 1, 2, 0, 2]),
        ([("a", 1), ("a", 2), ("b", 2), ("b", 3)], [0, 1, 1, 2]),
        ([("a", 1), ("a", 2), ("b", 3), ("b", 4)], [0, 1, 0, 1]),
        ([("a", 1, "p"), ("a", 2, "p"), ("a", 3, "q"), ("a", 10, "q")], [0, 1, 0, 1]),
        ([("a", 1, "p"), ("a", 2, "q"), ("b", 3, "p"), ("b", 4, "q")], [0, 1, 0, 1]),
    ],
)
def test_repetitions_that_run_on_are_ranked_where_they_belong(labels, ranks):
    assert list(rounds(numbered(trial(*each) for each in labels)).values()) == ranks


def test_letter_case_is_forgiven_and_the_split_names_what_was_used(cli, tmp_path):
    store(tmp_path / "s", noisy_trials(repetitions=2, conditions=["20P", "50P", "80P"]))
    command = "classify s --method hudgins-lda --json --train condition=50P --test condition="
    typed, slipped, wrong = (cli(command + text) for text in ("20P,80P", "20p,80P", "2OP,80P"))
    assert typed.json == slipped.json
    assert typed.json["split"] == "train on condition=50P, test on condition=20P,80P"
    assert wrong.json["split"] == "train on condition=50P, test on condition=80P"
    assert "'2OP' in condition=2OP,80P matches no trial" in wrong.err


@pytest.mark.parametrize("command", ["trials s", "export s out --format mat", "ec s --dry-run"])
def test_a_value_that_matches_nothing_gets_a_warning_in_other_commands_too(cli, tmp_path, command):
    store(tmp_path / "s", noisy_trials(repetitions=2))
    ran = cli(f"{command} --where motion=A,b,z")
    assert (ran.code, ran.err.count("matches no trial"), "'z'" in ran.err) == (0, 1, True)


def test_case_is_not_forgiven_where_it_tells_labels_apart():
    trials = numbered(trial(subject=name) for name in ("S1", "s1", "Ab", "aB", "x,y"))

    def picked(text, among=trials):
        return [each.subject for each in matching(among, [f"subject={text}"], trials)]

    assert (picked("S1"), picked("s1"), picked("ab"), picked("x,y")) == (
        ["S1"],
        ["s1"],
        [],
        ["x,y"],
    )
    assert picked("S1", among=trials[1:]) == []
    assert len(unmatched(trials[1:], ["subject=S1,s1,ab"], trials)) == 2


def test_subjects_that_differ_only_in_case_get_a_warning(tmp_path):
    store(tmp_path, noisy_trials(), "S1")
    study = store(tmp_path, noisy_trials(seed=1), "s1", channels=numbered_channels(4))
    (warning,) = chosen(study).warnings
    assert "Subjects S1 and s1 differ only in letter case" in warning


def test_labels_are_written_back_as_a_selector():
    assert as_ranges(["1", "2", "3", "7", "09", "10", "x"]) == "1-3,7,09,10,x"
    assert as_ranges(["1", "3", "5", "6"], most=2) == "1,3 and 2 more"


def test_a_key_of_another_sort_of_split_gets_a_warning(tmp_path):
    study, setting = store(tmp_path, noisy_trials()), "split.train_repetitions=1"
    (warning,) = api.which_trials(study, settings=setting).warnings
    assert "split.train_repetitions does not apply to a split by repetitions" in warning
    assert not api.which_trials(study, settings=[setting, "split.by=halves"]).warnings


def test_whole_trials_of_unlike_lengths_get_a_warning_and_windows_do_not(tmp_path):
    study = store(tmp_path, noisy_trials("a", length=800) + noisy_trials("b", length=200, seed=1))
    (warning,) = api.which_trials(study, "single-features").warnings
    assert "Trials of a are much longer" in warning
    assert not api.which_trials(study, "hudgins-lda").warnings
