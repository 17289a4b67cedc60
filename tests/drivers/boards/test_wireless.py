import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st

from myodeck.core.errors import DeviceError, ExitCode, MyodeckError
from myodeck.devices.drivers.bluetooth import BleDevice, radio
from myodeck.devices.drivers.network.ordering import InOrder
from myodeck.devices.drivers.serial import startup
from myodeck.devices.drivers.serial.frames import FrameParser
from tests.drivers.board import frame
from tests.drivers.fakes.air import ADDRESS, UartBoard
from tests.drivers.fakes.base import free_port
from tests.drivers.fakes.boards import UdpBoard, lines
from tests.drivers.reading import device_at, drain, losses, opened, rows, take


def through(order):
    """The frames of datagrams that come in this order, 10 ms apart. Each holds two frames."""
    in_order, parser = InOrder(), FrameParser(1)
    for tick, number in enumerate(order):
        in_order.add(frame(2 * number, [number]) + frame(2 * number + 1, [number]), tick / 100)
        parser.feed(in_order.take(tick / 100))
    parser.feed(in_order.take(99))
    chunks = drain(parser.queue)
    return [int(row[0]) for row in rows(chunks)[::2]], losses(chunks)


@given(st.lists(st.permutations(range(3)), min_size=1, max_size=8))
def test_datagrams_that_overtake_each_other_are_put_back_in_order(groups):
    order = [0, *(1 + 3 * group + place for group, own in enumerate(groups) for place in own)]
    assert through(order) == (sorted(order), {})


@pytest.mark.parametrize(
    ("order", "kept", "lost"),
    [
        ([0, 1, 1, 3, 3, 2, 0, 4], [0, 1, 2, 3, 4], {}),
        ([0, *range(2, 12), 1, 12], [0, *range(2, 13)], {2: 2}),
        ([50, 51, 0, 1, 2, 3], [50, 51, 0, 1, 2, 3], {4: 1}),
    ],
    ids=["repeated", "too late", "restarted"],
)
def test_a_datagram_is_kept_once_or_counted_lost_once(order, kept, lost):
    assert through(order) == (kept, lost)


def test_a_datagram_of_text_needs_no_line_end():
    board = UdpBoard(lambda due: lines(due).rstrip(), 300)
    with board, opened(f"{board.uri}?rate=300") as (device, stream):
        assert not losses(take(device, 100)) and len(stream.channels) == 3


def test_udp_listens_on_loopback_alone_and_says_so_when_nothing_comes(monkeypatch):
    monkeypatch.setattr(startup, "OPEN_WAIT_S", 0.05)
    port = free_port(socket.SOCK_DGRAM)
    link = device_at(f"udp:{port}").connect()
    with pytest.raises(DeviceError, match="cannot listen"):
        device_at(f"udp:127.0.0.1:{port}").open()
    assert link._socket.getsockname() == ("127.0.0.1", port)
    link.close()
    with pytest.raises(DeviceError, match=f"(?s)nothing arrives.*udp:ADDRESS:{port}"):
        device_at(f"udp:{port}").open()


def test_two_boards_that_send_to_one_port_are_refused():
    with (
        UdpBoard(lines, 300) as one,
        UdpBoard(lines, 300, one.port),
        pytest.raises(DeviceError, match="its own port"),
    ):
        device_at(one.uri).open()


def test_a_tcp_port_at_which_nothing_answers_is_explained():
    with pytest.raises(DeviceError, match=r"nothing answers at 127\.0\.0\.1"):
        device_at(f"tcp:127.0.0.1:{free_port()}").open()


@pytest.mark.parametrize(
    "uri", ["tcp:5000", "tcp:board", "tcp:board:0", "udp:", "udp:99999", "udp:5?baud=9600", "ble:"]
)
def test_a_bad_uri_is_bad_input(uri):
    with pytest.raises(MyodeckError) as caught:
        device_at(uri)
    assert caught.value.exit_code == ExitCode.BAD_INPUT


def test_a_bluetooth_board_is_listed_and_opens_by_name_or_address(monkeypatch):
    monkeypatch.setattr(radio, "LIST_S", 1.0)
    UartBoard(monkeypatch, lines, 100)
    (found,) = BleDevice.discover()
    assert found.uri == "ble:arm%201"
    with opened(f"ble:{ADDRESS.lower()}?rate=100") as (device, _):
        assert device.learnt == {"format": "text", "channels": "3"}
        assert not losses(take(device, 20))


def test_a_bluetooth_board_that_is_away_is_explained_with_those_in_range(monkeypatch):
    monkeypatch.setattr(radio, "SEARCH_S", 1.0)
    UartBoard(monkeypatch, lines, 100)
    with pytest.raises(DeviceError, match=r"(?s)not in range.*In range: arm 1"):
        device_at("ble:leg").open()
