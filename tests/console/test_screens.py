import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import typer
from textual.widgets import Input, Select

from myodeck.console.commands.options import Display, RigFlags
from myodeck.console.main import app as commands
from myodeck.console.screens.catalogue import PAGES, SCREENS
from myodeck.console.screens.page import ORDER, Pane
from myodeck.console.screens.recording.run import screen_for
from myodeck.console.tui.app import Console
from myodeck.console.widgets import braille
from myodeck.console.widgets.bars import CommandBar
from myodeck.console.widgets.cues.lettering import large
from myodeck.console.widgets.cues.sound import Metronome
from myodeck.core.study.study import Study
from myodeck.protocols.recorder.process import spawn
from tests.making import PROTOCOL, job, noisy_trials, save, slow_except, store, until

COMMANDS = typer.main.get_command(commands).commands
NO_SCREEN = {"demo", "doctor", "methods", "features", "response"}


def test_every_screen_is_a_command_and_every_command_has_a_screen_or_is_listed():
    def below(kind):
        return {own for child in kind.__subclasses__() for own in (child, *below(child))}

    assert {kind for kind in below(Pane) if not kind.__subclasses__()} == set(SCREENS)
    assert all(screen.TWINS and screen.__doc__ for screen in SCREENS)
    assert {name for screen in SCREENS for name in screen.TWINS} == COMMANDS.keys() - NO_SCREEN
    assert tuple(PAGES) == ORDER


@pytest.mark.parametrize("screen", SCREENS, ids=lambda screen: screen.__name__)
def test_no_key_of_a_screen_hides_another(screen):
    keys = [key for binding in vars(screen).get("BINDINGS", ()) for key in binding.key.split(",")]
    assert len(keys) == len(set(keys))


@pytest.mark.parametrize("size", slow_except([(80, 24), (160, 48)], (80, 24)))
def test_the_keyboard_leads_from_an_empty_folder_to_results_and_live(operate, size):
    Path("short.toml").write_text(PROTOCOL)

    async def script(operator):
        await operator.at("HomeScreen")
        await operator.press("enter", *"[b]S1", "enter")
        await operator.sees("Choose the device")
        await operator.press("enter")
        await operator.at("DevicesScreen")
        await operator.press("enter")
        await operator.at("ScopeScreen")
        await operator.sees("Every channel is fine")
        await operator.press("enter")
        await operator.at("ProtocolsScreen")
        await operator.press("down")
        await operator.sees("6 trials in")
        await operator.press("f")
        await operator.at("ResultsScreen")
        await operator.sees("Subject [b]S1")
        await operator.sees("SIMULATED")
        await operator.press("a")
        await operator.sees("candidates")
        await operator.press("l")
        live = await operator.at("LiveScreen")
        await operator.until(lambda: live.live and live.live.state.decision.motion == "open")
        await operator.press("q")
        await operator.at("ResultsScreen")

    operate(script, size)
    assert len(Study(Path("study")).usable()) == 6


@pytest.mark.slow
def test_the_mouse_reaches_every_page(operate):
    async def script(operator):
        await operator.at("HomeScreen")
        await operator.pilot.click("#simulate")
        await operator.at("ProtocolsScreen")
        for name in ORDER:
            await operator.pilot.click(offset=(operator.text.index(name.title()) + 1, 0))
            await operator.at(PAGES[name].__name__)
            await operator.pilot.click(CommandBar)
            assert operator.app.clipboard.startswith("myodeck ")
            await operator.press("f1")
            await operator.sees("Escape closes")
            await operator.press("escape")

    operate(script)


