"""A board's baud, format, channels and rate are found by listening."""

import itertools
import random
import threading
from contextlib import closing
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myodeck.core.errors import DeviceError
from myodeck.core.study.study import Study
from myodeck.devices.address import Address
from myodeck.devices.drivers import rates
from myodeck.devices.drivers.serial import bauds, startup
from myodeck.devices.drivers.serial.link import Link
from myodeck.devices.drivers.serial.settings import Settings
from myodeck.devices.sources import threaded
from tests.drivers.fakes.boards import PtyBoard, TcpBoard, UdpBoard, frames, lines
from tests.drivers.reading import device_at, drain, losses, opened, rows, take
from tests.making import noisy_trials, store


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """On a busy machine a fake may be held up for longer than a board ever is."""
    monkeypatch.setattr(threaded, "STALL_S", 3.0)


@pytest.mark.parametrize(
    ("board", "encode", "form"),
    [(PtyBoard, lines, "text"), (TcpBoard, frames, "binary"), (UdpBoard, lines, "text")],
)
def test_a_board_of_unknown_rate_and_width_passes_check_with_no_options(cli, board, encode, form):
    with board(partial(encode, channels=5), 463) as fake:
        result = cli("check --json --seconds 2 --device", fake.uri.removeprefix("serial:")).json
    (stream,) = result["streams"]
    assert result["ok"] and len(stream["channels"]) == 5
    assert stream["rate"] == pytest.approx(463, rel=0.01)
    assert (stream["learnt"]["format"], stream["learnt"]["channels"]) == (form, "5")


def test_the_baud_is_found_on_a_real_port_and_tried_first_at_a_reconnection():
    with PtyBoard(lines, 200, baud=57_600) as fake, opened(f"{fake.uri}?rate=200") as (device, _):
        assert device.learnt["baud"] == "57600"
        assert not losses(take(device, 50))
        device.close()
        with closing(device.connect()) as port:
            assert port.baud == 57_600


def test_sittings_of_a_board_whose_pace_varies_are_one_rig_and_fit_its_model(cli, monkeypatch):
    measured = iter([463.0, 470.0, 456.0, 500.0])  # The last is another board.
    monkeypatch.setattr(rates.RateMeter, "done", True)
    monkeypatch.setattr(rates.RateMeter, "rate_hz", lambda _: next(measured))
    store(Path("trained"), noisy_trials(width=3, length=400), rate_hz=463)
    assert cli("train trained --subject A --method hudgins-lda --out m.myo").code == 0
    with TcpBoard(lines, 463) as fake:
        record = partial(cli, f"record study --subject A --seconds 0.1 --device {fake.uri}")
        assert record().code == record().code == 0
        assert cli(f"live m.myo --seconds 0.4 --device {fake.uri}").lines
        assert record().code == 0
    sessions = Study(Path("study")).sessions
    assert [session.rate_hz for session in sessions] == [463, 463, 500]
    assert [s.entries("learnt")[0]["options"]["rate"] for s in sessions] == ["463", "470", "500"]


@pytest.mark.parametrize(
    ("given", "port"),
    [
        ("COM12", "COM12"),
        ("com3:?baud=9600", "com3"),
        (r"\\.\COM12", r"\\.\COM12"),
        ("ttyACM0", "/dev/ttyACM0"),
        ("/dev/serial/by-path/pci-0000:00:14.0", "/dev/serial/by-path/pci-0000:00:14.0"),
    ],
)
def test_a_bare_port_name_is_a_serial_uri(given, port):
    address = Address.parse(given)
    assert (address.scheme, address.target) == ("serial", port)


@pytest.mark.parametrize(("options", "levels"), [("", (1, 1)), ("?dtr=off&rts=0", (0, 0))])
def test_dtr_and_rts_are_set_before_the_port_opens(monkeypatch, options, levels):
    seen = []
    monkeypatch.setattr("serial.Serial.open", lambda port: seen.append((port.dtr, port.rts)))
    monkeypatch.setattr("serial.Serial.set_buffer_size", lambda *_, **__: None, raising=False)
    device_at(f"serial:COM99{options}").connect()
    assert seen == [levels]


