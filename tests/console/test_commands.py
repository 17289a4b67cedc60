import csv
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import typer

from myodeck.console.main import app
from tests.making import noisy_trials, process, save, store

NAMES = list(typer.main.get_command(app).commands)
MARKUP = "[bold red]x[/] :smile: [/oops]"


@pytest.mark.parametrize("name", NAMES)
def test_every_commands_help_has_an_example_whose_flags_exist(cli, name):
    text = cli(f"{name} --help").out
    example = text.partition(f"Example: myodeck {name}")[2].partition("\n\n")[0]
    assert f"Example: myodeck {name}" in text
    assert [w for w in example.split() if w.startswith("--") and text.count(w) < 2] == []


def test_help_imports_nothing_heavy():
    code = "import sys, myodeck.console.main as m; m.run(['--help']); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.split()
    assert "typer" in loaded
    assert {"numpy", "pydantic", "textual", "scipy", "sklearn"}.isdisjoint(loaded)


def test_the_shell_completes_commands_and_protocols():
    def complete(words):
        given = {
            "_MYODECK_COMPLETE": "complete_bash",
            "COMP_WORDS": words,
            "COMP_CWORD": str(words.count(" ")),
        }
        return process(env=os.environ | given).communicate()[0].split()

    assert complete("myodeck cla") == ["classify"]
    assert complete("myodeck run piezo") == ["piezo-film", "piezo-film-six"]


def test_with_no_terminal_it_prints_help_and_does_not_wait(cli):
    assert "Usage" in cli("").out


def test_the_demo_tells_on_one_screen_which_sensor_survived_as_ec_finds_it(cli):
    ran = cli("demo")
    lines = (ran.err + ran.out).splitlines()
    assert len(lines) < 24
    assert max(map(len, lines)) <= 80
    assert [w for w in ("Piezo film survived", "SIMULATED", "Try next") if w not in ran.out] == []
    for kind in cli("ec myodeck-demo --json").json["summary"]:
        assert f"{kind['at_least_80']} of {kind['features']} EC-features" in ran.out


@pytest.mark.parametrize(
    ("command", "path", "keys"),
    [
        ("classify", [], "method unit accuracy subjects"),
        ("classify", ["subjects", 0], "subject accuracy tested motions confusion"),
        ("ec", ["subjects", 0, "features", 0], "channel feature effective rates"),
        ("sessions", ["sessions", 0], "subject path complete"),
        ("trials", ["trials", 0], "subject session condition motion repetition status"),
    ],
)
def test_the_promised_json_keys_are_there(cli, simulated, command, path, keys):
    node = cli(f"{command} --json", simulated).json
    for key in path:
        node = node[key]
    assert set(keys.split()) <= node.keys()


@pytest.mark.parametrize(
    "command", ["classify", "ec", "clusters", "positions", "select --most 2", "sessions", "trials"]
)
def test_a_view_fits_80_columns_says_simulated_and_has_no_colour_in_a_pipe(cli, simulated, command):
    out = cli(command, simulated).out
    assert max(map(len, out.splitlines())) <= 80
    assert "simulated" in out.lower()
    assert "\x1b" not in out


def test_a_confusion_matrix_of_many_motions_still_fits(cli):
    store(
        Path("s"), noisy_trials([f"motion number {n}" for n in range(30)], 2, width=30, length=60)
    )
    out = cli("classify s --method hudgins-lda").out
    assert max(map(len, out.splitlines())) <= 80
    assert out.count("30 motion number 29") > 1


@pytest.mark.parametrize(
    "command", ["classify s --method hudgins-lda", "ec s", "trials s", "sessions s"]
)
def test_users_text_stays_text_in_the_terminal(cli, command):
    store(Path("s"), noisy_trials(["a\x1b[31m", "[/b]"], 3), MARKUP)
    out = cli(command).out
    assert "[/oops]" in out
    assert ":smile:" in out
    assert "\x1b" not in out


