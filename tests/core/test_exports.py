import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from myodeck.core.study.study import Study
from myodeck.core.study.writer import SessionWriter
from tests.making import noisy_trials, simulate, store

MARKUP = '<script>alert("x")</script>[bold]$\\frac$'


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def note(root, text):
    with SessionWriter(Study(root).sessions[0].folder) as writer:
        writer.log("note", sample=5, text=text)


def validate(folder):
    validator = shutil.which("bids-validator-deno", path=Path(sys.executable).parent)
    if validator is None:
        pytest.skip("bids-validator-deno is not installed")
    environment = os.environ | {"DENO_NO_UPDATE_CHECK": "1"}
    ran = subprocess.run(
        [validator, folder, "--format", "json"], capture_output=True, env=environment
    )
    return [
        issue
        for issue in json.loads(ran.stdout)["issues"]["issues"]
        if issue["severity"] == "error"
    ]


@pytest.fixture
def mixed(tmp_path):
    sensors = [{"kind": "emg", "count": 4}, {"kind": "acc", "count": 1}]
    simulate(
        tmp_path / "study", "=S 1", sensors=sensors, calibration={"efforts": 2}, rate_hz=1259.26
    )
    note(tmp_path / "study", '=HYPERLINK("x")\tmore\nlines')
    return tmp_path / "study"


def test_an_export_passes_the_bids_validator(cli, mixed):
    Path("rig.toml").write_text(
        '[[devices]]\nuri = "sim"\n[[devices]]\nuri = "sim?fmg=2&rate=100"\n'
    )
    cli("record study --subject B --rig rig.toml --seconds 3 --speed max")
    assert cli("export study bids --format bids").code == 0
    assert validate("bids") == []


@pytest.mark.filterwarnings("ignore")
def test_mne_bids_reads_back_the_samples_and_events(cli, mixed):
    mne_bids = pytest.importorskip("mne_bids")
    cli("export study bids --format bids")
    place = mne_bids.BIDSPath("S1", "1", "short", root="bids", datatype="emg", suffix="emg")
    raw, session = mne_bids.read_raw_bids(place, verbose="error"), Study(mixed).sessions[0]
    volts = raw.get_data()[:4, : session.samples[0]].T
    np.testing.assert_allclose(volts * 1000, session.read_stream(0)[:, :4], atol=1e-6)
    found = [(round(a["onset"] * session.rate_hz), a["description"]) for a in raw.annotations]
    assert {(trial.start, trial.motion) for trial in session.trials} <= set(found)


def test_importing_an_export_gives_the_same_trials_and_scores(cli, mixed):
    cli("export study bids --format bids")
    assert cli("import bids again").code == 0
    before, after = (Study(Path(name)).sessions[0] for name in ("study", "again"))
    spans = [
        [(t.start, t.stop, t.motion, t.condition) for t in s.trials if t.usable]
        for s in (before, after)
    ]
    assert spans[0] == spans[1]
    assert (after.metadata.simulated, after.rest) == (True, "rest")
    assert after.calibration.efforts == before.calibration.efforts
    scores = [cli(f"classify {s} --method simple-lda --json").json for s in ("study", "again")]
    assert scores[0]["subjects"][0]["confusion"] == scores[1]["subjects"][0]["confusion"]


def test_whole_numbers_and_gaps_survive_bids_exactly(cli):
    before = store(Path("study"), [(*t[:3], np.round(40 * t[3])) for t in noisy_trials(length=77)])
    cli("export study bids --format bids")
    cli("import bids again")
    after = Study(Path("again")).sessions[0]
    np.testing.assert_array_equal(after.read_stream(0), before.sessions[0].read_stream(0))
    assert after.gaps == before.sessions[0].gaps


def test_csv_holds_the_samples_and_results_and_no_formula(cli, mixed):
    cli("export study out --format csv")
    session, (trial, *_) = Study(mixed).sessions[0], rows("out/trials.csv")
    samples = np.loadtxt(Path("out", trial["file"]), delimiter=",", skiprows=1)
    np.testing.assert_array_equal(samples[:, 2:], session.read_stream(0))
    assert (
        float(rows("out/results.csv")[0]["accuracy"])
        == cli("classify study --json").json["accuracy"]
    )
    first = rows("out/features.csv")[0]
    window = session.read(int(first["stop"]) - 315, int(first["stop"]))
    assert float(first["value"]) == pytest.approx(np.abs(window[:, 0]).mean())
    cells = [
        cell for path in Path("out").glob("*.csv") for row in rows(path) for cell in row.values()
    ]
    assert "'=S 1" in cells
    assert not any(cell.startswith("=") for cell in cells)


def test_mat_holds_the_samples_with_indices_from_one(cli, mixed):
    cli("export study out --format mat")
    mat, session = (
        loadmat(next(Path("out").glob("*.mat")), simplify_cells=True),
        Study(mixed).sessions[0],
    )
    first, last, trial = (
        int(mat["trials"]["first"][3]),
        int(mat["trials"]["last"][3]),
        session.trials[3],
    )
    assert mat["trials"]["motion"][3] == trial.motion
    np.testing.assert_array_equal(
        mat["stream1"]["samples"][first - 1 : last], session.read(trial.start, trial.stop)
    )


def test_an_export_never_writes_over_anything(cli, simulated):
    Path("out").mkdir()
    Path("out/mine").write_text("mine")
    assert cli("export --format mat", simulated, "out").code == 2
    assert [path.name for path in Path("out").iterdir()] == ["mine"]


def test_the_report_is_whole_and_self_contained_and_keeps_markup_as_text(cli, tmp_path):
    simulate(tmp_path / "study", MARKUP, motions=["grasp", MARKUP], calibration={"efforts": 2})
    note(tmp_path / "study", MARKUP)
    assert cli("report study out.html --figures figures --figure-format png").code == 0
    page = Path("out.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert not re.search(r'(src|href)="(?!data:)', page)
    parts = ["protocol and rig", "Signal quality", "Calibration", "Waveforms", "Confusion matrix"]
    parts += [
        "EC-features",
        "Sensor selection",
        "Group summary",
        "Findings",
        "windows of 250 ms",
        "SIMULATED",
    ]
    assert [part for part in parts if part not in page] == []
    assert {path.read_bytes()[:4] for path in Path("figures").iterdir()} == {b"\x89PNG"}
