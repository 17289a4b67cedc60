"""A study can be put right, nothing is overwritten, and scores say what was changed."""

import json
import shutil
from pathlib import Path

import pytest

from myodeck.core import api
from myodeck.core.amending import changes
from myodeck.core.errors import MyodeckError
from myodeck.core.study.selectors import exactly, matching
from myodeck.core.study.study import Study
from myodeck.core.study.writer import SessionWriter
from tests.making import noisy_trials, save

IMPORT = "import data study --pattern '{subject}/{motion}_{repetition}.csv' --rate 200"
CLASSIFY = "classify study --method simple-lda --json"


@pytest.fixture
def study(cli):
    for seed, subject in enumerate("AB"):
        for _, motion, repetition, samples in noisy_trials("123", 3, length=120, seed=seed):
            save(Path("data", subject, f"{motion}_{repetition}.csv"), samples)
    cli(IMPORT)
    return Path("study")


def listed(cli, *keys):
    return [tuple(t[key] for key in keys) for t in cli("trials study --json").json["trials"]]


def files(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        "relabel study --where motion=1 --motion rest",
        "relabel study --where subject=A --subject B",
        "relabel study --where repetition=3 --condition late",
        "relabel study --motions 1=2,2=1 --rest 3",
        "remove study --where subject=A",
        "remove study --where motion=2",
        "trials study --where motion=2 --move-start 100 --move-stop -50",
    ],
)
def test_a_change_is_appended_and_can_be_undone(cli, study, command):
    trials, stored = cli("trials study --json").json, files(study)
    assert cli(command).code == 0
    assert cli("trials study --json").json != trials
    assert cli("undo study --json").json["undone"]
    assert cli("trials study --json").json == trials
    assert all(files(study)[path].startswith(content) for path, content in stored.items())
    assert [change["undone"] for change in cli("undo study --list --json").json["changes"]] == [
        True
    ]
    assert cli("undo study").code == 2


def test_rest_is_declared_and_follows_its_motion(cli, study):
    cli("relabel study --where subject=A --rest 1")
    cli("relabel study --motions 1=quiet")
    assert [session.rest for session in Study(study).sessions] == ["quiet", None]
    assert "Unknown motion 'nap'" in cli("relabel study --rest nap").err
    cli("relabel study --where motion=2 --rest nap")
    assert Study(study).sessions[1].rest == "nap" and ("nap",) in listed(cli, "motion")


def test_merged_subjects_keep_their_sessions_apart_and_new_ones_get_new_names(cli, study):
    cli("relabel study --where 'subject=*' --subject C")
    assert sorted(set(listed(cli, "subject", "session"))) == [("C", "1"), ("C", "2")]
    assert Study(study).next_name("C") == "3"
    assert "only some trials" in cli("relabel study --where motion=1 --subject D").err


def test_renaming_moves_no_score_and_is_not_reported(cli, study):
    before = cli(CLASSIFY).json
    cli("relabel study --motions 1=a,2=b,3=c")
    after = cli(CLASSIFY).json
    assert (after["accuracy"], after["review"]["text"]) == (before["accuracy"], "")


@pytest.mark.parametrize(
    ("commands", "key", "count"),
    [
        (["relabel study --motions 1=2", "relabel study --motions 2=1"], "amended", 6),
        (["relabel study --where subject=A --where trial=1 --motion 2"], "amended", 1),
        (["trials study --where motion=1 --move-start 200"], "amended", 6),
        (["remove study --where subject=B"], "removed", 9),
    ],
)
def test_a_score_gives_its_value_from_before_any_regrouping(cli, study, commands, key, count):
    before = cli(CLASSIFY).json["accuracy"]
    assert [cli(command).code for command in commands] == [0] * len(commands)
    review = cli(CLASSIFY).json["review"]
    assert (review[key], review["after_results"]) == (count, count)
    assert review["score_before"] == pytest.approx(before)


def test_a_removed_session_can_be_imported_anew_with_no_mark_on_the_score(cli, study):
    cli("remove study --where subject=A")
    assert [s["subject"] for s in cli("sessions study --json").json["sessions"]] == ["B"]
    assert cli(f"{IMPORT} --json").json["files"] == 9
    assert cli(CLASSIFY).json["review"]["text"] == ""


def test_bounds_stay_within_the_trials_own_file(cli, study):
    assert "reach past its samples" in cli("trials study --where motion=2 --move-stop 50").err
    assert "be empty" in cli("trials study --move-start 400 --move-stop -400").err
    cli("trials study --where subject=A --where trial=2 --move-start 100 --move-stop -50")
    assert listed(cli, "start", "stop")[1] == (140, 230)


def test_a_change_that_cannot_reach_every_session_reaches_none(cli, study, monkeypatch):
    before = listed(cli, "motion")
    with SessionWriter(study / "B" / "1"):
        assert "is being recorded" in cli("relabel study --motions 1=a").err

    def writer(folder):
        if folder.parent.name == "B":
            raise MyodeckError("The disk is full.")
        return SessionWriter(folder)

    monkeypatch.setattr(changes, "SessionWriter", writer)
    assert cli("relabel study --motions 1=a").code == 2
    assert listed(cli, "motion") == before


def test_changes_to_one_session_are_undone_latest_first(cli, study):
    cli("relabel study --motions 1=a")
    cli("relabel study --motions a=b")
    assert "Undo the later one first" in cli("undo study --change 1").err


def test_a_resumed_session_goes_on_under_its_new_labels(cli):
    run = "run quick-test study --subject A --device sim --speed max --set repetitions=1"
    assert cli(run).code == 0
    old = listed(cli, "motion")[0][0]
    cli(f"relabel study --where 'motion={old}' --motion new")
    cli("relabel study --where subject=A --subject B")
    assert cli("resume study --subject B --redo motion=new").code == 0
    again = [row for row in listed(cli, "subject", "motion", "status") if row[1] in (old, "new")]
    assert again == [("B", "new", "redone"), ("B", "new", "ok")]


def test_a_study_from_the_first_release_can_be_amended(cli):
    stored = Path(__file__).parents[1] / "format1"
    shutil.copytree(next(stored.rglob("study.json")).parent, "study")
    subject = listed(cli, "subject")[0][0]
    assert cli(f"relabel study --where subject={subject} --subject new").code == 0
    assert ("new",) in listed(cli, "subject")
    assert {json.loads(p.read_text())["format"] for p in Path("study").rglob("session.json")} == {1}


@pytest.mark.parametrize("label", ["a*", "[x]", "1-2", "01", "a,b"])
def test_a_selector_can_pick_exactly_one_label(cli, study, label):
    cli("relabel study --where motion=3 --motion", label)
    picked = matching(Study(study).trials, [exactly("motion", label)])
    assert {trial.motion for trial in picked} == {label}


def test_a_script_can_make_and_undo_each_change(cli, study):
    before, opened = listed(cli, "subject", "motion", "start"), api.open_study(study)
    api.relabel(opened, motions={1: "quiet"}, rest="quiet")
    api.move_bounds(opened, "motion=quiet", start_ms=50)
    assert "session B/1 set aside" in repr(api.remove(opened, "subject=B"))
    assert listed(cli, "subject", "motion", "start")[::9] == [("A", "quiet", 10)]
    assert [api.undo(opened).change for _ in range(3)] == [3, 2, 1]
    assert listed(cli, "subject", "motion", "start") == before
