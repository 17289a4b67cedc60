import itertools
import random
import threading
from types import SimpleNamespace

import pytest

from myodeck.core.errors import DeviceError, ExitCode, MyodeckError
from myodeck.devices.address import Address
from myodeck.devices.drivers.serial import SerialDevice, startup
from myodeck.devices.drivers.serial.port import Port
from myodeck.devices.drivers.serial.settings import Settings
from tests.drivers.board import Board, counter_line, counter_row, counting, frame, paced
from tests.drivers.reading import device_at, drain, losses, opened, rows, take


def test_counter_lines_at_2_khz_arrive_once_each_in_order_from_the_very_first():
    def script():
        return paced(lambda index: counter_line(index, 8), 2000, 2000)

    with Board(script, boot_s=1.0) as board, opened(board.uri(8, 2000)) as (device, stream):
        chunks = take(device, 2000)
    assert (stream.rate_hz, len(stream.channels)) == (2000, 8)
    assert (rows(chunks), losses(chunks)) == ([counter_row(n, 8) for n in range(2000)], {})


def test_frames_are_recognised_and_their_losses_placed():
    def script():
        return paced(lambda n: b"noise" if n in (50, 51) else frame(n, counter_row(n, 256)), 1000)

    with Board(script) as board, opened(board.uri(256)) as (device, _):
        chunks = take(device, 100)
    assert [row[0] for row in rows(chunks)[:100]] == [*range(50), *range(52, 102)]
    assert losses(chunks) == {50: 2}


def test_labels_name_the_channels_and_range_sets_their_limits():
    with (
        Board(lambda: paced(lambda _: b"emg:1,fsr:2,fsr:3\n", 100)) as board,
        opened(board.uri(3, 100, "&range=0:1023")) as (_, stream),
    ):
        described = [(c.name, c.kind, c.limits) for c in stream.channels]
    assert described == [
        ("emg", "emg", (0, 1023)),
        ("fsr", "fmg", (0, 1023)),
        ("fsr 3", "fmg", (0, 1023)),
    ]


def test_a_quiet_port_gives_chunks_with_no_rows():
    with Board(lambda: counting(2, 100, 40)) as board, opened(board.uri(2, 100)) as (device, _):
        take(device, 40)
        assert device.read().samples.shape == (0, 2)


def test_a_port_has_one_reader():
    with (
        Board(lambda: counting(2, 100)) as board,
        opened(board.uri(2, 100)),
        pytest.raises(DeviceError, match="in use"),
    ):
        device_at(board.uri(2)).open()


def test_a_failed_open_lets_go_of_the_port(monkeypatch):
    monkeypatch.setattr(startup, "OPEN_WAIT_S", 0.05)
    with Board(list) as board:
        for device in [device_at(board.uri(2)), device_at(board.uri(2))]:
            with pytest.raises(DeviceError, match="silent"):
                device.open()


def test_a_missing_port_and_a_plain_file_are_explained(tmp_path):
    device = device_at(f"serial:{tmp_path / 'port'}?rate=1&channels=1")
    with pytest.raises(DeviceError, match="no such port"):
        device.open()
    (tmp_path / "port").touch()
    with pytest.raises(DeviceError, match="Check that it is a serial port"):
        device.open()


@pytest.mark.parametrize(
    "rest",
    [
        "?rate=1&channels=1",
        "COM3?dtr=maybe",
        "COM3?baud=5",
        "COM3?rate=1&channels=0",
        "COM3?rate=1&channels=1&format=hex",
        "COM3?rate=1&channels=1&range=5",
        "COM3?rate=1&channels=1&range=5:1",
        "COM3?rate=1&channels=1&range=0:inf",
    ],
)
def test_a_bad_uri_is_bad_input(rest):
    with pytest.raises(MyodeckError) as caught:
        device_at(f"serial:{rest}")
    assert caught.value.exit_code == ExitCode.BAD_INPUT


