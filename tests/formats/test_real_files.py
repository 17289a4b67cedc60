"""Other people's recordings read as their descriptions say."""

import json
import re
import zipfile

import numpy as np
import pytest

from myodeck.core.errors import MyodeckError
from myodeck.core.formats.companions import is_companion
from myodeck.core.formats.read import read_file
from myodeck.core.formats.recording import ReadOptions
from tests.conftest import SHARED
from tests.formats.helpers import names, warned

LISTING = SHARED / "files" / "expected.json"
EXPECTED = json.loads(LISTING.read_text(encoding="utf-8")) if LISTING.is_file() else []
# These state no rate, but their time columns give one.
MEASURED_HZ = {
    "openbci/brainflow_cyton_tabs.csv": 247.8,
    "phyphox/comma_linear_acc.csv": 100.01,
    "phyphox/semicolon_acc.csv": 100.78,
}
# Nothing in these tells what wrote them.
PLAIN = ("lvm/headerless", "arduino/imu", "arduino/semg", "uci_gestures/")


@pytest.mark.parametrize("expected", EXPECTED, ids=lambda entry: entry["file"])
def test_a_real_file_reads_as_described(shared, expected):
    recording = read_file(shared / "files" / expected["file"])
    assert recording.format == (
        "text" if expected["file"].startswith(PLAIN) else expected["format"]
    )
    assert len(recording.events) == (expected["events"] or 0)
    every = [channel.name for stream in recording.streams for channel in stream.channels]
    assert len(set(every)) == len(every)
    assert not warned(recording, expected["file"].rpartition("/")[2])
    for stream, stated in zip(recording.streams, expected["streams"], strict=True):
        check_stream(stream, stated, MEASURED_HZ.get(expected["file"]))


def check_stream(stream, stated, measured_hz):
    rate = pytest.approx(measured_hz, abs=0.05) if measured_hz else pytest.approx(stated["rate"])
    assert stream.rate_hz == rate
    assert stream.name == stated.get("name", stream.name)
    assert [re.sub(r" \(\d\)$", "", channel.name) for channel in stream.channels] == [
        re.sub(r"^col", "ch", name) for name in stated["channels"]
    ]
    units = stated["units"] or [None] * len(stream.channels)
    assert [channel.unit or None for channel in stream.channels] == units
    assert stream.samples.shape == (stated["samples"], len(units))
    assert stream.samples.dtype == np.float64
    np.testing.assert_allclose(stream.samples[0], np.array(stated["first"], float), atol=1e-12)
    np.testing.assert_allclose(stream.samples.mean(0), np.array(stated["mean"], float), atol=1e-10)


def test_only_the_listed_files_are_recordings(shared):
    found = (path for path in (shared / "files").rglob("*") if path.is_file())
    recordings = {
        path.relative_to(shared / "files").as_posix() for path in found if not is_companion(path)
    }
    assert recordings == {entry["file"] for entry in EXPECTED}


def test_blank_lines_part_the_bursts_of_a_serial_capture(shared):
    recording = read_file(shared / "files/arduino/imu_blank_line_bursts.csv")
    assert recording.streams[0].gaps == tuple(range(119, 2023, 119))


def test_a_wfdb_signal_file_reads_through_its_header(shared):
    recording = read_file(shared / "files/wfdb/test01_00s.dat")
    assert names(recording) == ["ECG_1", "ECG_3"]


def test_ninapro_trials_carry_their_repetition(shared):
    recording = read_file(shared / "files/mat/ninapro_db1_S1_A1_E1_cut.mat")
    assert [event.repetition for event in recording.events[:10]] == list(map(str, range(1, 11)))


@pytest.mark.parametrize("label_column", [None, "phase"])
def test_force_sensor_runs_are_labelled_by_their_phase(shared, tmp_path, label_column):
    with zipfile.ZipFile(shared / "data" / "fmg-grips.zip") as archive:
        archive.extractall(tmp_path)
    for path in tmp_path.rglob("*.csv"):
        recording = read_file(path, ReadOptions(label_column=label_column))
        (stream,) = recording.streams
        assert names(recording) == ["fsr0", "fsr1", "fsr2", "fsr3"]
        assert stream.rate_hz == pytest.approx(100, abs=0.5)
        assert stream.gaps == ()
        assert [(event.label, event.source) for event in recording.events] == [
            (phase, "phase") for phase in ("PREP", "RECORD", "REST")
        ]
        assert recording.labels["subject"] == "P01"


MORE_LISTING = SHARED / "more-files" / "expected.json"
MORE = json.loads(MORE_LISTING.read_text(encoding="utf-8")) if MORE_LISTING.is_file() else []
# The listing made up names and units for these, since the files do not state them so.
MADE_UP = ("cyton_bursts.csv", "openbci_rows_twice.txt")


@pytest.mark.parametrize("expected", MORE, ids=lambda entry: entry["file"])
def test_a_file_that_was_once_misread_reads_as_described(shared, expected):
    path = shared / "more-files" / expected["file"]
    if expected["streams"][0]["rate"] == 5e8:
        with pytest.raises(MyodeckError, match=r"500,000,000 Hz .* past the limit"):
            read_file(path)
        recording = read_file(path, ReadOptions(rate_hz=1000))
        expected["streams"][0]["rate"] = 1000
    else:
        recording = read_file(path)
    for stream, stated in zip(recording.streams, expected["streams"], strict=True):
        assert stream.rate_hz == (stated["rate"] and pytest.approx(stated["rate"], rel=2e-4))
        assert len(stream.samples) == stated["samples"]
        assert len(stream.gaps) == expected.get("gaps", len(stream.gaps))
        if "mean" in stated:
            np.testing.assert_allclose(stream.samples.mean(0), stated["mean"], rtol=1e-6)
        if "channels" in stated and expected["file"] not in MADE_UP:
            own = [re.sub(r" \(\d\)$", "", channel.name) for channel in stream.channels]
            units = [channel.unit or None for channel in stream.channels]
            assert (own, units) == (stated["channels"], stated.get("units", units))
    starts = [event.start for event in recording.events]
    assert len(starts) == expected.get("events", len(starts))
    assert starts == expected.get("event_samples", starts)
