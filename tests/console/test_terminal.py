"""The console on a real pty."""

import re
import sys
from pathlib import Path

import pytest

from myodeck.core.study.study import Study
from myodeck.protocols.recorder.link import ask
from tests.making import PROTOCOL, until

Terminal = pytest.importorskip("benchmarks.terminal", reason="there are no ptys here").Terminal
SESSION = Path("study/A/1")


@pytest.fixture
def running(tmp_path, monkeypatch):
    """A run that is in the hold of its second trial or later."""
    monkeypatch.chdir(tmp_path)
    Path("p.toml").write_text(PROTOCOL)
    terminal = Terminal(
        "run", "p.toml", "study", "--subject", "A", "--device", "sim", "--set", "repetitions=6"
    )
    until(lambda: "1/12 done" in terminal.text)
    until(lambda: ask(SESSION, None).phase == "hold")
    return terminal


def test_a_hang_up_in_a_trial_loses_nothing_and_attach_finishes_the_run(running):
    running.hang_up()
    until(lambda: ask(SESSION, None).state == "paused")
    again = Terminal("attach", "study")
    until(lambda: "Nobody was watching" in again.text)
    again.press(" ")
    assert again.finish() == 0
    assert "Classification by hudgins-lda" in again.text
    (session,) = Study(Path("study")).sessions
    assert [(trial.step, trial.status) for trial in session.trials] == [
        (n, "ok") for n in range(1, 13)
    ]
    assert (session.complete, session.gaps) == (True, [])


def test_a_frozen_terminal_pauses_the_cues_but_not_the_samples(running):
    running.freeze()
    paused = until(lambda: (status := ask(SESSION, None)).state == "paused" and status)
    until(lambda: ask(SESSION, None).sample > paused.sample + 500)
    ask(SESSION, "stop")
    running.hang_up()
    assert Study(Path("study")).sessions[0].gaps == []


def test_the_console_ends_with_its_terminal_under_nohup_too(tmp_path, monkeypatch):
    class UnderNohup(Terminal):
        def command(self, words):
            start = (
                "import signal; signal.signal(signal.SIGHUP, signal.SIG_IGN); "
                "import myodeck.console.__main__"
            )
            return [sys.executable, "-P", "-c", start]

    monkeypatch.chdir(tmp_path)
    terminal = UnderNohup()
    until(lambda: "Try the simulator" in terminal.text)
    assert terminal.hang_up() == 130


@pytest.mark.parametrize(
    ("environment", "absent"),
    [
        ({"TERM": "xterm"}, r"\x1b\[[0-9;]*[34]8;[25];"),
        ({"TERM": "xterm", "NO_COLOR": "1"}, r"\x1b\[([0-9]+;)*[34][1-6][;m]"),
        ({"MYODECK_PLAIN": "1"}, r"[^\x00-\x7f]"),
    ],
    ids=["16 colours", "no colour", "plain characters"],
)
@pytest.mark.slow
def test_it_draws_with_what_the_terminal_has(tmp_path, monkeypatch, environment, absent):
    monkeypatch.chdir(tmp_path)
    terminal = Terminal(**environment)
    until(lambda: "Try the simulator" in terminal.text)
    terminal.press("t")
    until(lambda: "Run at full speed" in terminal.text)
    terminal.press("3")
    until(lambda: "Every channel is fine" in terminal.text)
    terminal.press("q")
    assert terminal.finish() == 0
    assert not re.search(absent, terminal.text)
