import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myodeck.core.errors import DeviceError, ExitCode, MyodeckError
from myodeck.devices.drivers import bitalino as driver
from tests.drivers.fakes.bitalino import Bitalino, frame, made_up
from tests.drivers.fakes.boards import PtyBoard
from tests.drivers.reading import device_at, drain, losses, opened, rows, take
from tests.making import until


def test_a_real_recording_comes_back_in_millivolts(shared):
    recorded = np.loadtxt(shared / "files/opensignals/bitalino_emg.txt", int)[:, -1]
    fake = Bitalino(values=lambda index, _: [int(recorded[index % len(recorded)])])
    with fake, opened(fake.uri) as (device, stream):
        millivolts = np.ravel(rows(take(device, 300))[:300])
    np.testing.assert_allclose(millivolts, (recorded[:300] / 1024 - 0.5) * 3.3 / 1.009)
    assert (stream.rate_hz, stream.channels[0].unit, stream.channels[0].kind) == (1000, "mV", "emg")


def test_the_inputs_and_the_rate_are_those_asked_for_and_closing_stops_the_board():
    with Bitalino() as fake:
        with opened(f"{fake.uri}?inputs=6,2&rate=100&raw=on") as (device, stream):
            assert rows(take(device, 5))[:5] == [made_up(index, 2) for index in range(5)]
            assert (fake.inputs, fake.clock.rate_hz) == ([2, 6], 100)
        until(lambda: not fake.inputs)
    assert [(c.name, c.limits) for c in stream.channels] == [("A2", (0, 1023)), ("A6", (0, 1023))]


def read(data, channels, size):
    reader = driver.FrameReader(channels)
    for start in range(0, len(data), size):
        reader.feed(data[start : start + size])
    return drain(reader.queue)


@given(st.integers(1, 6), st.integers(1, 50))
def test_frames_of_every_width_are_read_however_they_are_split(channels, size):
    sent = [made_up(index, channels) for index in range(40)]
    chunks = read(b"".join(map(frame, range(40), sent)), channels, size)
    assert (rows(chunks), losses(chunks)) == (sent, {})


@pytest.mark.parametrize("channels", [1, 3, 6])
@pytest.mark.parametrize("spoilt", [1, 20])
def test_after_damage_and_a_missing_byte_only_whole_frames_are_kept(channels, spoilt):
    sent = [made_up(index, channels) for index in range(60)]
    data = list(map(frame, range(60), sent))
    data[10 : 10 + spoilt] = [b"\xff" * (len(data[0]) * spoilt - 1)]
    chunks = read(b"".join(data), channels, 7)
    assert (rows(chunks), losses(chunks)) == (sent[:10] + sent[10 + spoilt :], {10: spoilt})


def test_another_board_on_the_port_is_explained(monkeypatch):
    monkeypatch.setattr(driver, "ANSWER_S", 0.05)
    with (
        PtyBoard(lambda _: b"1,2\n", 100) as other,
        pytest.raises(DeviceError, match="no BITalino"),
    ):
        device_at(f"bitalino:{other.port}").open()


@pytest.mark.parametrize(
    "rest",
    ["", "P?rate=500", "P?inputs=0", "P?inputs=1,1", "P?inputs=5-7", "P?inputs=1&channels=1"],
)
def test_a_bad_uri_is_bad_input(rest):
    with pytest.raises(MyodeckError) as caught:
        device_at(f"bitalino:{rest}")
    assert caught.value.exit_code == ExitCode.BAD_INPUT
