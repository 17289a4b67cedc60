import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from myodeck.core import api
from myodeck.core.errors import MyodeckError
from myodeck.devices.address import Address
from myodeck.devices.sim.device import Simulator
from myodeck.devices.virtual import Intent, Scene
from tests.making import simulate

EVERY_KIND = "sim?emg=4&piezo=2&fmg=1&acc=1"


def opened(uri=EVERY_KIND, **scene):
    device = Simulator(Address.parse(uri))
    device.scene = Scene(**scene)
    device.open()
    return device


def held(device, seconds=6, sizes=(10**6,), intent=None):
    """A second of rest, then a motion."""
    parts = [device.generate(1000).samples]
    device.follow(intent or Intent("grasp"))
    left = seconds * 1000
    while left:
        parts.append(device.generate(min(left, sizes[len(parts) % len(sizes)])).samples)
        left -= len(parts[-1])
    return np.concatenate(parts)


@given(st.lists(st.integers(1, 700), min_size=1, max_size=5))
def test_the_data_does_not_depend_on_how_it_is_read(sizes):
    np.testing.assert_array_equal(held(opened(), 1, sizes), held(opened(), 1))


def test_each_seed_and_subject_differs():
    first, *others = (held(opened(**scene), 1) for scene in ({}, {"seed": 1}, {"subject": "B"}))
    assert all(not np.allclose(first, other, atol=0.01) for other in others)


def test_emg_is_band_limited_noise_that_follows_the_cue_after_a_reaction_time():
    emg = held(opened())[:, 0]
    assert emg[1000:1120].std() < 2 * emg[:1000].std() < emg[1600:].std() / 5
    hz, power = signal.welch(emg[2000:], 1000)
    assert power[(hz > 15) & (hz < 300)].sum() > 0.95 * power.sum()


def test_a_film_forgets_a_steady_strain_and_a_force_sensor_does_not():
    samples = held(opened())
    film, force = samples[:, 4], samples[:, 6] - samples[:1000, 6].mean()
    assert abs(film[-500:].mean()) < 0.1 * film.max()
    assert force[-500:].mean() > 0.7 * force.max()


def test_an_accelerometer_feels_gravity_and_the_bodys_movement():
    still = held(opened(), intent=Intent())[:, 7:]
    moving = held(opened(), intent=Intent(body_movement=1))[:, 7:]
    assert np.linalg.norm(still.mean(axis=0)) == pytest.approx(1, abs=0.01)
    assert moving[2000:].std(axis=0).min() > 10 * still.std(axis=0).max()


def test_an_envelope_electrode_gives_the_smoothed_size_of_the_emg():
    samples = held(opened("sim?emg=4&envelope=4&drift=0"))
    raw, envelope = samples[2000:, :4], samples[2000:, 4:]
    np.testing.assert_allclose(envelope.mean(axis=0), 5 * np.abs(raw).mean(axis=0), rtol=0.1)
    hz, power = signal.welch(envelope[:, 0], 1000, nperseg=1000)
    assert power[hz < 15].sum() > 0.95 * power.sum()
    assert samples[:, 4:].min() >= 0


def test_an_envelope_has_the_same_level_however_slowly_it_is_sampled():
    def level(rate_hz):
        device = opened(f"sim?envelope=4&rate={rate_hz}")
        device.follow(Intent("grasp"))
        return device.generate(8 * rate_hz).samples[rate_hz:].mean(axis=0)

    np.testing.assert_allclose(level(50), level(2000), rtol=0.15)


def noise_floors(uri="sim?emg=8", **scene):
    return np.log(opened(uri, **scene).generate(10_000).samples.std(axis=0))


def test_a_resumed_session_is_the_same_sitting_and_another_seed_is_not():
    first = noise_floors(seed=1)
    assert np.abs(noise_floors(seed=1, start_s=60) - first).max() < 0.03
    assert np.abs(noise_floors(seed=2) - first).max() > 0.1


def test_without_drift_every_sitting_is_alike():
    first, second = (noise_floors("sim?emg=8&drift=0", seed=seed) for seed in (1, 2))
    assert np.abs(first - second).max() < 0.03


def test_thick_tissue_weakens_dulls_and_spreads_the_emg():
    def measures(difficulty):
        emg = held(opened(f"sim?emg=8&difficulty={difficulty}"))[2000:]
        hz, power = signal.welch(emg[:, 1], 1000)
        sizes = emg.std(axis=0)
        return np.array([sizes.max(), np.average(hz, weights=power), sizes.max() / sizes.min()])

    assert (measures(1) < 0.85 * measures(0)).all()


def test_a_hard_subject_and_a_new_sitting_each_cost_accuracy(tmp_path):
    design = {"motions": ["grasp", "open", "flex", "extend"], "conditions": ["down"]}
    simulate(tmp_path, "easy", "sim?subject=A&difficulty=0", **design)
    simulate(tmp_path, "hard", "sim?subject=A&difficulty=1", **design)
    simulate(tmp_path, "easy", "sim?subject=A&difficulty=0&seed=2&drift=5", **design)
    easy, hard = api.classify(tmp_path, "hudgins-lda", where="session=1").subjects
    later = api.classify(tmp_path, "hudgins-lda", where="subject=easy", train="session=1")
    assert 0.4 < hard.accuracy < easy.accuracy - 0.1
    assert later.accuracy < easy.accuracy - 0.1


@pytest.mark.parametrize("option", ["difficulty=2", "difficulty=hard", "drift=-1", "envelope=1.5"])
def test_an_impossible_subject_is_refused(option):
    with pytest.raises(MyodeckError, match=option.partition("=")[0]):
        opened(f"sim?{option}")
