"""Home's progress, subjects' notes, and Results as a place to explore."""

import csv
import json
from pathlib import Path

import pytest

from myodeck.console.commands.groups import OTHERS, TASKS
from myodeck.console.commands.options import RigFlags
from myodeck.core.study.study import Study
from myodeck.core.study.subjects import about_subjects
from tests.console.operating import COMMANDS
from tests.console.test_snapshots import session as recorded
from tests.making import noisy_trials, simulate, store

BRIEF = {"conditions": ["a"], "repetitions": 2, "hold_s": 1, "rest_s": 0.5}


def with_a_wrong_trial():
    """Subject B's fourth trial is labelled a, and made like b."""
    trials = noisy_trials()
    store(Path("study"), trials, "A")
    trials[3] = (*trials[3][:3], noisy_trials(seed=1)[1][3])
    store(Path("study"), trials, "B")


def test_help_groups_every_command_by_task_and_cuts_none_off(cli):
    out = cli("--help").out
    assert all(f"{task}:" in out for task in TASKS)
    assert OTHERS not in out
    listed = " ".join(out.split("Start here")[1].split())
    for name, command in COMMANDS.items():
        assert f"{name} {command.help.splitlines()[0]}" in listed


def test_subjects_says_who_has_done_what_and_what_is_next(cli):
    for subject, name in (("A", "one"), ("A", "two"), ("B", "one")):
        simulate(Path("study"), subject, name=name, **BRIEF)
    cli("subjects study --subject C --set age=30")
    rows = cli("subjects study --json").json["subjects"]
    assert [(row["subject"], row["next"]) for row in rows] == [
        ("A", None),
        ("B", "two"),
        ("C", "one"),
    ]
    assert rows[1]["protocols"] == {"one": {"complete": 1, "unfinished": 0, "trials": 6}}


def test_fields_and_notes_follow_a_relabelling_and_reach_bids(cli):
    for subject in "AB":
        store(Path("study"), noisy_trials("ab", 1), subject)
    cli("subjects study --subject A --set age=93 --set Sex=F --set arm_cm=26 --notes '=1\t2'")
    assert cli("relabel study --where subject=A --subject Z").code == 0
    assert "higher age as 89" in cli("export study out --format bids").err
    with Path("out/participants.tsv").open() as file:
        rows = {
            row.pop("code"): list(row.values())[2:] for row in csv.DictReader(file, delimiter="\t")
        }
    assert rows == {"Z": ["89", "female", "26", "'=1 2"], "B": ["n/a"] * 4}
    assert {"arm_cm", "notes"} < json.loads(Path("out/participants.json").read_text()).keys()


@pytest.mark.parametrize("field", ["age=old", "age=1990", "sex=x", "code=1", "a/b=1", "age"])
def test_a_bad_field_is_refused_and_nothing_is_written(cli, field):
    assert cli(f"subjects study --subject A --set {field}").code == 2
    assert not Path("study").exists()


def test_home_takes_notes_and_leads_to_a_subjects_next_protocol(operate):
    recorded("A", name="finger-tap")
    store(Path("study"), noisy_trials("ab", 1), "B")

    async def script(operator):
        await operator.sees("done, 12 trials")
        await operator.press("e", *"41", "up", *"[b]tall", "enter")
        await operator.sees("age 41")
        await operator.sees("Subject B has yet to do finger-tap")
        await operator.press("enter", "5")
        await operator.sees("myodeck run finger-tap study --subject B")

    operate(script)
    assert about_subjects(Study(Path("study")))["A"].notes == "[b]tall"


def test_results_lead_from_a_subjects_bar_to_the_trial_behind_a_confusion(operate):
    with_a_wrong_trial()

    async def script(operator):
        await operator.press("7")
        await operator.sees("marks chance")
        await operator.press("down", "enter")
        await operator.sees("taken for b. Enter lists 1 trial")
        await operator.press("enter")
        await operator.sees("Trial 4, motion a: every channel")
        await operator.press("escape", "escape")
        await operator.sees("marks chance")
        await operator.press("enter")
        await operator.sees("Enter lists 1 trial")
        await operator.press("enter", "enter")
        await operator.at("TrialsScreen")
        await operator.sees("Subject B, session 1")
        await operator.sees("Trial 4, motion a")

    operate(script)


def test_the_trials_decisions_add_up_to_the_confusion_matrix(cli):
    with_a_wrong_trial()
    own = cli("classify study --method hudgins-lda --json").json["subjects"][1]
    for motion, counts in zip(own["motions"], own["confusion"], strict=True):
        decided = [trial["decided"] for trial in own["by_trial"] if trial["motion"] == motion]
        assert [sum(each.get(other, 0) for each in decided) for other in own["motions"]] == counts


def test_the_motion_test_is_in_the_summary_and_on_results_also_after_live(operate, cli):
    simulate(Path("study"), test={"repetitions": 1, "rest_s": 0.5}, **BRIEF)
    assert cli("summary study").out.count("Motion Test") == 1
    assert cli("summary study --json").json["motion_tests"][0]["overall"]["attempts"] == 2

    async def script(operator):
        await operator.press("7")
        await operator.sees("of 2 attempts completed")
        operator.app.screen.query_one("#split").value = "halves"
        await operator.press("l")
        await operator.at("LiveScreen")
        await operator.press("q")
        await operator.sees("first half")
        await operator.sees("of 2 attempts completed")

    operate(script, subject="A", rig=RigFlags("sim"))
