"""Public recordings, from their zips to their scores. `make bench` has the whole table."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from benchmarks.common import SETS
from myodeck.core.study.study import Study


@pytest.fixture
def imported(cli, shared):
    def imported(name):
        source = shared / "data" / f"{SETS[name].zip}.zip"
        assert (
            cli(f"import {SETS[name].flags} --pattern", SETS[name].pattern, source, "s").code == 0
        )
        return Study(Path("s"))

    return imported


@pytest.mark.slow
def test_hudgins_on_3dc_scores_as_libemg_does(cli, imported):
    imported("3dc")
    sides = "--train condition=train --test condition=test"
    result = cli(f"classify s --method hudgins-lda {sides} --json").json
    assert result["tested"] == 25_798
    assert result["accuracy"] == pytest.approx(0.865, abs=0.002)


@pytest.mark.parametrize(
    ("name", "words", "target"),
    [
        ("minimal-training", "--train condition=train", 0.925),
        (
            "contraction-force",
            "--method robust --train condition=50P --test condition=20P,80P",
            0.78,
        ),
        ("electrode-shift", "--train condition=training --realign condition=trial_1", 0.95),
        ("discrete-positions", "--method discrete --train condition=day2", 0.97),
    ],
)
@pytest.mark.slow
def test_the_default_methods_keep_their_accuracy(cli, imported, name, words, target):
    imported(name)
    assert cli(f"classify s {words} --json").json["accuracy"] >= target


@pytest.mark.slow
def test_ec_runs_on_four_limb_positions(cli, imported):
    imported("positions")
    (subject,) = cli("ec s --baseline 1 --where subject=1 --json").json["subjects"]
    assert len(subject["features"]) == 8 * 5
    assert list(subject["features"][0]["rates"]) == ["1", "2", "3", "4"]


def test_force_grips_import_by_their_phase_column(imported):
    (session,) = imported("fmg-grips").sessions
    assert [channel.name for channel in session.channels] == ["fsr0", "fsr1", "fsr2", "fsr3"]
    lengths = [trial.stop - trial.start for trial in session.trials if trial.usable]
    assert (len(lengths), session.calibration is not None) == (24, True)
    assert lengths == pytest.approx([1000] * 24, abs=5)


def test_continuous_takes_import_by_their_onsets(imported):
    counts = Counter(
        (trial.session, trial.motion) for trial in imported("emg-fmg-continuous").trials
    )
    assert len(counts) == 10
    assert 10 <= min(counts.values()) <= max(counts.values()) <= 27


def test_a_run_on_a_real_file_stores_its_samples(cli, shared):
    path = shared / "files" / "opensignals" / "bitalino_emg.txt"
    cli("run quick-test s --subject A --speed max --device", f"replay:{path}")
    stored = Study(Path("s")).sessions[0].read_stream(0)
    np.testing.assert_array_equal(stored[:, 0], np.loadtxt(path)[:, 5])
