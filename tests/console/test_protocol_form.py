"""Protocols are changed without editing TOML, and run as they were shown."""

import re
from pathlib import Path

from textual.widgets import Input

from myodeck.console.commands.options import RigFlags
from myodeck.core.study.study import Study
from myodeck.protocols.protocol import PROTOCOLS
from tests.making import PROTOCOL


def fill(operator, **fields):
    for key, value in fields.items():
        operator.app.screen.query_one(f"#{key}", Input).value = value


def test_the_form_saves_a_copy_of_a_built_in_protocol_and_refuses_a_bad_one(operate):
    async def script(operator):
        await operator.press("5")
        await operator.at("ProtocolsScreen")
        await operator.press("e")
        await operator.sees("80 trials in")
        fill(operator, repetitions="many")
        await operator.press("enter")
        await operator.sees("Not saved")
        assert list(Path().iterdir()) == []
        fill(operator, repetitions="2", motions='grasp, "握る"', metronome_bpm="")
        fill(operator, conditions="shoulder, seated", hold_s="1,5")
        await operator.sees("8 trials in")
        await operator.press("enter")
        await operator.sees("run my-piezo-film.toml")

    operate(script, protocol="piezo-film")
    saved, first = PROTOCOLS.load("my-piezo-film.toml"), PROTOCOLS.load("piezo-film")
    assert (saved.motions, saved.hold_s, saved.metronome_bpm) == (("grasp", '"握る"'), 1.5, None)
    assert (saved.conditions[0], saved.conditions[1].name) == (first.conditions[1], "seated")
    assert (saved.sensors, saved.cues) == (first.sensors, first.cues)


def test_an_edited_file_keeps_its_comments_and_runs_in_the_order_shown(operate):
    Path("own.toml").write_text("# Approved in March.\n" + PROTOCOL)
    shown = []

    async def script(operator):
        await operator.press("5")
        await operator.at("ProtocolsScreen")
        await operator.press("e")
        await operator.sees("6 trials in")
        fill(operator, motions="a, b, c, d, e", repetitions="2", hold_s="0.5", rest_s="0")
        await operator.press("enter")
        await operator.at("ProtocolsScreen")
        await operator.sees("10 trials in")
        shown.extend(re.search(r"First cues +((?:\w, ){6})", operator.text)[1].split(", ")[:6])
        await operator.press("f")
        await operator.at("ResultsScreen")

    operate(script, protocol="own", subject="A", rig=RigFlags("sim"))
    assert Path("own.toml").read_text().startswith("# Approved in March.\n")
    assert [trial.motion for trial in Study(Path("study")).trials][:6] == shown


def test_the_command_saves_the_same_changes_and_never_over_a_file(cli):
    line = "protocols new mine --from piezo-film-six --set repetitions=2 --set practice=true"
    assert cli(line).code == 0
    assert (PROTOCOLS.load("mine.toml").trials, PROTOCOLS.load("mine.toml").practice) == (48, True)
    assert "already exists" in cli(line).err
    assert cli("protocols new bad --set repetitions=-1").code == 2
    assert not Path("bad.toml").exists()
