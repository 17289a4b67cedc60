"""The driver that the manual of 0.1.0 showed. It stays as it is here, whatever the manual says."""

import json
import os

from tests.making import process

DRIVER = """\
import time

import numpy as np
from myodeck.core.signals import Stream, numbered_channels
from myodeck.devices.base import READ_WAIT_S, Chunk, Device


class Zeros(Device):
    def __init__(self, address):  # checks the URI and touches no hardware
        super().__init__(address)
        address.allow("channels")
        self.channels = address.count("channels", most=8, default=1)

    def open(self):  # called again after close, to reconnect
        return Stream("zeros", 1 / READ_WAIT_S, numbered_channels(self.channels, "V"))

    def read(self):  # returns within about READ_WAIT_S, with no rows if none came
        time.sleep(READ_WAIT_S)
        return Chunk(np.zeros((1, self.channels)), lost=0)

    def close(self):  # never raises
        pass
"""


def test_the_released_manuals_driver_still_records(tmp_path):
    (tmp_path / "my_package.py").write_text(DRIVER)
    about = tmp_path / "my_package-1.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: my-package\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[myodeck.devices]\nzeros = my_package:Zeros\n")
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}
    words = ["record", "study", "--subject", "A", "--device", "zeros:?channels=2"]
    recording = process(*words, "--seconds", 0.5, **options)
    _, said = recording.communicate()
    assert recording.returncode == 0, said
    out, _ = process("inspect", "study/A/1", "--json", **options).communicate()
    (stream,) = json.loads(out)["streams"]
    assert stream["samples"] == round(0.5 * stream["rate"])
    assert [(channel["unit"], channel["max"]) for channel in stream["channels"]] == [("V", 0)] * 2
