import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal, stats

from myodeck.core.errors import MyodeckError
from myodeck.core.features.catalogue import FEATURES, find_feature
from myodeck.core.features.windows import Windows
from myodeck.core.pipeline.cutting import Frames
from myodeck.core.pipeline.method import Method
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.signals import numbered_channels
from tests.making import in_chunks

RATE = 1000


def mobility(x):
    return np.sqrt(np.diff(x).var() / x.var())


def yule_walker(x):
    x = x - x.mean()
    r = np.correlate(x, x, "full")[len(x) - 1 :]
    return linalg.solve_toeplitz(r[:4], r[1:5])


def median_frequency(x):
    hz, power = signal.periodogram(x, RATE)
    return hz[np.searchsorted(power.cumsum(), power.sum() / 2)]


BY_THE_BOOK = {
    "mav": lambda x: np.abs(x).mean(),
    "iav": lambda x: np.abs(x).sum(),
    "rms": lambda x: np.sqrt((x**2).mean()),
    "var": np.var,
    "wl": lambda x: np.abs(np.diff(x)).sum(),
    "zc": lambda x: np.count_nonzero(np.diff(np.sign(x))),
    "zc:1": lambda x: np.sum((np.diff(np.sign(x)) != 0) & (np.abs(np.diff(x)) >= 1)),
    "ssc": lambda x: len(signal.argrelmax(x)[0]) + len(signal.argrelmin(x)[0]),
    "wamp:0.5": lambda x: np.sum(np.abs(np.diff(x)) > 0.5),
    "dasdv": lambda x: np.sqrt((np.diff(x) ** 2).mean()),
    "ssi": lambda x: x @ x,
    "tm3": lambda x: abs((x**3).mean()),
    "log": lambda x: stats.gmean(np.abs(x)),
    "skew": stats.skew,
    "kurt": lambda x: stats.kurtosis(x, fisher=False),
    "mean": np.mean,
    "ar": yule_walker,
    "mnf": lambda x: np.average(signal.periodogram(x, RATE)[0], weights=signal.periodogram(x)[1]),
    "mdf": median_frequency,
    "activity": np.var,
    "mobility": mobility,
    "complexity": lambda x: mobility(np.diff(x)) / mobility(x),
    "F1": np.max,
    "F2": np.min,
    "F3": lambda x: [x.max(), x.argmax() / RATE],
    "F4": lambda x: [x.min(), x.argmin() / RATE],
    "F5": np.linalg.norm,
}


@pytest.mark.parametrize("name", BY_THE_BOOK)
@pytest.mark.parametrize(("length", "step"), [(50, 10), (47, 13), (20, 31), (30, 1)])
def test_each_feature_equals_its_formula_on_every_window(name, length, step):
    x = np.random.default_rng(1).normal(0.2, 1, (length + 5 * step, 3))
    expected = [
        np.array([np.atleast_1d(BY_THE_BOOK[name](c)) for c in x[at : at + length].T]).T.ravel()
        for at in range(0, 6 * step, step)
    ]
    np.testing.assert_allclose(find_feature(name)(Windows(x, length, step, RATE)), expected, 1e-7)


def test_a_sine_has_its_known_features():
    x = 2 * np.sin(2 * np.pi * 50 * (np.arange(1000) + 0.3) / RATE)[:, None]
    known = {"rms": 2**0.5, "mav": 4 / np.pi, "kurt": 1.5, "mnf": 50, "mdf": 50, "zc": 99}
    found = {name: find_feature(name)(Windows.whole(x, RATE)).item() for name in known}
    assert found == pytest.approx(known, rel=0.01)


@pytest.mark.parametrize("name", FEATURES.names())
@pytest.mark.parametrize("level", [0.0, 0.1])
def test_a_flat_window_gives_finite_features(name, level):
    assert np.isfinite(find_feature(name)(Windows.whole(np.full((40, 2), level), RATE))).all()


def test_three_samples_always_have_a_kurtosis_of_one_and_a_half():
    x = np.random.default_rng(0).integers(0, 3, (300, 2)).astype(float)
    np.testing.assert_allclose(find_feature("kurt")(Windows(x, 3, 1, 100)), 1.5)


def test_the_log_feature_leaves_zeros_out():
    assert find_feature("log")(
        Windows.whole(np.array([[2.0], [0], [-8]]), 1)
    ).item() == pytest.approx(4)


def test_quadrants_are_shares_about_the_resting_level():
    moves = [(1, 1)] * 4 + [(-1, 1)] * 3 + [(1, -1)] * 2
    x = np.array([(0, 0), *moves]) + np.array([5.0, -7.0])
    shares = find_feature("quadrants:1")(Windows.whole(x, RATE))
    np.testing.assert_allclose(shares, [[0.4, 0.3, 0.1, 0.2]])


@pytest.mark.parametrize("text", ["mavv", "mav:2", "ar:0", "ar:2.5", "wamp:x", "wamp:-1"])
def test_a_bad_feature_is_refused(text):
    with pytest.raises(MyodeckError):
        find_feature(text)


FILTERS = [
    {"type": "highpass", "hz": 20},
    {"type": "lowpass", "hz": 300},
    {"type": "bandpass", "low_hz": 20, "high_hz": 400},
    {"type": "notch"},
    {"type": "average", "length_ms": 7},
]


@given(
    sizes=st.lists(st.integers(1, 300), min_size=1, max_size=8),
    length=st.integers(8, 90),
    step=st.integers(1, 120),
    filters=st.lists(st.sampled_from(FILTERS), max_size=3),
)
def test_any_chunking_gives_the_same_features(sizes, length, step, filters):
    x = np.random.default_rng(2).normal(size=(400, 2))
    cut = {"length_ms": length, "step_ms": step}
    method = Method(features={"emg": FEATURES.names()}, cut=cut, filters=filters)
    pipeline = Pipeline(method, numbered_channels(2), RATE)
    whole = pipeline.cutter().push(pipeline.chain()(x))
    chain, cutter = pipeline.chain(), pipeline.cutter()
    parts = Frames.join([cutter.push(chain(chunk)) for chunk in in_chunks(x, sizes)])
    assert len(whole.ends) == (400 - length) // step + 1
    np.testing.assert_array_equal(parts.ends, whole.ends)
    np.testing.assert_allclose(parts.values, whole.values, rtol=1e-5, atol=1e-7)
