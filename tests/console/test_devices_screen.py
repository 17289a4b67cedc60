from pathlib import Path

import pytest

from myodeck.devices.base import Found
from myodeck.devices.catalogue import DriverReport
from myodeck.devices.drivers import rates
from myodeck.devices.rig import choose_rig
from tests.drivers.fakes.boards import TcpBoard, lines


@pytest.fixture
def listed_board(monkeypatch):
    monkeypatch.setattr(rates, "LISTEN_S", 0.5)
    with TcpBoard(lines, 463) as board:
        found = [DriverReport("tcp", (Found(board.uri, "A board", needs_picking=True),))]
        monkeypatch.setattr("myodeck.console.screens.setup.devices.discover", lambda _: found)
        yield board


@pytest.mark.slow
def test_enter_leads_from_a_listed_board_to_traces_and_a_form_names_them(operate, listed_board):
    async def script(operator):
        await operator.press("2")
        await operator.sees("A board")
        assert not listed_board.clock.due(), "it was opened before it was picked"
        await operator.press("enter")
        await operator.sees("ch3")
        await operator.press("n")
        await operator.sees("Name the channels")
        await operator.press(*"[b]", "enter", *"[b]", "enter", *"fsr", "enter", "enter")
        await operator.sees("2 channels are called [b]")
        operator.app.screen.query(".name")[1].value = "arm"
        await operator.press("ctrl+s")
        await operator.sees("--rig rig.toml")
        await operator.sees("fsr")

    operate(script)
    (device,) = choose_rig(None, Path("rig.toml")).devices
    named = [(channel.name, channel.kind) for channel in device.channels]
    assert named == [("[b]", "emg"), ("arm", "emg"), ("fsr", "fmg")]
    assert device.address.options.keys() == {"format", "channels", "rate"}


def test_the_form_keeps_a_rigs_scaling_and_never_writes_over_a_users_own_file(operate):
    text = '# Mine.\n[[devices]]\nuri = "sim?emg=1"\ngain = 2.5\n'
    text += 'channels = [{ name = "a", offset = 1 }]'
    Path("rig.toml").write_text(text)

    async def script(operator):
        await operator.press("2")
        await operator.sees("A rig file")
        await operator.press("enter")
        await operator.sees("Traces at")
        await operator.press("n")
        await operator.sees("rig2.toml")
        await operator.press("b", "ctrl+s")
        await operator.sees("--rig rig2.toml")

    operate(script)
    (device,) = choose_rig(None, Path("rig2.toml")).devices
    assert (device.gain, device.channels[0].name, device.channels[0].offset) == (2.5, "b", 1)
    assert Path("rig.toml").read_text() == text
