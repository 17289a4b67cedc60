"""The named sets. `python -m benchmarks.feature_sets --fixture` has LibEMG make the fixture."""

import numpy as np
import pytest
from scipy import signal, stats

from benchmarks.feature_sets import FIXTURE, FIXTURE_RATE_HZ, NAMED_SETS, our_values
from myodeck.core.features.catalogue import find_feature
from myodeck.core.features.windows import Windows


def of_one_window(name, x):
    return find_feature(name)(Windows.whole(x, 1000))[0]


@pytest.mark.parametrize("name", NAMED_SETS)
def test_each_named_set_gives_libemgs_values(name):
    with np.load(FIXTURE) as saved:
        ours = our_values(name, saved["x"], FIXTURE_RATE_HZ)
        np.testing.assert_allclose(ours, saved[name], rtol=1e-7, atol=1e-10)


@pytest.mark.parametrize("name", NAMED_SETS)
def test_each_named_set_is_finite_where_a_channel_stops_or_only_ramps(name):
    noise = np.random.default_rng(0).normal(size=1000)
    stopping = noise * (np.arange(1000) < 300)
    x = np.column_stack([stopping, stopping + 1, np.zeros(1000), np.arange(1000.0)])
    assert np.isfinite(our_values(name, x, 1000)).all()


def test_the_l_scale_is_scipys_second_l_moment():
    x = np.random.default_rng(0).gamma(2, size=(101, 3))
    np.testing.assert_allclose(of_one_window("ls", x), stats.lmoment(x, 2))


def test_burg_recovers_a_known_process():
    process = [1, -0.9, 0.5]
    x = signal.lfilter([1], process, np.random.default_rng(0).normal(size=(20_000, 1)), axis=0)
    np.testing.assert_allclose(of_one_window("burg:2", x), process[1:], atol=0.02)


def test_mswt_is_its_four_statistics_side_by_side():
    x = np.random.default_rng(0).normal(size=(200, 2))
    apart = [of_one_window(f"{name}:3", x) for name in ("weng", "wv", "wwl", "went")]
    np.testing.assert_array_equal(of_one_window("mswt:3", x), np.concatenate(apart))


def test_a_tone_has_its_wavelet_energy_in_its_own_octave():
    tone = np.sin(2 * np.pi * 90 * np.arange(1000) / 1000)[:, None]
    lowest_edges_hz = [0, 31.25, 62.5, 125, 250]
    assert lowest_edges_hz[of_one_window("weng:4", tone).argmax()] == 62.5
