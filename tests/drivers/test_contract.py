"""What every driver promises. To add one, write a fixture that gives a Bench and list it."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import pytest

from myodeck.core.errors import DeviceError, ExitCode, MyodeckError
from tests.drivers.board import Board, counter_row, counting, frame, paced
from tests.drivers.fake_daqmx import Usb6009
from tests.drivers.outlet import counting_outlet, new_name
from tests.drivers.reading import device_at, losses, take
from tests.making import save


@dataclass
class Bench:
    uri: str
    index_of: Callable | None = None
    """Gives each row's place in the stream, modulo 1000, where the values tell it."""
    unplug: Callable | None = None


def first_column(samples):
    return samples[:, 0]


@pytest.fixture
def serial_text():
    with Board(lambda: counting(3, 1000)) as board:
        yield Bench(board.uri(3), first_column, board.unplug)


@pytest.fixture
def serial_binary():
    with Board(lambda: paced(lambda n: frame(n, counter_row(n, 3), "i"), 1000)) as board:
        yield Bench(board.uri(3, options="&baud=500000"), first_column, board.unplug)


@pytest.fixture
def ni(monkeypatch):
    uri = "ni:Dev1/ai0:2?rate=1000&terminal=rse"
    return Bench(uri, lambda samples: np.rint(samples[:, 0] * 1000), Usb6009(monkeypatch).unplug)


@pytest.fixture
def lsl():
    name = new_name()
    with counting_outlet(name) as end:
        yield Bench(f"lsl:{name}", first_column, end)


@pytest.fixture
def brainflow():
    pytest.importorskip("brainflow")
    return Bench("brainflow:synthetic")


@pytest.fixture
def sim():
    return Bench("sim")


@pytest.fixture
def replay(tmp_path):
    path = save(tmp_path / "a.csv", np.random.default_rng(0).normal(size=(30_000, 2)))
    return Bench(f"replay:{path}?rate=500")


BENCHES = ["serial_text", "serial_binary", "ni", "lsl", "brainflow", "sim", "replay"]


@pytest.fixture(params=BENCHES)
def bench(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def device(bench):
    with closing(device_at(bench.uri)) as device:
        yield device


def check_samples(bench, stream, chunks):
    for chunk in chunks:
        assert chunk.samples.dtype == np.float64
        assert chunk.samples.shape[1:] == (len(stream.channels),)
        assert np.isfinite(chunk.samples).all()
    if bench.index_of:
        indices = bench.index_of(np.concatenate([chunk.samples for chunk in chunks]))
        assert (np.diff(indices) % 1000 == 1).all()
        assert not losses(chunks)


def test_samples_fit_the_stream_and_come_once_each_in_order_also_after_a_reconnect(bench, device):
    stream = device.open()
    assert stream.name and stream.rate_hz > 0
    assert len({channel.name for channel in stream.channels}) == len(stream.channels) > 0
    check_samples(bench, stream, take(device, 60))
    device.close()
    assert device.open() == stream
    check_samples(bench, stream, take(device, 20))


def test_a_device_that_goes_raises_a_device_error_and_close_is_always_safe(bench, device):
    device.close()
    device.open()
    take(device, 1)
    if bench.unplug:
        bench.unplug()
        with pytest.raises(DeviceError) as caught:
            take(device, 10**9)
        assert bench.uri in caught.value.title and caught.value.detail
    device.close()
    device.close()


def test_a_misspelt_option_is_bad_input(bench):
    with pytest.raises(MyodeckError, match="unknown option 'rat'") as caught:
        device_at(f"{bench.uri}{'&' if '?' in bench.uri else '?'}rat=1")
    assert caught.value.exit_code == ExitCode.BAD_INPUT