def test_a_rig_for_all_that_is_found_opens_no_port(cli, monkeypatch):
    port = SimpleNamespace(device="COM7", vid=0x2341, pid=0x43, description="Arduino Uno")
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
    monkeypatch.setattr("serial.Serial", lambda *_, **__: pytest.fail("a port was opened"))
    ran = cli("devices --write-rig rig.toml")
    assert ran.code == 0 and "--device serial:COM7" in ran.err
    assert "COM7" not in Path("rig.toml").read_text()


class Script(Link):
    """A port on a pretend clock. `sends(seconds, baud)` gives the bytes of each 10 ms."""

    def __init__(self, sends):
        self._sends, self.now, self.baud, self.tried = sends, 0.0, bauds.BAUDS[0], []

    def read(self):
        self.now = round(self.now + 0.01, 2)
        return self._sends(self.now, self.baud)

    def set_baud(self, baud):
        self.baud = baud
        self.tried.append(baud)
        return True

    def close(self):
        pass


@pytest.fixture
def start(monkeypatch):
    def run(sends, options=""):
        run.port = port = Script(sends)
        monkeypatch.setattr(startup, "monotonic", lambda: port.now)
        settings = Settings.parse(Address.parse(f"serial:COM3?{options}"))
        return startup.Startup(port, settings, threading.Event()).run()

    return run


def steady(encode, rate_hz, since_s=0.0, first=0):
    def sends(now, _baud=None):
        due = (first + max(0, int((t - since_s) * rate_hz + 1e-6)) for t in (now - 0.01, now))
        return encode(range(*due))

    return sends


@pytest.mark.parametrize("encode", [lines, frames])
@pytest.mark.parametrize("own_baud", [9600, 115_200, 921_600, 74_880])
def test_noise_moves_the_baud_on_until_samples_come(start, encode, own_baud):
    board, noise = steady(encode, 100), random.Random(0).randbytes
    started = start(lambda now, baud: board(now) if baud == own_baud else noise(9))
    assert started.learnt["baud"] == str(own_baud) and started.rate_hz == 100
    assert not losses(drain(started.parser.queue)) and 1200 not in start.port.tried


def test_a_burst_of_noise_at_boot_and_a_banner_in_any_script_leave_the_baud_alone(start):
    board, noise = steady(lines, 250, since_s=2.5), random.Random(0).randbytes

    def sends(now, _baud):
        return noise(60) if now < 0.1 else "Калибровка\n".encode() if now < 2 else board(now)

    assert (start(sends).rate_hz, start.port.tried) == (250, [])


def test_decimal_commas_are_not_taken_for_twice_the_channels(start):
    sends = steady(lambda indices: b"501,23;-4,7\r\n" * len(indices), 200)
    with pytest.raises(DeviceError, match="decimal commas"):
        start(sends)
    assert len(start(sends, "channels=4").parser.labels) == 4
    assert start(steady(lambda indices: b"1,2,3;4,5,6\n" * len(indices), 200)).rate_hz == 200


@pytest.mark.parametrize(
    "sample", [b">emg:512\n>fsr:3\n", b"emg:512\r\nfsr:3\r\nx:1 y:2\r\nz:0\r\nw:1\r\n"]
)
def test_a_sample_over_several_lines_is_refused_with_its_cause(start, sample):
    with pytest.raises(DeviceError, match=r"emg.*fsr.* on separate lines"):
        start(steady(lambda indices: sample * len(indices), 200))


def test_a_status_line_now_and_then_is_not_taken_for_a_second_line_of_each_sample(start):
    def with_status(indices):
        return b"".join(b"emg:512\n" if index % 50 else b"battery:97\n" for index in indices)

    assert start(steady(with_status, 200)).parser.labels == ("emg",)


