import gc
import sys

import numpy as np
import pytest

from myodeck.core.errors import DeviceError, ExitCode, MyodeckError
from myodeck.devices.drivers.brainflow import BrainFlowDevice, cyton, library, session
from tests.drivers.fakes.base import counts
from tests.drivers.fakes.cyton import Cyton
from tests.drivers.reading import device_at, losses, opened, rows, take

pytest.importorskip("brainflow")


@pytest.mark.parametrize("board", ["synthetic", "SYNTHETIC_BOARD", "-1"])
def test_the_synthetic_board_gives_its_emg_rows_and_logs_nothing(board, capfd):
    with opened(f"brainflow:{board}") as (device, stream):
        take(device, 1)
    assert (stream.rate_hz, len(stream.channels)) == (250, 16)
    assert {(channel.unit, channel.kind) for channel in stream.channels} == {("uV", "emg")}
    assert device.simulated
    assert capfd.readouterr() == ("", "")


def test_a_second_user_is_refused_and_cannot_release_the_first_ones_board():
    with opened("brainflow:synthetic") as (device, _):
        with pytest.raises(DeviceError, match="in use"):
            device_at("brainflow:synthetic").open()
        gc.collect()
        take(device, 5)


def test_an_overflow_of_the_ring_is_counted(monkeypatch):
    monkeypatch.setattr(session, "BUFFER_S", 2 / 250)
    monkeypatch.setattr(session, "READ_WAIT_S", 0.05)
    with opened("brainflow:synthetic") as (device, _):
        assert losses(take(device, 20))


@pytest.mark.parametrize(("board", "step"), [("cyton", 1), ("cyton_daisy", 2)])
def test_dropped_radio_packets_are_placed_by_the_counter(tmp_path, board, step):
    layout = library.load().BoardShim.get_board_descr(library.board_ids()[board])
    indices = np.delete(np.arange(30), [10, 11, 12])
    table = np.zeros((len(indices), layout["num_rows"]))
    table[:, 0], table[:, 1] = (240 + step * indices) % 256, indices
    table[:, layout["timestamp_channel"]] = 1e9 + indices / layout["sampling_rate"]
    np.savetxt(tmp_path / "take.tsv", table, "%f", "\t")
    uri = f"brainflow:playback_file?file={tmp_path / 'take.tsv'}&master_board={board}"
    with opened(uri) as (device, stream):
        chunks = take(device, len(indices))
    assert ([row[0] for row in rows(chunks)], losses(chunks)) == (indices.tolist(), {10: 3})
    assert stream.channels[0].limits == (-187_500, 187_500)


def test_a_board_that_cannot_be_reached_is_explained(tmp_path):
    with pytest.raises(DeviceError, match="serial_port="):
        device_at("brainflow:cyton").open()
    with pytest.raises(DeviceError, match="port does not open"):
        device_at(f"brainflow:cyton?serial_port={tmp_path / 'none'}").open()


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("", "board is missing"),
        ("cyten", "Did you mean 'cyton'"),
        ("playback_file?master_board=emotibit", "no EMG or EEG channels"),
        ("playback_file", "'master_board' is missing"),
        ("synthetic?timeout=soon", "not a number"),
    ],
)
def test_a_bad_uri_is_bad_input(rest, message):
    with pytest.raises(MyodeckError, match=message) as caught:
        device_at(f"brainflow:{rest}").open()
    assert caught.value.exit_code == ExitCode.BAD_INPUT


def test_discovery_invents_no_boards():
    assert BrainFlowDevice.discover() == []


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow.board_shim", None)
    with pytest.raises(MyodeckError, match=r"pip install .*\[brainflow\]"):
        library.load.__wrapped__()


@pytest.mark.slow
def test_a_cyton_is_set_up_for_bipolar_emg_and_keeps_its_accelerometer():
    with Cyton() as fake:
        uri = f"brainflow:cyton?serial_port={fake.port}&config="
        with opened(uri + "bipolar;x2030000X") as (device, stream):
            microvolts, g = rows(take(device, 5))[:5], rows(take(device, 1, stream=1))[0]
        assert [command[6] for command in fake.settings.values()] == ["0"] * 8  # SRB2
        with pytest.raises(DeviceError, match="refuses the command 'x1X'"):
            device_at(uri + "x1X").open()
    gains = np.array([24, 6, *[24] * 6])
    np.testing.assert_allclose(microvolts, counts(range(5), 8) * 4.5e6 / gains / (2**23 - 1))
    assert [channel.limits[1] for channel in stream.channels] == list(4.5e6 / gains)
    assert g == pytest.approx([0, 0.5, 1], abs=1e-3) and not device.simulated


@pytest.mark.parametrize(
    ("rest", "message"),
    [("cyton?config=bipolr", "no setting of a Cyton"), ("synthetic?config=bipolar", "for a Cyton")],
)
def test_a_word_is_never_sent_to_a_board_letter_by_letter(rest, message):
    with pytest.raises(MyodeckError, match=message) as caught:
        device_at(f"brainflow:{rest}").open()
    assert caught.value.exit_code == ExitCode.BAD_INPUT


def test_a_cytons_return_to_its_defaults_undoes_an_earlier_gain():
    limits = cyton.limits_uv(["x1000000X", "d", "x2030000X"], "cyton")
    assert [high for _, high in limits[:2]] == [187_500, 750_000]


@pytest.mark.parametrize(
    ("board", "rows_named", "unit"),
    [("ant_neuro_ee_410", "emg_channels", "V"), ("muse_2", "eeg_channels", "uV")],
)
def test_volts_are_called_volts_and_eeg_rows_serve_for_emg(tmp_path, board, rows_named, unit):
    layout = library.load().BoardShim.get_board_descr(library.board_ids()[board])
    table = np.tile(np.arange(layout["num_rows"], dtype=float), (20, 1))
    table[:, layout["timestamp_channel"]] = 1e9 + np.arange(20) / layout["sampling_rate"]
    np.savetxt(tmp_path / "take.tsv", table, "%f", "\t")
    uri = f"brainflow:playback_file?file={tmp_path / 'take.tsv'}&master_board={board}"
    with opened(uri) as (device, stream):
        assert rows(take(device, 1))[0] == layout[rows_named]
    assert {(channel.kind, channel.unit) for channel in stream.channels} == {("emg", unit)}