def test_the_run_screen_takes_its_keys_and_asks_before_quitting(operate, monkeypatch):
    monkeypatch.setenv("SSH_CONNECTION", "yes")
    bells = []
    monkeypatch.setattr(Console, "bell", lambda self: bells.append(1))

    async def script(operator):
        screen = await operator.at("RunScreen")
        await operator.sees("repetition 1 of 4, condition 1 of 2")
        await operator.until(lambda: screen.status.trials[0] and bells)
        await operator.press("space")
        await operator.sees("PAUSED")
        await operator.press("k", "m", "n", *"hi", "enter", "ctrl+q")
        await operator.sees("Stop recording?")
        assert Study(Path("study")).sessions[0].recording
        await operator.press("s")
        await operator.until(lambda: operator.app.return_value)

    session = spawn(job(Path("study"), settings={"speed": "2"}, metronome_bpm=60))
    operate(script, alone=lambda: screen_for(session))
    stored = Study(Path("study")).sessions[0]
    assert stored.trials[-1].status == "skipped"
    assert (len(stored.entries("mark")), stored.entries("note")[0]["text"]) == (1, "hi")


def test_the_participant_sees_the_cues_alone(operate):
    async def script(operator):
        screen = await operator.at("ParticipantScreen")
        await operator.until(lambda: screen.banner.title == "grasp")
        assert "emg1" not in operator.text
        await operator.until(lambda: operator.app.return_value)

    session = spawn(job(Path("study"), settings={"speed": "3"}, repetitions=1, conditions=["a"]))
    operate(script, alone=lambda: screen_for(session, participant=True))


@pytest.mark.slow
def test_calibration_shows_each_attempt_and_then_its_levels(operate):
    async def script(operator):
        await operator.press("4")
        screen = await operator.at("CalibrateScreen")
        for key, value in (("efforts", "1"), ("hold_s", "1"), ("rest_s", "1")):
            screen.query_one(f"#{key}", Input).value = value
        await operator.press("enter")
        await operator.at("EffortScreen")
        await operator.sees("Effort")
        await operator.sees("Attempt 1")
        await operator.sees("Times the noise")

    operate(script, subject="A", rig=RigFlags("sim"))


def test_files_are_imported_reviewed_and_exported_from_the_console(operate):
    for _, motion, repetition, samples in noisy_trials():
        save(Path("data", f"{motion}_{repetition}.csv"), samples)

    async def script(operator):
        await operator.press("8")
        screen = await operator.at("ImportScreen")
        for key, value in (
            ("source", "data"),
            ("pattern", "{motion}_{repetition}.csv"),
            ("rate", "200"),
        ):
            screen.query_one(f"#{key}", Input).value = value
        await operator.press("enter")
        await operator.sees("Would import 18 trials")
        await operator.pilot.click("#import")
        await operator.sees("Imported 18 trials")
        await operator.press("6")
        await operator.sees("every channel")
        await operator.press("v", "v")
        await operator.sees("in front of 5 more")
        await operator.press("x", "down", "x", "x")
        await operator.sees("rejected")
        await operator.press("9")
        await operator.at("ExportScreen")
        await operator.press("down", "enter")
        await operator.sees("Wrote study-csv")

    operate(script)
    assert [trial.status for trial in Study(Path("study")).trials[:2]] == ["rejected", "ok"]


def test_a_picked_source_is_offered_a_pattern_whose_parts_can_be_changed(operate):
    for _, motion, repetition, samples in noisy_trials("ab", 2):
        save(Path("data", f"{motion}_{repetition}.csv"), samples)

    async def script(operator):
        await operator.press("escape", "8")
        screen = await operator.at("ImportScreen")
        screen.query_one("#rate", Input).value = "200"
        await operator.press("ctrl+o")
        await operator.sees("+ data")
        await operator.press("down", "enter")
        await operator.sees("Would import 4 trials")
        assert screen.query_one("#pattern", Input).value == "{motion}_{repetition}.csv"
        await operator.press("ctrl+t")
        await operator.sees("What does each varying part")
        await operator.press("tab", "enter", "home", "enter", "tab", "enter")
        await operator.at("ImportScreen")
        await operator.pilot.click("#import")
        await operator.sees("Imported 4 trials")

    operate(script)
    assert Study(Path("study")).subjects == ["1", "2"]


