"""Each driver with something to talk to. To add a driver, write a fixture here and list it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest

from tests.drivers.board import Board, counter_row, counting, frame, paced
from tests.drivers.fake_daqmx import Usb6009
from tests.drivers.fakes import air, boards
from tests.drivers.fakes.base import RAMP
from tests.drivers.fakes.bitalino import Bitalino
from tests.drivers.fakes.myo import Dongle
from tests.drivers.fakes.otb import Otb
from tests.drivers.fakes.sound import SoundCard
from tests.drivers.fakes.trigno import VOLTS_PER_COUNT, Trigno
from tests.drivers.outlet import counting_outlet, new_name
from tests.making import save

WITH_FAKES = [
    *("pty", "tcp", "udp", "ble", "trigno", "myo_dongle", "myo_ble"),
    *("bitalino", "sessantaquattro", "muovi", "audio"),
]
ALL = ["serial_text", "serial_binary", "ni", "lsl", "brainflow", "sim", "replay", *WITH_FAKES]


@dataclass
class Bench:
    uri: str
    index_of: Callable | None = None
    """Gives each row's place in the stream, modulo `span`, where the values tell it."""
    unplug: Callable | None = None
    span: int = 1000
    fake: object = None
    samples_per_tick: int | None = 1
    """How many samples a lost tick of the fake's clock is counted as. None if it is not counted."""


def first_column(samples):
    return samples[:, 0]


def around(fake, options="", per_count=1.0, **facts):
    """The bench of a fake whose first channel is a ramp, in steps of `per_count`."""
    index_of = (lambda samples: np.rint(samples[:, 0] / per_count)) if per_count else None
    unplug = None if isinstance(fake, boards.UdpBoard) else fake.unplug  # That is only silence.
    return Bench(fake.uri + options, index_of, unplug, RAMP, fake, **facts)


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


@pytest.fixture
def pty(tmp_path):
    with boards.PtyBoard(boards.frames, 500, tmp_path / "port") as fake:
        yield around(fake, "?rate=500")


@pytest.fixture
def tcp():
    with boards.TcpBoard(boards.frames, 500) as fake:
        yield around(fake, "?rate=500")


@pytest.fixture
def udp():
    with boards.UdpBoard(boards.frames, 500) as fake:
        yield around(fake, "?rate=500")


@pytest.fixture
def ble(monkeypatch):
    return around(air.UartBoard(monkeypatch, boards.frames, 200), "?rate=200")


@pytest.fixture
def trigno():
    with Trigno() as fake:
        yield around(fake, "&rate=1925.926", VOLTS_PER_COUNT, samples_per_tick=None)


@pytest.fixture
def myo_dongle(tmp_path):
    with Dongle(tmp_path / "port") as fake:
        yield around(fake, samples_per_tick=2)


@pytest.fixture
def myo_ble(monkeypatch):
    return around(air.BleMyo(monkeypatch), samples_per_tick=2)


@pytest.fixture
def bitalino(tmp_path):
    with Bitalino(tmp_path / "port") as fake:
        yield around(fake, "?channels=2", 3.3 / 1.009 / 1024)


@pytest.fixture
def sessantaquattro():
    with Otb("sessantaquattro") as fake:
        yield around(fake, "&channels=8&rate=1000", 0.2861)


@pytest.fixture
def muovi():
    with Otb("muovi") as fake:
        yield around(fake, "", 0.286)


@pytest.fixture
def audio(monkeypatch):
    with SoundCard(monkeypatch) as fake:
        yield around(fake, per_count=None, samples_per_tick=0)