def test_a_countdown_is_not_taken_for_a_board_of_one_channel(start):
    board = steady(lines, 200, since_s=2.0)
    started = start(lambda now, _: b"7\n" if now in (0.1, 0.5, 1.0, 1.5) else board(now))
    assert (started.learnt["channels"], started.rate_hz) == ("3", 200)
    assert rows(drain(started.parser.queue))[0][0] == -50


@pytest.mark.parametrize("options", ["", "rate=1000"])
@pytest.mark.parametrize(("stale", "live"), [(0, 60_000), (60_000, 0), (0, 150)])
@pytest.mark.parametrize("at_s", [0.01, 0.2])
def test_stale_frames_at_the_opening_are_neither_samples_nor_a_loss(
    start, options, stale, live, at_s
):
    board, old = steady(frames, 1000, at_s, live), frames(range(stale, stale + 20))
    started = start(lambda now, _: old if now == at_s else board(now), options)
    chunks = drain(started.parser.queue)
    assert (started.rate_hz, losses(chunks), rows(chunks)[0][0]) == (1000, {}, live % 100 - 50)


def test_a_backlog_of_lines_and_lost_frames_do_not_bend_the_rate(start):
    board = steady(lines, 463)
    assert start(lambda now, _: board(now) + lines(range(400)) * (now == 0.01)).rate_hz == (
        pytest.approx(463, rel=0.002)
    )
    lossy = steady(lambda due: frames([index for index in due if index % 50 > 4]), 463)
    assert start(lossy).rate_hz == pytest.approx(463, rel=0.002)


def test_a_slow_sensor_is_measured_and_one_that_stops_is_explained(start):
    assert start(steady(lines, 2)).rate_hz == 2
    with pytest.raises(DeviceError, match="stopped sending"):
        start(lambda now, _: steady(lines, 100)(now) * (now < 1))


def test_a_cancelled_open_gives_up_at_once():
    with TcpBoard(lambda _: b"", 100) as fake:
        device = device_at(fake.uri)
        device.cancelled = threading.Event()
        device.cancelled.set()
        with pytest.raises(DeviceError, match="cancelled"):
            device.open()


@given(st.floats(50, 20_000), st.integers(0, 999), st.sampled_from([1, 10, 25]))
def test_the_rate_is_found_within_half_a_percent_from_late_and_bunched_arrivals(rate_hz, seed, ms):
    """Packets leave every few milliseconds. Five a second are held up, with all behind them."""
    generator, meter = np.random.default_rng(seed), rates.RateMeter()
    size, arrived = max(1, round(rate_hz * ms / 1000)), 0.0
    for count in itertools.count(size, size):
        delay_s = generator.exponential(0.03 if generator.random() < 5 * size / rate_hz else 0.001)
        arrived = max(arrived + 1e-6, count / rate_hz + delay_s)
        meter.note(count, arrived)
        if meter.done:
            break
    assert meter.rate_hz() == pytest.approx(rate_hz, rel=0.005)


@pytest.mark.parametrize("options", ["", "rate=100"])
def test_old_samples_in_a_buffer_do_not_end_the_search_for_the_baud(start, options):
    board, noise = steady(lines, 100), random.Random(0).randbytes

    def sends(now, baud):
        return lines(range(50)) if now == 0.01 else board(now) if baud == 57_600 else noise(9)

    assert start(sends, options).learnt["baud"] == "57600"


@pytest.mark.parametrize("held_from_s", [0.0, 0.8])
def test_a_sender_that_is_held_up_at_one_end_is_listened_to_for_longer(held_from_s):
    meter = rates.RateMeter()
    for count in itertools.count(20, 20):
        due_s = count / 2000
        into_s = due_s - held_from_s  # It falls 0.2 s behind, and then catches up.
        meter.note(count, due_s + np.interp(into_s, [-0.1, 0, 0.7, 1.2], [0, 0.1, 0.2, 0]))
        if meter.done:
            break
    assert meter.rate_hz() == pytest.approx(2000, rel=0.002)
