import math
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from myodeck.core.errors import DeviceError, ExitCode, MyodeckError
from myodeck.core.study.study import Study
from myodeck.devices.drivers.lsl import LslDevice, library
from myodeck.devices.drivers.lsl import device as driver
from myodeck.devices.sources import threaded
from tests.drivers.outlet import new_name, new_outlet, push, pylsl
from tests.drivers.reading import device_at, losses, opened, rows, take


def test_channels_take_their_names_units_and_kinds_from_a_partial_description(capfd):
    described = [
        {"label": "flexor", "unit": "microvolts"},
        {"label": "wrist_x", "unit": "g", "type": "Accelerometer"},
        {"label": "flexor", "unit": "counts"},
    ]
    name = f"{new_name()} it's?"
    outlet = new_outlet(name, 4, form="int16", described=described, type="EMG")
    with opened(f"lsl:{name.replace('?', '%3F')}") as (device, stream):
        outlet.push_sample([1, -2, 3, 32767])
        assert rows(take(device, 1)) == [[1, -2, 3, 32767]]
    assert [(c.name, c.unit, c.kind, c.sensor, c.assumed) for c in stream.channels] == [
        ("flexor", "uV", "emg", "flexor", False),
        ("wrist_x", "g", "acc", "wrist", False),
        ("flexor 3", "counts", "emg", "flexor 3", False),
        ("ch4", "", "emg", "ch4", False),
    ]
    assert capfd.readouterr().out == ""


def test_skipped_and_blank_samples_are_losses_and_a_channel_that_stays_blank_is_named():
    name = new_name()
    outlet = new_outlet(name)
    with opened(f"lsl:{name}") as (device, _):
        push(outlet, range(10))
        outlet.push_sample([math.nan, 0], 1000 + 10 / 500)
        push(outlet, [*range(11, 20), *range(220, 230)])
        assert losses(take(device, 29)) == {10: 1, 19: 200}
        outlet.push_chunk([[0, math.nan]] * 300)
        with pytest.raises(DeviceError, match="no numbers in ch2"):
            take(device, 1)


def test_an_overflow_inside_liblsl_is_counted(monkeypatch):
    monkeypatch.setattr(driver, "BUFFER_S", 1)
    name = new_name()
    outlet = new_outlet(name)
    with opened(f"lsl:{name}") as (device, _):
        push(outlet, [0])
        chunks = take(device, 1)
        push(outlet, range(1, 20_000))
        while chunks[-1].samples[-1, 0] < 19_999:
            chunks += take(device, 1)
    indices, lost = [row[0] for row in rows(chunks)], losses(chunks)
    assert lost and indices == sorted(set(indices))
    assert all(indices[at] - indices[at - 1] - 1 == count for at, count in lost.items())


def test_text_and_irregular_streams_are_named_as_unusable():
    name = new_name()
    _outlets = [
        new_outlet(f"{name}-good"),
        new_outlet(f"{name}-marks", form="string"),
        new_outlet(f"{name}-uneven", rate_hz=0),
    ]
    assert [found.description for found in LslDevice.discover() if name in found.uri] == [
        "LSL stream, 2 channels at 500 Hz",
        "LSL stream, unusable: it carries text, not numbers",
        "LSL stream, unusable: its rate is irregular",
    ]
    with pytest.raises(MyodeckError, match="unusable: its rate is irregular") as caught:
        device_at(f"lsl:{name}-uneven").open()
    assert caught.value.exit_code == ExitCode.BAD_INPUT


def test_namesakes_are_told_apart_by_source():
    name = new_name()
    _outlets = [new_outlet(name, 2, source="left"), new_outlet(name, 3, source="right")]
    with pytest.raises(DeviceError, match="'left', 'right'"):
        device_at(f"lsl:{name}").open()
    with opened(f"lsl:{name}?source=right") as (_, stream):
        assert len(stream.channels) == 3


def test_a_missing_stream_is_explained(monkeypatch):
    pylsl()
    monkeypatch.setattr(driver, "SEARCH_S", 0.05)
    with pytest.raises(DeviceError, match="no such stream"):
        device_at(f"lsl:{new_name()}").open()


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    with pytest.raises(MyodeckError, match=r"pip install .*\[lsl\]"):
        library.load.__wrapped__()


def test_a_log_file_of_the_users_is_left_as_it_is():
    config = "[log]\nlevel = 2\nfile = lsl.log\n"
    assert library.quietened(config) == config


LOSE_A_STREAM = """
from tests.drivers.outlet import new_name, new_outlet
from tests.drivers.reading import opened, take
name = new_name()
outlet = new_outlet(name)
print(outlet.get_info().session_id())
with opened(f"lsl:{name}") as (device, _):
    del outlet
    try:
        take(device, 1)
    except Exception as error:
        print(type(error).__name__)
"""


def test_liblsl_keeps_the_users_settings_and_stays_off_the_terminal(tmp_path):
    pylsl()
    config = tmp_path / "chatty.cfg"
    config.write_text(Path(os.environ["LSLAPICFG"]).read_text().replace("level = -2", "level = 0"))
    done = subprocess.run(
        [sys.executable, "-c", LOSE_A_STREAM],
        env={**os.environ, "LSLAPICFG": str(config)},
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.stdout.split(), done.stderr) == (["tests", "DeviceError"], "")


def test_an_outlet_that_delivers_late_is_stored_in_step_with_a_punctual_one(cli, monkeypatch):
    """Each sample's value is the time at which it was taken."""
    monkeypatch.setattr(threaded, "STALL_S", 3.0)
    names, stop = [new_name(), new_name()], threading.Event()

    def send(name, rate_hz, late_s):
        outlet, began, sent = new_outlet(name, 1, rate_hz), pylsl().local_clock(), 0
        while not stop.wait(0.01):
            while (taken := began + sent / rate_hz) < pylsl().local_clock() - late_s:
                outlet.push_sample([taken], taken)
                sent += 1

    pylsl()
    senders = [
        threading.Thread(target=send, args=own)
        for own in [(names[0], 500, 0), (names[1], 400, 0.12)]
    ]
    for sender in senders:
        sender.start()
    Path("rig.toml").write_text("".join(f'[[devices]]\nuri = "lsl:{name}"\n' for name in names))
    ran = cli("record study --subject A --rig rig.toml --seconds 3")
    stop.set()
    for sender in senders:
        sender.join()
    assert ran.code == 0, ran.err
    (session,) = Study(Path("study")).sessions
    punctual, late = session.read(0, session.samples[0]).T
    assert abs(np.nanmedian(punctual - late)) < 0.02


def test_stamps_that_are_not_on_lsls_clock_are_not_taken_for_times():
    name = new_name()
    outlet = new_outlet(name)
    with opened(f"lsl:{name}") as (device, _):
        outlet.push_sample([1, 2], time.time())
        assert take(device, 1)[0].taken_at is None