def test_a_subjects_code_cannot_lead_out_of_the_study(cli, tmp_path):
    cli("record a/study --subject ../../x --device sim --seconds 1 --speed max")
    assert [path.name for path in tmp_path.rglob("study.json")] == ["study.json"]
    assert [path.parents[2] for path in tmp_path.rglob("session.json")] == [
        tmp_path / "a" / "study"
    ]
    assert cli("sessions a/study --json").json["sessions"][0]["subject"] == "../../x"


def test_features_prints_csv_or_json_of_the_same_windows(cli):
    x = np.random.default_rng(0).normal(size=(1003, 2))
    save(Path("a.csv"), x)
    words = "features a.csv --features mav,ar:2 --window-ms 200 --step-ms 100 --rate 1000"
    features, table = (
        cli(f"{words} --json").json["features"],
        list(csv.DictReader(io.StringIO(cli(words).out))),
    )
    assert list(features) == ["mav", "ar1", "ar2"]
    assert len(table) == len(features["mav"]) == (1003 - 200) // 100 + 1
    np.testing.assert_allclose(features["mav"][3], np.abs(x[300:500]).mean(axis=0))
    assert float(table[3]["mav_ch2"]) == features["mav"][3][1]


def test_inspect_reports_a_file_as_read(cli):
    Path("a.csv").write_text("flexor (mV),b\n1,4\n5,\n3,2\n")
    (stream,) = cli("inspect a.csv --json").json["streams"]
    assert (stream["rate"], stream["samples"]) == (None, 3)
    assert [(c["name"], c["unit"], c["mean"], c["min"], c["max"]) for c in stream["channels"]] == [
        ("flexor", "mV", 3, 1, 5),
        ("b", None, 3, 2, 4),
    ]


def test_trials_can_be_rejected_and_restored(cli):
    store(Path("s"), noisy_trials())
    cli("trials s --reject repetition=1")
    assert cli("classify s --method hudgins-lda --json").json["subjects"][0]["trials"] == 15
    cli("trials s --restore status=rejected")
    assert cli("classify s --method hudgins-lda --json").json["subjects"][0]["trials"] == 18


def test_a_trials_number_alone_rejects_nothing_where_it_is_ambiguous(cli):
    for subject in "AB":
        store(Path("s"), noisy_trials(), subject)
    assert "Several sessions" in cli("trials s --reject trial=3").err
    assert "1 trial rejected" in cli("trials s --where subject=B --reject trial=3").err


@pytest.mark.parametrize(
    "line",
    [
        "classify nowhere",
        "classify s --where nonsense",
        "classify s --where colour=red",
        "classify s --method nope",
        "classify s --set cut.length_ms=-1",
        "classify s --set cut.length_ms=100000",
        "classify s --set decision.vote=0",
        "classify s --method hudgins-lda --realign repetition=1",
        "classify s --realign condition=c",
        "run quick-test s --subject A --device sim --set hold_s=0.5",
        "ec s --baseline nope",
        "run nope s --subject A --device sim",
        "run piezo-film s --subject ' ' --device sim",
        "run piezo-film s --subject A --device sim --speed fast",
        "run piezo-film s/study.json --subject A --device sim",
        "train s --subject nobody --out m",
        "live s/study.json --device sim",
        "features s --rate 100",
        "inspect nothing.csv",
        "attach s",
        "report s s",
        "report s s/A/1/session.json",
        "train s --subject A --method hudgins-lda --out s/A/1/stream-0.f64",
        "classify s --train repetition=1 --test repetition=2 --realign repetition=2",
        "control s note",
    ],
)
def test_bad_input_exits_2_with_a_cause_and_a_next_step(cli, line):
    store(Path("s"), noisy_trials())
    ran = cli(line)
    assert (ran.code, ran.out) == (2, "")
    assert len(ran.err.partition("Error: ")[2].splitlines()) >= 2
