"""Devices that give several streams, in rigs."""

from pathlib import Path

import pytest

from myodeck.core.study.study import Study
from myodeck.devices.rig import choose_rig, parse_rig
from myodeck.devices.sources.opening import open_rig
from myodeck.devices.starting import starting_rig
from tests.drivers.fakes.trigno import Trigno

RATE = "&rate=1925.926"


def described(text):
    with open_rig(parse_rig(text, Path("rig.toml"))) as source:
        return [(s.name, [(c.name, c.kind, c.unit) for c in s.channels]) for s in source.streams]


def test_a_devices_scaling_and_channel_list_leave_its_further_streams_alone():
    with Trigno({1: 1}) as fake:
        head = f'[[devices]]\nuri = "{fake.uri}{RATE}"\nname = "arm"\nkind = "emg"\nunit = "mV"\n'
        emg, aux = described(head + 'gain = 1000\nchannels = [{ name = "flexor" }]')
        assert described(head + "aux = false") == [("arm", [("emg1", "emg", "mV")])]
    assert emg == ("arm", [("flexor", "emg", "mV")])
    assert (aux[0], aux[1][0]) == ("arm-aux", ("acc1_x", "acc", "g"))


def test_a_starting_rig_lists_every_stream_and_what_was_found():
    with Trigno({1: 1}) as fake:
        text, _ = starting_rig([fake.uri + RATE])
        _, aux = described(text.replace("acc1_x", "wrist_x"))
    assert "&sensors=1" in text and aux[1][0] == ("wrist_x", "acc", "g")


def test_a_session_that_began_with_one_stream_resumes_with_one(cli, monkeypatch):
    """Release 0.1.0 kept no accelerometers."""
    pytest.importorskip("brainflow")
    monkeypatch.setattr("myodeck.protocols.steps.check.CHECK_S", 0.1)
    Path("p.toml").write_text('motions = ["a", "b"]\nrepetitions = 1\nhold_s = 0.1\nrest_s = 0.1\n')
    assert cli("run p.toml study --subject A --device brainflow:synthetic?aux=off").code == 0
    ran = cli("resume study --subject A --redo motion=a --device brainflow:synthetic")
    assert ran.code == 0, ran.err
    assert len(Study(Path("study")).sessions[0].streams) == 1
    with open_rig(choose_rig("brainflow:synthetic", None)) as source:
        assert [stream.name for stream in source.streams] == ["brainflow", "brainflow-acc"]
