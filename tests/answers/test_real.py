"""Both answers on public recordings."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

from myodeck.core import api
from tests.making import store


def test_on_contraction_force_pairs_have_features_and_amplitude_does_not_carry(shared, tmp_path):
    pattern = "S{subject}/S*_{condition}_C{motion}_R{repetition}.csv"
    api.import_files(shared / "data/contraction-force.zip", tmp_path, pattern, rate_hz=1000)
    result = api.ec(tmp_path, baseline="50P")
    assert [subject.cover.pairs >= 18 for subject in result.subjects] == [True] * 3
    assert "Amplitude does not carry" in result.answer
    assert "too few trials" in result.answer


@pytest.mark.filterwarnings("ignore")
def test_the_envelope_agrees_with_pyemgpipeline_on_a_real_file(shared, tmp_path):
    wrappers = pytest.importorskip("pyemgpipeline.wrappers")
    with zipfile.ZipFile(shared / "data/contraction-force.zip") as source:
        name = next(name for name in source.namelist() if Path(name).name == "S1_50P_C3_R1.csv")
        samples = np.loadtxt(source.open(name), delimiter=",")
    theirs = wrappers.EMGMeasurement(samples.copy(), hz=1000)
    theirs.apply_dc_offset_remover()
    theirs.apply_bandpass_filter()
    theirs.apply_full_wave_rectifier()
    theirs.apply_linear_envelope()
    rows = api.activity(store(tmp_path, [("c", "a", 1, samples)], rate_hz=1000)).rows
    places, every = np.linspace(0, len(samples) - 1, 101), np.arange(len(samples))
    expected = np.array([np.interp(places, every, column) for column in theirs.data.T]).T
    curves = np.array([row.curve for row in rows]).T
    # The two differ in how they pad the ends, which shows for about a quarter of a second.
    np.testing.assert_allclose(curves[10:-10], expected[10:-10], rtol=0.002)
    np.testing.assert_allclose([row.mean for row in rows], theirs.data.mean(axis=0), rtol=0.02)
