import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from myodeck.core.errors import MyodeckError
from myodeck.core.pipeline.events import Detector
from myodeck.core.pipeline.method import Method
from myodeck.core.pipeline.pipeline import Pipeline
from myodeck.core.rules.base import WITHHELD, RuleInput
from myodeck.core.rules.catalogue import RunningRules, read_rules
from myodeck.core.signals import Channel
from tests.making import in_chunks

sizes = st.lists(st.integers(1, 200), min_size=1, max_size=8)


def chain(*filters, rate_hz=1000, unit="V", by="window"):
    method = Method(features={"emg": ["mav"]}, filters=filters, cut={"by": by})
    return Pipeline(method, [Channel("a", unit, "emg")], rate_hz).chain()


@pytest.mark.parametrize(
    ("spec", "hz", "gain"),
    [
        ({"type": "lowpass", "hz": 40}, 40, 0.5**0.5),
        ({"type": "lowpass", "hz": 40}, 5, 1),
        ({"type": "highpass", "hz": 20}, 20, 0.5**0.5),
        ({"type": "highpass", "hz": 20}, 2, 0),
        ({"type": "bandpass", "low_hz": 20, "high_hz": 200}, 200, 0.5**0.5),
        ({"type": "notch"}, 50, 0),
        ({"type": "notch", "hz": 60}, 50, 1),
        ({"type": "average", "length_ms": 25}, 40, 0),
    ],
)
def test_a_filter_has_its_analytic_gain(spec, hz, gain):
    x = np.sin(2 * np.pi * hz * np.arange(6000) / 1000)[:, None]
    assert chain(spec)(x)[4000:].std() * 2**0.5 == pytest.approx(gain, abs=0.005)


def test_an_offset_causes_no_transient():
    assert np.abs(chain({"type": "highpass", "hz": 20})(np.full((50, 1), 512.0))).max() < 1e-9


def test_zero_phase_equals_scipy_and_keeps_a_peak_in_place():
    x = np.exp(-(((np.arange(600) - 250) / 20) ** 2))[:, None]
    low = {"type": "lowpass", "hz": 40, "zero_phase": True}
    reference = signal.filtfilt(*signal.butter(4, 40, fs=1000), x, axis=0)
    np.testing.assert_allclose(chain(low, by="trial")(x), reference, atol=1e-8)
    average = {"type": "average", "length_ms": 25, "zero_phase": True}
    assert chain(low, average, by="trial")(x).argmax() == 250


def test_zero_phase_is_refused_for_windows():
    with pytest.raises(ValueError, match="sees the future"):
        chain({"type": "lowpass", "hz": 40, "zero_phase": True})


def test_a_filter_at_nyquist_is_a_clear_error():
    with pytest.raises(MyodeckError, match="Nyquist"):
        chain({"type": "lowpass", "hz": 50}, rate_hz=100)


@given(sizes=sizes, seed=st.integers(0, 99), unit=st.sampled_from(["V", "mV"]))
def test_the_integrator_equals_a_loop_over_samples(sizes, seed, unit):
    scale = 1000 if unit == "mV" else 1
    volts = 0.1 * np.sin(np.arange(500) / 30) + np.random.default_rng(seed).normal(0, 0.02, 500)
    expected, total, last = [], 0.0, 0.0
    for e in volts:
        shrunk = np.sign(e) * max(abs(e) - 0.025, 0)
        total = 0.0 if e < -0.025 else total + (shrunk + last) / 2 / 1000
        expected.append(total * scale)
        last = shrunk
    run = chain(
        {"type": "dead_zone", "threshold": 0.025, "unit": "V"}, {"type": "integrate"}, unit=unit
    )
    found = np.concatenate([run(chunk) for chunk in in_chunks(volts[:, None] * scale, sizes)])
    np.testing.assert_allclose(found[:, 0], expected, atol=1e-12 * scale)


@given(sizes=sizes, vote=st.integers(1, 6), run=st.integers(0, 4), seed=st.integers(0, 99))
def test_decision_rules_equal_a_loop_over_windows(sizes, vote, run, seed):
    random = np.random.default_rng(seed)
    posteriors = random.dirichlet([0.3] * 3, 40).repeat(random.integers(1, 8, 40), axis=0)
    levels = random.uniform(0, 3, len(posteriors))
    raw, voted, expected = [], [], []
    for p, level in zip(posteriors, levels, strict=True):
        sure = level > 0.25 and p.max() >= 0.6 and -(p * np.log(p)).sum() < 0.7
        raw.append(p.argmax() if sure else WITHHELD)
        voted.append(max(reversed(raw[-vote:]), key=raw[-vote:].count))
        steady = len(voted) > run and len(set(voted[-run - 1 :])) == 1
        expected.append(voted[-1] if steady else WITHHELD)
    smoothing = {"consecutive_ms": 10 * run, "vote": vote}
    rules = read_rules(smoothing | {"gate": 0.25, "min_confidence": 0.6, "max_entropy": 0.7})
    running = RunningRules(rules, RuleInput(motions=3, step_ms=10))
    pairs = zip(in_chunks(posteriors, sizes), in_chunks(levels, sizes), strict=True)
    assert np.concatenate([running(*pair) for pair in pairs]).tolist() == expected


@given(sizes=sizes)
def test_the_detector_finds_each_burst_once_for_any_chunking(sizes):
    x = np.random.default_rng(0).normal(0, 0.01, (2000, 2))
    for start, stop in ((100, 140), (400, 420), (700, 1600), (1950, 2000)):
        x[start:stop] *= 100

    def events(chunks):
        detector = Detector(np.arange(2), 60, 30, 200, 0.2, 0)
        found = [event for chunk in chunks for event in detector.push(chunk)] + detector.finish()
        return [(samples.tolist(), end) for samples, end in found]

    whole = events([x])
    assert [end // 100 for _, end in whole] == [1, 4, 13, 20]
    assert events(in_chunks(x, sizes)) == whole