def test_discovery_lists_usb_ports_first_and_opens_none(monkeypatch):
    ports = [
        SimpleNamespace(device="COM1", vid=None, pid=None, description="n/a"),
        SimpleNamespace(device="COM7", vid=0x2341, pid=0x43, description="Arduino Uno"),
    ]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    monkeypatch.delattr("serial.Serial")
    found = SerialDevice.discover()
    assert [device_at(one.uri).address.target for one in found] == ["COM7", "COM1"]
    assert "Arduino Uno" in found[0].description


@pytest.fixture
def start(monkeypatch):
    """Run the start of a port on a pretend clock: each read is 10 ms and one item of `reads`."""

    def run(reads, options="rate=100&channels=2"):
        reads, clock = iter(reads), SimpleNamespace(now=0.0)

        def read():
            clock.now += 0.01
            return next(reads, b"")

        monkeypatch.setattr(startup, "monotonic", lambda: clock.now)
        settings = Settings.parse(Address.parse(f"serial:COM3?{options}"))
        port = SimpleNamespace(read=read, baud=settings.baud or 115_200, if_silent=Port.if_silent)
        port.set_baud = lambda _: True
        chunks = drain(startup.Startup(port, settings, threading.Event()).run().parser.queue)
        assert not losses(chunks)
        return rows(chunks)

    return run


def quiet(seconds):
    return [b""] * round(seconds * 100)


def test_the_first_line_is_kept_when_the_port_was_quiet_at_the_open(start):
    assert start([*quiet(0.06), b"1,2\n3,4\n5,6\n"]) == [[1, 2], [3, 4], [5, 6]]


def test_the_first_line_is_dropped_when_bytes_were_already_flowing(start):
    assert start([*quiet(0.02), b"3,456\n", *[b"123,456\n"] * 50])[0] == [123, 456]


def test_a_reset_and_its_banner_are_ridden_out(start):
    old, new = b"9,9\n" * 20, [b"\xf0\x00Sensor v2\r\n", *quiet(1), b"0,1\n1,2\n2,3\n"]
    assert start([old, b"9,", *quiet(2), *new]) == [[0, 1], [1, 2], [2, 3]]


def test_a_line_cut_by_a_pause_never_becomes_a_sample(start):
    assert start([b"\n12", *quiet(1), b"3,4\n" + b"5,6\n" * 3]) == [[5, 6]] * 3


def test_a_slow_sensor_is_given_time(start):
    assert start([*quiet(2), b"1,2\n"] * 3, "rate=0.5&channels=2") == [[1, 2]] * 3


@pytest.mark.parametrize(
    ("sent", "option", "message"),
    [
        (b"", "", "silent"),
        (random.Random(0).randbytes(500), "&baud=115200", "noise arrives at 115,200 baud"),
        (random.Random(0).randbytes(500), "", "noise arrives, at every usual baud"),
        (b"1,2,3\n", "", "lines of 3 columns.\nSet channels=3"),
        (frame(0, [1, 2, 3]), "", "frames of 3 channels.\nSet channels=3"),
        (frame(0, [1, 2]), "&format=text", "Set format=binary"),
        (b"1,2\n", "&format=binary", "Set format=text"),
        (b"IMU not found\r\n", "", "only 'IMU not found'"),
        (b"1,2,", "", "println"),
        (b"\n", "", "no samples"),
    ],
    ids=range(10),
)
def test_a_port_that_gives_no_samples_is_explained(start, sent, option, message):
    with pytest.raises(DeviceError, match=message):
        start(itertools.repeat(sent), f"rate=100&channels=2{option}")


def test_a_baud_too_slow_for_the_rate_is_refused_only_if_it_limits_the_flow(start):
    line, options = b"100,200\n", "rate=1000&channels=2&baud=8000"
    with pytest.raises(DeviceError, match=r"(?s)about 100 samples of 8 bytes.*baud=115200"):
        start(itertools.repeat(line), options)
    assert start(itertools.repeat(line * 10), options)


def test_a_board_that_keeps_its_rate_is_not_refused_for_one_long_line(start):
    reads = itertools.chain([*quiet(0.1), b"1000,2000\n" * 3], itertools.repeat(b"100,200\n"))
    assert start(reads, "rate=100&channels=2&baud=8000")
