from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myodeck.core.errors import DeviceError
from myodeck.devices.drivers.bluetooth.radio import Notification
from myodeck.devices.drivers.myo import MyoDevice, band, dongle
from myodeck.devices.drivers.serial import SerialDevice
from tests.drivers.fakes.base import counts
from tests.drivers.fakes.boards import PtyBoard
from tests.drivers.fakes.myo import Dongle, imu_counts
from tests.drivers.reading import device_at, drain, losses, opened, rows, take
from tests.making import until


@pytest.mark.parametrize("way", ["myo_dongle", "myo_ble"])
def test_emg_and_imu_come_in_their_units_and_the_band_is_left_free_to_sleep(request, way):
    bench = request.getfixturevalue(way)
    with opened(f"{bench.uri}?mode=raw") as (device, stream):
        chunks = []
        while sum(len(chunk.samples) for chunk in chunks if chunk.stream) < 3:
            chunks.append(device.read())
    emg, imu = (rows(chunk for chunk in chunks if chunk.stream == number) for number in (0, 1))
    assert emg[:8] == counts(range(8), 8).tolist()
    quaternion, acceleration, rotation = np.split(np.array(imu_counts(2)), [4, 7])
    assert imu[2] == [*quaternion / 16384, *acceleration / 2048, *rotation / 16]
    assert [channel.ring for channel in stream.channels] == list(range(8))
    assert bench.fake.band.commands == ["09 01 01", "01 03 03 01 00", "01 03 00 00 00", "09 01 00"]


def test_of_two_bands_the_one_that_is_named_is_taken_and_its_going_is_told():
    fake = Dongle(addresses=("aa:00:00:00:00:01", "aa:00:00:00:00:02"))
    with fake, opened(f"{fake.uri}?band=aa:00:00:00:00:02") as (device, _):
        assert fake.connected_to == "aa:00:00:00:00:02"
        fake.drop_link = True
        with pytest.raises(DeviceError, match="the band has gone"):
            take(device, 10**9)


def test_no_band_and_no_dongle_are_told_apart(monkeypatch):
    monkeypatch.setattr(dongle, "SEARCH_S", 0.05)
    with Dongle(addresses=()) as fake, pytest.raises(DeviceError, match="not in range"):
        device_at(fake.uri).open()
    monkeypatch.setattr(dongle, "ANSWER_S", 0.05)
    with PtyBoard(lambda _: b"1,2\n", 100) as other, pytest.raises(DeviceError, match="no dongle"):
        device_at(f"myo:{other.port}").open()


def test_a_dongle_is_known_by_its_usb_id(monkeypatch):
    with Dongle() as fake:
        port = SimpleNamespace(device=fake.port, vid=0x2458, pid=1, description="Low Energy Dongle")
        monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
        assert ([f.uri for f in MyoDevice.discover()], SerialDevice.discover()) == ([fake.uri], [])
        with opened("myo:") as (device, _):
            assert device.learnt == {"band": "C2:52:F5:37:29:5D"}
        until(lambda: fake.connected_to is None)


@pytest.mark.parametrize(
    ("order", "lost"),
    [
        ([0, 2, 1, 3, 4], {}),
        ([0, 2, 3, 4], {2: 2}),
        ([0, 3, 4], {2: 4}),
        ([0, 2, 4, 5], {2: 2, 4: 2}),
    ],
)
def test_a_missed_turn_is_a_loss_and_a_swapped_one_is_not(order, lost):
    decoder = band.Decoder()
    for number in order:
        decoder.feed([Notification(band.EMG[number % 4], bytes([number] * 16))], number / 100)
    chunks = drain(decoder.emg)
    assert ([row[0] for row in rows(chunks)[::2]], losses(chunks)) == (sorted(order), lost)


def heard(arrival_s):
    """The losses of EMG and IMU in 3 s. `arrival_s` gives a turn's time, or None if it is lost."""
    decoder = band.Decoder()
    for turn in range(300):
        notifications = [Notification(band.EMG[turn % 4], bytes(16))]
        notifications += [Notification(band.IMU, bytes(20))] * (turn % 2)
        if (now := arrival_s(turn)) is not None:
            decoder.feed(notifications, now)
    return losses(drain(decoder.emg)), losses(drain(decoder.imu))


@pytest.mark.parametrize("turns", [2, 30, 70, 80])
def test_a_radio_dropout_is_counted_in_both_streams_though_its_turns_come_round(turns):
    emg, imu = heard(lambda turn: None if 100 <= turn < 100 + turns else turn / 100)
    assert (emg, imu) == ({200: 2 * turns}, {50: turns // 2})


def test_a_band_that_is_late_and_catches_up_has_lost_nothing():
    assert heard(lambda turn: 1.8 if 100 <= turn < 180 else turn / 100) == ({}, {})


@given(st.lists(st.binary(max_size=30), max_size=6), st.integers(1, 40))
def test_packets_are_whole_however_the_bytes_are_split(payloads, size):
    data = b"".join(bytes([0x80, len(payload), 4, 5]) + payload for payload in payloads)
    found, tail = [], b""
    for start in range(0, len(data), size):
        packets, tail = dongle.split_packets(tail + data[start : start + size])
        found += [packet.payload for packet in packets]
    assert (found, tail) == (payloads, b"")
