import numpy as np
import pytest

from myodeck.core.errors import DeviceError
from myodeck.devices.drivers.trigno import device as driver
from myodeck.devices.rig import choose_rig
from myodeck.devices.sources import threaded
from myodeck.devices.sources.opening import open_rig
from tests.drivers.fakes.base import counts
from tests.drivers.fakes.trigno import G_PER_COUNT, VOLTS_PER_COUNT, Trigno
from tests.drivers.reading import device_at, opened, rows, take
from tests.making import until

RATE = "&rate=1925.926"


def names(stream):
    return [channel.name for channel in stream.channels]


def test_sensors_are_read_from_their_own_columns_with_their_accelerometers():
    with Trigno({2: 1, 5: 2, 7: 6}) as fake:
        with opened(f"{fake.uri}{RATE}&sensors=7,2") as (device, emg):
            volts, (aux,) = rows(take(device, 30))[:30], device.aux_streams
            g = np.array(rows(take(device, 4, stream=1))[:4])
        until(lambda: fake.heard[-2:] == ["STOP", "QUIT"])
    assert (names(emg), emg.channels[0].unit, emg.channels[0].limits[1]) == (
        ["emg7", "emg2"],
        "V",
        0.011,
    )
    np.testing.assert_allclose(volts, counts(range(30), 3)[:, [2, 0]] * VOLTS_PER_COUNT, 1e-6)
    assert [(c.name, c.kind, c.sensor, c.unit) for c in aux.channels[2:4]] == [
        ("acc7_z", "acc", "acc7", "g"),
        ("aux7_4", "other", "aux7_4", "deg/s"),
    ]
    assert aux.rate_hz == pytest.approx(148.148, abs=1e-3)
    np.testing.assert_allclose(g[:, :3], counts(range(4), 9)[:, 6:] * G_PER_COUNT, 1e-6)


def test_the_rate_is_measured_since_a_server_may_claim_another():
    with Trigno(per_frame=27, claimed=17) as fake, opened(fake.uri) as (device, stream):
        assert (stream.rate_hz, device.learnt) == (2000, {"sensors": "1,3", "rate": "2000"})
        assert device.aux_streams[0].rate_hz == pytest.approx(148.148, abs=1e-3)


def test_the_accelerometers_rate_is_measured_also_where_the_emgs_is_given():
    fake = Trigno()
    fake.aux_per_frame = 1  # It still claims 2.
    with fake, opened(fake.uri + RATE) as (device, _):
        assert device.aux_streams[0].rate_hz == pytest.approx(74.074, abs=1e-3)


@pytest.mark.parametrize(("legacy", "aux_per_slot"), [("off", 9), ("on", 3)])
def test_a_server_that_answers_no_query_has_its_sensors_found_by_their_samples(
    legacy, aux_per_slot
):
    fake = Trigno({2: 2, 9: 9}, curt=True, aux_per_slot=aux_per_slot)
    with fake, opened(f"{fake.uri}{RATE}&legacy={legacy}") as (device, stream):
        assert names(stream) == ["emg2", "emg9"]
        assert names(device.aux_streams[0])[::3] == ["acc2_x", "acc9_x"]
        assert rows(take(device, 1, stream=1))[0] == pytest.approx(counts([0], 6)[0] * G_PER_COUNT)


@pytest.mark.parametrize(
    ("server", "option", "message"),
    [
        ({}, "&sensors=16", "(?s)no sensor is active in slot 16.*Active slots: 1, 3"),
        ({"sensors": {1: 1, 2: 17}}, "", "rows end before emg2"),
        ({"sensors": {}}, "", "no EMG sensor is active"),
        ({"sensors": {}, "curt": True}, "", "every slot gives zeros"),
    ],
)
def test_a_sensor_that_is_off_is_explained(server, option, message):
    with Trigno(**server) as fake, pytest.raises(DeviceError, match=message):
        device_at(fake.uri + RATE + option).open()


def test_a_server_that_stops_or_never_sends_is_explained(monkeypatch):
    with Trigno() as fake:
        with opened(fake.uri + RATE) as (device, _):
            fake.unasked = b"STOPPED\r\n\r\n"
            with pytest.raises(DeviceError, match="has stopped sampling"):
                take(device, 10**9)
        monkeypatch.setattr(driver, "FIRST_DATA_S", 0.05)
        fake.clock.stalled = True
        with pytest.raises(DeviceError, match="sends no samples"):
            device_at(fake.uri).open()


def test_a_second_stream_that_falls_silent_is_trouble_too(monkeypatch):
    monkeypatch.setattr(threaded, "STALL_S", 0.3)
    with Trigno() as fake, open_rig(choose_rig(fake.uri + RATE, None)) as source:
        fake.aux_silent = True
        until(lambda: source.read(10**6) and "trigno-aux" in source.trouble)
