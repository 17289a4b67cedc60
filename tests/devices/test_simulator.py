import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from myodeck.devices.address import Address
from myodeck.devices.sim.device import Simulator
from myodeck.devices.virtual import Intent, Scene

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
