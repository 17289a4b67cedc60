import pytest
from nidaqmx import _lib

from myodeck.core.errors import DeviceError, ExitCode, MyodeckError
from myodeck.devices.drivers.ni import NiDevice
from tests.drivers.fake_daqmx import Ni9211, Ni9234, Ni9237, Usb6009, volts
from tests.drivers.reading import device_at, opened, rows, take

URI = "ni:Dev1/ai0:1?rate=1000&terminal=rse"


@pytest.fixture
def daq(monkeypatch):
    daq = Usb6009(monkeypatch)
    yield daq
    assert not daq.tasks, "a task was left open"


def test_inputs_come_in_the_order_given_in_volts(daq):
    with opened("ni:Dev1/ai5,Dev1/ai2:1?rate=1000&terminal=rse") as (device, stream):
        samples = rows(take(device, 30))
    assert [(c.name, c.unit) for c in stream.channels] == [("ai5", "V"), ("ai2", "V"), ("ai1", "V")]
    assert samples[:30] == [[volts(index, n) for n in (5, 2, 1)] for index in range(30)]


@pytest.mark.parametrize(("terminal", "span"), [("diff", 4), ("rse", 10)])
def test_the_stream_has_the_rate_and_range_that_the_device_chose(daq, terminal, span):
    with opened(f"ni:Dev1/ai0?rate=1926&terminal={terminal}&range=0:3.3") as (_, stream):
        assert stream.rate_hz == 24e6 / 12461
        assert stream.channels[0].limits == (-span, span)


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("Dev2/ai0?rate=1000&terminal=rse", "no such device"),
        ("Dev1/ai0:8?rate=1000&terminal=rse", "no such input"),
        ("Dev1/ai0:7?rate=6001&terminal=rse", "rate is too high"),
        ("Dev1/ai0:7?rate=1000&terminal=diff", "half the inputs"),
        ("Dev1/ai0?rate=1000&terminal=nrse", "does not take these settings"),
        ("Dev1/ai0?rate=1000&terminal=rse&range=-20:20", "does not take these settings"),
    ],
)
def test_what_the_device_refuses_is_explained_with_the_vendors_text(daq, rest, message):
    with pytest.raises(DeviceError, match=f"(?s){message}.*vendor's own words"):
        device_at(f"ni:{rest}").open()


def test_a_device_in_use_is_explained_and_its_user_left_alone(daq):
    with opened(URI) as (device, _):
        with pytest.raises(DeviceError, match="in use"):
            device_at(URI).open()
        take(device, 1)


def test_a_pause_of_seconds_loses_nothing_and_a_longer_one_is_an_overflow(daq):
    with opened(URI) as (device, _):
        daq.skip(3)
        assert rows(take(device, 3000))[:3000] == [[volts(n, 0), volts(n, 1)] for n in range(3000)]
        daq.skip(11)
        with pytest.raises(DeviceError, match="overflowed"):
            device.read()


def test_unplugging_is_named(daq):
    with opened(URI) as (device, _):
        daq.unplug()
        with pytest.raises(DeviceError, match="unplugged"):
            device.read()


def test_discovery_gives_a_uri_that_opens(daq):
    [found] = NiDevice.discover()
    assert "USB-6009" in found.description
    with opened(found.uri) as (_, stream):
        assert len(stream.channels) == 8


@pytest.mark.parametrize(
    ("platform", "message"), [("linux", "not installed"), ("darwin", "does not run on this system")]
)
def test_a_missing_driver_is_explained(monkeypatch, platform, message):
    monkeypatch.setattr(_lib, "find_library", lambda _: None)
    monkeypatch.setattr(_lib, "sys", type("System", (), {"platform": platform}))
    for attempt in (NiDevice.discover, device_at(URI).open):
        with pytest.raises(DeviceError, match=message):
            attempt()


@pytest.mark.parametrize(
    "rest",
    [
        "Dev1/ai0?rate=1000",
        "Dev1/ai0?terminal=rse",
        "Dev1/ai0?rate=1000&terminal=rse&sensitivity=100",
        "Dev1/ai0?rate=1000&iepe=-2",
        "Dev1/ai0?rate=1000&iepe=on&bridge=full",
        "Dev1?rate=1000&terminal=rse",
        "Dev1/ao0?rate=1000&terminal=rse",
        "Dev1/ai0:3,Dev1/ai2?rate=1000&terminal=rse",
        "Dev1/ai0:9999?rate=1000&terminal=rse",
    ],
)
def test_a_bad_uri_is_bad_input(rest):
    with pytest.raises(MyodeckError) as caught:
        device_at(f"ni:{rest}")
    assert caught.value.exit_code == ExitCode.BAD_INPUT


@pytest.mark.parametrize("simulated", [False, True])
def test_a_simulated_device_is_labelled_so(daq, cli, simulated):
    daq.simulated = simulated
    assert cli(f"check --json --seconds 0.1 --device {URI}").lines[0]["simulated"] is simulated


@pytest.mark.parametrize(
    ("module", "unit", "limits"), [(Ni9234, "V", (-5, 5)), (Ni9237, "mV/V", (-25, 25))]
)
def test_the_suggested_uri_opens_on_a_5_v_module_and_on_a_bridge(monkeypatch, module, unit, limits):
    module(monkeypatch)
    [found] = NiDevice.discover()
    with opened(found.uri) as (device, stream):
        take(device, 1)
    assert (stream.channels[0].unit, stream.channels[0].limits) == (unit, limits)


def test_a_module_that_cannot_be_read_is_not_offered(monkeypatch):
    Ni9211(monkeypatch)
    assert NiDevice.discover() == []


def test_a_bridge_gets_its_excitation_and_refuses_a_voltage_in_plain_words(monkeypatch):
    daq = Ni9237(monkeypatch)
    with opened("ni:Dev1/ai0?rate=1000&bridge=quarter&excitation=3.3&ohms=120"):
        assert daq.excitation == (3.3, 10270, 120)
    with pytest.raises(DeviceError, match="needs bridge=full"):
        device_at(URI).open()


def test_an_iepe_accelerometer_gets_its_current_only_when_asked(monkeypatch):
    daq = Ni9234(monkeypatch)
    [found] = NiDevice.discover()
    assert "iepe" not in found.uri and "iepe=on" in found.description
    with opened("ni:Dev1/ai0?rate=1000&iepe=on&sensitivity=100") as (_, stream):
        assert daq.excitation == (0.002, 100)
    assert [(c.kind, c.unit, c.limits) for c in stream.channels] == [("acc", "g", (-50, 50))]
