"""Other people's clients, unmodified, read from our fakes what our drivers read.

They are GPL or heavy, so they are no dependency. `make test-peers` installs them apart and names
their Python in MYODECK_PEERS.
"""

import json
import os
import subprocess

import numpy as np
import pytest

from tests.drivers.fakes.base import free_port
from tests.drivers.fakes.bitalino import Bitalino
from tests.drivers.fakes.myo import Dongle
from tests.drivers.fakes.otb import Otb
from tests.drivers.fakes.trigno import Trigno
from tests.drivers.reading import opened, rows, take

PYTHON = os.environ.get("MYODECK_PEERS")
pytestmark = pytest.mark.skipif(not PYTHON, reason="other clients run under `make test-peers`")

# Importing all of LibEMG takes long and needs a display, so only the module in question is loaded.
LIBEMG = """
import importlib.util, sys, types
for name in ("libemg", "libemg._streamers"):
    folders = importlib.util.find_spec(name).submodule_search_locations
    sys.modules[name] = types.ModuleType(name)
    sys.modules[name].__path__ = list(folders)
"""


def peer(script):
    """The value of `result` once the script has run."""
    whole = f"{script}\nimport json, os\nprint('\\n' + json.dumps(result), flush=True)\nos._exit(0)"
    done = subprocess.run([PYTHON, "-c", whole], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return np.array(json.loads(done.stdout.splitlines()[-1]))


def ours(uri, count, stream=0):
    with opened(uri) as (device, _):
        return np.array(rows(take(device, count, stream))[:count])


def test_libemgs_delsys_streamer_reads_the_trigno_alike():
    with Trigno() as fake:
        command, emg, aux = fake.ports
        theirs = peer(f"""{LIBEMG}
import threading
from libemg._streamers._delsys_streamer import DelsysEMGStreamer
streamer = DelsysEMGStreamer([], True, False, "127.0.0.1", {command}, {emg}, {aux}, [0, 2])
heard, enough = [], threading.Event()
streamer.add_emg_handler(lambda row: heard.append(row[0].tolist()))
streamer.add_emg_handler(lambda _: len(heard) < 500 or enough.set())
streamer.add_emg_handler = lambda handler: None  # Its own would write to shared memory.
threading.Thread(target=streamer.run, daemon=True).start()
enough.wait()
result = heard[:500]
""")
        np.testing.assert_array_equal(ours(fake.uri, 500), theirs)


def test_pyomyo_reads_the_dongle_alike():
    with Dongle() as fake:
        theirs = peer(f"""
from pyomyo import Myo, emg_mode
myo, emg, imu = Myo("{fake.port}", emg_mode.RAW), [], []
myo.add_emg_handler(lambda row, _: emg.append([*row, 0, 0]))
myo.add_imu_handler(lambda quat, acc, gyro: imu.append([*quat, *acc, *gyro]))
myo.connect()
while len(imu) < 30:
    myo.run()
result = emg[:100] + imu[:20]
""")
        # It listens only once it has set the band up, and so misses the first few samples.
        emg, imu = (
            ours(fake.uri, 400),
            ours(fake.uri, 100, 1) * np.repeat([16384, 2048, 16], [4, 3, 3]),
        )
    for heard, whole in ((theirs[:100, :8], emg), (theirs[100:], imu)):
        start = whole.tolist().index(heard[0].tolist())
        np.testing.assert_array_equal(whole[start : start + len(heard)], heard)


@pytest.mark.parametrize("channels", range(1, 7))
def test_the_vendors_package_reads_the_bitalino_alike(shared, channels):
    recorded = np.loadtxt(shared / "files/opensignals/bitalino_emg.txt", int)[:, -1].tolist()

    def values(index, count):
        own = [recorded[(index + 250 * place) % len(recorded)] for place in range(count)]
        return own[:4] + [value >> 4 for value in own[4:]]

    with Bitalino(values=values) as fake:
        theirs = peer(f"""
from bitalino import BITalino
board = BITalino("{fake.port}")
board.start(1000, list(range({channels})))
result = board.read(500)[:, 5:].tolist()
""")
        np.testing.assert_array_equal(ours(f"{fake.uri}?channels={channels}&raw=on", 500), theirs)


@pytest.mark.parametrize(
    ("model", "name", "width", "emg"),
    [("sessantaquattro+", "SessantaquattroPlus", 72, 64), ("muovi", "Muovi", 38, 32)],
)
def test_libemgs_otb_clients_read_the_fakes_alike(model, name, width, emg):
    with Otb(model, port := free_port()) as fake:
        theirs = peer(f"""{LIBEMG}
from libemg._streamers._OTB_{name} import OTB{name}
device = OTB{name}("127.0.0.1", {port})
device.initialize()
if {model == "muovi"}:  # It asks for mode 1, on whose width the sources disagree.
    device.start_command = bytes([9])
device.start()
stream = device.connection.makefile("rb")
result = [device.bytes_to_integers(stream.read({2 * width}), {width}, 2, True) for _ in range(200)]
""")
        microvolts = ours(fake.uri, 200)[:, :emg]
    np.testing.assert_allclose(microvolts, 1000 * theirs[:, :emg], rtol=1e-3)
