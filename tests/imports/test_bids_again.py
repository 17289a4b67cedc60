"""A BIDS export keeps its streams on one time line, for other readers and for myodeck."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pyedflib
import pytest

from myodeck.core.exports.bdf import write_bdf
from myodeck.core.signals import Channel, Site, Stream
from myodeck.core.study.records import Metadata
from myodeck.core.study.study import Study
from tests.core.test_exports import validate
from tests.formats.helpers import noise, table

EMG = Channel("emg", "mV", "emg", site=Site(muscle="biceps", spacing_mm=20.0))
STREAMS = (Stream("band", 1000.0, (EMG,)), Stream("cuff", 100.0, (Channel("fsr", "", "fmg"),)))


def events(folder, device=""):
    (path,) = Path(folder).rglob(f"*{device}_events.tsv")
    with path.open(encoding="utf-8") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return [(r["trial_type"], float(r["onset"]), float(r["duration"])) for r in rows]


def two_devices(pause_s=0.0):
    """The band drops out for 3 s. The cuff starts half a second late. Then both may pause."""
    with Study(Path("study")).start_session(
        Metadata(subject="A", session="1", streams=STREAMS)
    ) as writer:
        last = (10 + pause_s, 11.2 + pause_s)
        for index, stretches in enumerate([[(0, 2), (5, 10), last], [(0.5, 10), last]]):
            for number, (start_s, stop_s) in enumerate(stretches):
                count = round((stop_s - start_s) * STREAMS[index].rate_hz)
                writer.gap(index, "lost")
                writer.append(index, (noise(count, 1, number) * 99).round())
                writer.clock(index, writer.samples[index], stop_s)
        writer.add_trial(("default", "fist", "1"), (1000, 2000))
        writer.add_trial(("default", "gap", "1"), (3000, 4000))
        writer.log("note", sample=7500, text="itchy")
    return Study(Path("study")).sessions[0]


@pytest.mark.parametrize("rate_hz", [1259.26, 148.15, 1925.926, 62.2, 200.0])
def test_pyedflib_reads_our_bdf_at_any_rate(tmp_path, rate_hz):
    samples = (noise(round(40 * rate_hz), 1) * 99).round()
    write_bdf(tmp_path / "a.bdf", samples, rate_hz, [EMG], [(1000 / 3e2, 1 / 3, "0.123456789")])
    with pyedflib.EdfReader(str(tmp_path / "a.bdf")) as reader:
        assert reader.getSampleFrequency(0) == pytest.approx(rate_hz, rel=1e-6)
        np.testing.assert_array_equal(reader.readSignal(0)[: len(samples)], samples[:, 0])
        onsets, _, texts = reader.readAnnotations()
    assert (onsets[0], texts[0]) == (pytest.approx(10 / 3), "0.123456789")


@pytest.mark.parametrize("pause_s", [0, 7200])
def test_a_dropout_has_its_length_and_the_streams_events_agree(cli, pause_s):
    two_devices(pause_s)
    cli("export study bids --format bids")
    both = [
        ("fist", 1, 1),
        ("gap", 6, 1),
        ("gap", 10, 0),
        ("note", 10.5, 0),
        ("padding", 11.2, 0.8),
    ]
    assert events("bids", 1) == [both[0], ("gap", 2, 3), *both[1:]]
    assert events("bids", 2) == [("gap", 0, 0.5), *both]


@pytest.mark.parametrize("source", ["bids", "bids.zip"])
def test_several_devices_come_back_as_one_session(cli, source):
    before = two_devices()
    cli("export study bids --format bids")
    shutil.make_archive("bids", "zip", "bids")
    assert cli(f"import {source} again --json").json["files"] == 2
    (after,) = Study(Path("again")).sessions
    assert (after.streams, after.channels[0].site) == (STREAMS, EMG.site)
    np.testing.assert_array_equal(after.read(0, 9000), before.read(0, 9000))
    assert [(t.motion, t.start, t.stop) for t in after.trials] == [
        ("fist", 1000, 2000),
        ("gap", 3000, 4000),
    ]
    assert [(note["sample"], note["text"]) for note in after.entries("note")] == [(7500, "itchy")]
    assert after.entries("source")[0]["started"][:19] == before.metadata.created[:19]
    assert cli(f"import {source} again --json").json["already_imported"] == 2


def test_imported_data_has_the_time_of_its_file_or_none(cli):
    for subject, start_s in (("dated", 1.7e9), ("undated", 0)):
        text = table("time_s,emg", start_s + np.arange(50) / 100, noise(50, 1)[:, 0])
        Path("a.csv").write_text(text)
        cli(f"import a.csv study --subject {subject}")
    cli("export study bids --format bids")
    times = [path.read_text().split()[-1] for path in sorted(Path("bids").rglob("*_scans.tsv"))]
    assert times == ["2023-11-14T22:13:20.000000Z", "n/a"]
    assert validate("bids") == []


def test_a_dropout_in_an_imported_file_keeps_its_length_and_the_next_file_adds_none(cli):
    Path("data").mkdir()
    for seed, (motion, lost_s) in enumerate([("fist", 12), ("open", 0)]):
        stamps = np.arange(200) / 100 + lost_s * (np.arange(200) >= 100)
        Path(f"data/{motion}.csv").write_text(
            table("time_s,emg", stamps, noise(200, 1, seed)[:, 0])
        )
    cli("import data study")
    cli("export study bids --format bids")
    assert events("bids") == [("fist", 0, 14), ("gap", 1, 12), ("gap", 14, 0), ("open", 14, 2)]