def test_trials_are_relabelled_moved_removed_and_put_back(operate, tmp_path):
    store(tmp_path / "study", noisy_trials("ab", 2))

    def first():
        return [(trial.motion, trial.start) for trial in Study(Path("study")).trials[:1]]

    async def script(operator):
        await operator.press("escape", "6")
        await operator.sees("every channel")
        await operator.press("l", "m", *"fist", "enter", "e")
        await operator.sees("--where motion=a --motion fist")
        await operator.at("TrialsScreen")
        await operator.press("m", *"50 0", "enter")
        await operator.at("TrialsScreen")
        assert first() == [("fist", 10)]
        await operator.press("d", "r")
        await operator.until(lambda: first() == [])
        for _ in range(3):
            await operator.at("TrialsScreen")
            await operator.press("u")
        await operator.until(lambda: first() == [("a", 0)])

    operate(script)


def test_results_follow_the_chosen_method_and_split_and_can_be_cancelled(operate):
    store(Path("study"), noisy_trials())

    async def script(operator):
        await operator.press("7")
        await operator.sees("Classification by auto")
        screen = operator.app.screen
        screen.query_one("#method", Select).value = "hudgins-lda"
        screen.query_one("#split", Select).value = "halves"
        await operator.sees("train on the first half")
        screen.work(
            "Waiting",
            lambda progress: [(progress(1, 9), time.sleep(0.01)) for _ in range(9999)],
            pytest.fail,
        )
        await operator.sees("1/9")
        await operator.press("escape")
        await operator.until(lambda: "Waiting" not in operator.text)

    operate(script)


def test_a_rig_is_made_checked_and_saved_on_the_devices_screen(operate):
    async def script(operator):
        await operator.press("2")
        await operator.at("DevicesScreen")
        await operator.press("w")
        await operator.sees("[[devices]]")
        await operator.press("x", "ctrl+s", "enter")
        await operator.sees("not valid TOML")
        await operator.press("escape", "backspace", "ctrl+s", "enter")
        await operator.sees("A rig file")

    operate(script)
    assert RigFlags(rig=Path("rig.toml")).load().devices[0].channels[7].name == "emg8"


def test_the_palette_offers_the_pages_and_the_screens_own_keys(operate):
    async def script(operator):
        await operator.at("HomeScreen")
        await operator.press("ctrl+p", *"try the sim")
        await operator.sees("Key: t")
        await operator.press("enter")
        await operator.at("ProtocolsScreen")

    operate(script)


def test_a_fault_is_named_in_words_on_the_scope(operate):
    async def script(operator):
        await operator.press("3")
        await operator.sees("FAIL flat")
        await operator.sees("!emg2")

    operate(script, rig=RigFlags("sim?fault=flat:2"), display=Display(low_bandwidth=True))


@pytest.mark.parametrize("cue", ["wrist extension", "Größe 2", "x"])
def test_a_cue_is_five_rows_tall_or_more_at_80_by_24(cue):
    rows = large(cue, 78, 7)
    assert len(rows) >= 5
    assert max(map(len, rows)) <= 78


def test_a_cue_in_another_script_is_left_as_text():
    assert large("握る", 78, 7) is None


def test_a_ramp_is_drawn_as_an_unbroken_diagonal():
    ramp = np.linspace(0, 1, 4)[:, None]
    assert braille.as_text(braille.cells(ramp, ramp, 1)[0, 0]) == "⣠⠞"


@pytest.mark.parametrize(("remote", "heard"), [(False, "click"), (True, "bell")])
def test_the_metronome_clicks_where_the_speaker_is_and_rings_over_ssh(monkeypatch, remote, heard):
    sounds = []
    speaker = SimpleNamespace(
        check_output_settings=dict, play=lambda *_, **__: sounds.append("click")
    )
    monkeypatch.setitem(sys.modules, "sounddevice", speaker)
    monkeypatch.delenv("SSH_CONNECTION", raising=False)
    if remote:
        monkeypatch.setenv("SSH_CONNECTION", "yes")
    metronome = Metronome(lambda: sounds.append("bell"))
    until(lambda: metronome.beat() or sounds[-1:] == [heard])
    metronome.close()
    assert ("click" in sounds) != remote
