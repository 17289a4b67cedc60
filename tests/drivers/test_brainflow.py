import gc
import sys

import numpy as np
import pytest

from myodeck.core.errors import DeviceError, ExitCode, MyodeckError
from myodeck.devices.drivers.brainflow import BrainFlowDevice, library, session
from tests.drivers.reading import device_at, losses, opened, rows, take

pytest.importorskip("brainflow")


@pytest.mark.parametrize("board", ["synthetic", "SYNTHETIC_BOARD", "-1"])
def test_the_synthetic_board_gives_its_emg_rows_and_logs_nothing(board, capfd):
    with opened(f"brainflow:{board}") as (device, stream):
        take(device, 1)
    assert (stream.rate_hz, len(stream.channels)) == (250, 16)
    assert {(channel.unit, channel.kind) for channel in stream.channels} == {("uV", "emg")}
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
        ("muse_2", "no EMG channels"),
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
