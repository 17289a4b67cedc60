"""What a shell does to our commands and to our output. These matter most on Windows."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from myodeck.console.main import app
from myodeck.core import shell
from myodeck.protocols.recorder import process as recorder
from tests.making import process

AWKWARD = [
    "serial:COM3?rate=500&channels=2",
    "S{subject}/{motion}_*.csv",
    "my study (2)",
    "C:\\my data\\",
    'say "a&b" \\" now',
    "it's <a|b> ^c",
    "%PATH%",
    "lsl:My%20Amp%20A",
    "",
]


def test_quoted_words_come_through_this_systems_shell_unchanged(tmp_path):
    (tmp_path / "echo.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    line = " ".join(map(shell.quoted, [sys.executable, "echo.py", *AWKWARD]))
    done = subprocess.run(line, shell=True, cwd=tmp_path, capture_output=True, check=True)
    assert json.loads(done.stdout) == AWKWARD


def test_on_windows_commands_and_advice_use_double_quotes(cli, monkeypatch):
    monkeypatch.setattr(shell, "sys", type("System", (), {"platform": "win32"}))
    line = shell.command_line("check", "--device", AWKWARD[0], "--rig", "C:\\rigs\\a.toml")
    assert line == f'myodeck check --device "{AWKWARD[0]}" --rig C:\\rigs\\a.toml'
    assert (
        '"ni:Dev1/ai0?terminal=rse&rate=..."' in cli("check --device ni:Dev1/ai0?terminal=rse").err
    )


def test_no_example_in_the_help_or_the_manual_needs_a_unix_shell():
    root = Path(__file__).parents[2]
    texts = [command.help for command in typer.main.get_command(app).commands.values()]
    texts += [page.read_text("utf-8") for page in [root / "README.md", *root.glob("docs/**/*.md")]]
    commands = [
        line for text in texts for line in re.findall(r"(?m)(?:^|Example: )myodeck .*", text)
    ]
    unquoted = [re.sub(r'"[^"]*"', "", command.partition("  #")[0]) for command in commands]
    assert len(commands) > 30
    assert [command for command in unquoted if re.search("['&]", command)] == []


def test_a_glob_in_an_option_stays_a_glob_and_piped_names_keep_their_script(tmp_path):
    (tmp_path / "emg.csv").write_text("emgЖил,force\n1,2\n3,4\n5,7\n", "utf-8")
    environment = {name: value for name, value in os.environ.items() if "PYTHONIO" not in name}
    words = ["inspect", "emg.csv", "--rate", 100, "--columns", "emg*"]
    out, said = process(*words, cwd=tmp_path, env=environment, encoding="utf-8").communicate()
    assert "emgЖил" in out and "force" not in out, said


def test_a_study_is_exported_into_the_folder_that_the_shell_is_in(cli, simulated):
    assert cli("export --format mat", simulated, ".").code == 0
    assert sorted(path.name for path in Path().iterdir()) == ["A.1.mat", "B.1.mat"]


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows gives processes a console")
def test_the_recorder_has_a_console_of_its_own_with_no_window():
    """With no console at all, a venv's launcher would have a window opened for the real Python."""
    script = (
        "import ctypes; kernel = ctypes.windll.kernel32; own = (ctypes.c_ulong * 8)(); "
        "print(kernel.GetConsoleProcessList(own, 8) > 0, kernel.GetConsoleWindow())"
    )
    out, _ = recorder._start_apart([sys.executable, "-c", script]).communicate()
    assert out.split() == [b"True", b"0"]
