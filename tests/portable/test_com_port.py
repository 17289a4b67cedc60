"""pyserial's Windows code, on a COM port that `make test-windows` joins to a socket."""

import os
import socket

import pytest

from tests.drivers.fakes.base import Fake
from tests.drivers.fakes.boards import lines
from tests.wine.cable import FAR_END, PORT

pytestmark = pytest.mark.skipif(FAR_END not in os.environ, reason="runs under `make test-windows`")


class FarEnd(Fake):
    def attach(self):
        self._socket = socket.create_connection(("127.0.0.1", int(os.environ[FAR_END])))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.clock.start()

    def detach(self):
        self._socket.close()

    def step(self):
        self._socket.sendall(lines(self.clock.due()))


def test_a_board_on_a_com_port_passes_check_with_no_options(cli, monkeypatch):
    monkeypatch.setattr("myodeck.devices.sources.threaded.STALL_S", 3.0)
    with FarEnd(463):
        (stream,) = cli(f"check --json --device {PORT}").json["streams"]
    assert (stream["rate"], len(stream["channels"])) == (pytest.approx(463, rel=0.01), 3)
